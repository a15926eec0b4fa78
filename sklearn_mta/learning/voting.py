"""Models on blocks of columns, whose scores are weighed by their held-out error."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn import config_context

from ..support.arrays import Floats
from .ridge import error_of
from .training_set import TrainingSet

_N_TREES = 100  # scikit-learn's default
_MAX_DRAWS = 2000  # series per tree, which bounds the forest's size
_SHARE_OF_COLUMNS = {True: "sqrt", False: 0.1}  # per split, for classes or not
_ERROR_POWER = 4  # by which a model's weight falls; from 2 to 8 do about as well
_FOREST_VOTES = 2.0  # It sees all the blocks, and errs in other ways than the ridges.


def learn_squashing(columns: Floats) -> tuple[Floats, Floats]:
    """Return the centre and the spread of columns that have units, outliers and NaN."""
    known = ~np.isnan(columns)
    counts = np.maximum(known.sum(axis=0), 1)
    middle = np.sort(columns, axis=0)[counts // 2, np.arange(len(counts))]
    centre = np.nan_to_num(middle)
    spread = np.where(known, np.abs(columns - centre) / counts, 0.0).sum(axis=0)
    # A column that differs by rounding alone is left out.
    return centre, np.where(spread > 1e-7 * np.abs(centre), spread, np.inf)


def squashed(columns: Floats, centre: Floats, spread: Floats) -> Floats:
    """Bring columns to one bounded scale, with NaN at its middle."""
    with np.errstate(over="ignore"):
        angles = np.arctan((columns - centre) / spread)
    angles[np.isnan(angles)] = 0.0
    return angles


def fit_forest(
    columns: Floats,
    rows: TrainingSet,
    *,
    are_classes: bool,
    seed: int,
    n_jobs: int | None,
    bags: bool = False,
    share_of_trees: float = 1.0,
) -> Any:
    """Return extra trees. With ``bags`` each sees a sample, and the rest are scored."""
    from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor

    forest = (ExtraTreesClassifier if are_classes else ExtraTreesRegressor)(
        round(share_of_trees * _N_TREES),
        criterion="entropy" if are_classes else "squared_error",
        max_features=_SHARE_OF_COLUMNS[are_classes],
        bootstrap=bags,
        max_samples=_MAX_DRAWS if bags and len(columns) > _MAX_DRAWS else None,
        n_jobs=n_jobs,
        random_state=seed,
    )
    targets = rows.targets[:, 0] if rows.targets.shape[1] == 1 else rows.targets
    with config_context(assume_finite=True, skip_parameter_validation=True):
        return forest.fit(
            columns, rows.strata if are_classes else targets, rows.weights
        )


def _votes(forest: Any, columns: Floats, n_targets: int) -> Iterator[Floats]:
    """Yield each tree's [series, target], without the forest's costly checks."""
    columns = np.ascontiguousarray(columns, np.float32)
    classes = getattr(forest, "classes_", slice(None))  # It may not have seen them all.
    for tree in forest.estimators_:
        values = tree.tree_.value[tree.tree_.apply(columns)]
        scores = np.zeros((len(columns), n_targets))
        scores[:, classes] = values.reshape(len(columns), -1)
        yield scores


def forest_scores(forest: Any, columns: Floats, n_targets: int) -> Floats:
    """Return the trees' mean, as [series, target]."""
    return np.asarray(sum(_votes(forest, columns, n_targets)) / len(forest.estimators_))


def out_of_bag(forest: Any, columns: Floats, rows: TrainingSet) -> Floats:
    """Return each row's scores from the trees that did not see it, or else the mean."""
    totals = np.zeros_like(rows.targets)
    counts = np.zeros((len(columns), 1))
    votes = _votes(forest, columns, totals.shape[1])
    for scores, seen in zip(votes, forest.estimators_samples_, strict=True):
        unseen = np.bincount(seen, minlength=len(columns))[:, None] == 0
        totals += unseen * scores
        counts += unseen
    mean = np.average(rows.targets, axis=0, weights=rows.weights)
    return np.where(counts > 0, totals / np.maximum(counts, 1), mean)


def weights_of(held_out: list[Floats], judged: TrainingSet) -> Floats:
    """Return the weights of some ridges and lastly a forest, which sum to 1."""
    errors = [error_of(s, judged.targets, judged.weights) + 1e-12 for s in held_out]
    weights = (min(errors) / np.array(errors)) ** _ERROR_POWER
    weights[-1] *= _FOREST_VOTES
    return np.asarray(weights / weights.sum())
