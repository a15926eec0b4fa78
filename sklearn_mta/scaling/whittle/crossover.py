"""The scale at which a spectrum turns from one power law to another."""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Bools
from .spectrum import PER_OCTAVE, Bands, fractional

_EXPONENTS = np.arange(-0.6, 1.7, 0.02)
_MIN_FREQUENCIES = 12  # beyond the crossover
_EVIDENCE = 16.0  # deviance
_DIFFERENCE = 0.15  # between the exponents


class Crossover(NamedTuple):
    """A scale in samples, and the exponents below and above it."""

    scale: float
    below: float
    above: float


def find_crossover(bands: Bands, used: Bools, dispersion: float) -> Crossover | None:
    """Return the likeliest crossover, if two laws fit clearly better than one."""
    counts = bands.counts * used
    spectra = fractional(_EXPONENTS, len(counts))
    by_band = counts * bands.power / spectra
    energies = np.cumsum(by_band, axis=1)
    logs = np.cumsum(counts * np.log(spectra), axis=1)
    totals = counts.cumsum()
    total = totals[-1]
    single = (total * np.log(energies[:, -1]) + logs[:, -1]).min()
    best = None
    least = single - _EVIDENCE * dispersion
    for band in range(PER_OCTAVE, len(counts), 2):
        beyond = total - totals[band]
        if min(beyond, totals[band]) < _MIN_FREQUENCIES:
            continue
        # Each side's spectra are scaled to meet in this band.
        meeting = spectra[:, band]
        short = energies[:, band] * meeting
        long = by_band[:, band + 1 :].sum(axis=1) * meeting
        short_logs = logs[:, band] - totals[band] * np.log(meeting)
        long_logs = logs[:, -1] - logs[:, band] - beyond * np.log(meeting)
        deviances = total * np.log(short[:, None] + long)  # [below, above]
        deviances = deviances + short_logs[:, None] + long_logs
        if deviances.min() < least:
            pair = np.unravel_index(deviances.argmin(), deviances.shape)
            below, above = _EXPONENTS[list(pair)].tolist()
            best = Crossover(2 ** ((band + 0.5) / PER_OCTAVE), below, above)
            least = deviances.min()
    return best if best and abs(best.below - best.above) >= _DIFFERENCE else None
