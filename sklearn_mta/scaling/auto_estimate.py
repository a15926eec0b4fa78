"""The default Hurst estimate, at the largest scales that the data supports.

docs/hurst.md has the whole recipe on one page.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..growth.forest import Forest, series_at
from ..growth.lines import EPSILON
from ..support.arrays import Bools, Floats, Ints
from ..support.warning import warn
from .cases import NO_TREND, PURE, SHORT_SCALES, TREND
from .explanations import Mixture, Reading, mixture_of
from .kinks import without_kinks
from .paths import is_featureless
from .posterior import Posterior, posterior_of
from .preparation import are_magnitudes, prepared_steps, redundancy
from .robust_estimate import fit_bends
from .spectrum import PER_OCTAVE, Bands, bands_of, cosines_of
from .tuning import CURRENT, RELEASED, Tuning

Scales = tuple[float, float] | None
MIN_SAMPLES, _MIN_FREQUENCIES = 16, 8
# A fit is poor if its bands miss by this many times their expected deviance.
_POOR_FIT = 2.5
_WARY = 4  # times the usual price of kinks, in a series of magnitudes
_MIN_JUDGED = 256  # samples


class AutoFit(NamedTuple):
    """The posterior of one path, and the spectrum that it was fitted to."""

    hurst: float
    mixture: Mixture
    readings: list[Reading]  # as it is, and without kinks if it has some
    posterior: Posterior  # of the likelier
    bands: Bands
    disturbance: str
    temper: float
    unit: float  # the size of a step that has power 1

    @property
    def fitted(self) -> Bools:
        """Which bands hold frequencies and follow the likeliest case's spectrum."""
        return (self.bands.counts > 0) & ~np.isnan(self.posterior.spectrum)

    def _ratios(self) -> tuple[Floats, Floats]:
        used, (power, counts) = self.fitted, self.bands
        return power[used] / self.posterior.spectrum[used], counts[used]

    def misfit(self) -> float:
        """Return the root mean square miss of log amplitude, over the frequencies."""
        ratios, counts = self._ratios()
        return math.sqrt(counts @ (0.5 * np.log(ratios)) ** 2 / counts.sum())

    def doubt(self) -> str:
        """Say why no single law fits, if it does not."""
        if self.bands.counts.sum() < _MIN_JUDGED - 2:
            return ""
        ratios, counts = self._ratios()
        # A miss of a tenth does no harm, however many frequencies show it.
        misses = (ratios - 1 - np.log(ratios)) / (self.temper / counts + 0.005)
        if misses.mean() > _POOR_FIT:
            return "its spectrum has peaks or bends that no case explains"
        if (
            self.disturbance == SHORT_SCALES
            and counts.sum() < 0.1 * self.bands.counts.sum()
        ):
            scale = 2 ** (self.posterior.case.bands.start // PER_OCTAVE)
            return f"it follows another law below about {scale} samples"
        return ""


def _readings(
    steps: Floats, rough: float, temper: float, scales: Scales, tuning: Tuning
) -> list[Reading]:
    """Fit the spectrum as it is, and also without its kinks if they pay their price."""
    cosines = cosines_of(np.append(0.0, steps.cumsum()))
    bands = bands_of(cosines**2)
    if scales is not None:
        first, end = (
            round(PER_OCTAVE * math.log2(min(scale, 1e9))) for scale in scales
        )
        if bands.counts[first:end].sum() < _MIN_FREQUENCIES:
            return []
        return [Reading(bands, posterior_of(bands, temper, (first, end), tuning), 1.0)]
    # The slow changes of magnitudes are their own, unless a few kinks explain them all.
    is_size = are_magnitudes(steps)
    plain = posterior_of(bands, temper, NO_TREND if is_size else None, tuning)
    unkinked = without_kinks(cosines, 0.5 if math.isnan(rough) else rough, temper)
    if unkinked is None:
        return [Reading(bands, plain, 1.0)]
    other = bands_of(unkinked.powers)
    mended = posterior_of(other, temper, (PURE, TREND), tuning)
    price = unkinked.price / (2 * temper) * (_WARY if is_size else 1)
    odds = mended.evidence - plain.evidence - price
    return [
        Reading(bands, plain, expit(-odds)),
        Reading(other, mended, expit(odds), price),
    ]


def fit_auto(
    x: Floats, t: Floats, rough: float, breaks: Ints, scales: Scales, tuning: Tuning
) -> AutoFit | None:
    """Fit one path, given the robust estimate and its breaks; None if undefined."""
    if len(x) < MIN_SAMPLES or is_featureless(x, t):
        return None
    steps = prepared_steps(x, t, breaks, as_released=tuning is RELEASED)
    unit = float(steps.std())
    if unit <= 1e-9 * np.ptp(x) / len(x) + 16 * EPSILON * np.abs(x).max():
        return None
    steps /= unit
    temper = redundancy(steps)
    readings = _readings(steps, rough, temper, scales, tuning)
    if not readings:
        return None
    mixture, plain = mixture_of(readings, tuning), readings[0].posterior
    bands, posterior, *_ = max(readings, key=lambda own: own.weight)
    return AutoFit(
        hurst=mixture.mean() if tuning is RELEASED else mixture.median(),
        mixture=mixture,
        readings=readings,
        posterior=posterior,
        bands=bands,
        disturbance=plain.case.disturbance if posterior is plain else TREND,
        temper=temper,
        unit=unit,
    )


def fit_all_auto(
    forest: Forest, scales: Scales = None, tuning: Tuning = CURRENT
) -> Iterator[AutoFit | None]:
    """Fit each path; trees must reach `trends_needed`."""
    robust, offsets = fit_bends(forest), forest.batch.offsets
    for index, (first, end) in enumerate(pairwise(offsets)):
        breaks = np.flatnonzero(robust.breaks[first:end])
        x, t = series_at(forest.batch, index)
        yield fit_auto(x, t, robust.hurst[index], breaks, scales, tuning)


def warn_of_no_law(subject: str, reason: str) -> None:
    """Warn that an exponent stands for only part of a series' scales."""
    warn(
        f"No single scaling law fits {subject}: {reason}. The exponent is that of the "
        "largest scales. See plot_scaling(hurst_analysis(x)), and choose a range with "
        "scales=(low, high)."
    )
