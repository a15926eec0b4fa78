"""The noise: AR(1) plus white, which is ARMA(1, 1), fitted by maximum likelihood."""

import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.jit import helper, inlined
from ..support.lanes import WIDTH, Lanes, block, lanes, put_block

# The likelihood is searched over the logs of the correlation time, and of the ratio
# of the AR shocks' variance to the white one, at the 8 points round the best so far.
_MEMORY, _RATIO = 0, 1  # the two axes
SHORTEST_MEMORY = 0.5  # samples
_LOG_RATIOS = (-11.0, 6.0)
_ROUNDS, _SHRINKAGE = 9, 0.62  # enough to reach the ranges' ends, and then 2% of them
_COMPASS = np.array([[-1, -1, -1, 0, 0, 1, 1, 1], [-1, 0, 1, -1, 1, -1, 0, 1]], float)
# So many samples fix those two numbers more closely than the search does.
_ENOUGH_SAMPLES = 2**17

NEGLIGIBLE = 1e-12  # share of the variance that float64 cannot fit


class Noise(NamedTuple):
    """The noise of each channel, outside its bursts."""

    variance: Floats
    white: Floats  # share of the variance
    correlation: Floats  # of the AR(1) part, from one sample to the next

    @property
    def memory(self) -> Floats:
        """The correlation of the whole noise from one sample to the next."""
        return self.correlation * (1 - self.white)


def white_noise(variance: Floats) -> Noise:
    """Return noise without memory."""
    return Noise(variance, np.ones(len(variance)), np.zeros(len(variance)))


class Limits(NamedTuple):
    """What the noise of a channel may be."""

    least_variance: float
    least_white: float  # variance
    shortest_memory: float  # correlation time, in samples
    longest_memory: float


class NoiseFit(NamedTuple):
    """The `Noise` of one channel, and the deviance of its residuals."""

    deviance: float
    variance: float
    white: float
    correlation: float


class _Trials(NamedTuple):
    """Eight noises, and what their Kalman filters make of some residuals."""

    white: Floats
    correlation: Floats
    squares: Floats  # the sum of the squared standardised innovations
    log_variances: Floats  # the sum over the innovations
    products: Floats  # of their latest precisions, on the way to that sum


class _Residuals(NamedTuple):
    """The arguments of `fit_noise` that have a value for each sample."""

    values: Floats
    bursts: Floats
    spans: Ints


@inlined
def _power(base: Lanes, exponent: int) -> Lanes:
    result = lanes(1.0)
    while exponent:
        if exponent % 2:
            result = result * base
        base = base * base
        exponent //= 2
    return result


@helper(allocates=False)
def _filter(residuals: _Residuals, trials: _Trials) -> int:
    """Run the eight filters at once, and fill in their sums; count the samples."""
    white = block(trials.white, 0, WIDTH, 0.0)
    usual = block(trials.correlation, 0, WIDTH, 0.0)
    slow = 1.0 - white
    step_variance = 1.0 - usual * slow
    state = lanes(0.0)
    variance = slow
    squares = lanes(0.0)
    product = lanes(1.0)
    n_samples = len(residuals.values)
    n_present = 0
    for i in range(n_samples):
        if not math.isnan(residuals.values[i]):
            n_present += 1
            white_here = white + step_variance * residuals.bursts[i]
            weight = 1.0 / (variance + white_here)
            miss = lanes(residuals.values[i]) - state
            squares = squares + miss * miss * weight
            product = product * weight
            state = state + variance * miss * weight
            variance = variance * white_here * weight
        span = residuals.spans[i]
        correlation = usual if span == 1 else _power(usual, span)
        kept = correlation * correlation
        state = correlation * state
        variance = kept * variance + (1.0 - kept) * slow
        if i % 16 == 15 or i == n_samples - 1:  # before the product overflows
            put_block(trials.products, 0, WIDTH, product)
            for k in range(WIDTH):
                trials.log_variances[k] -= math.log(trials.products[k])
            product = lanes(1.0)
    put_block(trials.squares, 0, WIDTH, squares)
    return n_present


@helper
def _excerpts(residuals: _Residuals) -> _Residuals:
    """Return enough samples, in stretches that are spread over a long series."""
    n_samples = len(residuals.values)
    stretch = 1024
    if n_samples <= _ENOUGH_SAMPLES:
        return residuals
    size = _ENOUGH_SAMPLES
    some = _Residuals(np.empty(size), np.empty(size), np.empty(size, np.int64))
    skipped = (n_samples - size) // (size // stretch)
    for i in range(size):
        source = i + i // stretch * skipped
        some.values[i] = residuals.values[source]
        some.bursts[i] = residuals.bursts[source]
        some.spans[i] = residuals.spans[source]
        if i % stretch == stretch - 1:
            some.spans[i] += skipped
    return some


@helper
def _white_fit(residuals: _Residuals, limits: Limits, n_fitted: int) -> NoiseFit:
    n = 0
    squares = 0.0
    log_variances = 0.0
    for value, burst in zip(residuals.values, residuals.bursts):  # noqa: B905
        if not math.isnan(value):
            n += 1
            squares += value * value / (1 + burst)
            log_variances += math.log(1 + burst) if burst else 0.0
    deviance, variance = deviance_of(squares, 1.0, limits, n, max(n - n_fitted, 1))
    return NoiseFit(deviance + log_variances, variance, 1.0, 0.0)


@inlined
def deviance_of(
    squares: float, white: float, limits: Limits, n: int, freedom: int
) -> tuple[float, float]:
    """Return the deviance and the variance; that is unbiased, if the limits allow."""
    variance = max(squares / freedom, limits.least_variance, limits.least_white / white)
    return n * (math.log(variance) + squares / freedom / variance), variance


@helper
def fit_noise(
    values: Floats, bursts: Floats, spans: Ints, limits: Limits, n_fitted: int
) -> NoiseFit:
    """Fit the noise of one channel; it is white if BIC prefers that.

    The residuals' ``values`` are NaN at gaps. ``spans`` counts the usual steps to the
    next sample. ``bursts`` is extra white noise, in half variances of a step.
    """
    residuals = _Residuals(values, bursts, spans)
    some = _excerpts(residuals)
    lows = math.log(limits.shortest_memory), _LOG_RATIOS[0]
    highs = math.log(limits.longest_memory), _LOG_RATIOS[1]
    points = np.zeros((2, WIDTH))
    centre = np.zeros(2)
    trials = _Trials(
        np.empty(WIDTH),
        np.empty(WIDTH),
        np.empty(WIDTH),
        np.empty(WIDTH),
        np.empty(WIDTH),
    )
    stride = 0.25
    for axis in range(2):
        centre[axis] = (lows[axis] + highs[axis]) / 2
    best = NoiseFit(math.inf, 1.0, 1.0, 0.0)
    for turn in range(_ROUNDS):
        if turn == _ROUNDS - 1 and len(some.values) < len(values):
            some = residuals
            best = NoiseFit(math.inf, 1.0, 1.0, 0.0)
        for k in range(WIDTH):
            trials.log_variances[k] = 0.0
            for axis in range(2):
                move = stride * (highs[axis] - lows[axis]) * _COMPASS[axis, k]
                points[axis, k] = min(max(centre[axis] + move, lows[axis]), highs[axis])
            correlation = math.exp(-math.exp(-points[_MEMORY, k]))
            shock = 1.0 - correlation * correlation
            trials.white[k] = shock / (shock + math.exp(points[_RATIO, k]))
            trials.correlation[k] = correlation
        n = _filter(some, trials)
        freedom = max(n - n_fitted * len(some.values) // len(values), 1)
        for k in range(WIDTH):
            white = trials.white[k]
            deviance, variance = deviance_of(
                trials.squares[k], white, limits, n, freedom
            )
            deviance += trials.log_variances[k] + 2 * math.log(max(n, 1))
            if deviance < best.deviance:
                best = NoiseFit(deviance, variance, white, trials.correlation[k])
                for axis in range(2):
                    centre[axis] = points[axis, k]
        stride *= _SHRINKAGE
    plain = _white_fit(residuals, limits, n_fitted)
    return best if best.deviance < plain.deviance else plain


@helper
def correlation_and_tails(
    values: Floats, bursts: Floats, lag_share: float, n_fitted: int
) -> tuple[float, float]:
    """Return residuals' autocorrelation, and their tails' weight by Geary's ratio.

    The lag is a share of the samples that are present.
    """
    residuals = np.empty(len(values))
    n = 0
    for i in range(len(values)):
        if not math.isnan(values[i]):
            residuals[n] = values[i] / math.sqrt(1 + bursts[i])
            n += 1
    lag = max(int(lag_share * n), 1)
    sizes = squares = products = 0.0
    for i in range(n):
        sizes += abs(residuals[i])
        squares += residuals[i] * residuals[i]
        if i >= lag:
            products += residuals[i] * residuals[i - lag]
    n = max(n, 1)
    squares += NEGLIGIBLE * n
    geary = (sizes * sizes / n + NEGLIGIBLE * n) / squares
    # Each number fitted hides 1 / n of the correlation.
    return products / squares + n_fitted / n, max(1 - math.pi / 2 * geary, 0.0)
