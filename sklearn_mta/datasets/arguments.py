"""Arguments that the signals share."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import check_random_state, check_scalar

Floats = NDArray[np.floating[Any]]
RandomState = int | np.random.RandomState | np.random.Generator | None


def as_generator(random_state: RandomState) -> np.random.Generator:
    """Return a generator for scikit-learn's ``random_state``, or for NumPy's own."""
    if isinstance(random_state, np.random.Generator):
        return random_state
    seed = check_random_state(random_state).randint(2**31 - 1, size=4)
    return np.random.default_rng(seed)


def unit_times(n_samples: int) -> Floats:
    """Return the sampling times, both ends of [0, 1] included."""
    check_scalar(n_samples, "n_samples", Integral, min_val=2)
    return np.linspace(0.0, 1.0, n_samples)
