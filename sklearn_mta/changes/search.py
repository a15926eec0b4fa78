"""The search for the model of lowest score.

Changes and noise explain each other, and no single move turns a staircase into a
zigzag. So the tree's candidates are thinned out three times, as levels, as kinks and
as free lines, with the noise refitted on the way; then the best of each is polished.
"""

import math

import numpy as np
from scipy.special import ndtri

from ..cuts.costs import BOTH, JUMP, KINK
from ..cuts.regression import Changes, fit_lines
from ..cuts.search import ADD, MERGE, REMOVE, SHIFT, improve
from ..series.spacing import filled
from ..support.arrays import median
from .candidates import candidates
from .model import Data, Model, assess, best_of, prices_of, problem_of
from .noise import white_noise
from .seasons import refit_seasons

# These bound the work; the score alone says what is best.
_CANDIDATE_PRICE = 4.0  # in variances of the noise; a third of a change's own
_THINNING = 2.0 ** np.arange(-3, 4)  # multiples of the prices
_TOKEN_PRICE = 1e-4  # a multiple at which only changes that gain nothing are removed
_MAX_TURNS = 4  # of polishing


def crowded(data: Data, plain: Model, Nh: int) -> Model:
    """Return many more changes than are real, and the white noise that bends show."""
    x = filled(data.x - plain.seasonal, data.t)
    bends = np.diff(x, 2, prepend=x[:, :1])
    # A bend of white noise has 1 + 4 + 1 times its variance.
    variance = (median(np.abs(bends)) / ndtri(0.75)) ** 2 / 6
    least = [
        limit.least_white + limit.least_variance / limit.longest_memory
        for limit in data.limits
    ]
    variance = np.maximum(variance, least)
    prices = _CANDIDATE_PRICE / data.sensitivity * variance
    at = candidates(x, data.t, prices, data.min_size, Nh)
    return plain._replace(
        changes=Changes(at, np.full(len(at), BOTH)),
        noise=white_noise(variance),
        misfit=0.0,
        score=math.inf,
    )


def thinned(data: Data, start: Model, family: int) -> Model:
    """Remove changes of one kind at ever higher prices; return the best on the way."""
    prices = prices_of(data, start, family)
    changes = start.changes._replace(kinds=np.full_like(start.changes.kinds, family))
    best = model = start._replace(changes=changes, is_flat=family == JUMP)
    problem = problem_of(data, model)
    fit = fit_lines(problem, changes)
    # The tree may put a corner a sample off a jump, so all first move, next to free.
    fit = improve(problem, fit, prices.times(_TOKEN_PRICE), REMOVE | SHIFT, 1)
    for factor in _THINNING:
        fit = improve(problem, fit, prices.times(factor), REMOVE)
        if best.score == math.inf or fit.changes.n_changes < model.changes.n_changes:
            fit = improve(problem, fit, prices.times(factor), REMOVE | SHIFT | MERGE, 2)
            model = assess(data, model, fit)
            best = best_of(model, best)
            problem = problem_of(data, model)
            fit = fit_lines(problem, model.changes)
    return best


def polished(data: Data, model: Model, family: int) -> Model:
    """Fit the changes, the noise and the seasons in turns."""
    best = model
    for _ in range(_MAX_TURNS):
        problem = problem_of(data, model)
        prices = prices_of(data, model, family)
        fit = fit_lines(problem, model.changes)
        fit = improve(problem, fit, prices, REMOVE | ADD | SHIFT | MERGE)
        model = refit_seasons(data, assess(data, model, fit))
        if not model.score < best.score - 1:
            return best_of(best, model)
        best = model
    return best


def best_model(
    data: Data, family: int, plain: Model, start: Model, draft: Model
) -> Model:
    """Search from a model without changes, a `crowded` one, and one `thinned`."""
    models = [draft, assess(data, plain._replace(is_flat=True))]
    if family != JUMP:
        models.append(plain)
    if family == BOTH:
        models += [thinned(data, start, kind) for kind in (JUMP, KINK)]
    return best_of(*(polished(data, model, family) for model in models))
