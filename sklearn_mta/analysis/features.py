"""Trend features: statistics of the signals over windows of time."""

import math
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from ..core.forest import Batch
from ..core.jit import Bools, Floats, Ints, kernel, scan, step
from ..core.lines import TIE
from .feature_plan import MOMENTS, PLACES, QUANTILES, SIGNALS, STEPS, columns_of
from .signals import paint_signals

# Cells come in multiples of the finest window, one per sample up to a scale's limit.
_CELL_MULTIPLE = 32
_MAX_CELLS = {1: 256, 2: 256, 3: 256, 4: 1024, STEPS: 2**16}

_STATISTICS = (*QUANTILES, *MOMENTS, *PLACES)
_LEVELS = np.array(list(QUANTILES.values()))
_MEAN, _STD, _SIZE, _ARGMIN, _ARGMAX = range(len(QUANTILES), len(_STATISTICS))
_UNITLESS = ("direction", "duration", "run")


class _Block(NamedTuple):
    """The columns that share one signal and one division into windows."""

    signal: int
    n_windows: int
    needs_sorting: bool
    columns: Ints  # [column of the output, window, statistic]


@cache
def _blocks(groups: tuple[str, ...]) -> dict[int, list[_Block]]:
    entries = defaultdict(list)
    for place, column in enumerate(columns_of(groups)):
        entry = place, column.window, _STATISTICS.index(column.statistic)
        entries[column.scale, column.signal, column.n_windows].append(entry)
    blocks = defaultdict(list)
    for (scale, signal, n_windows), rows in entries.items():
        table = np.array(rows, np.int64)
        sort = bool(table[:, 2].min() < _MEAN)
        blocks[scale].append(
            _Block(list(SIGNALS).index(signal), n_windows, sort, table)
        )
    return dict(blocks)


@cache
def _has_units(groups: tuple[str, ...]) -> Bools:
    return np.array(
        [
            c.signal not in _UNITLESS and c.statistic not in PLACES
            for c in columns_of(groups)
        ]
    )


@scan
def _moment(
    windows: Floats, row: int, window: int, statistic: int, origin: float
) -> float:
    total = squares = sizes = 0.0
    length = windows.shape[2]
    for i in range(length):
        value = windows[row, window, i]
        total += _from(value, origin)
        squares += _from(value, origin) ** 2
        sizes += abs(value)
    if statistic == _STD:
        return math.sqrt(max(squares - total**2 / length, 0.0) / length)
    return origin + total / length if statistic == _MEAN else sizes / length


@step
def _from(value: float, origin: float) -> float:
    return value - origin


@step
def _place(
    cells: Floats, row: int, signal: int, extreme: float, margin: float
) -> float:
    """Return the time of the first cell that ties with an extreme."""
    cell = 0
    while abs(cells[row, signal, cell] - extreme) > margin:
        cell += 1
    return (cell + 0.5) / cells.shape[2]


@kernel
def _summarise(
    cells: Floats, signal: int, windows: Floats, columns: Ints, rows: Ints, out: Floats
) -> None:
    last = windows.shape[2] - 1
    for row in range(len(rows)):
        for i in range(len(columns)):
            window, statistic = columns[i, 1], columns[i, 2]
            lowest, highest = windows[row, window, 0], windows[row, window, last]
            if statistic < _MEAN:
                value = windows[row, window, int(_LEVELS[statistic] * last + 0.5)]
            elif statistic < _ARGMIN:
                value = _moment(windows, row, window, statistic, lowest)
            else:
                extreme = lowest if statistic == _ARGMIN else highest
                value = _place(cells, row, signal, extreme, TIE * (highest - lowest))
            out[rows[row], columns[i, 0]] = value


def _summarise_scale(
    batch: Batch, cuts: Ints, scale: int, blocks: list[_Block], out: Floats
) -> None:
    lengths = np.diff(batch.offsets)
    sizes = np.minimum(
        -(-lengths // _CELL_MULTIPLE) * _CELL_MULTIPLE, _MAX_CELLS[scale]
    )
    by_step = scale == STEPS
    cut = np.array(cuts[:, 0 if by_step else scale - 1], order="C")
    for n_cells in np.unique(sizes[lengths > 1]):
        rows = np.flatnonzero((sizes == n_cells) & (lengths > 1))
        cells = np.empty((len(rows), len(SIGNALS), n_cells))
        paint_signals(batch, rows, cut, by_step, cells)
        for block in blocks:
            windows = (
                cells[:, block.signal].copy().reshape(len(rows), block.n_windows, -1)
            )
            if block.needs_sorting:
                windows.sort()
            _summarise(cells, block.signal, windows, block.columns, rows, out)


def trend_features(batch: Batch, cuts: Ints, groups: tuple[str, ...]) -> Floats:
    """Return the groups' columns from cuts at the plan's SIZES; NaN for one sample."""
    has_units = _has_units(groups)
    out = np.full((len(cuts), len(has_units)), np.nan)
    for scale, blocks in _blocks(groups).items():
        _summarise_scale(batch, cuts, scale, blocks, out)
    with np.errstate(over="ignore"):
        np.multiply(out, batch.value_units[:, None], out=out, where=has_units)
    out[np.isinf(out)] = np.nan
    return out
