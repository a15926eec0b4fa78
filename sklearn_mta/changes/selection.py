"""From a task to its model: choose the transform, search under it, and review."""

import math
from typing import NamedTuple

import numpy as np

from ..cuts.costs import JUMP
from ..cuts.search import with_count
from ..support.arrays import Bools
from .model import Data, Model, problem_of, with_any_noise
from .preparation import Prepared, prepare
from .review import reviewed
from .score import assess, prices_of
from .search import best_model, crowded, thinned
from .seasons import refit_seasons
from .task import Task
from .transforms import Transform


class _Draft(NamedTuple):
    """A first search under one transform."""

    prepared: Prepared
    crowded: Model
    thinned: Model


def _draft(task: Task, transform: Transform) -> _Draft:
    prepared = prepare(task, transform)
    data = prepared.data
    start = crowded(data, prepared.model, task.Nh)
    return _Draft(
        prepared, start, refit_seasons(data, thinned(data, start, task.family))
    )


def _transform_score(draft: _Draft, unused: Bools) -> float:
    """Score a transform on the samples that all use, and by the noise as it is."""
    prepared = draft.prepared
    x = np.where(unused, np.nan, prepared.data.x)
    data = with_any_noise(prepared.data)._replace(x=x, bursts=np.zeros(x.shape))
    score = assess(data, draft.thinned).score - 2 * prepared.log_jacobian[~unused].sum()
    if prepared.transform.name:  # Schwarz's price for one number more
        score += math.log(len(data.t))
    return float(score)


def select(task: Task) -> tuple[Prepared, Model]:
    """Choose the transform by a first search under each, and search on under it."""
    drafts = [_draft(task, transform) for transform in task.transforms]
    chosen = drafts[0]
    if len(drafts) > 1:
        unused = np.any([np.isnan(draft.prepared.data.x) for draft in drafts], axis=0)
        chosen = min(drafts, key=lambda draft: _transform_score(draft, unused))
    data, plain = chosen.prepared.data, chosen.prepared.model
    best = best_model(data, task.family, plain, chosen.crowded, chosen.thinned)
    return chosen.prepared, reviewed(data, best, task.family)


def with_n_changes(data: Data, model: Model, count: int, family: int) -> Model:
    """Add the best changes or remove the weakest, until there are so many."""
    if model.changes.n_changes < count and family != JUMP:
        model = model._replace(is_flat=False)
    problem = problem_of(data, model)
    prices = prices_of(data, model, family)
    changes = with_count(problem, model.changes, prices, count)
    return refit_seasons(data, assess(data, model._replace(changes=changes)))
