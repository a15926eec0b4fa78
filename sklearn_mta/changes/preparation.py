"""A task under one transform: its data, and their model without any change."""

import math
from typing import NamedTuple

import numpy as np

from ..cuts.regression import Changes
from ..series.spacing import filled
from ..support.arrays import Floats, median, quantile
from .model import Data, Model, assess
from .noise import NEGLIGIBLE, SHORTEST_MEMORY, Limits, white_noise
from .roughness import (
    SMALL_SHARE,
    bursts_of,
    noise_floors,
    rounding_variance,
    without_outliers,
)
from .seasons import empty_seasons, possible_periods, refit_seasons
from .task import Task
from .transforms import Transform

# Noise that could be a random walk would explain any swing away. So its correlation
# time is at most so many samples, held between these shares of the series.
USUAL_MEMORY = 10.0
LEAST_MEMORY_SHARE, MOST_MEMORY_SHARE = 1 / 250, 1 / 50
_FLOAT_ERROR = 1e-15  # of values that are at most 1


class Prepared(NamedTuple):
    """Channels that were transformed and standardised, and the way back."""

    transform: Transform
    mean: Floats  # [channel, 1], as is the spread
    spread: Floats
    log_jacobian: Floats  # [channel, sample], of both steps
    data: Data
    model: Model  # with seasons, but no change


def _rounding(x: Floats, derivative: Floats) -> float:
    """Return the variance that counting and float64 leave, after a transform."""
    derivative = derivative[~np.isnan(derivative)]
    # The unit is that of the lowest tenth, and says nothing of values far below it.
    highest = quantile(derivative, 1 - SMALL_SHARE)
    counting = np.mean(np.minimum(derivative, highest) ** 2) * rounding_variance(x)
    # The geometric mean is the Jacobian's, so that an exact fit favours no transform.
    exact = np.exp(2 * np.log(derivative).mean())
    exact *= NEGLIGIBLE * x[~np.isnan(x)].var() + _FLOAT_ERROR**2
    return float(counting + min(exact, NEGLIGIBLE**0.5))


def _first_data(task: Task, x: Floats, rounding: Floats) -> Data:
    n, steps = len(task.t), np.diff(task.t)
    spans = np.append(np.rint(steps / median(steps)), 1).clip(min=1).astype(np.int64)
    longest = min(max(USUAL_MEMORY, LEAST_MEMORY_SHARE * n), MOST_MEMORY_SHARE * n)
    memories = SHORTEST_MEMORY, max(float(longest), 1.0)
    return Data(
        x=without_outliers(x, np.zeros_like(x), task.t),
        bursts=np.zeros_like(x),
        t=task.t,
        clock=task.clock,
        spans=spans,
        limits=tuple(Limits(0.0, white, *memories) for white in rounding.tolist()),
        min_size=task.min_size,
        sensitivity=task.sensitivity,
        may_jump=np.ones(n, bool),
    )


def _first_model(task: Task, x: Floats) -> Model:
    seasons, periods = [], task.periods
    for row in filled(x, task.t):
        if task.finds_periods:
            periods = possible_periods(row, task.t, task.periods)
        seasons.append(empty_seasons(periods, task.t))
    none = Changes(np.array([0, len(task.t)]), np.zeros(2, np.int64))
    white = white_noise(np.ones(len(x)))
    zero = np.zeros_like(x)
    return Model(none, False, tuple(seasons), zero, zero, white, 0.0, math.inf)


def prepare(task: Task, transform: Transform) -> Prepared:
    """Transform the channels, and fit seasons and outliers to them in turns."""
    x, derivative = transform.apply(task.x)
    mean = np.nanmean(x, axis=1, keepdims=True)
    spread = np.nanstd(x, axis=1, keepdims=True).clip(_FLOAT_ERROR / NEGLIGIBLE**0.5)
    x, derivative = (x - mean) / spread, derivative / spread
    rounding = np.array(list(map(_rounding, task.x / transform.unit, derivative)))

    data = _first_data(task, x, rounding)
    model = assess(data, _first_model(task, data.x))
    if any(model.seasons):
        # At first a season is part of the noise, and its peaks may pass for outliers.
        clipped = x.clip(np.nanmin(data.x) - 1, np.nanmax(data.x) + 1)
        model = refit_seasons(data._replace(x=clipped), model, must_stay=True)
        for _ in range(2):
            data = data._replace(x=without_outliers(x, model.seasonal, task.t))
            model = refit_seasons(data, assess(data, model))

    adjusted = filled(data.x - model.seasonal, task.t)
    floors = zip(data.limits, noise_floors(adjusted, task.t).tolist(), strict=True)
    limits = tuple(limit._replace(least_variance=floor) for limit, floor in floors)
    data = data._replace(limits=limits, bursts=bursts_of(adjusted, rounding))
    log_jacobian = np.log(derivative)
    return Prepared(transform, mean, spread, log_jacobian, data, assess(data, model))


def _with_memory_from(data: Data, shortest: float) -> Data:
    memories = shortest, float(len(data.t))
    limits = (Limits(0.0, limit.least_white, *memories) for limit in data.limits)
    return data._replace(limits=tuple(limits))


def with_any_noise(data: Data) -> Data:
    """Return the data with noise of any size and memory."""
    return _with_memory_from(data, SHORTEST_MEMORY)


def with_walking_noise(data: Data) -> Data:
    """Return the data with noise that is a random walk under white noise."""
    return _with_memory_from(data, float(len(data.t)))
