"""The scale at which a spectrum turns from one power law to another."""

import numpy as np

from ...support.arrays import Bools
from .spectrum import PER_OCTAVE, Bands, fractional

_EXPONENTS = np.arange(-0.6, 1.7, 0.02)
_MIN_FREQUENCIES = 12  # beyond the crossover
_EVIDENCE = 16.0  # deviance
_DIFFERENCE = 0.15  # between the exponents


def find_crossover(
    bands: Bands, used: Bools, dispersion: float
) -> tuple[float, float, float] | None:
    """Return the scale and the exponents below and above, if two laws fit better."""
    counts = bands.counts * used
    spectra = fractional(_EXPONENTS, len(counts))
    energies = np.cumsum(counts * bands.power / spectra, axis=1)
    logs = np.cumsum(counts * np.log(spectra), axis=1)
    totals = counts.cumsum()
    total = totals[-1]
    single = (total * np.log(energies[:, -1]) + logs[:, -1]).min()
    best = None
    least = single - _EVIDENCE * dispersion
    for band in range(PER_OCTAVE, len(counts), 2):
        if min(total - totals[band], totals[band]) < _MIN_FREQUENCIES:
            continue
        # Each side's spectra are scaled to meet in this band.
        meeting = spectra[:, band]
        beyond = total - totals[band]
        short = energies[:, band] * meeting
        long = (counts * bands.power / spectra)[:, band + 1 :].sum(axis=1) * meeting
        short_logs = logs[:, band] - totals[band] * np.log(meeting)
        long_logs = logs[:, -1] - logs[:, band] - beyond * np.log(meeting)
        deviances = (
            total * np.log(short[:, None] + long) + short_logs[:, None] + long_logs
        )
        if deviances.min() < least:
            pair = np.unravel_index(deviances.argmin(), deviances.shape)
            below, above = _EXPONENTS[list(pair)]
            best = (2 ** ((band + 0.5) / PER_OCTAVE), float(below), float(above))
            least = deviances.min()
    return best if best and abs(best[1] - best[2]) >= _DIFFERENCE else None
