"""Lines that meet at given samples: their best fit, and the best place for a joint.

With the cost of everything before one joint and after another, a joint anywhere between
them is priced exactly, with every line of the series fitted anew. Joints are an array
of samples, from a first entry at 0 to a last at the series' length.
"""

import math
from typing import NamedTuple

import numpy as np

from ..growth.lines import TIE
from ..support.arrays import Floats, Ints
from ..support.jit import helper, inlined, kernel
from .line_costs import Cost, Problem, backward, forward, plus, with_any_slope

# A long window is searched at this many places, and then again round the best of them.
PLACES = 64
N_FIELDS = len(Cost._fields)


@inlined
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


@inlined
def write_cost(table: Floats, row: int, cost: Cost) -> None:
    """Write a cost to a table."""
    for field in range(len(cost)):
        table[row, field] = cost[field]


@inlined
def first_cost() -> Cost:
    """Return the cost of sample 0."""
    return Cost(1.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@helper
def later_costs(problem: Problem, at: Ints) -> Floats:
    """Return each joint's cost from its sample on, known at the sample before."""
    later = np.zeros((len(at), N_FIELDS))
    for j in range(len(at) - 2, 0, -1):
        cost = backward(read_cost(later, j + 1), problem, at[j + 1] - 1, at[j])
        write_cost(later, j, backward(with_any_slope(cost), problem, at[j], at[j] - 1))
    return later


@helper
def _over_joint(problem: Problem, cost: Cost, at: int) -> Cost:
    return with_any_slope(forward(cost, problem, at - 1, at))


@helper
def past_joint(problem: Problem, earlier: Cost, start: int, at: int) -> Cost:
    """Carry the cost of all up to ``start`` over the next joint."""
    return _over_joint(problem, forward(earlier, problem, start, at - 1), at)


class Window(NamedTuple):
    """The samples between two joints, and the cost beyond either."""

    start: int
    stop: int
    earlier: Cost
    later: Cost


@helper
def line_cost(problem: Problem, window: Window) -> Cost:
    """Return the whole cost with one line in the window, known at its start."""
    return plus(
        window.earlier, backward(window.later, problem, window.stop - 1, window.start)
    )


@helper
def best_joint(problem: Problem, window: Window, later: Floats) -> tuple[int, float]:
    """Return the best sample for a joint in a window, and the whole cost with it.

    ``later`` is scratch, with a row for each of the `PLACES`.
    """
    first = window.start + problem.min_size
    last = min(window.stop, len(problem.x) - 1) - problem.min_size
    best, least = first, math.inf
    while first <= last:
        stride = (last - first) // PLACES + 1
        count = (last - first) // stride + 1
        cost, known = window.later, window.stop - 1
        for place in range(count - 1, -1, -1):
            at = first + place * stride
            cost, known = backward(cost, problem, known, at), at
            write_cost(later, place, cost)
        cost, known = window.earlier, window.start
        for place in range(count):
            at = first + place * stride
            cost, known = forward(cost, problem, known, at - 1), at - 1
            total = plus(_over_joint(problem, cost, at), read_cost(later, place)).least
            if total + TIE * abs(total) < least:
                best, least = at, total
        if stride == 1:
            break
        first, last = max(first, best - 2 * stride), min(last, best + 2 * stride)
    return best, least


@kernel
def fit_lines(problem: Problem, at: Ints) -> Floats:
    """Return [(first value, slope), segment]."""
    lines = np.empty((2, len(at) - 1))
    earlier, later = first_cost(), later_costs(problem, at)
    for j in range(len(at) - 1):
        if j > 0:
            earlier = past_joint(problem, earlier, at[j - 1], at[j])
        cost = line_cost(
            problem, Window(at[j], at[j + 1], earlier, read_cost(later, j + 1))
        )
        lines[0, j] = problem.x[at[j]] - (cost.target - cost.lever * cost.slope)
        lines[1, j] = cost.slope
    return lines


def plain_problem(x: Floats, t: Floats, min_size: int) -> Problem:
    """Return the problem of one series, with the one array type that kernels take."""
    return Problem(np.array(x), t, min_size)
