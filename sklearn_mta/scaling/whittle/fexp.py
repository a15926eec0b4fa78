"""Fractional noise under any smooth short memory: the FEXP model (Beran, 1993).

The log spectrum gains a few cosines of the frequency, whose sizes have normal priors.
They are integrated out by Laplace's approximation, at each exponent.
"""

import numpy as np

from ...support.arrays import Floats
from .spectrum import Bands, fractional, frequencies

_ORDERS = np.arange(5)  # Order 0 is the scale, and has no prior.
_PRECISIONS = _ORDERS**2.0  # The k-th cosine of an ARMA model is about 1/k in size.
_N_ITERATIONS = 3
_MAX_RATIO = 5.0  # of power to spectrum; holds back the steps at far-off exponents


def fexp_spectra(
    hurst: Floats, bands: Bands, dispersion: float
) -> tuple[Floats, Floats]:
    """Return each exponent's best spectrum, and the log of its Occam factor."""
    power, counts = bands
    cosines = np.cos(frequencies(len(counts)) * _ORDERS)
    weighted = cosines * counts[:, None] / (2 * dispersion)
    covariance = np.linalg.inv(weighted.T @ cosines + np.diag(_PRECISIONS))
    base = np.log(fractional(hurst, len(counts)))
    # Least squares on the logarithms, less their bias, start Fisher's scoring.
    sizes = (np.log(power) + 1 / np.maximum(counts, 1) - base) @ weighted @ covariance
    for _ in range(_N_ITERATIONS):
        ratios = np.minimum(power * np.exp(-base - sizes @ cosines.T), _MAX_RATIO)
        sizes += ((ratios - 1) @ weighted - _PRECISIONS * sizes) @ covariance
    volume = np.linalg.slogdet(covariance[1:, 1:] * _PRECISIONS[1:])[1]
    return np.exp(base + sizes @ cosines.T), (volume - sizes**2 @ _PRECISIONS) / 2
