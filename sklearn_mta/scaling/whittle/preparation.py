"""Paths as even steps, without their jumps, spikes and seasons; a row for each."""

import math
from collections.abc import Callable

import numpy as np

from ...growth.lines import EPSILON
from ...series.seasons import may_have_seasons, without_seasons
from ...support.arrays import Bools, Floats, Ints, median
from ...support.jit import kernel
from ...support.lanes import square

_MAD_TO_DEVIATION = 1.48  # for normal noise
_UNDONE = 0.85  # the share of its neighbours that an antipersistent step takes back
_OUTLYING = 4.0  # deviations
_MAX_FAULTS = 0.15  # as a share of the steps; more are the series' own heavy tails
_STRAIGHT = 1e-6  # the median bend over the mean, in a path that mostly runs straight
_MIN_CYCLES = 8.0  # of a season; slower waves are left to the cases with a trend
# Skewed steps pass both of these. The second, over the root of the length, is beyond
# chance; the first spares long paths, in which the slightest asymmetry would show.
_SKEWED, _CHANCE_SKEWNESS = 0.25, 8.0
_NEARBY = (2, 3, 5)  # lags; at 1, two bends share a step
_ANTIPERSISTENT = -0.08  # the signs' lag-1 correlation at H = 0.4
_RETURNED = 0.5  # share of a fault that a near step must take back, to make it a spike
_GRAIN = 2.0**-26  # of the mean step: half of its digits
_REACH = 8  # steps to either side that say what is usual


@kernel
def _even_steps(paths: Floats, times: Floats) -> Floats:
    """Return the steps less their drift, which may go by the sample or by the clock."""
    n_steps = paths.shape[1] - 1
    steps = np.empty((len(paths), n_steps))
    for row in range(len(paths)):
        x, t = paths[row], times[row]
        per_sample = (x[-1] - x[0]) / n_steps
        per_time = (x[-1] - x[0]) / t[-1]
        left_by_sample = left_by_clock = 0.0
        for i in range(n_steps):
            left_by_sample += square(x[i + 1] - x[i] - per_sample)
            left_by_clock += square(x[i + 1] - x[i] - per_time * (t[i + 1] - t[i]))
        is_by_clock = left_by_clock < left_by_sample
        for i in range(n_steps):
            drift = per_time * (t[i + 1] - t[i]) if is_by_clock else per_sample
            steps[row, i] = x[i + 1] - x[i] - drift
    return steps


def centred_steps(x: Floats, t: Floats) -> Floats:
    """Return the paths' steps, less their drift and their median."""
    steps = _even_steps(x, t)
    ordered = np.sort(steps)
    count = steps.shape[1]
    steps -= (ordered[:, (count - 1) // 2, None] + ordered[:, count // 2, None]) / 2
    return steps


def _alternates(steps: Floats, step_size: float, bend_size: float) -> bool:
    """Go by signs: sizes take heavy tails for antipersistence."""
    signs = np.sign(steps)
    return bool(signs[1:] @ signs[:-1] / len(steps) < _ANTIPERSISTENT)


def _mend_path(
    steps: Floats, suspects: Ints, step_size: float, bend_size: float, alternates: bool
) -> None:
    around = suspects[:, None] + np.arange(-_REACH, _REACH + 1)
    around = around.clip(0, len(steps) - 1)
    # Persistent steps are judged against their neighbours, which are much alike.
    is_persistent = bend_size < step_size
    levels = median(steps[around]) if is_persistent else np.zeros(len(around))
    local_sizes = median(np.abs(steps[around] - levels[:, None]))
    limits = _OUTLYING * np.maximum(min(step_size, bend_size), local_sizes)
    for i, level, limit in zip(suspects, levels, limits, strict=True):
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
    is_large = sizes > _OUTLYING * step_sizes[:, None]
    is_suspect = is_large | breaks[:, 1:] | breaks[:, :-1]
    for row, path_steps in enumerate(steps):
        (suspects,) = is_suspect[row].nonzero()
        are_few = 0 < len(suspects) <= _MAX_FAULTS * len(path_steps)
        if are_few and bend_sizes[row] >= _STRAIGHT * bends[row].mean():
            usual = step_sizes[row], bend_sizes[row]
            _mend_path(path_steps, suspects, *usual, alternates(path_steps, *usual))
    for row in np.flatnonzero(may_have_seasons(steps, _MIN_CYCLES)).tolist():
        times = np.arange(float(steps.shape[1]))
        steps[row], _ = without_seasons(steps[row], times, _MIN_CYCLES)
    return steps


def prepared_steps(x: Floats, t: Floats, breaks: Bools) -> Floats:
    """Return paths' steps, mended at their breaks and without seasons."""
    steps = centred_steps(x, t)
    # Equal steps must tie, whatever rounding a running sum left.
    _, binary_orders = np.frexp(np.abs(steps).mean(axis=1, keepdims=True))
    grain = np.ldexp(_GRAIN, binary_orders)
    return mended(np.rint(steps / grain) * grain, breaks, _alternates)


@kernel
def units_of(paths: Floats, steps: Floats) -> Floats:
    """Return the deviation of each path's steps; 0 if rounding could explain it."""
    units = np.empty(len(paths))
    for row in range(len(paths)):
        lowest = highest = paths[row, 0]
        for value in paths[row]:
            lowest = min(lowest, value)
            highest = max(highest, value)
        rounding = 1e-9 * (highest - lowest) / paths.shape[1]
        rounding += 16 * EPSILON * max(highest, -lowest)
        deviation = steps[row].std()
        units[row] = deviation if deviation > rounding else 0.0
    return units


@kernel
def overdispersion(steps: Floats) -> Floats:
    """Return how many times over the steps' changing volatility inflates variances.

    It is the fourth moment of nearby steps over its value for Gaussian noise.
    """
    count = steps.shape[1] - 1
    bends = np.empty(count)
    dispersions = np.empty(len(steps))
    for row in range(len(steps)):
        variance = 0.0
        for i in range(count):
            bends[i] = steps[row, i + 1] - steps[row, i]
            variance += square(bends[i]) / count
        mean_ratio = 0.0
        for lag in _NEARBY:
            products = squares = 0.0
            for i in range(count - lag):
                products += bends[i] * bends[i + lag]
                squares += square(bends[i] * bends[i + lag])
            gaussian = square(variance) + 2 * square(products / count)
            mean_ratio += squares / (count - lag) / gaussian / len(_NEARBY)
        dispersions[row] = max(mean_ratio, 1.0)
    return dispersions


@kernel
def are_magnitudes(steps: Floats) -> Bools:
    """Tell whether steps are skewed about their neighbours, as sizes and counts are.

    Their level and their volatility then move together, which no added trend does.
    """
    count = steps.shape[1] - 2
    least = max(_SKEWED, _CHANCE_SKEWNESS / math.sqrt(count))
    verdicts = np.empty(len(steps), np.bool_)
    for row in range(len(steps)):
        squares = cubes = 0.0
        for i in range(count):
            peak = 2 * steps[row, i + 1] - steps[row, i] - steps[row, i + 2]
            squares += square(peak)
            cubes += square(peak) * peak
        verdicts[row] = abs(cubes) / count > least * math.pow(squares / count, 1.5)
    return verdicts
