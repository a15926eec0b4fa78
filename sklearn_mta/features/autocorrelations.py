"""How a series' values, slopes and directions recur after a number of steps."""

import numpy as np

from ..growth.forest import Batch, series_at
from ..growth.lines import TIE, chord_slope
from ..support.arrays import Floats
from ..support.jit import kernel, scan, step
from .columns import RECURRENCES

_LAGS = np.array(list(RECURRENCES.values()))


@scan
def _mean_product(signals: Floats, row: int, length: int, lag: int) -> float:
    total = 0.0
    for i in range(length - lag):
        total += signals[row, i] * signals[row, np.uint64(i + lag)]
    return total / (length - lag)


@step
def _standardise(signals: Floats, row: int, length: int) -> None:
    """Give a row mean 0 and variance 1; all 0 if it is constant."""
    mean = variance = 0.0
    for i in range(length):
        mean += signals[row, i] / length
    for i in range(length):
        signals[row, i] -= mean
        variance += signals[row, i] ** 2 / length
    factor = variance**-0.5 if variance > (TIE * mean) ** 2 else 0.0
    for i in range(length):
        signals[row, i] *= factor


@kernel
def recurrences(batch: Batch, out: Floats) -> None:
    """Fill ``out[series, (value, slope, direction), lag]``; lags stop at half a series.

    Values and slopes give their autocorrelation, and directions their mean product.
    """
    for index in range(len(out)):
        x, t = series_at(batch, index)
        n_steps = len(x) - 1
        if n_steps == 0:
            continue
        signals = np.empty((3, n_steps))
        for i in range(n_steps):
            signals[0, i], signals[1, i] = x[i + 1] - x[0], chord_slope(x, t, i, i + 1)
            signals[2, i] = np.sign(signals[1, i])
        for row in range(3):
            if row < 2:
                _standardise(signals, row, n_steps)
            for column in range(len(_LAGS)):
                lag = min(_LAGS[column], n_steps // 2)
                out[index, row, column] = _mean_product(signals, row, n_steps, lag)
