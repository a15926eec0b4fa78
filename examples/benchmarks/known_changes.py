"""Signals with known changes (Baranowski, Chen and Fryzlewicz, arXiv:1609.00293)."""

import numpy as np
import pandas as pd
from trend_patterns import autoregressive


def signal(n, at, jumps=0.0, bends=0.0, slope=0.0, level=0.0):
    """Return a trend whose level and slope change at some samples, and those."""
    t, at = np.arange(n), np.asarray(at, int)
    steps, turns = np.zeros((2, n))
    steps[at], turns[at] = jumps, bends
    return level + slope * t + steps.cumsum() + np.append(
        0, turns.cumsum().cumsum()[:-1]
    ), at


def alternating(count):
    return (-1.0) ** np.arange(1, count + 1)


BLOCKS = [0, 14.64, -3.66, 7.32, -7.32, 10.98, -4.39, 3.29, 19.03, 7.68, 15.37, 0]
SIGNALS = {
    "teeth": signal(512, range(64, 512, 64), jumps=2 * alternating(7), level=1),
    "blocks": signal(
        2048,
        [205, 267, 308, 472, 512, 820, 902, 1332, 1557, 1598, 1659],
        jumps=np.diff(BLOCKS) / 10,
    ),
    "wave1": signal(
        1408,
        [256, 512, 768, 1024, 1152, 1280, 1344],
        bends=alternating(7) * np.arange(1, 8) / 64,
        slope=1 / 256,
    ),
    "wave2": signal(
        1500, range(150, 1500, 150), bends=alternating(9) / 32, slope=1 / 64
    ),
    "mix": signal(
        2048,
        range(256, 2048, 256),
        jumps=[0, -1, 0, 0, 2, -1, 0],
        bends=np.array([1, -1, -1, 1, 0, 1, -2]) / 64,
    ),
}
# The share of true counts and the MSE that narrowest-over-threshold is published with.
NOT = {
    "teeth": (0.99, 0.047),
    "blocks": (0.38, 0.027),
    "wave1": (0.99, 0.015),
    "wave2": (1.0, 0.016),
    "mix": (0.99, 0.020),
}
LINE = signal(500, [], slope=0.01)[0]
KINK = signal(500, [250], bends=0.03, slope=0.01)[0]


def zigzag(rng, n_segments, length, height):
    """Return lines that rise and fall by about a height, over about a length each."""
    corners = np.append(0, np.rint(rng.uniform(0.6, 1.4, n_segments) * length).cumsum())
    heights = (
        alternating(n_segments + 1) * rng.uniform(0.4, 0.6, n_segments + 1) * height
    )
    return np.interp(np.arange(corners[-1] + 1), corners, heights)


def dated(x, step="D", zone=None):
    return pd.Series(x, pd.date_range("2021-02-20", periods=len(x), freq=step, tz=zone))


def wave(n, period, phase=0.0):
    return np.sin(2 * np.pi * (np.arange(n) / period + phase))


def weekends(rng, daily=0, zone=None):
    noise = dated(rng.normal(size=1680), "h", zone)
    hours = noise.index.hour.to_numpy()
    return (
        noise + 6 * (noise.index.day_of_week > 4) + daily * np.sin(hours * np.pi / 12)
    )


def growth(rng):
    return np.exp(np.arange(400) / 100) * rng.normal(1, 0.05, 400)


# Series as users have them, each with its changes, and how far off they may be found.
EVERYDAY = {
    "a step under a yearly sine": (
        lambda rng: dated(
            10 * wave(1095, 365.25, rng.random())
            + signal(1095, [700], 4)[0]
            + rng.normal(size=1095)
        ),
        [700],
        2,
    ),
    "weekends": (weekends, [], 0),
    "weekends and days": (lambda rng: weekends(rng, 4), [], 0),
    "weekends and summer time": (lambda rng: weekends(rng, 4, "Europe/Berlin"), [], 0),
    "levels times a week": (
        lambda rng: dated(
            np.repeat([35, 5, 20], [500, 400, 561])
            * (1 + 0.3 * wave(1461, 7))
            * rng.normal(1, 0.1, 1461)
        ),
        [500, 900],
        2,
    ),
    "growth": (growth, [], 0),
    "growth times a season": (
        lambda rng: growth(rng) * (1 + 0.3 * wave(400, 12)),
        [],
        0,
    ),
    "rare counts": (lambda rng: rng.poisson(0.05, 500), [], 0),
    "counts that rise": (
        lambda rng: rng.poisson(np.repeat([0.05, 0.5], 250)),
        [250],
        50,
    ),
    "an outage": (
        lambda rng: (22 + autoregressive(rng, 500, 0.8)) * (np.arange(500) // 8 != 25),
        [200, 208],
        1,
    ),
    "a step at the end": (
        lambda rng: signal(400, [396], 20)[0] + rng.normal(size=400),
        [396],
        0,
    ),
}


def is_right(found, at, margin):
    return len(found) == len(at) and bool(np.all(np.abs(found - at) <= margin))
