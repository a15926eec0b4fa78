"""The cost of a stretch of samples as a function of the line through it.

A line is known at one sample, by its residual ``e`` there and its slope ``b``. The
squared error of all samples to one side, with the earlier or later lines at their best,
is a quadratic in these two. It is kept as a sum of squares, which loses no precision.
"""

from typing import NamedTuple

from ..growth.lines import chord_slope, chord_sums
from ..support.arrays import Floats
from ..support.jit import helper, inlined
from ..support.lanes import square


class Problem(NamedTuple):
    """A series, and the least distance between its joints and from its ends."""

    x: Floats
    t: Floats
    min_size: int


class Cost(NamedTuple):
    """``weight (e + lever b - target)² + slope_weight (b - slope)² + least``."""

    weight: float
    lever: float
    target: float
    slope_weight: float
    slope: float
    least: float


@inlined
def no_cost() -> Cost:
    """Return the cost of no samples."""
    return Cost(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@helper
def _plus_square(cost: Cost, weight: float, of_b: float, target: float) -> Cost:
    """Add ``weight * (e + of_b * b - target) ** 2``, by Givens rotations."""
    of_b, target = of_b - cost.lever, target - cost.target
    lever, new_target, slope = cost.lever, cost.target, cost.slope
    level_weight = cost.weight + weight
    if level_weight > 0.0:
        share = weight / level_weight
        lever += share * of_b
        new_target += share * target
        weight = share * cost.weight
    target -= of_b * slope
    slope_weight = cost.slope_weight + weight * of_b * of_b
    if slope_weight > 0.0:
        share = weight / slope_weight
        slope += share * of_b * target
        weight = share * cost.slope_weight
    least = cost.least + weight * target * target
    return Cost(level_weight, lever, new_target, slope_weight, slope, least)


@helper
def plus(a: Cost, b: Cost) -> Cost:
    """Add two costs of a line that is known at the same sample."""
    both = _plus_square(a, b.weight, b.lever, b.target)
    slope_weight, slope = both.slope_weight + b.slope_weight, both.slope
    least = both.least + b.least
    if slope_weight > 0.0:
        share, apart = b.slope_weight / slope_weight, b.slope - slope
        slope += share * apart
        least += share * both.slope_weight * apart * apart
    return Cost(both.weight, both.lever, both.target, slope_weight, slope, least)


@inlined
def moved(cost: Cost, problem: Problem, old: int, new: int) -> Cost:
    """Return the same cost, for the line as it is known at another sample."""
    lever = cost.lever + (problem.t[new] - problem.t[old])
    target = cost.target + (problem.x[new] - problem.x[old])
    return Cost(cost.weight, lever, target, cost.slope_weight, cost.slope, cost.least)


@inlined
def with_any_slope(cost: Cost) -> Cost:
    """Set the slope to its best for each residual, so that the next line's is free."""
    spread = cost.slope_weight + cost.weight * square(cost.lever)
    weight = cost.weight * cost.slope_weight / spread if spread > 0.0 else cost.weight
    return Cost(
        weight, 0.0, cost.target - cost.lever * cost.slope, 0.0, 0.0, cost.least
    )


@inlined
def _with_sample(cost: Cost) -> Cost:
    """Add the sample at which the line is known."""
    return _plus_square(cost, 1.0, 0.0, 0.0)


@helper
def stretch_cost(problem: Problem, start: int, stop: int) -> Cost:
    """Return the cost of the samples after ``start`` up to ``stop``, known at start."""
    if stop == start:
        return no_cost()
    if stop == start + 1:
        return moved(_with_sample(no_cost()), problem, stop, start)
    chord = chord_slope(problem.x, problem.t, start, stop)
    time, value, bb, bx, xx = chord_sums(problem.x, problem.t, start, stop, chord)
    ee, eb, ex = float(stop - start), -time, -value
    lever, target = eb / ee, ex / ee
    spread, covariance = max(bb - lever * eb, 0.0), bx - lever * ex
    tilt = covariance / spread if spread > 0.0 else 0.0
    least = max(xx - target * ex - tilt * covariance, 0.0)
    return Cost(ee, lever, target + lever * chord, spread, chord + tilt, least)


@helper
def forward(cost: Cost, problem: Problem, start: int, stop: int) -> Cost:
    """Carry the cost of all up to ``start`` along one line, to ``stop``."""
    if stop == start + 1:
        return _with_sample(moved(cost, problem, start, stop))
    return moved(plus(cost, stretch_cost(problem, start, stop)), problem, start, stop)


@helper
def backward(cost: Cost, problem: Problem, stop: int, start: int) -> Cost:
    """Carry the cost of all after ``stop`` back along one line, to ``start``."""
    if stop == start + 1:
        return moved(_with_sample(cost), problem, stop, start)
    return plus(moved(cost, problem, stop, start), stretch_cost(problem, start, stop))
