"""The search for changes, under white noise: cuts with room, and lines that meet."""

import math

import numpy as np
from scipy.interpolate import make_lsq_spline

from ..growth.lines import EPSILON
from ..support.arrays import Floats, Ints, ceil_div
from ..support.jit import helper, integer, kernel
from .costs import BOTH, KINK, N_KINDS
from .dynamic_programming import best_path
from .regression import Changes, Fit, Problem, filter_segment, fit_lines
from .search import (
    NEGLIGIBLE_GAIN,
    Prices,
    best_change,
    scratch_for,
    spaced,
    with_count,
)
from .segment_lines import Segments, fit_segments
from .sliding import slide_all

# The cost of a level line. A `NEGLIGIBLE_GAIN` is then just above the rounding.
_WHOLE_COST = 1e11
_SWEEPS = 8
GRID = 40  # candidate places, at least
_NEARBY = np.arange(-3, 4)
_MAX_SEARCHED = 32  # changes; more are only settled, as the cost grows with their cube


def white_problem(x: Floats, t: Floats, min_size: int) -> Problem:
    """Return least squares on a series less its mean, with ``min_size`` in steps."""
    x = (x - x.mean())[None]
    weight = np.full_like(x, _WHOLE_COST / (np.sum(x * x) or 1.0))
    durations, end = np.diff(t, append=t[-1]), len(t) - 1 - min_size
    return Problem(x, weight, np.zeros_like(x), np.zeros(1), durations, min_size, end)


@helper
def _only(kind: int) -> Prices:
    kinds = np.empty(N_KINDS)
    for own in range(N_KINDS):
        kinds[own] = 0.0 if own == kind else math.inf
    return Prices(kinds, 0.0)


@kernel
def settled(problem: Problem, changes: Changes, n_sweeps: int) -> Fit:
    """Move each change in turn to its best place, for up to so many sweeps.

    `improve` moves only every other change in a round, and so takes twice the passes.
    The trends that fitted models store also depend on this order.
    """
    at, prices = changes.at.copy(), _only(changes.kinds[0])
    fit = fit_lines(problem, Changes(at, changes.kinds))
    for _ in range(n_sweeps):
        cost, scratch = fit.costs[0], scratch_for(at, len(at) - 1)
        for j in range(1, len(at) - 1):
            _, least, place, _ = best_change(
                problem, fit, prices, j - 1, j + 1, scratch
            )
            if least < cost - NEGLIGIBLE_GAIN:
                at[j], cost = place, least
            filter_segment(problem, fit, integer(0), j - 1)
        if cost == fit.costs[0]:
            break
        fit = fit_lines(problem, fit.changes)
    return fit


@helper
def without_weakest(fit: Fit) -> Changes:
    """Remove the change whose loss costs least; of ties, the earliest."""
    at, weakest = fit.changes.at[:-1].copy(), 1
    for j in range(2, len(at)):
        weakest = j if fit.costs[j] < fit.costs[weakest] - NEGLIGIBLE_GAIN else weakest
    for j in range(weakest, len(at)):
        at[j] = fit.changes.at[j + 1]
    return Changes(at, fit.changes.kinds[1:])


def _best_within(
    problem: Problem, t: Floats, places: Ints, reach: Ints, kind: int
) -> Ints:
    """Choose each change among the places from the first to the last of its reach."""
    places = np.unique([0, *places[(places > 0) & (places <= problem.end)], len(t)])
    reach = np.vstack([[0, 0], reach[:, [0, -1]].clip(1, problem.end), [len(t)] * 2])
    allowed = (reach[:, :1] <= places) & (places <= reach[:, 1:])
    return best_path(problem, t[np.minimum(places, len(t) - 1)], places, allowed, kind)


def _searched(problem: Problem, t: Floats, start: Changes, finer: Ints) -> Changes:
    """Move all changes together: over a grid or a finer cut, and then ever closer."""
    count = start.n_changes
    kind = int(start.kinds[0])
    fits = [settled(problem, start, _SWEEPS)]
    step = ceil_div(len(t), max(GRID, 3 * count))
    for extra in (
        (np.arange(0, len(t), step), finer) if 0 < count < _MAX_SEARCHED else ()
    ):
        places = np.concatenate([extra, *(fit.changes.at for fit in fits)])
        at = _best_within(problem, t, places, np.tile([0, len(t)], (count, 1)), kind)
        stride = ceil_div(step, 3)
        while stride:
            near = at[1:-1, None] + stride * _NEARBY
            at, stride = _best_within(problem, t, near.ravel(), near, kind), stride // 2
        fits.append(settled(problem, start._replace(at=at), _SWEEPS))
    return min(fits, key=lambda fit: fit.costs[0]).changes


def constrained_breakpoints(
    x: Floats,
    t: Floats,
    points: Ints,
    finer: Ints,
    min_size: int,
    keep_count: bool,
    continuous: bool,
) -> Ints:
    """Return a cut whose segments have ``min_size`` steps; there must be room."""
    if len(points) == 2 or (not continuous and np.diff(points).min() >= min_size):
        return points
    problem, kind = white_problem(x, t, min_size), KINK if continuous else BOTH
    at = spaced(points, min_size, problem.end, len(x))
    changes = Changes(at, np.full(len(at), kind))
    if keep_count and len(at) < len(points):
        changes = with_count(problem, changes, _only(kind), len(points) - 2).changes
    points = np.append(_searched(problem, t, changes, finer).at[:-1], len(x) - 1)
    if not continuous:  # A cut's lines share their end samples, unlike the search's.
        slide_all(x, t, points, np.empty(len(points) - 1), np.empty(len(x)), min_size)
    return points


def fit_continuous(x: Floats, t: Floats, breakpoints: Ints) -> Segments:
    """Fit lines that meet at the breakpoints, by least squares."""
    if len(breakpoints) == 2:
        return fit_segments(x, t, breakpoints)
    knots = t[breakpoints]
    spline = make_lsq_spline(t, x - x[0], np.pad(knots, 1, "edge"), k=1)
    rises = np.diff(spline.c)
    rises[np.abs(rises) <= 64 * EPSILON * np.abs(x).max()] = 0.0
    # Each sample counts once: a corner with the later line, whose value it has.
    errors = np.add.reduceat((x - x[0] - spline(t)) ** 2, breakpoints[:-1])
    return Segments(breakpoints, x[0] + spline.c[:-1], rises / np.diff(knots), errors)
