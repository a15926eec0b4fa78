"""Choosing columns by the targets, and scores that this choice does not flatter."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from .ridge import fit_wide, swings_of
from .training_set import TrainingSet


class Block(NamedTuple):
    """Candidate columns for one ridge, of which some runs are to be kept."""

    columns: Floats
    run: int  # columns that stand or fall together
    quota: int  # of runs

    @property
    def n_runs(self) -> int:
        """Number of candidates."""
        return self.columns.shape[1] // self.run

    def at(self, runs: Ints) -> Floats:
        """Return the columns of some runs."""
        return self.columns[:, (self.run * runs[:, None] + np.arange(self.run)).ravel()]

    def blind_choice(self) -> Floats:
        """Return as many columns as are kept, but whatever the targets."""
        count = min(self.quota, self.n_runs)
        return self.at(np.arange(count) * self.n_runs // max(count, 1))


class Choice(NamedTuple):
    """The runs that are kept of a block."""

    runs: Ints
    # [series, target] of the ridge on all candidates. A ridge on the kept ones does
    # about as well on new series, but far better on those that chose them.
    held_out: Floats


def choose(block: Block, sample: TrainingSet) -> Choice:
    """Keep the runs that move most the scores of a ridge on all of them."""
    if not block.n_runs:
        return Choice(np.arange(0), np.zeros_like(sample.targets))
    ridge = fit_wide(block.columns, sample.targets, sample.weights)
    swings = swings_of(ridge, block.columns).reshape(block.n_runs, -1).sum(axis=1)
    best = np.argsort(-swings, kind="stable")[: block.quota]
    return Choice(np.sort(best), ridge.held_out)
