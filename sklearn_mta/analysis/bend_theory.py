"""What fractional Brownian motion implies for the bends at each lag.

The *bend* at lag k is ``x[i - k] - 2 x[i] + x[i + k]``. Its mean square grows as
``k ** (2 H)``. Everything here is computed from the motion's covariance.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..core.jit import Floats, kernel, step

N_LAGS = 5  # 1, 2, 4, 8, 16
_GRID, _GRID_STEP = np.linspace(0.05, 0.95, 19, retstep=True)

# A smooth trend that is left in the series bends long lags most, so each lag's
# variance is raised by this multiple of its square.
_CAUTION = 0.1


class Theory(NamedTuple):
    """Tables by exponent, for a series of unit length."""

    covariance: Floats  # [exponent, lag, lag], of the log mean squares
    weights: (
        Floats  # [number of lags - 1, exponent, lag]: H = weights @ log mean squares
    )


def _covariance(hurst: float) -> Floats:
    lags, taps = 2 ** np.arange(N_LAGS), np.array([1.0, -2.0, 1.0])
    offsets = lags[:, None] * np.array([-1, 0, 1])
    apart = offsets[:, None, :, None] - offsets[None, :, None, :]
    power = np.arange(400.0) ** (2 * hurst)
    shifts = np.arange(-256, 257)
    cross = -np.einsum(
        "klabs,a,b->kls", power[np.abs(apart[..., None] + shifts)], taps, taps
    )
    variance = np.diagonal(cross[:, :, 256])
    return 2 * (cross**2).sum(axis=2) / np.outer(variance, variance)


@cache
def theory() -> Theory:
    """Return the tables, with the weights of generalised least squares."""
    covariance = np.stack([_covariance(hurst) for hurst in _GRID])
    weights = np.zeros((N_LAGS, len(_GRID), N_LAGS))
    for size in range(2, N_LAGS + 1):
        lags = 2.0 ** np.arange(size)
        design = np.column_stack([np.ones(size), 2 * np.log(lags)])
        inverse = np.linalg.inv(
            covariance[:, :size, :size] + np.diag(_CAUTION * lags**2)
        )
        solution = np.linalg.solve(design.T @ inverse @ design, design.T @ inverse)
        weights[size - 1, :, :size] = solution[:, 1]
    return Theory(covariance, weights)


@kernel
def fit_exponents(
    tables: Theory, log_squares: Floats, counts: Floats, out: Floats
) -> None:
    """Set ``out[series]`` to the exponent and its standard error, if two lags are used.

    The weights depend on the exponent, so each fit is repeated from a guess of 1/2.
    """
    for series in range(len(out)):
        last = -1
        while last + 1 < N_LAGS and not math.isnan(counts[series, last + 1]):
            last += 1
        hurst = 0.5
        for _ in range(3 if last > 0 else 0):
            position = (min(max(hurst, _GRID[0]), _GRID[-1]) - _GRID[0]) / _GRID_STEP
            below = min(int(position), len(_GRID) - 2)
            hurst = variance = 0.0
            for row in range(below, below + 2):
                for k in range(last + 1):
                    weight = (1.0 - abs(position - row)) * tables.weights[last, row, k]
                    # The log of a mean is low by half its variance.
                    bias = 0.5 * tables.covariance[row, k, k] / counts[series, k]
                    hurst += weight * (log_squares[series, k] + bias)
                    for m in range(last + 1):
                        covariance = (
                            tables.covariance[row, k, m] / counts[series, min(k, m)]
                        )
                        variance += weight * tables.weights[last, row, m] * covariance
            out[series, 0], out[series, 1] = hurst, math.sqrt(abs(variance))


@step
def bend_variance(before: float, after: float, hurst: float) -> float:
    """Return, up to a factor, the variance of a sample's height above a chord.

    The chord joins the samples at these distances in time before and after it.
    """
    power = 2.0 * min(max(hurst, 0.01), 1.9)
    power = 2.001 if abs(power - 2.0) < 0.001 else power  # At 2 the factor is 0.
    span = before + after
    return abs(
        (after * math.pow(before, power) + before * math.pow(after, power)) / span
        - before * after * math.pow(span, power - 2.0)
    )
