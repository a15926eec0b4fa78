"""The search for the model of lowest score.

Changes and noise explain each other, and no single move turns a staircase into a
zigzag. So the tree's candidates are thinned out three times, as levels, as kinks and
as free lines, with the noise refitted on the way; then the best of each is polished.
"""

import math

import numpy as np
from scipy.special import ndtri

from ..cuts.costs import BOTH, JUMP, KINK
from ..cuts.regression import Changes, Fit, Problem, fit_lines
from ..cuts.search import (
    ADD,
    MAX_ROUNDS,
    MERGE,
    NO_LIMIT,
    REMOVE,
    SHIFT,
    Prices,
    improve,
    scaled,
)
from ..series.spacing import filled
from ..support.arrays import median
from ..support.jit import helper, integer, kernel
from .candidates import candidates
from .model import Data, Model, best_of, problem_of
from .noise import white_noise
from .score import assess, prices_of, with_lines
from .seasons import refit_seasons

# These bound the work; the score alone says what is best.
_CANDIDATE_PRICE = 4.0  # in variances of the noise; a third of a change's own
_THINNING = 2.0 ** np.arange(-3, 4)  # multiples of the prices
_TOKEN_PRICE = 1e-4  # a multiple at which only changes that gain nothing are removed
_MAX_TURNS = 4  # of polishing

NO_ADDING = REMOVE | SHIFT | MERGE


def crowded(data: Data, plain: Model, Nh: int) -> Model:
    """Return many more changes than are real, and the white noise that bends show."""
    x = filled(data.x - plain.seasonal, data.t)
    bends = np.diff(x, 2, prepend=x[:, :1])
    # A bend of white noise has 1 + 4 + 1 times its variance.
    variance = (median(np.abs(bends)) / ndtri(0.75)) ** 2 / 6
    least = data.least_white + data.least_variance / data.longest_memory
    variance = np.maximum(variance, least)
    prices = _CANDIDATE_PRICE / data.sensitivity * variance
    at = candidates(x, data.t, prices, data.min_size, Nh)
    return plain._replace(
        changes=Changes(at, np.full(len(at), BOTH)),
        noise=white_noise(variance),
        misfit=0.0,
        score=math.inf,
    )


@helper
def _improved(
    problem: Problem, fit: Fit, prices: Prices, sorts: int, n_rounds: int
) -> Fit:
    return improve(problem, fit, prices, sorts, n_rounds, integer(NO_LIMIT))


@kernel
def _best_at_rising_prices(data: Data, model: Model, prices: Prices) -> Model:
    problem = problem_of(data, model)
    fit = fit_lines(problem, model.changes)
    # The tree may put a corner a sample off a jump, so all first move, next to free.
    token = scaled(prices, _TOKEN_PRICE)
    fit = _improved(problem, fit, token, integer(REMOVE | SHIFT), integer(1))
    best = model
    for factor in _THINNING:
        raised = scaled(prices, factor)
        fit = _improved(problem, fit, raised, integer(REMOVE), integer(MAX_ROUNDS))
        if best.score == math.inf or len(fit.changes.at) < len(model.changes.at):
            fit = _improved(problem, fit, raised, integer(NO_ADDING), integer(2))
            model = with_lines(data, model, fit)
            if model.score <= best.score:
                best = model
            problem = problem_of(data, model)
            fit = fit_lines(problem, model.changes)
    return best


def thinned(data: Data, start: Model, family: int) -> Model:
    """Remove changes of one kind at ever higher prices; return the best on the way."""
    changes = start.changes._replace(kinds=np.full_like(start.changes.kinds, family))
    of_family = start._replace(changes=changes, is_flat=family == JUMP)
    return _best_at_rising_prices(data, of_family, prices_of(data, start, family))


def moved(data: Data, model: Model, prices: Prices, sorts: int) -> Model:
    """Make moves of these sorts under a model's noise, which is not fitted anew."""
    problem = problem_of(data, model)
    fit = fit_lines(problem, model.changes)
    fit = improve(problem, fit, prices, sorts, MAX_ROUNDS, NO_LIMIT)
    return model._replace(changes=fit.changes)


def polished(data: Data, model: Model, family: int) -> Model:
    """Fit the changes, the noise and the seasons in turns."""
    best = model
    for _ in range(_MAX_TURNS):
        model = moved(data, model, prices_of(data, model, family), ADD | NO_ADDING)
        model = refit_seasons(data, assess(data, model))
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
