"""A window as a point: its shape, and the circumstances in which it has that shape.

The window is averaged onto 16 cells per channel. Its shape has two *views*: the cells
less their mean, and their differences. Each is scaled to length 1. The circumstances
are the window's log length, its place, its log amplitude and each channel's level.

A point holds the shape, the circumstances, their squares, and the squared length of the
shape. So any weighted squared distance from a motif is linear in it.
"""

import math

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.jit import helper, inlined, kernel
from ..support.lanes import larger, smaller, square
from .windows import Resampled

N_CELLS = 16
VIEWS = ("values", "steps")
LENGTH, PLACE, AMPLITUDE, LEVELS = range(4)
_ALMOST = 1 - 1e-14  # keeps a place inside the last step
_FLAT = 1e-3  # the amplitude, in the series' deviations, below which shapes fade out


@helper
def n_coordinates(n_channels: int) -> int:
    """Return the size of a point."""
    return N_CELLS * n_channels + 2 * (LEVELS + n_channels) + 1


@inlined
def _integral_at(values: Floats, integrals: Floats, place: float) -> float:
    """Integrate the polyline, which stays level beyond its ends."""
    inside = smaller(larger(place, 0.0), (len(values) - 1.0) * _ALMOST)
    i = np.uint64(np.int64(inside))
    part, first = inside - np.int64(i), values[i]
    value = first + part * (values[i + np.uint64(1)] - first)
    return integrals[i] + 0.5 * part * (first + value) + (place - inside) * value


@helper
def _fill_cells(
    resampled: Resampled,
    index: int,
    starts: Floats,
    stops: Floats,
    cells: Floats,
    levels: Floats,
) -> None:
    """Fill one channel's [cell, window], less each window's level."""
    first, end = resampled.offsets[index], resampled.offsets[index + 1]
    values, integrals = resampled.values[first:end], resampled.integrals[first:end]
    edges, n_steps = np.empty((N_CELLS + 1, len(starts))), len(values) - 1.0
    for edge in range(N_CELLS + 1):
        for w in range(len(starts)):
            share = starts[w] + edge / N_CELLS * (stops[w] - starts[w])
            edges[edge, w] = share * n_steps
        for w in range(len(starts)):
            edges[edge, w] = _integral_at(values, integrals, edges[edge, w])
    inverses, means = np.empty(len(starts)), np.empty(len(starts))
    for w in range(len(starts)):
        inverses[w] = N_CELLS / ((stops[w] - starts[w]) * n_steps)
        means[w] = (edges[N_CELLS, w] - edges[0, w]) / N_CELLS
        levels[w] = means[w] * inverses[w]
    for cell in range(N_CELLS):
        for w in range(len(starts)):
            area = edges[cell + 1, w] - edges[cell, w]
            cells[cell, w] = (area - means[w]) * inverses[w]


@helper
def _finish(points: Floats, size: int) -> None:
    """Scale one view's shapes, of so many cells, and fill what depends on them."""
    lengths, gains = points[-1], np.empty(points.shape[1], np.float32)
    for cell in range(size):
        for w in range(len(gains)):
            lengths[w] += points[cell, w] * points[cell, w]
    for w in range(len(gains)):
        squares = lengths[w] + np.float32(size * square(_FLAT))
        points[size + AMPLITUDE, w] = squares / np.float32(size)
        lengths[w], gains[w] = lengths[w] / squares, 1.0 / math.sqrt(squares)
    for w in range(len(gains)):
        points[size + AMPLITUDE, w] = 0.5 * math.log(points[size + AMPLITUDE, w])
    for cell in range(size):
        for w in range(len(gains)):
            points[cell, w] *= gains[w]
    count = (len(points) - size) // 2
    for row in range(size, size + count):
        for w in range(len(gains)):
            points[row + count, w] = points[row, w] * points[row, w]


@kernel(interpretable=False)
def points_of(
    resampled: Resampled, first: int, channels: Ints, starts: Floats, stops: Floats
) -> Floats:
    """Return [view, coordinate, window] for the series whose channel 0 is ``first``."""
    size, count = N_CELLS * len(channels), len(starts)
    points = np.zeros((len(VIEWS), n_coordinates(len(channels)), count), np.float32)
    values, steps = points[0], points[1]
    for c in range(len(channels)):
        cells, levels = values[N_CELLS * c :], values[size + LEVELS + c]
        _fill_cells(resampled, first + channels[c], starts, stops, cells, levels)
        for cell in range(N_CELLS - 1):
            for w in range(count):
                steps[N_CELLS * c + cell, w] = cells[cell + 1, w] - cells[cell, w]
    for w in range(count):
        values[size + LENGTH, w] = math.log(np.float32(stops[w] - starts[w]))
        values[size + PLACE, w] = 2.0 * (starts[w] + stops[w])
    for row in range(size, size + LEVELS + len(channels)):
        for w in range(count):
            steps[row, w] = values[row, w]
    _finish(values, size)
    _finish(steps, size)
    return points
