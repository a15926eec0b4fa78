"""When a trend counts as rising, flat or falling: for distances, words and plots."""

import math

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.jit import inlined

WORDS = {1: "rise", 0: "flat", -1: "fall"}
SIGNS = {word: sign for sign, word in WORDS.items()}

# A trend is flat if it is under this share as steep as its cut is on average ...
_GENTLE = 0.5
# ... and also moves by under this share of the series' height.
_SMALL = 0.35
# Beside fast seasons every slow trend is gentle. So it is also no plateau if it visibly
# moves, at a pace that would cover most of the height in the whole time.
_VISIBLE, _PACE = 0.08, 0.6


@inlined
def height_and_travel(
    starts: Floats, stops: Floats, spread: float
) -> tuple[float, float]:
    """Return the range of a cut's lines, and the distance that they move in all.

    Neither is under two of the series' standard deviations, so that a slight tilt is
    slight even where it is the only trend.
    """
    low = math.inf
    high = -math.inf
    travel = 0.0
    for i in range(len(starts)):
        low = min(low, min(starts[i], stops[i]))
        high = max(high, max(starts[i], stops[i]))
        travel += abs(stops[i] - starts[i])
    height = max(high - low, 2.0 * spread)
    return height, max(travel, height)


@inlined
def tilt(rise: float, share: float, height: float, travel: float) -> float:
    """Return how far from flat a trend is over a share of the time; flat is under 1."""
    if rise == 0.0:
        return 0.0
    size = abs(rise) / height
    steady = min(size / _VISIBLE, size / (share * _PACE))
    return max(abs(rise) / (share * travel * _GENTLE), size / _SMALL, steady)


def directions(starts: Floats, stops: Floats, durations: Floats, spread: float) -> Ints:
    """Return 1, 0 or -1 for each line of a cut: rising, flat or falling."""
    height, travel = height_and_travel(starts, stops, spread)
    rises = stops - starts
    shares = durations / (durations.sum() or 1.0)
    is_flat = [
        tilt(rise, share, height, travel) < 1.0
        for rise, share in zip(rises, shares, strict=True)
    ]
    return np.where(is_flat, 0, np.sign(rises)).astype(np.int64)
