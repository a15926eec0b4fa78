"""Choosing columns by the targets, and scoring that on series that had no say in it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from .ridge import fit_wide, swings_of
from .training_set import TrainingSet
from .voting import forest_scores

_N_FOLDS = 5  # scikit-learn's default
_SHARE_OF_TREES = 0.25  # in a fold's forest, so that all cost as much as the final one


class Block(NamedTuple):
    """Candidate columns for one ridge, of which some runs are to be kept."""

    columns: Floats
    run: int  # columns that stand or fall together
    quota: int  # of runs

    def at(self, runs: Ints) -> Floats:
        """Return the columns of some runs."""
        return self.columns[:, (self.run * runs[:, None] + np.arange(self.run)).ravel()]


def choose(block: Block, sample: TrainingSet, rows: Ints) -> Ints:
    """Return the runs that move most the scores of a ridge on all, on some rows."""
    n_runs = block.columns.shape[1] // block.run
    if n_runs <= block.quota:
        return np.arange(n_runs)
    columns, own = block.columns[rows], sample.take(rows)
    ridge = fit_wide(columns, own.targets, own.weights)
    sizes = swings_of(ridge, columns).reshape(n_runs, -1).sum(axis=1)
    return np.sort(np.argsort(-sizes, kind="stable")[: block.quota])


def cross_validate(
    blocks: list[Block], sample: TrainingSet, grow_forest: Callable[..., Any]
) -> list[Floats]:
    """Return the held-out scores of each block's ridge, and lastly of a forest.

    Each fold chooses its own columns. The series' order is that of a hash, so dealing
    each stratum out in turn makes random folds.
    """
    folds = np.argsort(np.argsort(sample.strata, kind="stable")) % _N_FOLDS
    scores = np.empty((len(blocks) + 1, *sample.targets.shape))
    for fold in np.unique(folds):
        seen, unseen = np.flatnonzero(folds != fold), folds == fold
        kept = [block.at(choose(block, sample, seen)) for block in blocks]
        own = sample.take(seen)
        for columns, out in zip(kept, scores, strict=False):
            ridge = fit_wide(columns[seen], own.targets, own.weights)
            out[unseen] = columns[unseen] @ ridge.slopes + ridge.intercepts
        columns = np.hstack(kept)
        forest = grow_forest(columns[seen], own, share_of_trees=_SHARE_OF_TREES)
        scores[-1, unseen] = forest_scores(forest, columns[unseen], scores.shape[2])
    return list(scores)
