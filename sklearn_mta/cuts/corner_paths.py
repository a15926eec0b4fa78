"""The best choice of corners among candidates, by dynamic programming.

What lies before a corner costs a quadratic in the corner's value, and no one path is
best for every value. Each corner keeps the path that is best together with the path
after it, and passes in the two directions take turns.
"""

import math

import numpy as np

from ..growth.lines import TIE
from ..support.arrays import Bools, Floats, Ints
from ..support.jit import helper, kernel
from ..support.lanes import square
from .joints import N_FIELDS, read_cost, write_cost
from .line_costs import Problem, moved, plus, stretch_cost, with_any_slope

_PASSES = 3  # The last one runs forwards.


@helper
def _fill_stretches(problem: Problem, places: Ints, stretches: Floats) -> None:
    """Set ``stretches[i, j]`` to the cost of one line from place i to place j."""
    for j in range(1, len(places)):
        cost = stretch_cost(problem, places[j - 1], places[j])
        write_cost(stretches[j - 1], j, cost)
        for i in range(j - 1):
            piece = moved(cost, problem, places[j - 1], places[i])
            write_cost(stretches[i], j, plus(read_cost(stretches[i], j - 1), piece))


@helper
def _pass(
    problem: Problem,
    places: Ints,
    stretches: Floats,
    forwards: bool,
    own: Floats,
    rest: Floats,
    sources: Ints,
) -> None:
    """Fill ``own[corner, place]`` with the best path from one end, given the rest."""
    count, last = len(own) - 1, len(places) - 1
    for done in range(1, count + 1):
        corner = done if forwards else count - done
        for here in range(last + 1):
            least, ahead = math.inf, read_cost(rest[corner], here)
            own[corner, here, -1] = math.inf
            if ahead.least == math.inf:
                continue
            for there in range(here) if forwards else range(here + 1, last + 1):
                cost = read_cost(own[corner - 1 if forwards else corner + 1], there)
                if (
                    cost.least == math.inf
                    or abs(places[here] - places[there]) < problem.min_size
                ):
                    continue
                if forwards:
                    cost = plus(cost, read_cost(stretches[there], here))
                cost = moved(cost, problem, places[there], places[here])
                if not forwards:
                    cost = plus(cost, read_cost(stretches[here], there))
                cost = with_any_slope(cost)
                total = cost.least + ahead.least
                if ahead.weight > 0.0:
                    weight = cost.weight * ahead.weight / (cost.weight + ahead.weight)
                    total += weight * square(cost.target - ahead.target)
                if total < least * (1.0 - TIE):
                    least, sources[corner, here] = total, there
                    write_cost(own[corner], here, cost)


@kernel
def best_corners(problem: Problem, places: Ints, allowed: Bools) -> Ints:
    """Return one of the places for each row of ``allowed[corner, place]``.

    The first and last rows must allow only the ends, and some choice must have room.
    """
    count, size = allowed.shape
    stretches = np.empty((size, size, N_FIELDS))
    earlier = np.zeros((count, size, N_FIELDS))
    later = np.zeros((count, size, N_FIELDS))
    for corner in range(count):
        for place in range(size):
            if not allowed[corner, place]:
                earlier[corner, place, -1] = later[corner, place, -1] = math.inf
    earlier[0, 0, 0] = 1.0  # the weight of sample 0
    sources = np.zeros((count, size), np.int64)
    _fill_stretches(problem, places, stretches)
    for turn in range(_PASSES):
        forwards = turn % 2 == 0
        own, rest = (earlier, later) if forwards else (later, earlier)
        _pass(problem, places, stretches, forwards, own, rest, sources)
    chosen, place = np.empty(count, np.int64), size - 1
    for corner in range(count - 1, -1, -1):
        chosen[corner], place = places[place], sources[corner, place]
    return chosen
