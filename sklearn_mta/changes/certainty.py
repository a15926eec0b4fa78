"""Which changes a random walk, with steps as wild as the series', could not make."""

import math

import numpy as np
from scipy.special import gammaincinv

from ..cuts.costs import BOTH, JUMP, KINK
from ..cuts.regression import WHOLE, cost_profile, fit_lines
from ..cuts.search import REMOVE, scaled
from ..support.arrays import Bools, Floats
from .model import Data, Model, problem_of, with_any_noise, with_walking_noise
from .preparation import Prepared
from .score import assess, prices_of
from .search import moved

# The chance that noise gains more than `chance_gains` says, if its tail is Pareto's.
# Real tails are often heavier at their very end, so this is less than the usual 5%.
RISK = 0.02
_LARGEST_LOG = math.log(np.finfo(np.float32).max)  # so that sums of gains stay finite


def chance_gains(data: Data, model: Model, count: int) -> Floats:
    """Return what the best jump, the second best and so on may gain in mere noise.

    One more jump is tried at every sample. Hill's estimate extends the tail of those
    gains, which is heavy if the noise leaps, and light if it is Gaussian or has spikes.
    """
    problem = problem_of(data, model)
    fit = fit_lines(problem, model.changes)
    costs = [
        cost_profile(problem, fit, segment, segment + 1, JUMP)
        for segment in range(model.changes.n_changes + 1)
    ]
    gains = np.sort(fit.costs[WHOLE] - np.concatenate(costs))
    n_tail = math.isqrt(len(gains))
    log_highest = np.log(np.maximum(gains[-n_tail - 1 :], 1))
    log_base = log_highest[0]
    heaviness = log_highest[1:].sum() / n_tail - log_base
    # Among Poisson counts of these means, one, two and so on occur at the given risk.
    means = gammaincinv(np.arange(1, count + 1), RISK)
    log_gains = log_base + heaviness * np.log(n_tail / means)
    return np.asarray(np.exp(np.minimum(log_gains, _LARGEST_LOG)))


def certainty(prepared: Prepared, model: Model) -> Bools:
    """Tell which changes a random walk under white noise could not have made.

    The walk takes the place of ever more changes, which must each pay for what chance
    may gain. Those are certain that the best rival keeps, the model among them.
    """
    data = prepared.data._replace(sensitivity=1.0)
    walking = with_walking_noise(data)
    rival = assess(walking, model)
    prices = prices_of(walking, rival._replace(misfit=0.0), BOTH)
    by_chance = chance_gains(walking, rival, model.changes.n_changes)
    surcharges = np.maximum(by_chance - prices.kinds[JUMP], 0)

    rivals = [model._replace(score=assess(with_any_noise(data), model).score)]
    highest_factor = 3 + surcharges[0] / prices.kinds[KINK]
    for factor in highest_factor ** (np.arange(4) / 3):
        rival = assess(walking, moved(walking, rival, scaled(prices, factor), REMOVE))
        if rival.changes.n_changes < model.changes.n_changes:
            rivals.append(rival)
    rivals.append(assess(walking, rival._replace(changes=prepared.model.changes)))
    scores = [
        rival.score + surcharges[: rival.changes.n_changes].sum() for rival in rivals
    ]
    is_kept = np.zeros(len(data.t) + 1, bool)
    is_kept[rivals[np.argmin(scores)].changes.at] = True
    return is_kept[model.changes.at[1:-1]]
