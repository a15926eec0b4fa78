"""Equal pieces in the tree's place, to show what the tree adds."""

from contextlib import contextmanager
from unittest import mock

import numpy as np

from sklearn_mta.changes import search
from sklearn_mta.cuts import fixed_sizes


def fill_equal_cuts(forest, sizes, cuts):
    last = np.diff(forest.batch.offsets)[:, None, None] - 1
    counts = np.clip(last, 1, sizes[:, None])
    cuts[:] = np.minimum(np.arange(cuts.shape[2]) * last // counts, last)


def equal_candidates(x, t, prices, min_size, Nh):
    return np.linspace(0, len(t), max(len(t) // (3 * min_size), 1) + 1).astype(np.int64)


@contextmanager
def equal_pieces():
    """Within this, cuts of a fixed size and candidate changes come from no tree."""
    with (
        mock.patch.object(fixed_sizes, "fill_cuts", fill_equal_cuts),
        mock.patch.object(search, "candidates", equal_candidates),
    ):
        yield
