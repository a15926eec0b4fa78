"""Paths as even steps, without their jumps, spikes and seasons; a row for each."""

import numpy as np

from ...series.seasons import may_have_seasons, without_seasons
from ...support.arrays import Bools, Floats, Ints, row_dots

_MAD_TO_DEVIATION = 1.48
_UNDONE = 0.85  # the share of its neighbours that an antipersistent step takes back
_OUTLYING = 4.0  # deviations
_MAX_FAULTS = 0.15  # as a share of the steps; more are the series' own heavy tails
_MIN_CYCLES = 8.0  # of a season; slower waves are left to the cases with a trend
_SKEWED, _CHANCE_SKEWNESS = 0.25, 8.0  # The second is over the root of the length.
_NEARBY = (2, 3, 5)  # lags; at 1, two bends share a step
_ANTIPERSISTENT = -0.08  # the signs' lag-1 correlation at H = 0.4
_ALTERNATING = 1.5  # the bends' size over the steps'; independent steps have 1.41
_RETURNED = 0.5  # share of a fault that a near step must take back, to make it a spike
_GRAIN = 2.0**-26  # of the mean step
_REACH = 8  # steps to either side that say what is usual


def _even_steps(x: Floats, t: Floats) -> Floats:
    """Return the steps less their drift, which may go by the sample or by the clock."""
    steps, rises = x[:, 1:] - x[:, :-1], x[:, -1:] - x[:, :1]
    by_sample = steps - rises / steps.shape[1]
    by_clock = steps - rises / t[:, -1:] * (t[:, 1:] - t[:, :-1])
    is_clock = row_dots(by_clock, by_clock) < row_dots(by_sample, by_sample)
    return np.where(is_clock[:, None], by_clock, by_sample)


def _mend_faults(steps: Floats, breaks: Bools, by_size: bool) -> None:
    """Mend the steps that are spikes or jumps: the largest, and those at breaks.

    `without_spikes` keeps jumps, and a running median would smooth a rough walk.
    """
    sizes, bends = np.abs(steps), np.abs(steps[:, 1:] - steps[:, :-1])
    middle = bends.shape[1] // 2
    # Persistent steps are judged against their neighbours, which are much alike.
    spreads, closes = (
        _MAD_TO_DEVIATION * np.partition(own, middle)[:, middle]
        for own in (sizes, bends)
    )
    suspects = (sizes > _OUTLYING * spreads[:, None]) | breaks[:, 1:] | breaks[:, :-1]
    counts = suspects.sum(axis=1)
    are_few = (counts > 0) & (counts <= _MAX_FAULTS * steps.shape[1])
    for row in np.flatnonzero(are_few & (closes >= 1e-6 * bends.mean(axis=1))):
        _mend(
            steps[row],
            np.flatnonzero(suspects[row]),
            spreads[row],
            closes[row],
            by_size,
        )


def _mend(
    steps: Floats, suspects: Ints, spread: float, close: float, by_size: bool
) -> None:
    around = np.clip(
        suspects[:, None] + np.arange(-_REACH, _REACH + 1), 0, len(steps) - 1
    )
    usual = (
        np.median(steps[around], axis=1) if close < spread else np.zeros(len(around))
    )
    local = np.median(np.abs(steps[around] - usual[:, None]), axis=1)
    # Sizes take heavy tails for antipersistence, and mending then makes it true.
    alternation = np.sign(steps[1:]) @ np.sign(steps[:-1]) / len(steps)
    undoes = close > _ALTERNATING * spread if by_size else alternation < _ANTIPERSISTENT
    limits = _OUTLYING * np.maximum(min(spread, close), local)
    for i, level, own in zip(
        suspects.tolist(), usual.tolist(), limits.tolist(), strict=True
    ):
        size = steps[i] - level
        if abs(size) > own:
            others = [j for j in (i - 1, i + 1, i + 2) if 0 <= j < len(steps)]
            back = min(others, key=lambda j: (steps[j] - level) / size)
            if (steps[back] - level) / size < -_RETURNED:
                steps[i] = steps[back] = (steps[i] + steps[back]) / 2
            elif undoes:  # Antipersistent steps undo their neighbours.
                steps[i] = 0.0
                near = np.arange(max(i - 3, 0), min(i + 4, len(steps)))
                steps[i] = -_UNDONE * steps[near] @ (1 - np.abs(near - i) / 4)
            else:
                steps[i] = level


def prepared_steps(x: Floats, t: Floats, breaks: Bools, *, as_released: bool) -> Floats:
    """Return paths' steps, mended at their breaks and without seasons."""
    steps = _even_steps(x, t)
    ordered, count = np.sort(steps), steps.shape[1]  # quicker than np.median
    steps -= (ordered[:, (count - 1) // 2, None] + ordered[:, count // 2, None]) / 2
    if not as_released:  # Equal steps must tie, whatever rounding a running sum left.
        grain = np.ldexp(_GRAIN, np.frexp(np.abs(steps).mean(axis=1, keepdims=True))[1])
        steps = np.rint(steps / grain) * grain
    _mend_faults(steps, breaks, by_size=as_released)
    for row in np.flatnonzero(may_have_seasons(steps, _MIN_CYCLES)):
        steps[row] = without_seasons(steps[row], np.arange(1.0 * count), _MIN_CYCLES)[0]
    return steps


def overdispersion(steps: Floats) -> Floats:
    """Return how many times over the steps' changing volatility inflates variances.

    It is the fourth moment of nearby steps over its value for Gaussian noise.
    """
    bends = steps[:, 1:] - steps[:, :-1]
    squares, count = bends * bends, bends.shape[1]
    variance, ratios = squares.sum(axis=1) / count, []
    for k in _NEARBY:
        fourth = row_dots(squares[:, k:], squares[:, :-k]) / (count - k)
        covariance = row_dots(bends[:, k:], bends[:, :-k]) / count
        ratios.append(fourth / (variance**2 + 2 * covariance**2))
    return np.asarray(np.maximum(sum(ratios) / len(ratios), 1.0))


def are_magnitudes(steps: Floats) -> Bools:
    """Tell whether steps are skewed about their neighbours, as sizes and counts are.

    Their level and their volatility then move together, which no added trend does.
    """
    peaks = 2 * steps[:, 1:-1] - steps[:, :-2] - steps[:, 2:]
    squares, root = peaks * peaks, peaks.shape[1] ** 0.5
    skewness = (
        abs(row_dots(squares, peaks)) * root / (squares.sum(axis=1) + 1e-200) ** 1.5
    )
    return np.asarray(skewness > max(_SKEWED, _CHANCE_SKEWNESS / root))
