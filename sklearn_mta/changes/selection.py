"""The search for the changes of lowest score.

Changes and noise explain each other, so they are fitted in turns. Moving one change at
a time cannot turn a staircase into a zigzag, so the tree's candidates are thinned out
three times: as kinks, as jumps, and as anything.
"""

import math

import numpy as np

from ..cuts.joint_search import costs_of_removal, settle, sweep, without_joint
from ..cuts.joints import N_KINDS, Joints, Problem, fit_cost
from ..cuts.line_costs import BOTH, JUMP, KINK
from ..support.arrays import Floats, Ints
from .candidates import candidates
from .models import Data, Model, assess, best_of, prices_of, problem_of
from .noise import Noise
from .noise_guesses import first_guess, quietest_guess

_CANDIDATE_PRICE = 5.0  # in long-run variances of the noise
_ROUNDS = 6  # of fitting the changes and the noise in turns
_SWEEPS = 8
_HOPELESS = 1000.0  # deviance behind the best
_CROWDED = 0.01  # the median guess at the noise over the mean, if corners inflate it
_FEW = 50  # samples that cannot show layered noise, or changes that it may explain
_DOUBT = 2.0  # deviance per change
_LONG = 100_000  # samples, from which the candidates are thinned only as anything
# What to add to the prices, so that only kinks, only jumps, or all kinds are allowed.
_FAMILIES = np.array([[0, math.inf, math.inf], [math.inf, 0, math.inf], [0, 0, 0]])


def _descend(problem: Problem, joints: Joints, prices: Floats) -> Joints:
    """Move, remove, merge and add joints until that gains next to nothing."""
    least = math.inf
    for _ in range(_SWEEPS):
        before = joints.at
        for n_replaced in (1, 2, 0):
            joints, cost = sweep(problem, joints, n_replaced, prices, True)
        if cost > least - 0.1 * len(joints.at) or np.array_equal(joints.at, before):
            break
        least = cost
    return joints


def converge(data: Data, model: Model, family: int = BOTH) -> Model:
    """Fit the changes and the noise in turns; return the best model on the way."""
    best = model
    for _ in range(_ROUNDS):
        problem, prices = problem_of(data, model.noise), prices_of(data, model.noise)
        joints = _descend(problem, model.joints, prices + _FAMILIES[family])
        if all(map(np.array_equal, joints, model.joints)):
            break
        before, model = model, assess(data, problem, joints)
        best = best_of(best, model)
        if abs(model.n_changes - before.n_changes) <= 0.005 * model.n_changes:
            break
    return best


def _with_fewer(data: Data, model: Model, family: int) -> Model:
    """Try ever fewer changes, whose place more memory in the noise may take."""
    best, factor = model, 1.6
    problem = problem_of(data, model.noise)
    while model.n_changes and model.score < best.score + _HOPELESS:
        prices = factor * prices_of(data, model.noise) + _FAMILIES[family]
        joints = sweep(problem, model.joints, 1, prices, True)[0]
        if len(joints.at) == len(model.joints.at):
            removal = costs_of_removal(problem, joints).min() - fit_cost(
                problem, joints
            )
            factor = max(
                1.6 * factor, 1.01 * removal / prices_of(data, model.noise).max()
            )
        else:
            model = assess(data, problem, joints)
            best, problem = best_of(best, model), problem_of(data, model.noise)
    return best


def _from_candidates(data: Data, guess: Noise, at: Ints, family: int) -> Model:
    """Thin out candidates as joints of one kind, the cheapest first."""
    problem, prices = problem_of(data, guess), prices_of(data, guess)
    joints = Joints(at, np.full(len(at), family))
    own = np.where(np.arange(N_KINDS) == family, prices, math.inf)
    for share in (0.1, 0.3, 0.6, 1.0):
        joints = sweep(problem, joints, 1, share * own, True)[0]
    if len(data.t) < _LONG:
        joints = _descend(problem, joints, prices + _FAMILIES[family])
    model = assess(data, problem, joints)
    while len(data.t) >= _LONG and model.noise.memory.any():
        # Each removal reveals more memory, and that the next: do nothing else so far.
        problem, prices = problem_of(data, model.noise), prices_of(data, model.noise)
        joints = sweep(problem, model.joints, 1, 2 * prices, True)[0]
        fewer = assess(data, problem, joints)
        if fewer.score >= model.score or fewer.n_changes == model.n_changes:
            break
        model = fewer
    return converge(data, model, family)


def no_change(data: Data) -> Model:
    """Return the model of one line."""
    joints = Joints(np.array([0, len(data.t)]), np.zeros(2, np.int64))
    white = Noise(np.ones(len(data.x)), np.zeros(len(data.x)))
    model = assess(data, problem_of(data, white), joints)
    return assess(data, problem_of(data, model.noise), joints)


def select(data: Data, Nh: int) -> Model:
    """Return the changes of lowest score that the search finds."""
    none = one_kink = no_change(data)
    for _ in range(2):
        problem = problem_of(data, one_kink.noise)
        one_kink = assess(
            data, problem, sweep(problem, none.joints, 0, _FAMILIES[KINK], False)[0]
        )
    guesses = [
        first_guess(x, data.t, roots)
        for x, roots in zip(data.x, data.roots, strict=True)
    ]
    guess = Noise(*np.transpose(guesses))
    prices = (
        _CANDIDATE_PRICE / data.sensitivity * guess.variance / (1 - guess.memory) ** 2
    )
    at = candidates(data.x, data.t, prices, data.min_size, Nh)
    best = best_of(none, one_kink)
    for family in (KINK, JUMP, BOTH) if len(data.t) < _LONG else (BOTH,):
        model = _from_candidates(data, guess, at, family)
        wanders = none.noise.memory.max() > 0.8 and len(data.t) < _LONG
        if wanders or model.noise.memory.any():
            model = _with_fewer(data, model, family)
        best = best_of(best, model)
    quiet = np.array([quietest_guess(x, data.t) for x in data.x])
    if len(data.t) < _LONG:
        if np.any(quiet < _CROWDED * guess.variance):
            guess = Noise(quiet, np.zeros(len(quiet)))
            at = candidates(data.x, data.t, _CANDIDATE_PRICE * quiet, data.min_size, Nh)
            best = best_of(best, _from_candidates(data, guess, at, BOTH))
        best = converge(data, best)
    return best


def allowing_for_layers(data: Data, model: Model) -> Model:
    """Return fewer changes, if slow noise beneath white noise explains the others.

    Such noise can mimic any run of changes. So the benefit of the doubt goes to the
    changes if they leave white noise, and else to the noise.
    """
    is_white = not model.noise.memory.any()
    if len(data.t) < _FEW or (is_white and not 0 < model.n_changes <= _FEW):
        return model
    data = data._replace(may_be_layered=True)
    problem = problem_of(data, model.noise)
    models = [assess(data, problem, model.joints), no_change(data)]
    for family in (KINK, BOTH) if model.n_changes else ():
        # The first noise is kept while thinning, so that no size is skipped.
        joints, factor = model.joints, 1.0
        if family == KINK:
            joints = joints._replace(kinds=np.full(len(joints.at), KINK))
        while len(joints.at) > 2 and factor < _HOPELESS:
            factor *= 1.5 if len(data.t) < _LONG else 4.0
            prices = factor * prices_of(data, model.noise) + _FAMILIES[family]
            before, joints = joints, _descend(problem, joints, prices)
            if len(joints.at) < len(before.at):
                models.append(assess(data, problem, joints))
                if models[-1].score > models[0].score + _HOPELESS:
                    break
    doubt = (-_DOUBT if is_white else _DOUBT) / data.sensitivity
    return min(models, key=lambda m: m.score + doubt * max(m.n_changes - 1, 0))


def with_count(data: Data, model: Model, count: int) -> Model:
    """Add the best changes or remove the weakest, until there are so many."""
    problem, prices = problem_of(data, model.noise), prices_of(data, model.noise)
    joints = model.joints
    while len(joints.at) < count + 2:
        more = sweep(problem, joints, 0, prices - prices.max() - 1, False)[0]
        if len(more.at) == len(joints.at):  # No segment has room: start evenly spaced.
            at = np.arange(count + 2) * len(data.t) // (count + 1)
            more = Joints(at, np.full(len(at), BOTH))
        joints = more
    while len(joints.at) > count + 2:
        weakest = (
            costs_of_removal(problem, joints) - prices[joints.kinds[1:-1]]
        ).argmin()
        joints = settle(problem, without_joint(joints, 1 + int(weakest)), prices, 1)[0]
    for _ in range(2):
        joints = settle(problem, joints, prices, _SWEEPS)[0]
        model = assess(data, problem, joints, may_drop=False)
        problem = problem_of(data, model.noise)
    return model
