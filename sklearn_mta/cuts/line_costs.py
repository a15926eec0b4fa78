"""The cost of a stretch of samples as a function of the line through it.

A line is known at one sample, by its residual ``e`` there and its slope ``b``. The
weighted squared error of all samples to one side, with the earlier or later lines at
their best, is a quadratic in these two. It is kept as a sum of squares, which loses no
precision. Noise may be AR(1): sample i costs ``weight (e[i] - memory e[i-1])²``.
"""

from typing import NamedTuple

from ..growth.lines import chord_slope, heights
from ..support.arrays import Floats
from ..support.jit import routine, step
from ..support.lanes import WIDTH, block, lanes, square, total

# What may change at a joint between two lines.
KINK = 0  # the slope; the lines meet at the joint's sample
JUMP = 1  # the level, from the sample before
BOTH = 2


class Channel(NamedTuple):
    """Samples, and the noise that each is believed to have."""

    x: Floats
    t: Floats
    weight: Floats
    memory: Floats


class Cost(NamedTuple):
    """``weight (e + lever b - target)² + slope_weight (b - slope)² + least``."""

    weight: float
    lever: float
    target: float
    slope_weight: float
    slope: float
    least: float


@step
def no_cost() -> Cost:
    """Return the cost of no samples."""
    return Cost(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@routine
def _plus_square(
    cost: Cost, weight: float, of_e: float, of_b: float, target: float
) -> Cost:
    """Add ``weight * (of_e * e + of_b * b - target) ** 2``, by Givens rotations."""
    of_b, target = of_b - of_e * cost.lever, target - of_e * cost.target
    lever, new_target, slope = cost.lever, cost.target, cost.slope
    level_weight = cost.weight + weight * of_e * of_e
    if level_weight > 0.0:
        share = weight / level_weight
        lever += share * of_e * of_b
        new_target += share * of_e * target
        weight = share * cost.weight
    target -= of_b * slope
    slope_weight = cost.slope_weight + weight * of_b * of_b
    if slope_weight > 0.0:
        share = weight / slope_weight
        slope += share * of_b * target
        weight = share * cost.slope_weight
    least = cost.least + weight * target * target
    return Cost(level_weight, lever, new_target, slope_weight, slope, least)


@routine
def plus(a: Cost, b: Cost) -> Cost:
    """Add two costs of a line that is known at the same sample."""
    both = _plus_square(a, b.weight, 1.0, b.lever, b.target)
    slope_weight, slope = both.slope_weight + b.slope_weight, both.slope
    least = both.least + b.least
    if slope_weight > 0.0:
        share, apart = b.slope_weight / slope_weight, b.slope - slope
        slope += share * apart
        least += share * both.slope_weight * apart * apart
    return Cost(both.weight, both.lever, both.target, slope_weight, slope, least)


@step
def moved(cost: Cost, channel: Channel, old: int, new: int) -> Cost:
    """Return the same cost, for the line as it is known at another sample."""
    lever = cost.lever + (channel.t[new] - channel.t[old])
    target = cost.target + (channel.x[new] - channel.x[old])
    return Cost(cost.weight, lever, target, cost.slope_weight, cost.slope, cost.least)


@step
def with_any_slope(cost: Cost) -> Cost:
    """Set the slope to its best for each residual, so that the next line's is free."""
    spread = cost.slope_weight + cost.weight * square(cost.lever)
    weight = cost.weight * cost.slope_weight / spread if spread > 0.0 else cost.weight
    return Cost(
        weight, 0.0, cost.target - cost.lever * cost.slope, 0.0, 0.0, cost.least
    )


@step
def _with_sample(cost: Cost, channel: Channel, i: int) -> Cost:
    """Add sample i, at which the line is known; the one before is on it too."""
    x, t, memory = channel.x, channel.t, channel.memory[i]
    of_b, target = memory * (t[i - 1] - t[i]), memory * (x[i - 1] - x[i])
    return _plus_square(cost, channel.weight[i], 1.0 - memory, of_b, target)


@step
def _sums(channel: Channel, start: int, stop: int, chord: float) -> tuple[float, ...]:
    x, t, weights, memories = channel
    ee = eb = bb = ex = bx = xx = lanes(0.0)
    for i in range(start + 1, stop + 1, WIDTH):
        weight = block(weights, i, stop + 1, 0.0)
        memory = block(memories, i, stop + 1, 0.0)
        since, own = heights(x, t, start, chord, i, stop)
        earlier, before = heights(x, t, start, chord, i - 1, stop)
        of_e, of_b = 1.0 - memory, memory * earlier - since
        height = memory * before - own
        ee = ee + weight * of_e * of_e
        eb = eb + weight * of_e * of_b
        bb = bb + weight * of_b * of_b
        ex = ex + weight * of_e * height
        bx = bx + weight * of_b * height
        xx = xx + weight * height * height
    return total(ee), total(eb), total(bb), total(ex), total(bx), total(xx)


@routine
def stretch_cost(channel: Channel, start: int, stop: int) -> Cost:
    """Return the cost of the samples after ``start`` up to ``stop``, known at start."""
    if stop == start:
        return no_cost()
    if stop == start + 1:
        return moved(_with_sample(no_cost(), channel, stop), channel, stop, start)
    chord = chord_slope(channel.x, channel.t, start, stop)
    ee, eb, bb, ex, bx, xx = _sums(channel, start, stop, chord)
    lever, target = eb / ee, ex / ee
    spread, covariance = max(bb - lever * eb, 0.0), bx - lever * ex
    tilt = covariance / spread if spread > 0.0 else 0.0
    least = max(xx - target * ex - tilt * covariance, 0.0)
    return Cost(ee, lever, target + lever * chord, spread, chord + tilt, least)


@routine
def forward(cost: Cost, channel: Channel, start: int, stop: int) -> Cost:
    """Carry the cost of all up to ``start`` along one line, to ``stop``."""
    if stop == start + 1:
        return _with_sample(moved(cost, channel, start, stop), channel, stop)
    return moved(plus(cost, stretch_cost(channel, start, stop)), channel, start, stop)


@routine
def backward(cost: Cost, channel: Channel, stop: int, start: int) -> Cost:
    """Carry the cost of all after ``stop`` back along one line, to ``start``."""
    if stop == start + 1:
        return moved(_with_sample(cost, channel, stop), channel, stop, start)
    return plus(moved(cost, channel, stop, start), stretch_cost(channel, start, stop))


@routine
def forward_over(cost: Cost, channel: Channel, at: int, kind: int) -> Cost:
    """Carry the cost of all before a joint to its sample, on the new line."""
    if kind == KINK:
        return with_any_slope(forward(cost, channel, at - 1, at))
    own, memory = channel.weight[at], channel.memory[at]
    spread = cost.weight + own * memory * memory
    weight = own * cost.weight / spread if spread > 0.0 else own
    lever, target = memory * cost.lever, memory * cost.target
    cost = Cost(weight, lever, target, cost.slope_weight, cost.slope, cost.least)
    return cost if kind == JUMP else with_any_slope(cost)


@routine
def backward_over(cost: Cost, channel: Channel, at: int, kind: int) -> Cost:
    """Carry the cost of all after a joint's sample back to the old line's last."""
    if kind != JUMP:
        cost = with_any_slope(cost)
    if kind == KINK:
        return backward(cost, channel, at, at - 1)
    own = channel.weight[at]
    weight = own * cost.weight / (own + cost.weight)
    rest = Cost(0.0, 0.0, 0.0, cost.slope_weight, cost.slope, cost.least)
    return _plus_square(rest, weight, channel.memory[at], cost.lever, cost.target)
