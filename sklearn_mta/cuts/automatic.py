"""The automatic cut: how many segments a series deserves, and where."""

import math

import numpy as np

from ..growth.lines import TIE
from ..support.arrays import Floats, Ints
from ..support.jit import helper, routine
from .sliding import segment_error, slide

# The search starts from the tree's cut with this many segments.
MAX_AUTOMATIC_SEGMENTS = 256

# Residuals below this share of the root's error are too small to see.
_VISIBLE = 0.03


@helper
def starting_size(n_samples: int) -> int:
    """Return the number of segments to start from: three samples each, at least."""
    return min(max(n_samples // 3, 2), MAX_AUTOMATIC_SEGMENTS)


@routine
def _price(size: int, n_samples: int) -> float:
    """Return the fall in log squared error that must pay for segment number ``size``.

    The first term is Schwarz's criterion, which keeps noise out. It would let a
    walk, whose k-th segment gains 1/k, have hundreds; the second stops it near 14,
    yet stays low enough for the many segments of an oscillation.
    """
    return max(3.5 * math.log(n_samples) / n_samples, min(0.07, 1.4 / size))


@routine
def _remove_cheapest(
    breakpoints: Ints, errors: Floats, joined: Floats, size: int
) -> int:
    """Remove the breakpoint that the fit needs least; return the merged segment."""
    loser, least = 0, math.inf
    for i in range(size - 1):
        rise = joined[i] - errors[i] - errors[i + 1]
        if rise < least - TIE * joined[i]:
            loser, least = i, rise
    errors[loser] = joined[loser]
    for i in range(loser + 1, size):
        breakpoints[i] = breakpoints[i + 1]
        errors[i], joined[i] = errors[i + 1], joined[i + 1]
    return loser


@helper
def automatic_breakpoints(x: Floats, t: Floats, start: Ints) -> Ints:
    """Thin out a fine partition and return the one whose segments best pay their price.

    After each removal the neighbouring breakpoints slide, so that two near misses
    of a corner become one hit. The smallest exact fit, if there is one, wins.
    """
    breakpoints, n_start = start.copy(), len(start) - 1
    if n_start == 1:
        return breakpoints
    scratch = np.empty(len(x))
    errors, joined = np.zeros(n_start + 1), np.zeros(n_start + 1)
    floor = _VISIBLE**2 * segment_error(x, t, start[0], start[n_start])
    for i in range(n_start):
        errors[i] = segment_error(x, t, start[i], start[i + 1])
    best, lowest, saved = start, math.inf, 0.0
    first, last = 1, n_start - 1  # the breakpoints that may want to move
    for size in range(n_start, 0, -1):
        for index in range(max(first, 1), min(last + 1, size)):
            slide(x, t, breakpoints, errors, index, scratch)
        for i in range(max(first - 2, 0), min(last + 1, size - 1)):
            joined[i] = segment_error(x, t, breakpoints[i], breakpoints[i + 2])
        total = 0.0
        for i in range(size):
            total += errors[i]
        score = math.log(total + floor) - saved if total > 0.0 else -math.inf
        if score <= lowest:
            best, lowest = breakpoints[: size + 1].copy(), score
        if size > 1:
            first = _remove_cheapest(breakpoints, errors, joined, size)
            last, saved = first + 1, saved + _price(size, len(x))
    return best
