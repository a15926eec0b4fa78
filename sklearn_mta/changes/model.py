"""Trend plus seasons plus noise, and the one score by which such models compete.

The score is the deviance plus prices. ``examples/benchmarks/change_constants.py``
shows what each tuned constant here buys and costs.
"""

import math
from typing import NamedTuple

import numpy as np

from ..cuts.costs import BOTH, JUMP, KINK
from ..cuts.regression import Changes, Fit, Problem, fit_lines, on_lines
from ..cuts.search import Prices, price_of
from ..support.arrays import Floats, Ints
from .noise import NEGLIGIBLE, Limits, Noise, fit_noise

# A kink costs so much times log n, and a jump, which has more distinct places to be, so
# much more. The unbiased variance adds 1 for each number fitted, the place included.
KINK_PRICE, JUMP_PRICE = 1.6, 2.0
# Correlated or heavy-tailed noise leaps by itself, so the misfit makes jumps dearer.
JUMP_MISFIT_PRICE = 3.0
# A segment costs this over its length: a mean of few samples keeps the noise's tails.
BREVITY_PRICE = 10.0
# Where lines only approximate a series, more of them always fit it better. So k changes
# of slope, or of level, cost this times the misfit times log n times k log(k / 3) more.
CROWDING_PRICE = 2.2
# Hundreds of changes have fewer places each, so that against correlated noise they get
# this times k log(k / 50) back. No single one is added for the sake of it.
CROWDING_REBATE = 2.0
_FREE_CHANGES, _MANY_CHANGES = 3, 50  # the counts in those two
# The weight of heavy tails in the misfit, and the misfit that true lines leave.
TAIL_WEIGHT, CHANCE_MISFIT = 3.0, 0.07
# A coefficient of a season, or of a channel past the first, costs what AIC asks.
COEFFICIENT_PRICE = 2.0
# Waves that hardly repeat could stand in for changes, so they cost about as much.
RARE_SEASON_PRICE = 4.0  # times log n, over the number of repeats

_MOVES_SLOPE_AND_LEVEL = np.array([[1, 0], [0, 1], [1, 1]])  # by kind


class Data(NamedTuple):
    """Transformed, standardised channels, and what is asked of them."""

    x: Floats  # [channel, sample], as are the bursts; NaN at gaps and outliers
    bursts: Floats
    t: Floats  # from 0, in mean steps
    clock: Floats  # the time that the seasons follow
    spans: Ints  # usual steps to the next sample
    limits: tuple[Limits, ...]  # of each channel's noise
    min_size: int
    sensitivity: float


class Season(NamedTuple):
    """A sum of sines and cosines, whose size may follow the level and the time."""

    period: float
    harmonics: Ints  # that it may have, in the order in which it takes them up
    n_harmonics: int
    n_coefficients: int
    values: Floats


class Model(NamedTuple):
    """An explanation of the data."""

    changes: Changes
    is_flat: bool  # whether the trend is levels alone
    seasons: tuple[tuple[Season, ...], ...]  # of each channel
    seasonal: Floats  # [channel, sample], as is the trend
    trend: Floats
    noise: Noise
    misfit: float  # of the worst channel; see `_misfit`
    score: float  # the lower the better


def best_of(*models: Model) -> Model:
    """Return the model of lowest score; of ties, the first."""
    return min(models, key=lambda model: model.score)


def problem_of(data: Data, model: Model) -> Problem:
    """Return the regression for the trend, under a model's seasons and noise."""
    variance, white, correlation = (part[:, None] for part in model.noise)
    x = (data.x - model.seasonal) / np.sqrt(variance)
    weight = 1 / (white + data.bursts * (1 - model.noise.memory[:, None]))
    gaps = np.isnan(x)
    x[gaps] = weight[gaps] = 0.0
    correlations, far = correlation.repeat(len(data.t), axis=1), data.spans > 1
    correlations[:, far] **= data.spans[far]
    duration = np.zeros(len(data.t))
    if not model.is_flat:
        duration[:-1] = data.t[1:] - data.t[:-1]
    loading = np.sqrt(1 - model.noise.white)
    room = data.min_size, len(data.t) - data.min_size
    return Problem(x, weight, correlations, loading, duration, *room)


def _plain_prices(data: Data, model: Model) -> Prices:
    kink = KINK_PRICE * math.log(len(data.t))
    jump = kink + JUMP_PRICE + JUMP_MISFIT_PRICE * model.misfit
    kinds = np.array([kink, jump, jump + kink / 2])
    kinds += COEFFICIENT_PRICE * (len(data.x) - 1) * _MOVES_SLOPE_AND_LEVEL.sum(axis=1)
    return Prices(kinds, BREVITY_PRICE).times(1 / data.sensitivity)


def _counts(model: Model) -> Floats:
    """Return the numbers of changes of slope and of level."""
    return np.asarray(_MOVES_SLOPE_AND_LEVEL[model.changes.kinds[1:-1]].sum(axis=0))


def _k_log_k(counts: Floats, free: int) -> Floats:
    return np.asarray(counts * np.log(np.maximum(counts / free, 1)))


def _crowding(data: Data, model: Model, counts: Floats) -> Floats:
    rate = CROWDING_PRICE * model.misfit * math.log(len(data.t)) / data.sensitivity
    return rate * _k_log_k(counts, _FREE_CHANGES)


def prices_of(data: Data, model: Model, family: int = BOTH) -> Prices:
    """Return what one more change must gain; a family is one kind, or all."""
    kinds, brevity = _plain_prices(data, model)
    counts = _counts(model)
    crowding = _crowding(data, model, counts + 0.5) - _crowding(
        data, model, counts - 0.5
    )
    kinds += _MOVES_SLOPE_AND_LEVEL @ (1 + crowding) + 1
    if family == KINK:
        kinds[[JUMP, BOTH]] = math.inf
    if family == JUMP or model.is_flat:
        kinds[[KINK, BOTH]] = math.inf
    return Prices(kinds, brevity)


def season_price(data: Data, period: float, n_coefficients: int) -> float:
    """Return the price of a season; nothing, if it has no coefficients."""
    log_n, repeats = math.log(len(data.t)), max(data.t[-1] / period - 1, 1)
    each = COEFFICIENT_PRICE + RARE_SEASON_PRICE * log_n / repeats
    return log_n + n_coefficients * each if n_coefficients else 0.0


def counts_fitted(model: Model) -> list[int]:
    """Return the numbers fitted to each channel, the changes' places included."""
    kinds = model.changes.kinds[1:-1]
    count = 2 - model.is_flat + 2 * len(kinds) + int(np.count_nonzero(kinds == BOTH))
    return [count + sum(s.n_coefficients for s in own) for own in model.seasons]


def _misfit(residuals: Floats, n_fitted: int) -> float:
    """Return how unlike Gaussian white noise the residuals are, from 0 to 1.

    That is their autocorrelation, plus the weight of their tails by Geary's ratio.
    """
    residuals = residuals[~np.isnan(residuals)]
    n = max(len(residuals), 1)
    squares = residuals @ residuals + NEGLIGIBLE * n
    # Each number fitted hides 1 / n of the correlation.
    correlation = residuals[1:] @ residuals[:-1] / squares + n_fitted / n
    geary = (np.abs(residuals).sum() ** 2 / n + NEGLIGIBLE * n) / squares
    misfit = correlation + TAIL_WEIGHT * max(1 - math.pi / 2 * geary, 0) - CHANCE_MISFIT
    return float(np.clip(misfit, 0, 1))


def _total_price(data: Data, model: Model) -> float:
    log_n = math.log(len(data.t))
    price = price_of(model.changes, _plain_prices(data, model))
    counts = _counts(model)
    price += _crowding(data, model, counts).sum()
    price -= CROWDING_REBATE / data.sensitivity * _k_log_k(counts, _MANY_CHANGES).sum()
    price += (not model.is_flat) * len(data.x) * log_n
    for season in (s for own in model.seasons for s in own):
        price += season_price(data, season.period, season.n_coefficients)
    return float(price)


def assess(data: Data, model: Model, fit: Fit | None = None) -> Model:
    """Take lines fitted under the model's noise; refit that, and score the whole."""
    fit = fit or fit_lines(problem_of(data, model), model.changes)
    trend = on_lines(fit.levels, fit.slopes, fit.changes.at, data.t)
    trend *= np.sqrt(model.noise.variance)[:, None]
    model = model._replace(changes=fit.changes, trend=trend)
    residuals, n_fitted = data.x - model.seasonal - trend, counts_fitted(model)
    misfit = max(map(_misfit, residuals / np.sqrt(1 + data.bursts), n_fitted))
    fits = [
        fit_noise(own, data.bursts[c], data.spans, data.limits[c], n_fitted[c])
        for c, own in enumerate(residuals)
    ]
    deviances, *noise = np.transpose(fits)
    model = model._replace(noise=Noise(*noise), misfit=misfit)
    if fit.changes.n_changes and max(n_fitted) >= len(data.t):
        return model._replace(score=math.inf)  # So many numbers fit anything.
    return model._replace(score=deviances.sum() + _total_price(data, model))
