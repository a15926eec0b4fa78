"""Seeds, and the p-values of Monte Carlo tests."""

import numpy as np
from sklearn.utils import check_random_state

from .arrays import Floats

RandomState = int | np.random.RandomState | np.random.Generator | None


def as_generator(random_state: RandomState) -> np.random.Generator:
    """Return a generator for scikit-learn's ``random_state``, or for NumPy's own."""
    if isinstance(random_state, np.random.Generator):
        return random_state
    seed = check_random_state(random_state).randint(2**31 - 1, size=4)
    return np.random.default_rng(seed)


def pvalue_of(statistic: float, null: Floats) -> float:
    """Return the Monte Carlo p-value of a large statistic; it is never 0."""
    if np.isnan(statistic):
        return np.nan
    null = null[~np.isnan(null)]
    return float((1 + np.sum(null >= statistic)) / (1 + len(null)))
