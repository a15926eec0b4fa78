"""Local search over joints: moving, adding and removing them, each priced exactly."""

import math

import numpy as np

from ..growth.lines import TIE
from ..support.arrays import Floats
from ..support.jit import boolean, helper, integer, kernel
from .joints import (
    Joints,
    Problem,
    Window,
    best_joint,
    cost_without_joint,
    first_costs,
    later_costs,
    new_scratch,
    pass_joint,
)

_MAX_RUN = 4  # of removals in a row; each widens the window, at a quadratic cost


@helper
def copy_of(joints: Joints, count: int) -> Joints:
    """Return a copy of the first entries."""
    return Joints(joints.at[:count].copy(), joints.kinds[:count].copy())


@kernel
def sweep(
    problem: Problem, joints: Joints, n_replaced: int, prices: Floats, may_remove: bool
) -> tuple[Joints, float]:
    """Go through the joints, and put the best single one for each run of so many.

    Runs of none add joints, runs of one move them, and runs of two merge them.
    Returns the new joints, and their cost with their prices.
    """
    at, kinds = joints
    earlier, later = first_costs(problem), later_costs(problem, joints)
    new = Joints(np.zeros(2 * len(at), np.int64), np.zeros(2 * len(at), np.int64))
    scratch, last = new_scratch(), len(at) - 1
    cost = cost_without_joint(problem, Window(at[0], at[1], earlier, later[1]))
    count, j, paid, just_added, n_removed = 1, 1, 0.0, False, 0
    while True:
        start = new.at[count - 1]
        place, kind, n_passed = at[j], kinds[j], 1  # what happens if nothing is better
        if j + n_replaced <= last and not just_added and n_removed < _MAX_RUN:
            window = Window(start, at[j + n_replaced], earlier, later[j + n_replaced])
            to_beat = cost
            for old in range(j, j + n_replaced):
                to_beat += prices[kinds[old]]
            best_at, best_kind, least = best_joint(problem, window, prices, scratch)
            bare = cost_without_joint(problem, window) if may_remove else math.inf
            if n_replaced > 0 and bare <= min(least, to_beat):
                cost, j, n_removed = bare, j + n_replaced, n_removed + 1
                continue
            if least < to_beat - TIE * abs(to_beat):
                place, kind, n_passed = best_at, best_kind, n_replaced
                cost = least - prices[kind]
        new.at[count], new.kinds[count] = place, kind
        count, j, just_added, n_removed = count + 1, j + n_passed, n_passed == 0, 0
        if place == at[last]:
            return copy_of(new, count), cost + paid
        pass_joint(problem, earlier, start, place, kind)
        paid += prices[kind]


@kernel
def costs_of_removal(problem: Problem, joints: Joints) -> Floats:
    """Return the whole cost without each inner joint."""
    at, kinds = joints
    earlier, later = first_costs(problem), later_costs(problem, joints)
    costs = np.empty(len(at) - 2)
    for j in range(1, len(at) - 1):
        window = Window(at[j - 1], at[j + 1], earlier, later[j + 1])
        costs[j - 1] = cost_without_joint(problem, window)
        pass_joint(problem, earlier, at[j - 1], at[j], kinds[j])
    return costs


@helper
def without_joint(joints: Joints, index: int) -> Joints:
    """Return the joints less one."""
    fewer = copy_of(joints, len(joints.at) - 1)
    for j in range(index, len(fewer.at)):
        fewer.at[j], fewer.kinds[j] = joints.at[j + 1], joints.kinds[j + 1]
    return fewer


@kernel
def settle(
    problem: Problem, joints: Joints, prices: Floats, n_sweeps: int
) -> tuple[Joints, float]:
    """Move the joints until none gains by it, or for so many sweeps."""
    least = math.inf
    for _ in range(n_sweeps):
        moved, least = sweep(problem, joints, integer(1), prices, boolean(False))
        n_moves = 0
        for j in range(len(moved.at)):
            n_moves += moved.at[j] != joints.at[j]
        joints = moved
        if n_moves == 0:
            break
    return joints, least
