"""Signals: what the trend in force says at each of a series' evenly spaced cells.

Time is scaled to [0, 1], so a slope is the change over the whole series' duration.
"""

import math

import numpy as np

from ..core.forest import Batch, series_at
from ..core.jit import Floats, Ints, helper, kernel, step
from ..core.segments import Segments, fit_segments
from .cuts import unpadded
from .feature_plan import SIGNALS

_N_SIGNALS = len(SIGNALS)
_VALUE, _SLOPE, _RISE, _DIRECTION, _DURATION, _ERROR, _RESIDUAL, _BEND, _RUN, _SWING = (
    range(_N_SIGNALS)
)


@helper
def _per_segment(x: Floats, t: Floats, fit: Segments) -> Floats:
    """Return the signals that are constant on a segment, as [segment, signal]."""
    points, slopes = fit.breakpoints, fit.slopes
    table, run_start = np.empty((len(slopes), _N_SIGNALS)), 0
    for i in range(len(slopes)):
        duration = t[points[i + 1]] - t[points[i]]
        table[i, _SLOPE], table[i, _RISE] = slopes[i] * t[-1], slopes[i] * duration
        table[i, _DIRECTION], table[i, _DURATION] = np.sign(slopes[i]), duration / t[-1]
        table[i, _ERROR] = math.sqrt(
            fit.squared_errors[i] / (points[i + 1] - points[i] + 1)
        )
        table[i, _BEND] = (slopes[i] - slopes[max(i - 1, 0)]) * t[-1]
        if i == len(slopes) - 1 or np.sign(slopes[i + 1]) != table[i, _DIRECTION]:
            first, last = points[run_start], points[i + 1]
            for j in range(run_start, i + 1):
                table[j, _RUN], table[j, _SWING] = (
                    (t[last] - t[first]) / t[-1],
                    x[last] - x[first],
                )
            run_start = i + 1
    return table


@step
def _paint_cells(
    x: Floats, t: Floats, fit: Segments, table: Floats, cells: Floats
) -> None:
    segment = sample = 0
    width = t[-1] / cells.shape[1]
    for cell in range(cells.shape[1]):
        time = (cell + 0.500001) * width  # off centre, so that rounding decides no tie
        while t[fit.breakpoints[segment + 1]] < time:
            segment += 1
        start, stop = fit.breakpoints[segment], fit.breakpoints[segment + 1]
        sample = max(sample, start)
        while sample < stop and t[sample] + t[sample + 1] < 2.0 * time:
            sample += 1
        for signal in range(_N_SIGNALS):
            cells[signal, cell] = table[segment, signal]
        value = x[sample]
        if fit.squared_errors[segment] > 0.0:
            value = fit.first_values[segment] + fit.slopes[segment] * (
                t[sample] - t[start]
            )
        cells[_VALUE, cell], cells[_RESIDUAL, cell] = value, x[sample] - value


@kernel
def paint_signals(
    batch: Batch, rows: Ints, cuts: Ints, by_step: bool, cells: Floats
) -> None:
    """Fill ``cells[row, signal, cell]`` from each row's cut, or from its single steps."""
    for row in range(len(rows)):
        x, t = series_at(batch, rows[row])
        breakpoints = np.arange(len(x)) if by_step else unpadded(cuts[rows[row]])
        fit = fit_segments(x, t, breakpoints)
        _paint_cells(x, t, fit, _per_segment(x, t, fit), cells[row])
