"""What short lags tell of the noise, before any change is known."""

import math

import numpy as np

from ..support.arrays import Floats
from .noise import NEGLIGIBLE, correlation

_BLOCK = 24  # samples over which loudness is measured
_CHANCE = math.log(1.5)  # in the log loudness of two blocks
_PERSISTENT = 0.4  # correlation between the loudness of neighbouring blocks
_QUIETEST = 0.25  # of the usual loudness


def _bends(x: Floats, t: Floats, lag: int) -> Floats:
    """Return each sample's distance from the chord of those a lag away."""
    before, after = t[lag:-lag] - t[: -2 * lag], t[2 * lag :] - t[lag:-lag]
    chord = (x[: -2 * lag] * after + x[2 * lag :] * before) / (before + after)
    return np.abs(x[lag:-lag] - chord)


def _mean_square(sizes: Floats) -> float:
    """Return the mean square, without the sizes that jumps and corners leave."""
    limit = 4.0 * sizes.mean()
    return float(np.mean(np.minimum(sizes, limit) ** 2))


def loudness(x: Floats, t: Floats) -> Floats:
    """Return each sample's noise relative to the usual; 1 where chance explains it."""
    n_blocks = (len(x) - 2) // _BLOCK
    if n_blocks < 3:
        return np.ones(len(x))
    sizes = _bends(x, t, 1)
    firsts = np.arange(n_blocks) * len(sizes) // n_blocks
    blocks = np.sort(sizes[firsts[:, None] + np.arange(_BLOCK)])[:, :-2].mean(axis=1)
    pairs = (blocks[1:] + blocks[:-1]) / 2
    usual = np.median(pairs)
    if usual < 1e-9 * pairs.max() or usual == 0:
        return np.ones(len(x))
    logs = np.log(np.maximum(pairs / usual, _QUIETEST))
    if np.quantile(np.abs(logs), 0.9) < _CHANCE and logs.max() < 2 * _CHANCE:
        return np.ones(len(x))
    if correlation(blocks - blocks.mean()) < _PERSISTENT and logs.max() < 4 * _CHANCE:
        return np.ones(len(x))  # Heavy tails or rare counts, which come and go.
    # Beside a loud stretch, it is safer to be wrong on the loud side.
    logs = np.maximum(np.append(logs[0], logs), np.append(logs, logs[-1]))
    return np.exp(np.interp(np.arange(len(x)), firsts + _BLOCK / 2, logs))


def first_guess(x: Floats, t: Floats, roots: Floats) -> tuple[float, float]:
    """Return a variance and a memory from short lags, which changes hardly touch."""
    if len(x) < 8:
        return float(x.var()) / 10 + NEGLIGIBLE, 0.0
    near, far = (
        _mean_square(_bends(x, t, k) * roots[k:-k]) + NEGLIGIBLE for k in (1, 2)
    )
    ratio = far / near - 6.0 / math.sqrt(len(x))  # less what chance may have added
    memories = np.linspace(0, 0.999, 200)
    ratios = (3 - memories**2) * (1 + memories) / (3 - memories)
    memory = float(np.interp(ratio, ratios, memories))
    return near * 2 * (1 + memory) / (3 - memory), memory


def quietest_guess(x: Floats, t: Floats) -> float:
    """Return a variance from the median bend, for series crowded with corners."""
    if len(x) <= 2:
        return 1.0
    return float(np.median(_bends(x, t, 1)) ** 2 / 0.68) + NEGLIGIBLE
