"""Equal pieces in the tree's place, to show what the tree adds."""

import numpy as np


def equal_cuts(forest, sizes):
    """Stand in for `cuts_of`."""
    last = np.diff(forest.batch.offsets)[:, None, None] - 1
    counts = np.minimum(np.array(sizes)[:, None], last)
    return np.minimum(np.arange(sizes[-1] + 1) * last // counts, last)
