"""Series that follow eight patterns of trends, under five disturbances."""

import numpy as np
from scipy.signal import lfilter

PATTERNS = [
    (0, 1),
    (1, 0),
    (0, 1, 0),
    (1, 0, 1),
    (0, 1, 1),
    (0, 0, 1),
    (0, 1, 0, 1),
    (0, 1, 0, 1, 0),
]


def season(rng, n):
    cycles = rng.choice([12, 26, 52]) * np.arange(n) / n + rng.random()
    return rng.normal(0, 0.1, n) + 0.4 * np.sin(2 * np.pi * cycles)


def autoregressive(rng, n, memory, deviation=1.0):
    shocks = rng.normal(0, deviation * np.sqrt(1 - memory**2), n + 200)
    return lfilter([1], [1, -memory], shocks)[200:]


def spikes(rng, n):
    return rng.normal(0, 0.1, n) + rng.choice([-3, 3], n) * (rng.random(n) < 0.02)


DISTURBANCES = {
    "noise 0.1": lambda rng, n: rng.normal(0, 0.1, n),
    "noise 0.3": lambda rng, n: rng.normal(0, 0.3, n),
    "season": season,
    "AR(0.8)": lambda rng, n: autoregressive(rng, n, 0.8, 0.15),
    "spikes": spikes,
}


def draw(rng, disturbance="noise 0.1", lengths=(365,), patterns=PATTERNS, each=20):
    """Return standardised series, and the pattern of each."""
    X = []
    labels = np.repeat(np.arange(len(patterns)), each)
    for label in labels:
        heights = patterns[label]
        n = rng.choice(lengths)
        corners = np.append(0, rng.uniform(1, 3, len(heights) - 1).cumsum())
        x = np.interp(np.linspace(0, corners[-1], n), corners, heights)
        x += DISTURBANCES[disturbance](rng, n)
        X.append((x - x.mean()) / x.std())
    return X, labels
