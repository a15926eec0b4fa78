"""Removing a fine partition's breakpoints one by one, the least needed first.

Lines that need not meet are priced locally, so this takes n log n steps, where
`without_weakest` filters the whole series for each removal. The automatic cut thins up
to 20,000 segments.
"""

import math

import numpy as np

from ..growth.gain_queue import to_33_bits
from ..support.arrays import Floats, Ints
from ..support.jit import helper, integer
from .sliding import segment_error, slid


@helper(allocates=False)
def _enter(rises: Floats, winners: Ints, point: int, rise: float) -> None:
    """Set a point's rise in error, in a knock-out table; of ties the earliest wins."""
    rises[point] = to_33_bits(rise) if rise < math.inf else rise
    row = (len(rises) + point) >> 1
    while row > 0:
        left, right = winners[2 * row], winners[2 * row + 1]
        winners[row] = right if rises[right] < rises[left] else left
        row >>= 1


@helper
def thin_out(x: Floats, t: Floats, start: Ints, size: int) -> tuple[Ints, Floats]:
    """Return the breakpoints at a size, and the squared error at each size passed.

    After each removal the neighbouring breakpoints slide, so that two near misses
    of a corner become one hit.
    """
    last, room = len(start) - 1, 1
    while room <= last:
        room *= 2
    at = start.copy()
    scratch = np.empty(len(x))
    before = np.empty(last + 1, np.int64)
    after = np.empty(last + 1, np.int64)
    errors = np.zeros(last + 1)  # from a point to the next
    joined = np.zeros(last + 1)  # of one line across a point
    rises = np.empty(room)
    winners = np.zeros(2 * room, np.int64)
    for point in range(room):
        rises[point] = math.inf
        winners[room + point] = point
    total = 0.0
    for point in range(last + 1):
        before[point], after[point] = point - 1, point + 1
        if point < last:
            errors[point] = segment_error(x, t, at[point], at[point + 1])
            total += errors[point]
    curve = np.zeros(last + 1)
    low, high = integer(1), last - 1  # the points that may want to move
    for count in range(last, size - 1, -1):
        point = low
        while point <= high and point < last:
            left = before[point]
            if point > 0:
                total -= errors[left] + errors[point]
                at[point], errors[left], errors[point] = slid(
                    x,
                    t,
                    at[left],
                    at[point],
                    at[after[point]],
                    errors[left],
                    errors[point],
                    scratch,
                    integer(1),
                )
                total += errors[left] + errors[point]
            point = after[point]
        point = max(before[low], 0)
        while point < last and before[point] <= high:
            if point > 0:
                joined[point] = segment_error(x, t, at[before[point]], at[after[point]])
                _enter(
                    rises,
                    winners,
                    point,
                    joined[point] - errors[before[point]] - errors[point],
                )
            point = after[point]
        curve[count] = max(total, 0.0)
        if count > size:
            loser = winners[1]
            low, high = before[loser], after[loser]
            total += joined[loser] - errors[low] - errors[loser]
            errors[low] = joined[loser]
            after[low], before[high] = high, low
            _enter(rises, winners, loser, math.inf)
    kept = np.empty(size + 1, np.int64)
    point = 0
    for count in range(size + 1):
        kept[count], point = at[point], after[point]
    return kept, curve
