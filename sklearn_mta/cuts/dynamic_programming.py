"""The best places for so many kinks among a few candidates, under white noise.

Local search stops at the nearest optimum, which on real series has up to a fifth more
error. What lies before a kink costs a quadratic in the kink's value, and no one path is
best for every value. So each kink keeps the path that is best together with the path
after it, and passes in the two directions take turns.
"""

import math

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.jit import helper, inlined, kernel
from .costs import (
    N_FIELDS,
    Cost,
    advanced,
    any_level,
    any_slope,
    observed,
    plus,
    read_cost,
    write_cost,
)
from .regression import Problem
from .search import NEGLIGIBLE_GAIN

_CONSTANT = Cost._fields.index("constant")
_PASSES = 3  # The last one runs forwards.


@helper
def _stretches(problem: Problem, t: Floats, places: Ints) -> Floats:
    """Return at [i, j] the cost of one line from place i to place j, known at i."""
    stretches = np.zeros((len(places), len(places), N_FIELDS))
    for j in range(1, len(places)):
        cost = read_cost(stretches[j], j)  # of no samples
        for i in range(places[j] - 1, places[j - 1] - 1, -1):
            cost = advanced(cost, -problem.duration[i], 0.0)
            cost = observed(cost, problem.x[0, i], problem.weight[0, i], 0.0)
        for i in range(j):
            piece = advanced(cost, t[i] - t[j - 1], 0.0)
            so_far = read_cost(stretches[i], j - 1)
            write_cost(stretches[i], j, plus(so_far, piece, 0.0))
    return stretches


@inlined
def _carried(cost: Cost, stretches: Floats, t: Floats, there: int, here: int) -> Cost:
    """Carry a cost along one line, in either direction, and over a kink at its end."""
    if there < here:
        cost = plus(cost, read_cost(stretches[there], here), 0.0)
    cost = advanced(cost, t[here] - t[there], 0.0)
    if there > here:
        cost = plus(cost, read_cost(stretches[here], there), 0.0)
    return any_slope(cost)


@kernel
def best_path(problem: Problem, t: Floats, places: Ints, reach: Ints) -> Ints:
    """Return one of the places, at times t, for each row of ``reach``.

    A row is the start and stop of a slice of the places. The first and last rows must
    hold only the ends, and some choice must have room.
    """
    count = len(reach)
    size = len(places)
    stretches = _stretches(problem, t, places)
    paths = np.zeros((2, count, size, N_FIELDS))  # the best from either end
    sources = np.zeros((count, size), np.int64)
    for turn in range(_PASSES):
        behind = paths[turn % 2]
        rest = paths[1 - turn % 2]
        is_forwards = turn % 2 == 0
        for done in range(1, count):
            change = done if is_forwards else count - 1 - done
            previous = change - 1 if is_forwards else change + 1
            for here in range(reach[change, 0], reach[change, 1]):
                behind[change, here, _CONSTANT] = math.inf
                ahead = read_cost(rest[change], here)
                if ahead.constant == math.inf:
                    continue
                first, stop = reach[previous, 0], reach[previous, 1]
                if is_forwards:
                    stop = min(here, stop)
                else:
                    first = max(here + 1, first)
                lowest = math.inf
                for there in range(first, stop):
                    cost = read_cost(behind[previous], there)
                    has_room = abs(places[here] - places[there]) >= problem.min_size
                    if not has_room or cost.constant == math.inf:
                        continue
                    cost = _carried(cost, stretches, t, there, here)
                    total = any_level(plus(cost, ahead, 0.0)).constant
                    if total < lowest - NEGLIGIBLE_GAIN:
                        lowest = total
                        sources[change, here] = there
                        write_cost(behind[change], here, cost)
    chosen = np.empty(count, np.int64)
    place = size - 1
    for change in range(count - 1, -1, -1):
        chosen[change] = places[place]
        place = sources[change, place]
    return chosen
