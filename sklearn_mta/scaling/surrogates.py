"""Fractional Brownian walks that stand in for a series in Monte Carlo tests."""

from collections.abc import Iterator

import numpy as np

from ..datasets import make_fbm
from ..growth.forest import Forest, make_batch
from ..growth.growing import grow_forest
from ..support.arrays import Floats

_SAMPLES_AT_ONCE = 2**18
_FINEST_GRID = 16  # grid points per sample, for uneven time


def walks_like(
    t: Floats, hurst: float, Nh: int, n_walks: int, generator: np.random.Generator
) -> Iterator[Forest]:
    """Yield, a few at a time, the trees of walks sampled at the times ``t``."""
    n_steps = min(round(t[-1] / np.diff(t).min()), _FINEST_GRID * len(t))
    rank = np.arange(len(t))
    nearest = np.rint(t / t[-1] * n_steps).astype(np.int64)
    positions = np.maximum.accumulate(nearest - rank) + rank  # made distinct
    hurst = min(max(hurst, 0.02), 0.98)
    at_once = max(_SAMPLES_AT_ONCE // n_steps, 1)
    for done in range(0, n_walks, at_once):
        count = min(at_once, n_walks - done)
        walks = make_fbm(
            positions[-1] + 1, hurst, n_series=count, random_state=generator
        )
        times = np.tile(positions.astype(np.float64), count)
        offsets = np.arange(count + 1, dtype=np.int64) * len(t)
        yield grow_forest(make_batch(walks[:, positions].ravel(), times, offsets), Nh)
