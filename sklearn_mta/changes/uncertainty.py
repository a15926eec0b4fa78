"""Intervals for the places of changes and for the slopes between them."""

import math

import numpy as np
from scipy.special import stdtrit

from ..cuts.joint_search import costs_of_removal
from ..cuts.joints import (
    N_KINDS,
    Joints,
    Problem,
    Window,
    first_costs,
    fit_cost,
    fit_lines,
    later_costs,
    new_scratch,
    pass_joint,
    price_places,
)
from ..cuts.line_costs import BOTH, KINK
from ..support.arrays import Floats, Ints, offsets_of
from ..support.jit import integer, kernel
from .models import Data, Model, count_fitted, problem_of
from .noise import Noise

# A change's neighbours are held where they are, so its likelihood is too sharp.
_TEMPERATURES = (1.3, 1.0, 1.35)  # for a kink, a jump and both
# Changes were placed to fit the noise, which the slopes' formula does not know.
_SELECTION = 1.12


@kernel
def _profiles(problem: Problem, joints: Joints, offsets: Ints) -> Floats:
    """Return, end to end, the cost of each joint at each place that is open to it."""
    at, kinds = joints
    earlier, later = first_costs(problem), later_costs(problem, joints)
    widest = 0
    for j in range(len(offsets) - 1):
        widest = max(widest, offsets[j + 1] - offsets[j])
    costs = np.empty(offsets[-1])
    scratch = new_scratch(widest)
    prices = np.empty(N_KINDS)
    for j in range(1, len(at) - 1):
        for kind in range(N_KINDS):
            prices[kind] = 0.0 if kind == kinds[j] else math.inf
        window = Window(at[j - 1], at[j + 1], earlier, later[j + 1])
        count = offsets[j] - offsets[j - 1]
        price_places(
            problem,
            window,
            at[j - 1] + problem.min_size,
            integer(1),
            count,
            prices,
            scratch,
        )
        for place in range(count):
            costs[offsets[j - 1] + place] = scratch.costs[place, kinds[j]]
        pass_joint(problem, earlier, at[j - 1], at[j], kinds[j])
    return costs


def _summary(costs: Floats, confidence: float) -> tuple[int, int, int]:
    """Return the median place, and the shortest run of places with this probability."""
    excess = costs - costs.min()
    first, last = np.flatnonzero(excess < 40)[[0, -1]]
    mass = np.append(0.0, np.exp(-0.5 * excess[first : last + 1]).cumsum())
    mass /= mass[-1]
    ends = np.searchsorted(mass, mass + confidence)
    starts = np.flatnonzero(ends < len(mass))
    held = mass[ends[starts]] - mass[starts]
    low = starts[(ends[starts] - starts - held / 2).argmin()]
    middle = np.searchsorted(mass, 0.5) - 1
    return first + middle, first + min(low, middle), first + max(ends[low] - 1, middle)


def places(problem: Problem, joints: Joints, confidence: float) -> tuple[Joints, Ints]:
    """Move each joint to its median place, and return closed intervals round them."""
    at, kinds, size = joints.at.copy(), joints.kinds, problem.min_size
    firsts = at[:-2] + size
    offsets = offsets_of(at[2:] - size - firsts + 1)
    costs = _profiles(problem, joints, offsets)
    intervals = np.empty((len(firsts), 2), np.int64)
    for j, first in enumerate(firsts):
        own = costs[offsets[j] : offsets[j + 1]] / _TEMPERATURES[kinds[j + 1]]
        middle, *intervals[j] = first + np.array(_summary(own, confidence))
        at[j + 1] = max(middle, at[j] + size)
        intervals[j, 1] = max(intervals[j, 1], at[j + 1])
    return Joints(at, kinds), intervals


def slope_margins(data: Data, model: Model, confidence: float) -> Floats:
    """Return half the width of each slope's interval, as [channel, segment]."""
    # Not knowing where a kink is costs as much as letting the lines part there.
    kinds = np.where(model.joints.kinds == KINK, BOTH, model.joints.kinds)
    variance, memory = model.noise
    freedom = max(len(data.t) - count_fitted(data, model.joints), 1)
    # The memory is an estimate too, and one that is too low does the more harm.
    memory = memory + (1 - memory) * np.minimum(
        12 * memory / (freedom * (1 - memory)), 0.5
    )
    problem = problem_of(data, Noise(variance, memory))
    weights = fit_lines(problem, Joints(model.joints.at, kinds))[2]
    independent = np.maximum(freedom * (1 - memory) / (1 + memory), 2.0)[:, None]
    factor = stdtrit(independent, 0.5 + confidence / 2) * (
        _SELECTION if model.n_changes else 1
    )
    with np.errstate(divide="ignore"):
        return np.asarray(factor / np.sqrt(weights))


def strengths(problem: Problem, joints: Joints) -> Floats:
    """Return the root of the deviance that each change removes, like a z-score."""
    gains = costs_of_removal(problem, joints) - fit_cost(problem, joints)
    return np.sqrt(np.maximum(gains, 0.0))
