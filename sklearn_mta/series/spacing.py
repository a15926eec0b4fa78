"""Which series of a batch are evenly sampled."""

import numpy as np

from ..growth.forest import Batch, series_at
from ..support.arrays import Bools
from ..support.jit import kernel


@kernel
def _find_uneven(batch: Batch, uneven: Bools) -> None:
    for index in range(len(uneven)):
        t = series_at(batch, index)[1]
        mean_step, n_odd = t[-1] / max(len(t) - 1, 1), 0
        for i in range(len(t) - 1):
            n_odd += abs(t[i + 1] - t[i] - mean_step) > 1e-6 * mean_step
        uneven[index] = n_odd > 0


def uneven_series(batch: Batch) -> Bools:
    """Tell which series are not evenly sampled."""
    uneven = np.empty(len(batch.value_units), bool)
    _find_uneven(batch, uneven)
    return uneven
