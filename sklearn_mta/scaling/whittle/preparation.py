"""Paths as even steps, without their jumps, spikes and seasons; a row for each."""

from collections.abc import Callable

import numpy as np

from ...series.seasons import may_have_seasons, without_seasons
from ...support.arrays import Bools, Floats, Ints, row_dots

_MAD_TO_DEVIATION = 1.48  # for normal noise
_UNDONE = 0.85  # the share of its neighbours that an antipersistent step takes back
_OUTLYING = 4.0  # deviations
_MAX_FAULTS = 0.15  # as a share of the steps; more are the series' own heavy tails
_MIN_CYCLES = 8.0  # of a season; slower waves are left to the cases with a trend
_SKEWED, _CHANCE_SKEWNESS = 0.25, 8.0  # The second is over the root of the length.
_NEARBY = (2, 3, 5)  # lags; at 1, two bends share a step
_ANTIPERSISTENT = -0.08  # the signs' lag-1 correlation at H = 0.4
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


def centred_steps(x: Floats, t: Floats) -> Floats:
    """Return the paths' steps, less their drift and their median."""
    steps = _even_steps(x, t)
    ordered = np.sort(steps)
    count = steps.shape[1]
    steps -= (ordered[:, (count - 1) // 2, None] + ordered[:, count // 2, None]) / 2
    return steps


def _alternates(steps: Floats, step_size: float, bend_size: float) -> bool:
    """Go by signs: sizes take heavy tails for antipersistence."""
    return bool(np.sign(steps[1:]) @ np.sign(steps[:-1]) / len(steps) < _ANTIPERSISTENT)


def _mend_path(
    steps: Floats, suspects: Ints, step_size: float, bend_size: float, alternates: bool
) -> None:
    around = np.clip(
        suspects[:, None] + np.arange(-_REACH, _REACH + 1), 0, len(steps) - 1
    )
    # Persistent steps are judged against their neighbours, which are much alike.
    is_persistent = bend_size < step_size
    usual = np.median(steps[around], axis=1) if is_persistent else np.zeros(len(around))
    local_sizes = np.median(np.abs(steps[around] - usual[:, None]), axis=1)
    limits = _OUTLYING * np.maximum(min(step_size, bend_size), local_sizes)
    for i, level, limit in zip(
        suspects.tolist(), usual.tolist(), limits.tolist(), strict=True
    ):
        fault = steps[i] - level
        if abs(fault) <= limit:
            continue
        neighbours = [j for j in (i - 1, i + 1, i + 2) if 0 <= j < len(steps)]
        back = min(neighbours, key=lambda j: (steps[j] - level) / fault)
        if (steps[back] - level) / fault < -_RETURNED:  # a spike
            steps[i] = steps[back] = (steps[i] + steps[back]) / 2
        elif alternates:  # Antipersistent steps undo their neighbours.
            steps[i] = 0.0
            near = np.arange(max(i - 3, 0), min(i + 4, len(steps)))
            steps[i] = -_UNDONE * steps[near] @ (1 - np.abs(near - i) / 4)
        else:
            steps[i] = level


def mended(
    steps: Floats, breaks: Bools, alternates: Callable[[Floats, float, float], bool]
) -> Floats:
    """Take out seasons, and the spikes and jumps among large steps and at breaks.

    `without_spikes` keeps jumps, and a running median would smooth a rough walk.
    """
    sizes = np.abs(steps)
    bends = np.abs(steps[:, 1:] - steps[:, :-1])
    middle = bends.shape[1] // 2
    step_sizes = _MAD_TO_DEVIATION * np.partition(sizes, middle)[:, middle]
    bend_sizes = _MAD_TO_DEVIATION * np.partition(bends, middle)[:, middle]
    suspects = (
        (sizes > _OUTLYING * step_sizes[:, None]) | breaks[:, 1:] | breaks[:, :-1]
    )
    counts = suspects.sum(axis=1)
    are_few = (counts > 0) & (counts <= _MAX_FAULTS * steps.shape[1])
    for row in np.flatnonzero(are_few & (bend_sizes >= 1e-6 * bends.mean(axis=1))):
        usual = step_sizes[row], bend_sizes[row]
        _mend_path(
            steps[row],
            np.flatnonzero(suspects[row]),
            *usual,
            alternates(steps[row], *usual),
        )
    times = np.arange(float(steps.shape[1]))
    for row in np.flatnonzero(may_have_seasons(steps, _MIN_CYCLES)):
        steps[row] = without_seasons(steps[row], times, _MIN_CYCLES)[0]
    return steps


def prepared_steps(x: Floats, t: Floats, breaks: Bools) -> Floats:
    """Return paths' steps, mended at their breaks and without seasons."""
    steps = centred_steps(x, t)
    # Equal steps must tie, whatever rounding a running sum left.
    grain = np.ldexp(_GRAIN, np.frexp(np.abs(steps).mean(axis=1, keepdims=True))[1])
    return mended(np.rint(steps / grain) * grain, breaks, _alternates)


def overdispersion(steps: Floats) -> Floats:
    """Return how many times over the steps' changing volatility inflates variances.

    It is the fourth moment of nearby steps over its value for Gaussian noise.
    """
    bends = steps[:, 1:] - steps[:, :-1]
    squares = bends * bends
    count = bends.shape[1]
    variance = squares.sum(axis=1) / count
    ratios = []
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
