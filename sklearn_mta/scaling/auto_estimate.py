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
from .kinks import without_kinks
from .paths import is_featureless
from .posterior import Posterior, posterior_of
from .preparation import are_magnitudes, prepared_steps, redundancy
from .robust_estimate import fit_bends
from .spectrum import PER_OCTAVE, Bands, bands_of, cosines_of

Scales = tuple[float, float] | None
MIN_SAMPLES, _MIN_FREQUENCIES = 16, 8
# The interval's least half width, for what grids, bands and mending leave.
_BIAS = 0.004
# A fit is poor if its bands miss by this many times their expected deviance.
_POOR_FIT = 2.5
_WARY = 4  # times the usual price of kinks, in a series of magnitudes
_MIN_JUDGED = 256  # samples


class AutoFit(NamedTuple):
    """The posterior of one path, and the spectrum that it was fitted to."""

    posterior: Posterior
    bands: Bands
    temper: float
    unit: float  # the size of a step that has power 1

    @property
    def hurst(self) -> float:
        """The posterior mean."""
        return float(self.posterior.hurst @ self.posterior.weights)

    @property
    def stderr(self) -> float:
        """The posterior standard deviation."""
        variance = (self.posterior.hurst - self.hurst) ** 2 @ self.posterior.weights
        return math.sqrt(variance + (_BIAS / 2) ** 2)

    @property
    def fitted(self) -> Bools:
        """Which bands hold frequencies and follow the likeliest case's spectrum."""
        return (self.bands.counts > 0) & ~np.isnan(self.posterior.spectrum)

    def interval(self, confidence: float) -> tuple[float, float]:
        """Return the central interval, which always holds the mean."""
        order = np.argsort(self.posterior.hurst)
        weights = self.posterior.weights[order]
        tails = 0.5 + np.array([-0.5, 0.5]) * confidence
        low, high = np.interp(
            tails, weights.cumsum() - weights / 2, self.posterior.hurst[order]
        )
        return min(float(low), self.hurst) - _BIAS, max(float(high), self.hurst) + _BIAS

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
            self.posterior.case.name == SHORT_SCALES
            and counts.sum() < 0.1 * self.bands.counts.sum()
        ):
            scale = 2 ** (self.posterior.case.bands.start // PER_OCTAVE)
            return f"it follows another law below about {scale} samples"
        return ""


def _either(
    plain: Posterior, mended: Posterior, price: float
) -> tuple[Posterior, bool]:
    """Mix two posteriors by their evidence; tell whether the second is the likelier."""
    share = float(expit(mended.evidence - price - plain.evidence))
    mixed = (mended if share > 0.5 else plain)._replace(
        hurst=np.append(plain.hurst, mended.hurst),
        weights=np.append((1 - share) * plain.weights, share * mended.weights),
    )
    return mixed, share > 0.5


def fit_auto(
    x: Floats, t: Floats, rough: float, breaks: Ints, scales: Scales
) -> AutoFit | None:
    """Fit one path, given the robust estimate and its breaks; None if undefined."""
    if len(x) < MIN_SAMPLES or is_featureless(x, t):
        return None
    steps = prepared_steps(x, t, breaks)
    unit = float(steps.std())
    if unit <= 1e-9 * np.ptp(x) / len(x) + 16 * EPSILON * np.abs(x).max():
        return None
    steps /= unit
    cosines, temper = cosines_of(np.append(0.0, steps.cumsum())), redundancy(steps)
    bands = bands_of(cosines**2)
    if scales is not None:
        first, end = (
            round(PER_OCTAVE * math.log2(min(scale, 1e9))) for scale in scales
        )
        if bands.counts[first:end].sum() < _MIN_FREQUENCIES:
            return None
        return AutoFit(posterior_of(bands, temper, (first, end)), bands, temper, unit)
    # The slow changes of magnitudes are their own, unless a few kinks explain them all.
    is_size = are_magnitudes(steps)
    posterior = posterior_of(bands, temper, NO_TREND if is_size else None)
    unkinked = without_kinks(cosines, 0.5 if math.isnan(rough) else rough, temper)
    if unkinked is not None:
        other = bands_of(unkinked.powers)
        mended = posterior_of(other, temper, (PURE, TREND))
        price = unkinked.price / (2 * temper) * (_WARY if is_size else 1)
        posterior, is_kinked = _either(posterior, mended, price)
        if is_kinked:
            posterior = posterior._replace(case=posterior.case._replace(name=TREND))
            bands = other
    return AutoFit(posterior, bands, temper, unit)


def fit_all_auto(forest: Forest, scales: Scales = None) -> Iterator[AutoFit | None]:
    """Fit each path; trees must reach `trends_needed`."""
    robust, offsets = fit_bends(forest), forest.batch.offsets
    for index, (first, end) in enumerate(pairwise(offsets)):
        breaks = np.flatnonzero(robust.breaks[first:end])
        yield fit_auto(
            *series_at(forest.batch, index), robust.hurst[index], breaks, scales
        )


def warn_of_no_law(subject: str, reason: str) -> None:
    """Warn that an exponent stands for only part of a series' scales."""
    warn(
        f"No single scaling law fits {subject}: {reason}. The exponent is that of the "
        "largest scales. See plot_scaling(hurst_analysis(x)), and choose a range with "
        "scales=(low, high)."
    )
