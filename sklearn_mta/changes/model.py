"""Trend plus seasons plus noise, and the one score by which such models compete.

The score is the deviance plus prices. ``examples/benchmarks/change_constants.py``
shows what each tuned constant here buys and costs.
"""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..cuts.costs import BOTH, JUMP, KINK, N_KINDS
from ..cuts.regression import Changes, Fit, Problem, fit_lines, on_lines
from ..cuts.search import Prices, price_of
from ..support.arrays import Bools, Floats, Ints
from ..support.jit import kernel
from .noise import Limits, Noise, correlation_and_tails, fit_noise

# A kink costs so much times log n, and a jump, which has more distinct places to be, so
# much more.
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
    # Whether a single change is priced with the rebate of many. The score always is.
    expects_many: bool = False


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


@kernel
def _in_units_of_noise(
    x: Floats, bursts: Floats, spans: Ints, noise: Noise
) -> tuple[Floats, Floats, Floats]:
    """Return a `Problem`'s values, weights and correlations."""
    values, weights = np.zeros(x.shape), np.zeros(x.shape)
    correlations = np.empty(x.shape)
    for c in range(len(x)):
        white, correlation = noise.white[c], noise.correlation[c]
        deviation = math.sqrt(noise.variance[c])
        memory = correlation * (1 - white)
        for i, span in enumerate(spans):
            correlations[c, i] = correlation ** float(span) if span > 1 else correlation
            if not math.isnan(x[c, i]):
                values[c, i] = x[c, i] / deviation
                weights[c, i] = 1 / (white + bursts[c, i] * (1 - memory))
    return values, weights, correlations


def problem_of(data: Data, model: Model) -> Problem:
    """Return the regression for the trend, under a model's seasons and noise."""
    x, weight, correlation = _in_units_of_noise(
        data.x - model.seasonal, data.bursts, data.spans, model.noise
    )
    duration = np.zeros(len(data.t))
    if not model.is_flat:
        duration[:-1] = data.t[1:] - data.t[:-1]
    loading = np.sqrt(1 - model.noise.white)
    end = len(data.t) - data.min_size
    return Problem(
        x, weight, correlation, loading, duration, data.min_size, end, data.may_jump
    )


def _plain_prices(data: Data) -> tuple[float, float, float]:
    """Return the prices of a kink, a jump and both, however many there are."""
    kink = KINK_PRICE * math.log(len(data.t))
    jump = kink + JUMP_PRICE
    of_channels = COEFFICIENT_PRICE * (len(data.x) - 1)
    return (
        (kink + of_channels) / data.sensitivity,
        (jump + of_channels) / data.sensitivity,
        (jump + kink / 2 + 2 * of_channels) / data.sensitivity,
    )


def _counts(changes: Changes) -> tuple[int, int]:
    """Return the numbers of changes of slope and of level."""
    kinks, jumps, both = np.bincount(changes.kinds[1:-1], minlength=N_KINDS).tolist()
    return kinks + both, jumps + both


def _k_log_k(count: float, free: int) -> float:
    return count * math.log(count / free) if count > free else 0.0


def _crowding(data: Data, misfit: float, count: float, rebated: bool = True) -> float:
    """Return what so many changes of slope, or of level, cost beyond plain prices."""
    surcharge = CROWDING_PRICE * misfit * _k_log_k(count, _FREE_CHANGES)
    rebate = KINK_PRICE * _k_log_k(count, MANY_CHANGES) if rebated else 0.0
    return (surcharge - rebate) / data.sensitivity


def prices_of(data: Data, model: Model, family: int = BOTH) -> Prices:
    """Return what one more change must gain; a family is one kind, or all."""
    of_slope, of_level = (
        _crowding(data, model.misfit, count + 0.5, data.expects_many)
        - _crowding(data, model.misfit, count - 0.5, data.expects_many)
        for count in _counts(model.changes)
    )
    kink, jump, both = _plain_prices(data)
    # The unbiased variance charges 1 for the place, and for each size.
    kinds = np.array(
        [kink + of_slope + 2, jump + of_level + 2, both + of_slope + of_level + 3]
    )
    if family == KINK:
        kinds[JUMP] = kinds[BOTH] = math.inf
    if family == JUMP or model.is_flat:
        kinds[KINK] = kinds[BOTH] = math.inf
    return Prices(kinds, BREVITY_PRICE / data.sensitivity)


def season_price(data: Data, period: float, n_coefficients: int) -> float:
    """Return the price of a season; nothing, if it has no coefficients."""
    log_n = math.log(len(data.t))
    repeats = max(data.t[-1] / period - 1, 1)
    each = COEFFICIENT_PRICE + RARE_SEASON_PRICE * log_n / repeats
    return log_n + n_coefficients * each if n_coefficients else 0.0


def counts_fitted(model: Model) -> list[int]:
    """Return the numbers fitted to each channel, the changes' places included."""
    of_first_line = 1 if model.is_flat else 2
    of_changes = model.changes.n_changes + sum(_counts(model.changes))
    return [
        of_first_line + of_changes + sum(season.n_coefficients for season in seasons)
        for seasons in model.seasons
    ]


def _misfit(residuals: Floats, bursts: Floats, n_fitted: int, n_segments: int) -> float:
    """Return how far the residuals are from Gaussian noise of short memory, 0 to 1."""
    correlation, tails = correlation_and_tails(
        residuals, bursts, MISFIT_LAG / n_segments, n_fitted
    )
    return min(max(correlation + TAIL_WEIGHT * tails - CHANCE_MISFIT, 0.0), 1.0)


def _total_price(data: Data, model: Model) -> float:
    plain = Prices(np.array(_plain_prices(data)), BREVITY_PRICE / data.sensitivity)
    price = price_of(model.changes, plain)
    for count in _counts(model.changes):
        price += _crowding(data, model.misfit, count)
    if not model.is_flat:
        price += len(data.x) * math.log(len(data.t))
    for season in chain(*model.seasons):
        price += season_price(data, season.period, season.n_coefficients)
    return price


def assess(data: Data, model: Model, fit: Fit | None = None) -> Model:
    """Take lines fitted under the model's noise; refit that, and score the whole."""
    fit = fit or fit_lines(problem_of(data, model), model.changes)
    trend = on_lines(fit.levels, fit.slopes, fit.changes.at, data.t)
    trend *= np.sqrt(model.noise.variance)[:, None]
    model = model._replace(changes=fit.changes, trend=trend)
    n_fitted = counts_fitted(model)
    n_segments = fit.changes.n_changes + 1
    residuals = data.x - model.seasonal - trend
    deviance = 0.0
    misfit = 0.0
    noise = np.empty((len(Noise._fields), len(data.x)))
    for c, limits in enumerate(data.limits):
        bursts = data.bursts[c]
        misfit = max(misfit, _misfit(residuals[c], bursts, n_fitted[c], n_segments))
        of_channel, *noise[:, c] = fit_noise(
            residuals[c], bursts, data.spans, limits, n_fitted[c]
        )
        deviance += of_channel
    model = model._replace(noise=Noise(*noise), misfit=misfit)
    if fit.changes.n_changes and max(n_fitted) >= len(data.t):
        return model._replace(score=math.inf)  # So many numbers fit anything.
    return model._replace(score=deviance + _total_price(data, model))
