"""A path as even steps, without the jumps, spikes, kinks and seasons that it has."""

import numpy as np

from ...series.seasons import without_seasons
from ...support.arrays import Floats, Ints

_MAD_TO_DEVIATION = 1.48
_UNDONE = 0.85  # the share of its neighbours that an antipersistent step takes back
_OUTLYING = 4.0  # deviations
_MAX_FAULTS = 0.15  # as a share of the steps; more are the series' own heavy tails
_MIN_CYCLES = 8.0
_SKEWED = 0.25
_ANTIPERSISTENT = -0.08  # the signs' lag-1 correlation at H = 0.4
_GRAIN = 2.0**-26  # of the mean step
_REACH = 8  # steps to either side that say what is usual


def _even_steps(x: Floats, t: Floats) -> Floats:
    """Return the steps less their drift, which may go by the sample or by the clock."""
    steps, durations = x[1:] - x[:-1], t[1:] - t[:-1]
    by_sample = steps - (x[-1] - x[0]) / len(steps)
    by_clock = steps - (x[-1] - x[0]) / t[-1] * durations
    return by_clock if by_clock @ by_clock < by_sample @ by_sample else by_sample


def _without_faults(steps: Floats, breaks: Ints, by_size: bool) -> Floats:
    """Mend the steps that are spikes or jumps: the largest, and those at breaks.

    `without_spikes` keeps jumps, and a running median would smooth a rough walk.
    """
    sizes, bends = np.abs(steps), np.abs(steps[1:] - steps[:-1])
    middle = len(bends) // 2
    spread = _MAD_TO_DEVIATION * np.partition(sizes, middle)[middle]
    # Persistent steps are judged against their neighbours, which are much alike.
    close = _MAD_TO_DEVIATION * np.partition(bends, middle)[middle]
    limit = _OUTLYING * min(spread, close)
    suspects = np.union1d(
        np.flatnonzero(sizes > _OUTLYING * spread), [breaks - 1, breaks]
    )
    suspects = suspects[(suspects >= 0) & (suspects < len(steps))]
    if close < 1e-6 * bends.mean() or not 0 < len(suspects) <= _MAX_FAULTS * len(steps):
        return steps
    around = np.clip(
        suspects[:, None] + np.arange(-_REACH, _REACH + 1), 0, len(steps) - 1
    )
    usual = (
        np.median(steps[around], axis=1) if close < spread else np.zeros(len(around))
    )
    local = np.median(np.abs(steps[around] - usual[:, None]), axis=1)
    # Sizes take heavy tails for antipersistence, and mending then makes it true.
    alternation = np.sign(steps[1:]) @ np.sign(steps[:-1]) / len(steps)
    undoes = close > 1.5 * spread if by_size else alternation < _ANTIPERSISTENT
    limits, steps = np.maximum(limit, _OUTLYING * local), steps.copy()
    for i, level, own in zip(
        suspects.tolist(), usual.tolist(), limits.tolist(), strict=True
    ):
        size = steps[i] - level
        if abs(size) > own:
            others = [j for j in (i - 1, i + 1, i + 2) if 0 <= j < len(steps)]
            back = min(others, key=lambda j: (steps[j] - level) / size)
            if (steps[back] - level) / size < -0.5:
                steps[i] = steps[back] = (steps[i] + steps[back]) / 2
            elif undoes:  # Antipersistent steps undo their neighbours.
                steps[i] = 0.0
                near = np.arange(max(i - 3, 0), min(i + 4, len(steps)))
                steps[i] = -_UNDONE * steps[near] @ (1 - np.abs(near - i) / 4)
            else:
                steps[i] = level
    return steps


def prepared_steps(x: Floats, t: Floats, breaks: Ints, *, as_released: bool) -> Floats:
    """Return a path's steps, mended at its breaks and without seasons."""
    steps = _even_steps(x, t)
    steps -= np.median(steps)
    if not as_released:  # Equal steps must tie, whatever rounding a running sum left.
        grain = np.ldexp(_GRAIN, np.frexp(np.abs(steps).mean())[1])
        steps = np.rint(steps / grain) * grain
    steps = _without_faults(steps, breaks, by_size=as_released)
    places = np.arange(len(steps), dtype=np.float64)
    return without_seasons(steps, places, _MIN_CYCLES)[0]


def overdispersion(steps: Floats) -> float:
    """Return how many times over the steps' changing volatility inflates variances.

    It is the fourth moment of nearby steps over its value for Gaussian noise.
    """
    bends = steps[1:] - steps[:-1]
    squares = bends * bends
    variance = squares.sum() / len(squares)
    ratios = []
    for k in (2, 3, 5):
        fourth = squares[k:] @ squares[:-k] / (len(bends) - k)
        covariance = bends[k:] @ bends[:-k] / len(bends)
        ratios.append(fourth / (variance**2 + 2 * covariance**2))
    return max(float(sum(ratios)) / len(ratios), 1.0)


def are_magnitudes(steps: Floats) -> bool:
    """Tell whether steps are skewed about their neighbours, as sizes and counts are.

    Their level and their volatility then move together, which no added trend does.
    """
    peaks = 2 * steps[1:-1] - steps[:-2] - steps[2:]
    squares = peaks * peaks
    skewness = (
        abs(squares @ peaks) * len(peaks) ** 0.5 / (squares.sum() + 1e-300) ** 1.5
    )
    return bool(skewness > max(_SKEWED, 8 / len(peaks) ** 0.5))
