"""The times at which the signals are sampled."""

from numbers import Integral

import numpy as np
from sklearn.utils import check_scalar

from ..support.arrays import Floats


def unit_times(n_samples: int) -> Floats:
    """Return the sampling times, both ends of [0, 1] included."""
    check_scalar(n_samples, "n_samples", Integral, min_val=2)
    return np.linspace(0.0, 1.0, n_samples)
