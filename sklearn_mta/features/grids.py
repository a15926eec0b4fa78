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


def _grid(scales: tuple[str, ...], columns: dict[int, Column]) -> Grid:
    quantiles = {at: c for at, c in columns.items() if c.statistic in QUANTILES}
    most = {(c.scale, c.signal): 0 for c in columns.values()}  # windows to be sorted
    for c in quantiles.values():
        most[c.scale, c.signal] = max(most[c.scale, c.signal], c.n_windows)
    plane_of = {key: i for i, key in enumerate(sorted(most, key=lambda k: -most[k]))}
    planes = [[plane_of.get((scale, s), -1) for s in SIGNALS] for scale in scales]

    measured: dict[tuple[int, ...], list[int]] = defaultdict(
        lambda: [-1] * len(_MEASURES)
    )
    for at, c in columns.items():
        if at not in quantiles:
            width = CELL_MULTIPLE // c.n_windows
            first = c.window * width
            window = plane_of[c.scale, c.signal], first, first + width
            measured[window][_MEASURES.index(c.statistic)] = at

    sortings = []
    for n_windows in sorted({c.n_windows for c in quantiles.values()}, reverse=True):
        alike = {at: c for at, c in quantiles.items() if c.n_windows == n_windows}
        entries = [
            (plane_of[c.scale, c.signal], c.window, at) for at, c in alike.items()
        ]
        n_planes = sum(count >= n_windows for count in most.values())
        levels = np.array([QUANTILES[c.statistic] for c in alike.values()])
        sortings.append(Sorting(n_planes, n_windows, _table(entries, 3), levels))
    rows = [(*window, *places) for window, places in measured.items()]
    return Grid(
        scales,
        _MAX_CELLS[scales],
        _table(planes, len(SIGNALS)),
        _table(rows, 3 + len(_MEASURES)),
        sortings,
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
