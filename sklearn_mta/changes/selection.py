"""The search for the model of lowest score.

Changes and noise explain each other, and no single move turns a staircase into a
zigzag. So the tree's candidates are thinned out three times, as levels, as kinks and
as free lines, with the noise refitted on the way; then the best of each is polished.
"""

import math

import numpy as np

from ..cuts.costs import BOTH, JUMP, KINK
from ..cuts.regression import Changes, fit_lines
from ..cuts.search import ADD, MERGE, REMOVE, SHIFT, improve, with_count
from ..series.spacing import filled
from ..support.arrays import Bools
from ..support.start_up import count_input
from .candidates import candidates
from .model import Data, Model, assess, best_of, prices_of, problem_of
from .noise import white_noise
from .preparation import Prepared, prepare, unlimited
from .seasons import refit_seasons
from .task import Task

TRANSFORM_PRICE = 1.0  # times log n; lines in the data's own units are easier to read
GLARING_PRICE = 5.0  # times a jump's usual price: some nine deviations of the noise

# These bound the work; the score alone says what is best.
_CANDIDATE_PRICE = 4.0  # in variances of the noise; a third of a change's own
_THINNING = 2.0 ** np.arange(-3, 4)  # multiples of the prices
_TOKEN_PRICE = 1e-4  # a multiple at which only changes that gain nothing are removed
_MAX_TURNS = 4
_COST_IN_TREES = 80  # of the search, when both run as plain Python
_MEDIAN_BEND = 0.6745 * math.sqrt(6)  # of white noise of variance 1


def _start(data: Data, model: Model, Nh: int) -> Model:
    """Return many more changes than are real, and the white noise that bends show."""
    x = filled(data.x - model.seasonal, data.t)
    bends = np.diff(x, 2, prepend=x[:, :1])
    variance = (np.median(np.abs(bends), axis=1) / _MEDIAN_BEND) ** 2
    least = [
        own.least_white + own.least_variance / own.longest_memory for own in data.limits
    ]
    variance = np.maximum(variance, least)
    prices = _CANDIDATE_PRICE / data.sensitivity * variance
    at = candidates(x, data.t, prices, data.min_size, Nh)
    return model._replace(
        changes=Changes(at, np.full(len(at), BOTH)),
        noise=white_noise(variance),
        misfit=0.0,
        score=math.inf,
    )


def _thinned(data: Data, start: Model, family: int) -> Model:
    """Remove changes of one kind at ever higher prices; return the best on the way."""
    prices = prices_of(data, start, family)
    changes = start.changes._replace(kinds=np.full_like(start.changes.kinds, family))
    best = model = start._replace(changes=changes, is_flat=family == JUMP)
    problem = problem_of(data, model)
    fit = fit_lines(problem, changes)
    # The tree may put a corner a sample off a jump, so all first move, next to free.
    fit = improve(problem, fit, prices.times(_TOKEN_PRICE), (REMOVE, SHIFT), 1)
    for factor in _THINNING:
        fit = improve(problem, fit, prices.times(factor), (REMOVE,))
        if best.score == math.inf or fit.changes.n_changes < model.changes.n_changes:
            fit = improve(problem, fit, prices.times(factor), (REMOVE, SHIFT, MERGE), 2)
            model = assess(data, model, fit)
            best, problem = best_of(model, best), problem_of(data, model)
            fit = fit_lines(problem, model.changes)
    return best


def _polished(data: Data, model: Model, family: int) -> Model:
    """Fit the changes, the noise and the seasons in turns."""
    best = model
    for _ in range(_MAX_TURNS):
        problem = problem_of(data, model)
        prices = prices_of(data, model, family)
        fit = fit_lines(problem, model.changes)
        fit = improve(problem, fit, prices, (REMOVE, ADD, SHIFT, MERGE))
        model = refit_seasons(data, assess(data, model, fit))
        if not model.score < best.score - 1:
            return best_of(best, model)
        best = model
    return best


def _searched(
    task: Task, data: Data, plain: Model, start: Model, draft: Model
) -> Model:
    """Return the best model, given one without changes and one thinned already."""
    models = [draft, assess(data, plain._replace(is_flat=True))]
    if task.family != JUMP:
        models.append(plain)
    if task.family == BOTH:
        models += [_thinned(data, start, family) for family in (JUMP, KINK)]
    return best_of(*(_polished(data, model, task.family) for model in models))


def _drafts(task: Task, data: Data, plain: Model) -> tuple[Model, Model]:
    start = _start(data, plain, task.Nh)
    return start, refit_seasons(data, _thinned(data, start, task.family))


def _transform_score(option: Prepared, draft: Model, unused: Bools) -> float:
    """Score a transform on the samples that all use, and by the noise as it is."""
    x = np.where(unused, np.nan, option.data.x)
    data = unlimited(option.data)._replace(x=x, bursts=np.zeros_like(x))
    price = TRANSFORM_PRICE * math.log(len(data.t)) if option.transform.name else 0.0
    return float(
        assess(data, draft).score - 2 * option.log_jacobian[~unused].sum() + price
    )


def _with_glaring_jumps(data: Data, model: Model) -> Model:
    """Add the jumps that the floor under the noise hid, though they dwarf the noise."""
    free = assess(unlimited(data), model)
    problem, prices = problem_of(data, free), prices_of(data, free).times(GLARING_PRICE)
    fit = fit_lines(problem, model.changes)
    prices.kinds[[KINK, BOTH]] = prices.kinds[JUMP] + fit.costs[0]  # out of reach
    fit = improve(problem, fit, prices, (ADD,))
    if fit.changes.n_changes == model.changes.n_changes:
        return model
    return refit_seasons(data, assess(data, free, fit))


def select(task: Task) -> tuple[Prepared, Model]:
    """Choose the transform by a first search under each, and search on under it."""
    count_input(_COST_IN_TREES * task.x.size)
    options = [prepare(task, transform) for transform in task.transforms]
    drafts = [_drafts(task, option.data, option.model) for option in options]
    unused = np.any([np.isnan(option.data.x) for option in options], axis=0)
    chosen = min(
        range(len(options)),
        key=lambda i: _transform_score(options[i], drafts[i][1], unused),
    )
    data = options[chosen].data
    best = _searched(task, data, options[chosen].model, *drafts[chosen])

    if task.family != KINK:
        best = _with_glaring_jumps(data, best)
    return options[chosen], best


def with_n_changes(data: Data, model: Model, count: int, family: int) -> Model:
    """Add the best changes or remove the weakest, until there are so many."""
    if model.changes.n_changes < count and family != JUMP:
        model = model._replace(is_flat=False)
    problem, prices = problem_of(data, model), prices_of(data, model, family)
    fit = with_count(problem, model.changes, prices, count)
    return refit_seasons(data, assess(data, model, fit))
