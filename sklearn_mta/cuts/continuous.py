"""The best corners for so many lines that meet.

Moving one corner at a time stops at the nearest optimum. So all corners are chosen
together: among the tree's breakpoints and a grid, and then among ever closer places.
"""

import numpy as np

from ..growth.lines import EPSILON
from ..support.arrays import Floats, Ints, ceil_div
from .corner_paths import best_corners
from .joint_search import settle
from .joints import fit_lines, plain_problem
from .line_costs import Problem
from .segment_lines import Segments, evaluate, fit_segments

_SWEEPS = 8
_GRID = 40  # places, at least
_NEARBY = np.arange(-3, 4)
# Larger cuts are only settled, as the search's cost grows with their cube.
_MAX_SEARCHED = 32


def joints_of(breakpoints: Ints) -> Ints:
    """Return a cut's breakpoints as joints, which end past the last sample."""
    return np.append(breakpoints[:-1], breakpoints[-1] + 1)


def _best_within(problem: Problem, places: Ints, low: Ints, high: Ints) -> Ints:
    """Choose each inner corner among the places from its low to its high."""
    last = len(problem.t) - 1
    places = np.unique(np.clip(np.append(places, [0, last]), 0, last))
    low, high = (np.concatenate([[0], side, [last]])[:, None] for side in (low, high))
    return best_corners(problem, places, (low <= places) & (places <= high))


def _settled(problem: Problem, points: Ints) -> tuple[float, Ints]:
    joints, cost = settle(problem, joints_of(points), _SWEEPS)
    return cost, np.append(joints[:-1], points[-1])


def _polished(problem: Problem, points: Ints, stride: int) -> tuple[float, Ints]:
    """Move all corners together, by ever shorter strides, and then each alone."""
    while stride >= 1:
        near = points[1:-1, None] + stride * _NEARBY
        points = _best_within(problem, near.ravel(), near[:, 0], near[:, -1])
        stride = stride // 2
    return _settled(problem, points)


def continuous_breakpoints(
    x: Floats, t: Floats, start: Ints, finer: Ints, min_size: int
) -> Ints:
    """Return as many breakpoints as ``start``, which must obey ``min_size``."""
    if len(start) == 2:
        return start
    problem, n_inner = plain_problem(x, t, min_size), len(start) - 2
    fits = [_settled(problem, start)]
    if n_inner < _MAX_SEARCHED:
        stride = ceil_div(len(x), max(_GRID, 3 * n_inner))
        anywhere = np.zeros(n_inner, np.int64), np.full(n_inner, len(x))
        for extra in (np.arange(0, len(x), stride), finer):
            places = np.concatenate([extra, *(points for _, points in fits)])
            chosen = _best_within(problem, places, *anywhere)
            fits.append(_polished(problem, chosen, ceil_div(stride, 3)))
    return min(fits, key=lambda fit: fit[0])[1]


def fit_continuous(x: Floats, t: Floats, breakpoints: Ints) -> Segments:
    """Fit lines that meet at the breakpoints, by least squares."""
    if len(breakpoints) == 2:
        return fit_segments(x, t, breakpoints)
    first_values, slopes = fit_lines(plain_problem(x, t, 1), joints_of(breakpoints))
    rises = np.abs(slopes) * np.diff(t[breakpoints])
    slopes[rises <= 64 * EPSILON * np.abs(x).max()] = 0.0
    lines = Segments(breakpoints, first_values, slopes, np.empty(len(slopes)))
    values = np.empty(len(x))
    evaluate(t, lines, values, np.empty(len(x)))
    squares = (x - values) ** 2
    # Each sample counts once: a corner with the later line, whose value it has.
    return lines._replace(squared_errors=np.add.reduceat(squares, breakpoints[:-1]))
