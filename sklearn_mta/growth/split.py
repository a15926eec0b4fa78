"""The split: which edge points divide a node (paper, sections 2.2 and 2.3)."""

import math

from ..support.arrays import Floats, Table
from ..support.jit import inlined, integer, unsigned
from .lines import TIE, join, load, store


@inlined
def join_neighbours(
    x: Floats, t: Floats, pieces: Table, joined: Table, first: int, end: int
) -> None:
    """Set ``joined[i]`` to the line over pieces i and i + 1, for first <= i < end."""
    for row in range(max(first, 0), end):
        store(joined, row, join(x, t, load(pieces, row), load(pieces, row + 1)))


@inlined
def eliminate(
    x: Floats, t: Floats, pieces: Table, joined: Table, n_pieces: int, total: float
) -> float:
    """Remove the point whose loss raises the error least; of ties, the earliest.

    Takes the pieces' total squared error and returns the new one.
    """
    loser, least = 0, math.inf
    for row in range(n_pieces - 1):
        apart = pieces[row]["squared_error"] + pieces[row + 1]["squared_error"]
        without = max(total - apart, 0.0) + joined[row]["squared_error"]
        if without < least * (1.0 - TIE):
            loser, least = row, without
    loser = unsigned(loser)
    pieces[loser] = joined[loser]
    for row in range(loser + 1, n_pieces - 1):
        pieces[row] = pieces[row + 1]
        joined[row] = joined[row + 1]
    if n_pieces > 3:  # Two pieces are never joined: that would be the node itself.
        join_neighbours(x, t, pieces, joined, loser - 1, min(loser + 1, n_pieces - 2))
    return least


@inlined
def begin_elimination(
    x: Floats, t: Floats, pieces: Table, joined: Table, n_pieces: int
) -> float:
    """Fill ``joined`` and return the pieces' total squared error."""
    join_neighbours(x, t, pieces, joined, integer(0), n_pieces - 1)
    total = 0.0
    for row in range(n_pieces):
        total += pieces[row]["squared_error"]
    return total


@inlined
def quality(squared_error: float, node_squared_error: float, n_pieces: int) -> float:
    """Return ``H = -log(E / E0) / (N - 1)``, infinite for an exact fit (equation 3)."""
    if squared_error == 0.0:
        return math.inf
    return 0.5 * math.log(node_squared_error / squared_error) / (n_pieces - 1)


@inlined
def best_partition(
    x: Floats,
    t: Floats,
    node_squared_error: float,
    pieces: Table,
    n_pieces: int,
    joined: Table,
    best: Table,
) -> int:
    """Put the partition of largest H in ``best`` and count its segments.

    Backward elimination gives one partition of each size; of ties, the smallest wins.
    """
    total = begin_elimination(x, t, pieces, joined, n_pieces)
    n_best, highest = 0, -math.inf
    for size in range(n_pieces, 1, -1):
        score = quality(total, node_squared_error, size)
        if score >= highest - TIE:
            n_best = size
            highest = max(score, highest)
            for row in range(size):
                best[row] = pieces[row]
        if size > 2:
            total = eliminate(x, t, pieces, joined, size, total)
    return n_best
