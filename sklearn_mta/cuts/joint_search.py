"""Local search over joints: moving and removing them, each priced exactly."""

import math

import numpy as np

from ..growth.lines import TIE
from ..support.arrays import Floats, Ints
from ..support.jit import helper, kernel
from .joints import (
    N_FIELDS,
    PLACES,
    Window,
    best_joint,
    first_cost,
    later_costs,
    line_cost,
    past_joint,
    read_cost,
)
from .line_costs import Problem


@kernel
def settle(problem: Problem, joints: Ints, n_sweeps: int) -> tuple[Ints, float]:
    """Move each joint in turn to its best place, for up to so many sweeps.

    Returns the new joints and their cost.
    """
    at, scratch, cost = joints.copy(), np.empty((PLACES + 1, N_FIELDS)), math.inf
    for _ in range(n_sweeps):
        earlier, later, has_moved = first_cost(), later_costs(problem, at), False
        cost = line_cost(
            problem, Window(at[0], at[1], earlier, read_cost(later, 1))
        ).least
        for j in range(1, len(at) - 1):
            window = Window(at[j - 1], at[j + 1], earlier, read_cost(later, j + 1))
            place, least = best_joint(problem, window, scratch)
            if least < cost - TIE * abs(cost):
                has_moved = has_moved or place != at[j]
                at[j], cost = place, least
            earlier = past_joint(problem, earlier, at[j - 1], at[j])
        if not has_moved:
            break
    return at, cost


@helper
def costs_of_removal(problem: Problem, at: Ints) -> Floats:
    """Return the whole cost without each inner joint."""
    earlier, later = first_cost(), later_costs(problem, at)
    costs = np.empty(len(at) - 2)
    for j in range(1, len(at) - 1):
        window = Window(at[j - 1], at[j + 1], earlier, read_cost(later, j + 1))
        costs[j - 1] = line_cost(problem, window).least
        earlier = past_joint(problem, earlier, at[j - 1], at[j])
    return costs


@helper
def without_joint(at: Ints, index: int) -> Ints:
    """Return the joints less one."""
    fewer = at[:-1].copy()
    for j in range(index, len(fewer)):
        fewer[j] = at[j + 1]
    return fewer
