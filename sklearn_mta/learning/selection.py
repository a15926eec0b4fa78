"""Choosing columns by the targets, and scores that this choice does not flatter."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from ..workers.pool import in_threads
from .extra_trees import out_of_bag, tree_jobs
from .ridge import fit_wide, swings_of
from .training_set import TrainingSet

_BLIND_SHARE = 0.5  # of a forest's trees; held-out scores are all that they give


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
        places = self.run * runs[:, None] + np.arange(self.run)
        return self.columns.take(places.ravel(), axis=1)

    def blind_choice(self) -> Floats:
        """Return as many columns as are kept, but whatever the targets."""
        count = min(self.quota, self.n_runs)
        return self.at(np.arange(count) * self.n_runs // count)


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


def _best_runs(block: Block, sample: TrainingSet) -> tuple[Ints, Floats]:
    """Return the runs that move a ridge on all most, and its held-out scores."""
    ridge = fit_wide(block.columns, sample.targets, sample.weights)
    swings = swings_of(ridge, block.columns).reshape(block.n_runs, -1).sum(axis=1)
    best = np.argsort(-swings, kind="stable")[: block.quota]
    return np.sort(best), ridge.held_out


def choose(
    blocks: list[Block], sample: TrainingSet, seed: int, n_jobs: int | None
) -> tuple[list[Ints], Floats]:
    """Return the runs to keep of each block, and [model, series, target] held out.

    Models on the kept columns do far better on the series that chose them than on new
    ones. So these scores are of models that stand in for them, and chose nothing: a
    ridge on each whole block, and lastly a forest on columns that were picked blindly.
    """
    blind = np.hstack([block.blind_choice() for block in blocks])
    choices, forest = in_threads(
        [partial(_best_runs, block, sample) for block in blocks],
        tree_jobs(blind, sample, seed, bags=True, share=_BLIND_SHARE),
        n_jobs=n_jobs,
    )
    runs, of_ridges = zip(*choices, strict=True)
    return list(runs), np.array([*of_ridges, out_of_bag(forest, sample)])
