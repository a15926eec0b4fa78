"""From a task to its model: choose the transform, search under it, and review."""

import math

import numpy as np

from ..cuts.costs import JUMP
from ..cuts.search import with_count
from ..support.arrays import Bools
from .model import Data, Model, assess, prices_of, problem_of
from .preparation import Prepared, prepare, with_any_noise
from .review import reviewed
from .search import best_model, crowded, thinned
from .seasons import refit_seasons
from .task import Task


def _transform_score(option: Prepared, draft: Model, unused: Bools) -> float:
    """Score a transform on the samples that all use, and by the noise as it is."""
    x = np.where(unused, np.nan, option.data.x)
    data = with_any_noise(option.data)._replace(x=x, bursts=np.zeros_like(x))
    score = assess(data, draft).score - 2 * option.log_jacobian[~unused].sum()
    if option.transform.name:  # Schwarz's price for one number more
        score += math.log(len(data.t))
    return float(score)


def select(task: Task) -> tuple[Prepared, Model]:
    """Choose the transform by a first search under each, and search on under it."""
    options = [prepare(task, transform) for transform in task.transforms]
    unused = np.any([np.isnan(option.data.x) for option in options], axis=0)
    attempts = []
    for option in options:
        start = crowded(option.data, option.model, task.Nh)
        draft = refit_seasons(option.data, thinned(option.data, start, task.family))
        score = _transform_score(option, draft, unused) if len(options) > 1 else 0.0
        attempts.append((score, option, start, draft))
    _, chosen, start, draft = min(attempts, key=lambda attempt: attempt[0])
    best = best_model(chosen.data, task.family, chosen.model, start, draft)
    return chosen, reviewed(chosen.data, best, task.family)


def with_n_changes(data: Data, model: Model, count: int, family: int) -> Model:
    """Add the best changes or remove the weakest, until there are so many."""
    if model.changes.n_changes < count and family != JUMP:
        model = model._replace(is_flat=False)
    problem = problem_of(data, model)
    prices = prices_of(data, model, family)
    fit = with_count(problem, model.changes, prices, count)
    return refit_seasons(data, assess(data, model, fit))
