"""What the limits on the noise get wrong, and a reader would not.

Those limits make the trend follow a series that wanders. The price is that it may do
so in too much detail, or by steps where the series does not leap; and that the floor
under the noise may hide a leap.
"""

import math

import numpy as np

from ..cuts.costs import BOTH, JUMP, KINK
from ..cuts.regression import WHOLE, Changes, fit_lines
from ..cuts.search import ADD, MAX_ROUNDS, NO_LIMIT, REMOVE, improve, scaled
from .certainty import chance_gains
from .intervals import strengths
from .model import Data, Model, problem_of, with_any_noise, with_walking_noise
from .roughness import NOISE_FLOOR
from .score import MANY_CHANGES, assess, prices_of
from .search import NO_ADDING, moved, polished
from .seasons import refit_seasons

GLARING_PRICE = 5.0  # times a jump's usual price: some nine deviations of the noise
# True changes stand clear of their price, so that this share stays if that is doubled.
# Those that approximate a wandering series come in all strengths.
CLEAR_SHARE = 0.95
# Kinks that trace a smooth record stand clear too, but few of them above the floor.
VISIBLE_SHARE = 0.5


def _share_at_double_price(data: Data, model: Model, family: int) -> float:
    model = assess(data, model)
    fewer = moved(data, model, scaled(prices_of(data, model, family), 2), REMOVE)
    return fewer.changes.n_changes / model.changes.n_changes


def _many_clear_changes(data: Data, model: Model, family: int) -> Model | None:
    """Polish many changes under the noise as it is; return them if they stand clear."""
    if model.changes.n_changes <= MANY_CHANGES:
        return None
    limited = data._replace(expects_many=True)
    free = with_any_noise(limited)
    model = polished(free, assess(free, model), family)
    are_clear = (
        model.changes.n_changes > MANY_CHANGES
        and _share_at_double_price(free, model, family) >= CLEAR_SHARE
        and _share_at_double_price(limited, model, family) >= VISIBLE_SHARE
    )
    return model if are_clear else None


def _with_main_changes(data: Data, model: Model, family: int) -> Model:
    """Keep the strongest of many changes."""
    if model.changes.n_changes <= MANY_CHANGES:
        return model
    problem = problem_of(data, model)
    prices = prices_of(data, model, family)
    fit = fit_lines(problem, model.changes)
    while fit.changes.n_changes > MANY_CHANGES:
        prices = scaled(prices, 2 ** (1 / 3))  # Each step then drops only a few.
        fit = improve(problem, fit, prices, REMOVE, MAX_ROUNDS, NO_LIMIT)
        fit = improve(problem, fit, prices, NO_ADDING, 2, NO_LIMIT)
    return refit_seasons(data, assess(data, model._replace(changes=fit.changes)))


def _glaring_price(data: Data, model: Model, usual_price: float) -> float:
    return float(max(GLARING_PRICE * usual_price, chance_gains(data, model, 1)[0]))


def _with_true_jumps(data: Data, model: Model) -> Model:
    """Where lines only approximate, turn jumps that are slow or slight into kinks.

    A jump stays if it is glaring even against a random walk, or else if it pays its
    usual price there and is large enough to see.
    """
    at = model.changes.at[1:-1]
    kinds = model.changes.kinds[1:-1]
    is_jump = kinds != KINK
    if model.misfit == 0 or not is_jump.any():
        return model
    walking = with_walking_noise(data)
    rival = assess(walking, model)
    usual = prices_of(walking, rival._replace(misfit=0.0), BOTH).kinds[JUMP]
    glaring = _glaring_price(walking, rival, usual)
    gains = strengths(walking, rival) ** 2
    sizes = np.abs(model.trend[:, at] - model.trend[:, at - 1]).max(axis=0)
    is_plain = (gains >= usual) & (sizes >= NOISE_FLOOR)
    stays = is_jump & (is_plain | (gains >= glaring))
    if np.array_equal(stays, is_jump):
        return model
    may_jump = np.zeros(len(data.t), bool)
    may_jump[at[stays]] = True
    changes = Changes(model.changes.at, np.pad(np.where(stays, kinds, KINK), 1))
    start = model._replace(changes=changes, is_flat=False, score=math.inf)
    return polished(data._replace(may_jump=may_jump), start, BOTH)


def _with_glaring_jumps(data: Data, model: Model) -> Model:
    """Add the jumps that the floor under the noise hid, though they dwarf the noise."""
    free = assess(with_any_noise(data), model)
    prices = prices_of(data, free, BOTH)
    prices.kinds[JUMP] = _glaring_price(data, free, prices.kinds[JUMP])
    problem = problem_of(data, free)
    fit = fit_lines(problem, free.changes)
    prices.kinds[[KINK, BOTH]] = prices.kinds[JUMP] + fit.costs[WHOLE]  # out of reach
    fit = improve(problem, fit, prices, ADD, MAX_ROUNDS, NO_LIMIT)
    if fit.changes.n_changes == model.changes.n_changes:
        return model
    return refit_seasons(data, assess(data, free._replace(changes=fit.changes)))


def reviewed(data: Data, model: Model, family: int) -> Model:
    """Return the model to report, given that of lowest score."""
    if many := _many_clear_changes(data, model, family):
        return many
    model = _with_main_changes(data, model, family)
    if family == BOTH:
        model = _with_true_jumps(data, model)
    if family != KINK:
        model = _with_glaring_jumps(data, model)
    if many := _many_clear_changes(data, model, family):
        return many
    return _with_main_changes(data, model, family)
