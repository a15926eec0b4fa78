"""Fractional noise under any smooth short memory: the FEXP model (Beran, 1993).

The log spectrum gains a few cosines of the frequency, whose sizes have normal priors.
They are integrated out by Laplace's approximation, at each exponent.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ...support.arrays import Floats
from .spectrum import Bands, frequencies

_ORDERS = np.arange(5)  # Order 0 is the scale, and has no prior.
_PRECISIONS = _ORDERS**2.0  # The k-th cosine of an ARMA model is about 1/k in size.
_N_ITERATIONS = 3  # of Fisher's scoring, which starts near the optimum
_MAX_RATIO = 5.0  # of power to spectrum; holds back the steps at far-off exponents


@lru_cache(maxsize=8)
def _cosines(n_bands: int) -> Floats:
    """Return [band, order]."""
    return np.cos(frequencies(n_bands) * _ORDERS)


def fexp_spectra(
    base: Floats, bands: Bands, dispersions: Floats, dtype: Any
) -> tuple[Floats, Floats]:
    """Return [path, exponent, band] of the best log spectra, and log Occam factors.

    ``base`` has the log spectrum of fractional noise at each exponent.
    """
    power = bands.power[:, None]
    counts = bands.counts
    cosines = _cosines(len(counts))
    weighted = cosines * counts[:, None] / (2 * dispersions[:, None, None])
    covariance = np.linalg.inv(cosines.T @ weighted + np.diag(_PRECISIONS))
    _, volumes = np.linalg.slogdet(covariance[:, 1:, 1:] * _PRECISIONS[1:])
    logs = (np.log(power) - base).astype(dtype)
    gains = (weighted @ covariance).astype(dtype)
    shrinkage = (_PRECISIONS[:, None] * covariance).astype(dtype)
    waves = cosines.T.astype(dtype)
    # Least squares on the logarithms, less their bias, start Fisher's scoring.
    sizes = (logs + (1 / np.maximum(counts, 1)).astype(dtype)) @ gains
    for _ in range(_N_ITERATIONS):
        ratios = np.exp(np.minimum(logs - sizes @ waves, math.log(_MAX_RATIO)))
        sizes += (ratios - 1) @ gains - sizes @ shrinkage
    occam = (volumes[:, None] - sizes**2 @ _PRECISIONS) / 2
    return base.astype(dtype) + sizes @ waves, occam
