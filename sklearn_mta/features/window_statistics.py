"""Statistics of painted cells, ``cells[track, row, cell]``, over windows of time.

A whole track is a whole number of blocks of lanes.
"""

import math

import numpy as np

from ..growth.lines import TIE
from ..support.arrays import Floats, Ints
from ..support.jit import integer, kernel, routine, step, unsigned
from ..support.lanes import (
    WIDTH,
    block,
    choose,
    counting,
    highest,
    how_many,
    lanes,
    larger,
    lowest,
    square,
    total,
)


@step
def _mean_and_deviation(cells: Floats, first: int, end: int) -> tuple[float, float]:
    origin, length = np.float64(cells[unsigned(first)]), end - first
    sums = squares = lanes(0.0)
    for i in range(first, end, WIDTH):
        heights = block(cells, i, end, origin) - origin
        sums, squares = sums + heights, squares + square(heights)
    scatter = max(total(squares) - square(total(sums)) / length, 0.0)
    return origin + total(sums) / length, math.sqrt(scatter / length)


@routine
def _size_and_positive_share(cells: Floats) -> tuple[float, float]:
    sizes, length, n_positive = lanes(0.0), len(cells), 0
    for i in range(0, length, WIDTH):
        sizes = sizes + abs(block(cells, i, i + WIDTH, 0.0))
    noise = TIE * total(sizes) / length  # Rounding noise is not positive.
    for i in range(0, length, WIDTH):
        n_positive += how_many(block(cells, i, i + WIDTH, 0.0) > noise)
    return total(sizes) / length, n_positive / length


@routine
def _place(cells: Floats, sign: float) -> float:
    """Return the time of the first highest cell, or for sign -1 the first lowest."""
    highs, firsts, at = lanes(-math.inf), lanes(0.0), counting(0)
    for i in range(0, len(cells), WIDTH):
        some = sign * block(cells, i, i + WIDTH, 0.0)
        firsts = choose(some > highs, at, firsts)
        highs, at = larger(highs, some), at + float(WIDTH)
    first = lowest(choose(highs >= highest(highs), firsts, math.inf))
    return (first + 0.5) / len(cells)


@step
def _store(results: Floats, column: int, value: float) -> None:
    if column >= 0:
        results[column] = value


@routine
def _measure_row(cells: Floats, row: int, measured: Ints, results: Floats) -> None:
    for i in range(len(measured)):
        own = cells[unsigned(measured[i, 0]), row]
        width = len(own) // measured[i, 1]
        first, wanted = measured[i, 2] * width, measured[i, 3:]
        mean, deviation = _mean_and_deviation(own, first, first + width)
        _store(results, wanted[0], mean)
        _store(results, wanted[1], deviation)
        if max(wanted[2], wanted[3]) >= 0:
            size, positive = _size_and_positive_share(own)
            _store(results, wanted[2], size)
            _store(results, wanted[3], positive)
        if max(wanted[4], wanted[5]) >= 0:
            _store(results, wanted[4], _place(own, -1.0))
            _store(results, wanted[5], _place(own, 1.0))


@kernel
def measure_windows(rows: Ints, cells: Floats, measured: Ints, out: Floats) -> None:
    """Fill the moments and places of `Sheet.measured`, from cells in time order.

    Only a whole track has a size, a positive share and places.
    """
    for row in range(len(rows)):
        _measure_row(cells, row, measured, out[rows[row]])


@step
def _of_two_halves(cells: Floats, rank: int) -> float:
    """Return the cell of a rank, from 0, given that each half is sorted."""
    half = len(cells) // 2
    low, high = max(rank + 1 - half, 0), min(rank + 1, half)
    while low < high:  # Find how many cells up to that rank are of the first half.
        middle = (low + high) // 2
        if cells[middle] < cells[half + rank - middle]:
            low = middle + 1
        else:
            high = middle
    of_first = cells[low - 1] if low > 0 else -math.inf
    return max(of_first, cells[half + rank - low] if low <= rank else -math.inf)


@kernel
def read_quantiles(
    rows: Ints,
    windows: Floats,
    by_halves: bool,
    entries: Ints,
    levels: Floats,
    out: Floats,
) -> None:
    """Fill the columns of a `Sorting`, from ``windows[track, row, window, cell]``.

    Each window is sorted; or, ``by_halves``, each half of one.
    """
    ranks = np.empty(len(levels), np.uint32)
    for i in range(len(levels)):
        ranks[i] = int(levels[i] * (windows.shape[3] - 1) + 0.5)
    for row in range(len(rows)):
        for i in range(len(entries)):
            track, window = unsigned(entries[i, 0]), unsigned(entries[i, 1])
            value: float = np.float64(windows[track, row, window, ranks[i]])
            if by_halves:
                value = _of_two_halves(windows[track, row, window], integer(ranks[i]))
            out[unsigned(rows[row]), unsigned(entries[i, 2])] = value
