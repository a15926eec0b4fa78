"""Trend plus seasons plus noise, and the one score by which such models compete.

The score is the deviance plus prices. ``examples/benchmarks/change_constants.py``
shows what each tuned constant here buys and costs.
"""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..cuts.costs import BOTH, JUMP, KINK
from ..cuts.regression import Changes, Fit, Problem, fit_lines, on_lines
from ..cuts.search import Prices, price_of
from ..support.arrays import Bools, Floats, Ints
from .noise import NEGLIGIBLE, Limits, Noise, fit_noise

# A kink costs so much times log n, and a jump, which has more distinct places to be, so
# much more. The unbiased variance adds 1 for each number fitted, the place included.
KINK_PRICE, JUMP_PRICE = 1.6, 2.0
# A segment costs this over its length: a mean of few samples keeps the noise's tails.
BREVITY_PRICE = 10.0
# Where lines only approximate a series, more of them always fit it better. So k changes
# of slope, or of level, cost this times the misfit times k log(k / 3) more.
CROWDING_PRICE, _FREE_CHANGES = 12.0, 3
# As many changes as a reader takes in from one picture. Where there are truly more,
# each has fewer places to be, and its log n is that of a stretch that holds so many.
MANY_CHANGES = 25
# The misfit looks for correlation across this share of a segment. What lines leave of
# a curve or a walk has that at any count of segments, and a short memory does not.
MISFIT_LAG = 1 / 30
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
    may_jump: Bools  # at each sample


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
    is_gap = np.isnan(x)
    x[is_gap] = weight[is_gap] = 0.0
    correlations = correlation.repeat(len(data.t), axis=1)
    is_far = data.spans > 1
    correlations[:, is_far] **= data.spans[is_far]
    duration = np.zeros(len(data.t))
    if not model.is_flat:
        duration[:-1] = np.diff(data.t)
    loading = np.sqrt(1 - model.noise.white)
    end = len(data.t) - data.min_size
    return Problem(
        x, weight, correlations, loading, duration, data.min_size, end, data.may_jump
    )


def plain_prices(data: Data) -> Prices:
    """Return the prices of changes, however many there are."""
    kink = KINK_PRICE * math.log(len(data.t))
    jump = kink + JUMP_PRICE
    kinds = np.array([kink, jump, jump + kink / 2])
    kinds += COEFFICIENT_PRICE * (len(data.x) - 1) * _MOVES_SLOPE_AND_LEVEL.sum(axis=1)
    return Prices(kinds, BREVITY_PRICE).times(1 / data.sensitivity)


def _counts(model: Model) -> Floats:
    """Return the numbers of changes of slope and of level."""
    return np.asarray(_MOVES_SLOPE_AND_LEVEL[model.changes.kinds[1:-1]].sum(axis=0))


def _k_log_k(counts: Floats, free: int) -> Floats:
    return np.asarray(counts * np.log(np.maximum(counts / free, 1)))


def _crowding(data: Data, model: Model, counts: Floats) -> Floats:
    """Return what so many changes of slope and of level cost beyond plain prices."""
    surcharge = CROWDING_PRICE * model.misfit * _k_log_k(counts, _FREE_CHANGES)
    rebate = KINK_PRICE * _k_log_k(counts, MANY_CHANGES)
    return (surcharge - rebate) / data.sensitivity


def prices_of(data: Data, model: Model, family: int = BOTH) -> Prices:
    """Return what one more change must gain; a family is one kind, or all."""
    kinds, brevity = plain_prices(data)
    counts = _counts(model)
    with_more, with_fewer = (_crowding(data, model, counts + s) for s in (0.5, -0.5))
    kinds += _MOVES_SLOPE_AND_LEVEL @ (1 + with_more - with_fewer) + 1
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
    of_first_line = 1 if model.is_flat else 2
    of_changes = 2 * len(kinds) + int(np.count_nonzero(kinds == BOTH))
    return [
        of_first_line + of_changes + sum(season.n_coefficients for season in seasons)
        for seasons in model.seasons
    ]


def _misfit(residuals: Floats, n_fitted: int, n_segments: int) -> float:
    """Return how far the residuals are from Gaussian noise of short memory, 0 to 1.

    That is their autocorrelation, plus the weight of their tails by Geary's ratio.
    """
    residuals = residuals[~np.isnan(residuals)]
    n = max(len(residuals), 1)
    squares = residuals @ residuals + NEGLIGIBLE * n
    lag = max(int(MISFIT_LAG * n / n_segments), 1)
    # Each number fitted hides 1 / n of the correlation.
    correlation = residuals[lag:] @ residuals[:-lag] / squares + n_fitted / n
    geary = (np.abs(residuals).sum() ** 2 / n + NEGLIGIBLE * n) / squares
    tails = max(1 - math.pi / 2 * geary, 0)
    return float(np.clip(correlation + TAIL_WEIGHT * tails - CHANCE_MISFIT, 0, 1))


def _total_price(data: Data, model: Model) -> float:
    counts = _counts(model)
    price = price_of(model.changes, plain_prices(data))
    price += _crowding(data, model, counts).sum()
    if not model.is_flat:
        price += len(data.x) * math.log(len(data.t))
    for season in chain(*model.seasons):
        price += season_price(data, season.period, season.n_coefficients)
    return float(price)


def assess(data: Data, model: Model, fit: Fit | None = None) -> Model:
    """Take lines fitted under the model's noise; refit that, and score the whole."""
    fit = fit or fit_lines(problem_of(data, model), model.changes)
    trend = on_lines(fit.levels, fit.slopes, fit.changes.at, data.t)
    trend *= np.sqrt(model.noise.variance)[:, None]
    model = model._replace(changes=fit.changes, trend=trend)
    n_fitted, n_segments = counts_fitted(model), fit.changes.n_changes + 1
    misfits, noise_fits = [], []
    for c, residuals in enumerate(data.x - model.seasonal - trend):
        bursts = data.bursts[c]
        misfits.append(
            _misfit(residuals / np.sqrt(1 + bursts), n_fitted[c], n_segments)
        )
        noise_fits.append(
            fit_noise(residuals, bursts, data.spans, data.limits[c], n_fitted[c])
        )
    deviances, *noise = np.transpose(noise_fits)
    model = model._replace(noise=Noise(*noise), misfit=max(misfits))
    if fit.changes.n_changes and max(n_fitted) >= len(data.t):
        return model._replace(score=math.inf)  # So many numbers fit anything.
    return model._replace(score=deviances.sum() + _total_price(data, model))
