"""Signals: what the trend in force says at each of a series' evenly spaced cells.

Time is scaled to [0, 1], so a slope is the change over the whole series' duration.
"""

import math

import numpy as np

from ..cuts.fixed_sizes import unpadded
from ..cuts.segment_lines import Segments, fit_segments
from ..growth.forest import Batch, series_at
from ..support.arrays import Floats, Ints
from ..support.jit import helper, kernel
from .columns import SIGNALS

_N_SIGNALS = len(SIGNALS)
_ROWS = list(SIGNALS)
_VALUE = _ROWS.index("value")
_SLOPE = _ROWS.index("slope")
_RISE = _ROWS.index("rise")
_DIRECTION = _ROWS.index("direction")
_DURATION = _ROWS.index("duration")
_ERROR = _ROWS.index("error")
_RESIDUAL = _ROWS.index("residual")
_BEND = _ROWS.index("bend")
_RUN = _ROWS.index("run")
_SWING = _ROWS.index("swing")

_CENTRE = 0.500001  # of a cell; a little off, so that rounding decides no tie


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
                table[j, _RUN] = (t[last] - t[first]) / t[-1]
                table[j, _SWING] = x[last] - x[first]
            run_start = i + 1
    return table


@helper
def _paint_cells(
    x: Floats, t: Floats, fit: Segments, table: Floats, cells: Floats, row: int
) -> None:
    points, n_cells = fit.breakpoints, cells.shape[2]
    segments = np.empty(n_cells, np.uint32)
    segment, sample, width = 0, 0, t[-1] / n_cells
    for cell in range(n_cells):
        time = (cell + _CENTRE) * width
        while t[points[segment + 1]] < time:
            segment += 1
        start, stop = points[segment], points[segment + 1]
        sample = max(sample, start)
        while sample < stop and t[sample] + t[sample + 1] < 2.0 * time:
            sample += 1
        value = x[sample]
        if fit.squared_errors[segment] > 0.0:
            value = fit.first_values[segment] + fit.slopes[segment] * (
                t[sample] - t[start]
            )
        cells[_VALUE, row, cell] = value - x[0]
        cells[_RESIDUAL, row, cell] = x[sample] - value
        segments[cell] = segment
    for signal in range(_N_SIGNALS):
        if signal != _VALUE and signal != _RESIDUAL:
            for cell in range(n_cells):
                cells[signal, row, cell] = table[segments[cell], signal]


@kernel
def paint_signals(
    batch: Batch, rows: Ints, cuts: Ints, by_step: bool, cells: Floats
) -> None:
    """Fill ``cells[signal, row, cell]`` from each row's cut, or from its steps.

    Values are measured from the series' first, so that float32 cells can hold them.
    """
    for row in range(len(rows)):
        x, t = series_at(batch, rows[row])
        breakpoints = np.arange(len(x)) if by_step else unpadded(cuts[rows[row]])
        fit = fit_segments(x, t, breakpoints)
        _paint_cells(x, t, fit, _per_segment(x, t, fit), cells, row)


@kernel
def paint_chords(batch: Batch, rows: Ints, lag: int, cells: Floats) -> None:
    """Fill the slope of a sliding chord, and its change from one chord to the next.

    In a series of under three lags, the lag is a third of the series.
    """
    for row in range(len(rows)):
        x, t = series_at(batch, rows[row])
        steps = max(min(lag, len(x) // 3), 1)
        slopes, x_end, t_end = np.empty(len(x) - steps), x[steps:], t[steps:]
        for i in range(len(slopes)):
            slopes[i] = (x_end[i] - x[i]) / (t_end[i] - t[i]) * t[-1]
        for signal in (_SLOPE, _BEND):
            ahead = min(steps, len(slopes) - 1) if signal == _BEND else 0
            last = len(slopes) - 1 - ahead
            start, width = 0, t[last + 1] / cells.shape[2]
            for cell in range(cells.shape[2]):
                while start < last and t[start + 1] < (cell + _CENTRE) * width:
                    start += 1
                earlier = slopes[start] if signal == _BEND else 0.0
                cells[signal, row, cell] = slopes[start + ahead] - earlier
