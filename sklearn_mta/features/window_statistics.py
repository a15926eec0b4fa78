"""Trend features: statistics of the signals over windows of time."""

import math
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from ..growth.forest import Batch
from ..growth.lines import TIE
from ..support.arrays import Bools, Floats, Ints, ceil_div
from ..support.jit import kernel, scan, step
from ..support.lanes import larger
from .autocorrelations import recurrences
from .columns import (
    CUT_SCALES,
    LAGS,
    MOMENTS,
    PLACES,
    QUANTILES,
    RECURRENCES,
    RECURRING,
    SIGNALS,
    STEP_SCALE,
    columns_of,
)
from .signals import paint_chords, paint_signals

# Cells come in multiples of the finest window, one per sample up to a scale's limit.
_CELL_MULTIPLE = 32
_MAX_CELLS = {
    **dict.fromkeys(CUT_SCALES, 256),
    CUT_SCALES[-1]: 512,
    STEP_SCALE: 2**16,
    **dict.fromkeys(LAGS, 512),
}

_STATISTICS = (*QUANTILES, *MOMENTS, *PLACES)
_LEVELS = np.array(list(QUANTILES.values()))
_MEAN = _STATISTICS.index("mean")
_ARGMIN = _STATISTICS.index("argmin")
_ARGMAX = _STATISTICS.index("argmax")
_UNITLESS = ("direction", "duration", "run")


class _Block(NamedTuple):
    """The columns that share one signal, one division into windows and one need."""

    signal: int
    n_windows: int
    needs_sorting: bool
    columns: Ints  # [column of the output, window, statistic]


@cache
def _blocks(groups: tuple[str, ...]) -> dict[str, list[_Block]]:
    """Return each scale's blocks, in an order that lets them sort cells in place.

    Those that need the order of time come first; and sorting small windows leaves
    the larger ones their contents.
    """
    entries = defaultdict(list)
    for place, column in enumerate(columns_of(groups)):
        if column.statistic in RECURRENCES:
            continue
        key = (
            column.statistic in QUANTILES,
            -column.n_windows,
            column.scale,
            column.signal,
        )
        entries[key].append((place, column.window, _STATISTICS.index(column.statistic)))
    blocks = defaultdict(list)
    for (sort, fewness, scale, signal), rows in sorted(entries.items()):
        block = _Block(
            list(SIGNALS).index(signal), -fewness, sort, np.array(rows, np.int64)
        )
        blocks[scale].append(block)
    return dict(blocks)


@cache
def _unit_masks(groups: tuple[str, ...]) -> tuple[Bools, Bools]:
    """Tell which columns scale with the series, and which also shift with it."""
    columns = columns_of(groups)
    scales = [
        c.signal not in _UNITLESS
        and c.statistic not in (*PLACES, *RECURRENCES, "positive")
        for c in columns
    ]
    shifts = [
        c.signal == "value" and c.statistic in (*QUANTILES, "mean") for c in columns
    ]
    return np.array(scales), np.array(shifts)


@step
def _from(value: float, origin: float) -> float:
    return np.float64(value) - origin


@scan
def _moments(
    windows: Floats, row: int, window: int
) -> tuple[float, float, float, float]:
    """Return the MOMENTS of one window."""
    total = squares = sizes = positive = 0.0
    origin, length = np.float64(windows[row, window, 0]), windows.shape[2]
    for i in range(length):
        value = np.float64(windows[row, window, i])
        total += _from(value, origin)
        squares += _from(value, origin) ** 2
        sizes += abs(value)
    for i in range(length):  # Rounding noise is not positive.
        positive += 1.0 if windows[row, window, i] > TIE * sizes / length else 0.0
    spread = math.sqrt(max(squares - total**2 / length, 0.0) / length)
    return origin + total / length, spread, sizes / length, positive / length


@scan
def _place(windows: Floats, row: int, sign: float) -> float:
    """Return the time of the first highest cell, or for sign -1 the first lowest."""
    highest, cell = -math.inf, 0
    for i in range(windows.shape[2]):
        highest = larger(highest, sign * windows[row, 0, i])
    while sign * windows[row, 0, cell] < highest:
        cell += 1
    return (cell + 0.5) / windows.shape[2]


@kernel
def _summarise(windows: Floats, columns: Ints, rows: Ints, out: Floats) -> None:
    last = windows.shape[2] - 1
    for row in range(len(rows)):
        moments, measured = (0.0, 0.0, 0.0, 0.0), -1
        for i in range(len(columns)):
            window, statistic = columns[i, 1], columns[i, 2]
            if statistic < _MEAN:
                value = windows[row, window, int(_LEVELS[statistic] * last + 0.5)]
            elif statistic < _ARGMIN:
                if measured != window:
                    moments, measured = _moments(windows, row, window), window
                value = moments[statistic - _MEAN]
            else:
                value = _place(windows, row, 1.0 if statistic == _ARGMAX else -1.0)
            out[rows[row], columns[i, 0]] = value


def _paint(batch: Batch, cuts: Ints, scale: str, rows: Ints, n_cells: int) -> Floats:
    # float32 sorts twice as fast, and seven digits are plenty for a feature.
    cells = np.empty((len(SIGNALS), len(rows), n_cells), np.float32)
    if scale in LAGS:
        paint_chords(batch, rows, LAGS[scale], cells)
    else:
        cut = cuts[:, 0 if scale == STEP_SCALE else CUT_SCALES.index(scale)]
        paint_signals(batch, rows, cut.copy(), scale == STEP_SCALE, cells)
    return cells


@cache
def _recurrence_places(groups: tuple[str, ...]) -> Ints:
    """Return, for each such column, its place in the output, its signal and its lag."""
    places = [
        (
            place,
            RECURRING.index(column.signal),
            list(RECURRENCES).index(column.statistic),
        )
        for place, column in enumerate(columns_of(groups))
        if column.statistic in RECURRENCES
    ]
    return np.array(places, np.int64).reshape(-1, 3).T


def trend_features(batch: Batch, cuts: Ints, groups: tuple[str, ...]) -> Floats:
    """Return the groups' columns from cuts at the plan's SIZES; NaN for one sample."""
    scales, shifts = _unit_masks(groups)
    out = np.full((len(cuts), len(scales)), np.nan)
    lengths = np.diff(batch.offsets)
    rounded_up = ceil_div(lengths, _CELL_MULTIPLE) * _CELL_MULTIPLE
    rounded_up[lengths == 1] = 0
    for scale, blocks in _blocks(groups).items():
        sizes = np.minimum(rounded_up, _MAX_CELLS[scale])
        for n_cells in set(sizes.tolist()) - {0}:
            rows = np.flatnonzero(sizes == n_cells)
            cells = _paint(batch, cuts, scale, rows, n_cells)
            for block in blocks:
                windows = cells[block.signal].reshape(len(rows), block.n_windows, -1)
                if block.needs_sorting:
                    windows.sort()
                _summarise(windows, block.columns, rows, out)
    places, signals, lags = _recurrence_places(groups)
    if len(places):
        table = np.full((len(out), len(RECURRING), len(RECURRENCES)), np.nan)
        recurrences(batch, table)
        out[:, places] = table[:, signals, lags]
    out += batch.values[batch.offsets[:-1], None] * shifts
    with np.errstate(over="ignore"):
        out *= np.where(scales, batch.value_units[:, None], 1.0)
    out[np.isinf(out)] = np.nan
    return out
