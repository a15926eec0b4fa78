"""The noise: AR(1) plus white, which is ARMA(1, 1), fitted by maximum likelihood."""

import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.jit import inlined, kernel
from ..support.lanes import WIDTH, Lanes, block, counting, lanes, total

# The likelihood is searched over the logs of the correlation time, and of the ratio
# of the AR shocks' variance to the white one, at the 8 points round the best so far.
SHORTEST_MEMORY = 0.5  # samples
_LOG_RATIOS = (-11.0, 6.0)
_ROUNDS, _SHRINKAGE = 9, 0.62  # enough to reach the ranges' ends, and then 2% of them
_COMPASS = np.array([[-1, -1, -1, 0, 0, 1, 1, 1], [-1, 0, 1, -1, 1, -1, 0, 1]], float)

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


@inlined
def _lane(values: Lanes, k: int) -> float:
    return total(values * (abs(counting(0) - float(k)) < 0.5))


@inlined
def _power(base: Lanes, exponent: int) -> Lanes:
    result = lanes(1.0)
    while exponent:
        if exponent % 2:
            result = result * base
        base, exponent = base * base, exponent // 2
    return result


@inlined
def _filter(residuals: Floats, bursts: Floats, spans: Ints, table: Floats) -> None:
    """Run 8 Kalman filters, each a column of the table.

    Its rows are the white share and the correlation; and then, as results, the sums
    of the squared standardised innovations and of their log variances.
    """
    white, usual = block(table[0], 0, WIDTH, 0.0), block(table[1], 0, WIDTH, 0.0)
    slow = 1.0 - white
    step_variance = 1.0 - usual * slow
    state, variance, squares, product = lanes(0.0), slow, lanes(0.0), lanes(1.0)
    for i in range(len(residuals)):
        if not math.isnan(residuals[i]):
            own = white + step_variance * bursts[i]
            weight, miss = 1.0 / (variance + own), lanes(residuals[i]) - state
            squares, product = squares + miss * miss * weight, product * weight
            state, variance = state + variance * miss * weight, variance * own * weight
        correlation = usual if spans[i] == 1 else _power(usual, spans[i])
        kept = correlation * correlation
        state, variance = correlation * state, kept * variance + (1.0 - kept) * slow
        if i % 16 == 15 or i == len(residuals) - 1:  # before the product overflows
            for k in range(WIDTH):
                table[3, k] -= math.log(_lane(product, k))
            product = lanes(1.0)
    for k in range(WIDTH):
        table[2, k] = _lane(squares, k)


@inlined
def deviance_of(
    squares: float, white: float, limits: Limits, n: int, freedom: int
) -> tuple[float, float]:
    """Return the deviance and the variance; that is unbiased, if the limits allow."""
    variance = max(squares / freedom, limits.least_variance, limits.least_white / white)
    return n * (math.log(variance) + squares / freedom / variance), variance


@kernel
def fit_noise(
    residuals: Floats, bursts: Floats, spans: Ints, limits: Limits, n_fitted: int
) -> tuple[float, float, float, float]:
    """Return the deviance and the `Noise` of one channel; white if BIC prefers it.

    Residuals are NaN at gaps. ``spans`` counts the usual steps to the next sample.
    ``bursts`` is extra white noise, in multiples of half the variance of a step.
    """
    n, squares, logs = 0, 0.0, 0.0
    for i in range(len(residuals)):
        if not math.isnan(residuals[i]):
            n, squares = n + 1, squares + residuals[i] * residuals[i] / (1 + bursts[i])
            logs += math.log(1 + bursts[i]) if bursts[i] else 0.0
    freedom = max(n - n_fitted, 1)
    deviance, variance = deviance_of(squares, 1.0, limits, n, freedom)
    plain = deviance + logs, variance, 1.0, 0.0
    best = math.inf, variance, 1.0, 0.0

    lows = math.log(limits.shortest_memory), _LOG_RATIOS[0]
    highs = math.log(limits.longest_memory), _LOG_RATIOS[1]
    points, centre, stride = np.zeros((2, WIDTH)), np.zeros(2), 0.25
    for axis in range(2):
        centre[axis] = (lows[axis] + highs[axis]) / 2
    for _ in range(_ROUNDS):
        table = np.zeros((4, WIDTH))
        for k in range(WIDTH):
            for axis in range(2):
                move = stride * (highs[axis] - lows[axis]) * _COMPASS[axis, k]
                points[axis, k] = min(max(centre[axis] + move, lows[axis]), highs[axis])
            correlation = math.exp(-math.exp(-points[0, k]))
            shock = 1.0 - correlation * correlation
            table[0, k] = shock / (shock + math.exp(points[1, k]))
            table[1, k] = correlation
        _filter(residuals, bursts, spans, table)
        for k in range(WIDTH):
            deviance, variance = deviance_of(
                table[2, k], table[0, k], limits, n, freedom
            )
            deviance += table[3, k] + 2 * math.log(max(n, 1))
            if deviance < best[0]:
                best = deviance, variance, table[0, k], table[1, k]
                centre[0], centre[1] = points[0, k], points[1, k]
        stride *= _SHRINKAGE
    return best if best[0] < plain[0] else plain
