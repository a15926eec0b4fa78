"""Lines that are joined at given samples: their best fit, and the best next joint.

With the cost of everything before one joint and after another, a joint anywhere between
them is priced exactly, with every line of the series fitted anew.
"""

import math
from typing import NamedTuple

import numpy as np

from ..growth.lines import TIE
from ..support.arrays import Floats, Ints
from ..support.jit import helper, integer, kernel, routine, step
from .line_costs import (
    Channel,
    Cost,
    backward,
    backward_over,
    forward,
    forward_over,
    no_cost,
    plus,
)

# A long window is searched at this many places, and then again round the best of them.
_PLACES = 64
N_KINDS = 3
N_FIELDS = len(Cost._fields)


class Problem(NamedTuple):
    """Channels that share their joints, and where joints may stand."""

    x: Floats  # [channel, sample], as are weight and memory
    t: Floats
    weight: Floats
    memory: Floats
    min_size: int  # the least distance between joints, from 0, and from ``end``
    end: int


class Joints(NamedTuple):
    """Samples and kinds, from a first entry at 0 to a last at the series' length."""

    at: Ints
    kinds: Ints


class Scratch(NamedTuple):
    """Tables that every search reuses."""

    later: Floats  # [place, field of Cost]
    costs: Floats  # [place, kind]


@helper
def new_scratch(n_places: int = _PLACES) -> Scratch:
    """Return tables for a search of this many places."""
    return Scratch(
        np.empty((n_places + 1, N_FIELDS)), np.empty((n_places + 1, N_KINDS))
    )


@step
def channel_of(problem: Problem, c: int) -> Channel:
    """Return views that count no references, so only a `routine` may hold them."""
    return Channel(problem.x[c], problem.t, problem.weight[c], problem.memory[c])


@step
def read_cost(table: Floats, row: int) -> Cost:
    """Read a cost from a table."""
    return Cost(
        table[row, 0],
        table[row, 1],
        table[row, 2],
        table[row, 3],
        table[row, 4],
        table[row, 5],
    )


@step
def write_cost(table: Floats, row: int, cost: Cost) -> None:
    """Write a cost to a table."""
    for field in range(len(cost)):
        table[row, field] = cost[field]


@helper
def first_costs(problem: Problem) -> Floats:
    """Return each channel's cost of sample 0."""
    costs = np.empty((len(problem.x), N_FIELDS))
    for c in range(len(costs)):
        write_cost(costs, c, Cost(problem.weight[c, 0], 0.0, 0.0, 0.0, 0.0, 0.0))
    return costs


@routine
def _fill_later(problem: Problem, joints: Joints, later: Floats) -> None:
    at, kinds = joints
    for c in range(len(problem.x)):
        channel, cost = channel_of(problem, c), no_cost()
        for j in range(len(at) - 1, 0, -1):
            write_cost(later[j], c, cost)
            cost = backward(cost, channel, at[j] - 1, at[j - 1])
            if j > 1:
                cost = backward_over(cost, channel, at[j - 1], kinds[j - 1])


@helper
def later_costs(problem: Problem, joints: Joints) -> Floats:
    """Return [joint, channel]: the cost from its sample on, known at the one before."""
    later = np.empty((len(joints.at), len(problem.x), N_FIELDS))
    _fill_later(problem, joints, later)
    return later


@routine
def pass_joint(
    problem: Problem, earlier: Floats, start: int, at: int, kind: int
) -> None:
    """Carry the costs of all up to ``start`` over the next joint, in place."""
    for c in range(len(earlier)):
        channel = channel_of(problem, c)
        cost = forward(read_cost(earlier, c), channel, start, at - 1)
        write_cost(earlier, c, forward_over(cost, channel, at, kind))


class Window(NamedTuple):
    """The samples between two joints, and each channel's cost beyond either."""

    start: int
    stop: int
    earlier: Floats
    later: Floats


@routine
def line_cost(problem: Problem, window: Window, c: int) -> Cost:
    """Return a channel's whole cost with one line in the window, known at its start."""
    cost = backward(
        read_cost(window.later, c),
        channel_of(problem, c),
        window.stop - 1,
        window.start,
    )
    return plus(read_cost(window.earlier, c), cost)


@routine
def cost_without_joint(problem: Problem, window: Window) -> float:
    """Return the whole cost with one line in the window."""
    total = 0.0
    for c in range(len(problem.x)):
        total += line_cost(problem, window, c).least
    return total


@routine
def price_places(
    problem: Problem,
    window: Window,
    first: int,
    stride: int,
    count: int,
    prices: Floats,
    scratch: Scratch,
) -> None:
    """Fill ``scratch.costs`` with the whole cost and price of a joint at each place."""
    later, costs = scratch
    for place in range(count):
        for kind in range(N_KINDS):
            costs[place, kind] = prices[kind]
    for c in range(len(problem.x)):
        channel = channel_of(problem, c)
        cost, known = read_cost(window.later, c), window.stop - 1
        for place in range(count - 1, -1, -1):
            at = first + place * stride
            cost, known = backward(cost, channel, known, at), at
            write_cost(later, place, cost)
        cost, known = read_cost(window.earlier, c), window.start
        for place in range(count):
            at = first + place * stride
            cost, known = forward(cost, channel, known, at - 1), at - 1
            for kind in range(N_KINDS):
                if prices[kind] < math.inf:
                    joined = forward_over(cost, channel, at, kind)
                    costs[place, kind] += plus(joined, read_cost(later, place)).least


@step
def allowed_places(problem: Problem, window: Window) -> tuple[int, int]:
    """Return the first and last sample at which a joint may stand in a window."""
    end = min(window.stop, problem.end)
    return window.start + problem.min_size, end - problem.min_size


@routine
def best_joint(
    problem: Problem, window: Window, prices: Floats, scratch: Scratch
) -> tuple[int, int, float]:
    """Return the sample, the kind and the priced cost of the best joint in a window."""
    first, last = allowed_places(problem, window)
    best_at, best_kind, least = first, integer(0), math.inf
    while first <= last:
        stride = (last - first) // _PLACES + 1
        count = (last - first) // stride + 1
        price_places(problem, window, first, stride, count, prices, scratch)
        for place in range(count):
            for kind in range(N_KINDS):
                cost = scratch.costs[place, kind]
                if cost + TIE * abs(cost) < least:
                    best_at, best_kind = first + place * stride, kind
                    least = cost
        if stride == 1:
            break
        first, last = max(first, best_at - 2 * stride), min(last, best_at + 2 * stride)
    return best_at, best_kind, least


@kernel
def fit_lines(problem: Problem, joints: Joints) -> Floats:
    """Return [(first value, slope, slope's weight, whole cost), channel, segment]."""
    at, kinds = joints
    lines = np.empty((4, len(problem.x), len(at) - 1))
    earlier, later = first_costs(problem), later_costs(problem, joints)
    for j in range(len(at) - 1):
        if j > 0:
            pass_joint(problem, earlier, at[j - 1], at[j], kinds[j])
        for c in range(len(problem.x)):
            cost = line_cost(
                problem, Window(at[j], at[j + 1], earlier, later[j + 1]), c
            )
            lines[0, c, j] = problem.x[c, at[j]] - (
                cost.target - cost.lever * cost.slope
            )
            lines[1, c, j], lines[2, c, j] = cost.slope, cost.slope_weight
            lines[3, c, j] = cost.least
    return lines


def plain_problem(x: Floats, t: Floats, min_size: int) -> Problem:
    """Return the least-squares problem of one series, whose last sample is no joint."""
    rows = np.array([x, np.ones(len(x)), np.zeros(len(x))])
    return Problem(rows[:1], t, rows[1:2], rows[2:], min_size, len(x) - 1)


def fit_cost(problem: Problem, joints: Joints) -> float:
    """Return the whole cost of the best lines with these joints."""
    return float(fit_lines(problem, joints)[3, :, 0].sum())
