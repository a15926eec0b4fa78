"""The noise that a trend leaves: its size, its memory and its likelihood."""

import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, ceil_div
from ..support.jit import kernel
from ..support.lanes import square

_MAX_SMOOTHNESS = 0.7  # Shocks more alike than this are the trend bending.
_LAGS = (0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.87, 0.93)  # tried for layered noise
NEGLIGIBLE = 1e-14  # share of a series' variance


class Noise(NamedTuple):
    """AR(1) noise in each channel, before its `loudness`."""

    variance: Floats  # of the innovations
    memory: Floats


def whitening(memory: float, spans: Floats) -> tuple[Floats, Floats]:
    """Return each sample's memory of the one before, and its shock's relative weight.

    ``spans`` counts the usual steps since that sample; it is infinite for the first.
    """
    memories, weights = np.full(len(spans), memory), np.ones(len(spans))
    far = np.flatnonzero(spans > 1.5)
    memories[far] = memory ** spans[far]
    weights[far] = (1 - memory**2) / (1 - memories[far] ** 2)
    return memories, weights


def correlation(values: Floats) -> float:
    """Return the correlation of each value with the next, or 0 if it is negative."""
    earlier = values[:-1]
    return max(float(values[1:] @ earlier / (earlier @ earlier + 1e-300)), 0.0)


def _gaussian_deviance(shocks: Floats) -> float:
    return len(shocks) * math.log(shocks @ shocks / len(shocks) + NEGLIGIBLE)


def _wandering_deviance(shocks: Floats) -> float:
    """Return the deviance of Gaussian or of Student's shocks, whichever is likelier.

    A heavy-tailed walk jumps all the time, and those jumps are no changes. Shocks that
    the next one undoes are not a walk's, but blips round a trend.
    """
    n, squares = len(shocks), shocks**2
    variance = float(squares.mean()) + NEGLIGIBLE
    best = n * math.log(variance)
    are_undone = shocks[1:] @ shocks[:-1] < -0.25 * n * variance
    if are_undone or squares @ squares < 4 * n * variance**2:
        return best
    sample = squares[:: ceil_div(n, 20_000)]
    for freedom in (1, 4):
        scale = float(np.median(sample)) + NEGLIGIBLE
        for _ in range(6):
            shrunk = sample * (freedom + 1) / (freedom + sample / scale)
            scale = float(shrunk.mean()) + NEGLIGIBLE
        gammas = math.lgamma(freedom / 2) - math.lgamma((freedom + 1) / 2)
        each = math.log(scale * freedom / 2) + 2 * gammas - 1
        tails = (freedom + 1) * np.log1p(squares / (freedom * scale)).sum()
        best = min(best, n * each + tails + math.log(n))
    return best


@kernel
def _layered_squares(residuals: Floats, memory: float, lag: float) -> float:
    """Return the squared shocks of ARMA(1, 1) noise, with the moving average's lag."""
    shock = residuals[0] * math.sqrt(1 - square(memory))
    total = square(shock)
    for i in range(1, len(residuals)):
        shock = residuals[i] - memory * residuals[i - 1] + lag * shock
        total += square(shock)
    return total


def fit_layered_noise(scaled: Floats, n_fitted: float) -> tuple[float, float, float]:
    """Fit slow AR(1) noise beneath white noise, and return it as `fit_noise` does.

    The search knows only AR(1) noise, so the variance is raised until that has as much
    power at the scale of the segments.
    """
    n, freedom = len(scaled), max(len(scaled) - n_fitted, 1.0)
    products = np.array([scaled[k:] @ scaled[:-k] for k in range(1, 8)])
    slow = products[1:].sum() / (abs(products[:-1].sum()) + 1e-300)
    slow = min(max(slow * n / freedom, 0.0), 1 - 0.3 / n)
    lags = [0.0, *(lag for lag in _LAGS if lag < slow)]
    squares, lag = min((_layered_squares(scaled, slow, lag), lag) for lag in lags)
    memory = min(correlation(scaled), slow)
    turn = np.exp(1j * np.pi * n_fitted / n)
    gain = abs((1 - lag * turn) * (1 - memory * turn) / (1 - slow * turn)) ** 2
    deviance = (
        n * math.log(squares / n + NEGLIGIBLE) + 2 * math.log(n) - math.log(1 - slow**2)
    )
    return max(gain, 1.0) * squares / freedom + NEGLIGIBLE, memory, deviance


def fit_noise(
    residuals: Floats, roots: Floats, spans: Floats, n_fitted: float
) -> tuple[float, float, float]:
    """Return the variance, memory and deviance of the noise that BIC prefers.

    ``roots`` are those of the samples' weights. If the shocks of AR(1) noise are
    correlated in turn, as round a smooth curve, the variance is their long-run one.
    """
    n, scaled = len(residuals), residuals * roots
    freedom = max(n - n_fitted, 1.0)
    white = (
        float(scaled @ scaled) / freedom + NEGLIGIBLE,
        0.0,
        _gaussian_deviance(scaled),
    )
    memory = correlation(scaled)
    if n * memory**2 < 0.5 * math.log(n):
        return white
    memory = min(memory * n / freedom, 1 - 0.3 / n)  # Each fitted number hides some.
    memories, weights = whitening(memory, spans)
    shocks = residuals.copy()
    shocks[1:] -= memories[1:] * residuals[:-1]
    shocks *= roots * np.sqrt(weights)
    variance = float(shocks @ shocks) / freedom + NEGLIGIBLE
    deviance = math.log(n) - np.log(weights[weights < 1]).sum()
    smoothness = min(correlation(shocks), _MAX_SMOOTHNESS)
    if n * smoothness**2 > math.log(n):
        shocks[1:] -= smoothness * shocks[:-1]
        variance *= (1 + smoothness) / (1 - smoothness)
        deviance += math.log(n)
    deviance += (_wandering_deviance if memory > 0.7 else _gaussian_deviance)(shocks)
    return white if white[2] <= deviance else (variance, memory, deviance)
