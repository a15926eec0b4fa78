"""The plan of work for `TrendFeatures`: what to sample, sort and read.

A *grid* holds the signals of scales that have equally many cells, one to a *plane*.
Quantiles are read after sorting in place, the smallest windows first: that leaves the
larger ones their contents. Each size of window is twice the one before.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from .columns import (
    AUTOCORRELATIONS,
    CUT_SCALES,
    LAGS,
    MOMENTS,
    PLACES,
    QUANTILES,
    SIGNALS,
    STEP_SCALE,
    Column,
    columns_of,
)

# Cells come in multiples of the finest window, one per sample up to a grid's limit.
CELL_MULTIPLE = 32
_MAX_CELLS = {
    CUT_SCALES[:-1]: 256,
    CUT_SCALES[-1:]: 512,
    (STEP_SCALE,): 2**16,
    tuple(LAGS): 512,
}
_MEASURES = (*MOMENTS, *PLACES)

_Plane = tuple[str, str]  # a scale and a signal


class Sorting(NamedTuple):
    """The quantiles of one division into windows, which the first planes have."""

    n_planes: int
    n_windows: int
    entries: Ints  # [quantile, (plane, window, column of the output)]
    levels: Floats


class Grid(NamedTuple):
    """Scales that are sampled together, and the columns that they give."""

    scales: tuple[str, ...]
    max_cells: int
    planes: Ints  # [scale, signal]; -1 if it is not needed
    # [window, (plane, start and end in finest windows, column or -1 of each measure)]
    measured: Ints
    sortings: list[Sorting]


def _most_windows(columns: dict[int, Column]) -> dict[_Plane, int]:
    """Return the most windows that a plane is sorted in; those with most come first."""
    most = {(column.scale, column.signal): 0 for column in columns.values()}
    for column in columns.values():
        if column.statistic in QUANTILES:
            plane = column.scale, column.signal
            most[plane] = max(most[plane], column.n_windows)
    return {plane: most[plane] for plane in sorted(most, key=lambda key: -most[key])}


def _measured(columns: dict[int, Column], planes: list[_Plane]) -> Ints:
    by_window: dict[tuple[int, int, int], list[int]] = {}
    for place, column in columns.items():
        if column.statistic in _MEASURES:
            width = CELL_MULTIPLE // column.n_windows
            first = column.window * width
            window = planes.index((column.scale, column.signal)), first, first + width
            places = by_window.setdefault(window, [-1] * len(_MEASURES))
            places[_MEASURES.index(column.statistic)] = place
    rows = [(*window, *places) for window, places in by_window.items()]
    return _table(rows, 3 + len(_MEASURES))


def _sortings(columns: dict[int, Column], most: dict[_Plane, int]) -> list[Sorting]:
    planes = list(most)
    entries = defaultdict(list)  # by the number of windows, as are the levels
    levels = defaultdict(list)
    for place, column in columns.items():
        if column.statistic in QUANTILES:
            plane = planes.index((column.scale, column.signal))
            entries[column.n_windows].append((plane, column.window, place))
            levels[column.n_windows].append(QUANTILES[column.statistic])
    return [
        Sorting(
            n_planes=sum(count >= n_windows for count in most.values()),
            n_windows=n_windows,
            entries=_table(entries[n_windows], 3),
            levels=np.array(levels[n_windows]),
        )
        for n_windows in sorted(entries, reverse=True)
    ]


def _grid(scales: tuple[str, ...], columns: dict[int, Column]) -> Grid:
    """Plan the work for some columns, which are given by their place in the output."""
    most = _most_windows(columns)
    planes = np.full((len(scales), len(SIGNALS)), -1, np.int64)
    for plane, (scale, signal) in enumerate(most):
        planes[scales.index(scale), list(SIGNALS).index(signal)] = plane
    return Grid(
        scales=scales,
        max_cells=_MAX_CELLS[scales],
        planes=planes,
        measured=_measured(columns, list(most)),
        sortings=_sortings(columns, most),
    )


def _table(rows: Sequence[Sequence[int]], width: int) -> Ints:
    return np.array(rows, np.int64).reshape(-1, width)


@cache
def grids_of(groups: tuple[str, ...]) -> list[Grid]:
    """Return the grids that some groups need; autocorrelations are on none."""
    grids = []
    for scales in _MAX_CELLS:
        columns = {
            at: column
            for at, column in enumerate(columns_of(groups))
            if column.scale in scales and column.statistic not in AUTOCORRELATIONS
        }
        if columns:
            grids.append(_grid(scales, columns))
    return grids
