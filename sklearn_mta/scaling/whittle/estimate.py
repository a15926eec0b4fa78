"""The default Hurst estimate, at the largest scales that the data supports.

docs/hurst.md has the whole recipe on one page.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ...growth.forest import Forest, series_at
from ...growth.lines import EPSILON
from ...support.arrays import Bools, Floats, Ints
from ...support.warning import warn
from ..paths import is_featureless
from ..robust.estimate import fit_bends
from .cases import NO_TREND, PURE, SHORT_SCALES, TREND
from .explanations import Hypothesis, Mixture, mixture_of
from .kinks import without_kinks
from .posterior import Posterior, posterior_of
from .preparation import are_magnitudes, overdispersion, prepared_steps
from .spectrum import PER_OCTAVE, Bands, bands_of, cosines_of
from .tuning import CURRENT, RELEASED, Tuning

Scales = tuple[float, float] | None
MIN_SAMPLES, _MIN_FREQUENCIES = 16, 8
# A fit is poor if its bands miss by this many times their expected deviance.
_POOR_FIT = 2.5
_HARMLESS_MISS = 0.005  # deviance per frequency: that of a tenth of the power
_LEAST_FITTED = 0.1  # share of the frequencies, under which a law is only partial
_MAGNITUDE_SURCHARGE = 4  # times the usual price of kinks, in a series of magnitudes
_MIN_JUDGED = 256  # samples


class AutoFit(NamedTuple):
    """The posterior of one path, and the spectrum that it was fitted to."""

    hurst: float
    mixture: Mixture
    hypotheses: list[Hypothesis]  # as it is, and without kinks if it has some
    posterior: Posterior  # of the likelier
    bands: Bands
    disturbance: str
    dispersion: float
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
        misses = (ratios - 1 - np.log(ratios)) / (
            self.dispersion / counts + _HARMLESS_MISS
        )
        if misses.mean() > _POOR_FIT:
            return "its spectrum has peaks or bends that no case explains"
        if (
            self.disturbance == SHORT_SCALES
            and counts.sum() < _LEAST_FITTED * self.bands.counts.sum()
        ):
            scale = 2 ** (self.posterior.case.bands.start // PER_OCTAVE)
            return f"it follows another law below about {scale} samples"
        return ""


def _hypotheses(
    steps: Floats, rough: float, dispersion: float, scales: Scales, tuning: Tuning
) -> list[Hypothesis]:
    """Fit the spectrum as it is, and also without its kinks if they pay their price."""
    cosines = cosines_of(np.append(0.0, steps.cumsum()))
    bands = bands_of(cosines**2)
    if scales is not None:
        first, end = (
            round(PER_OCTAVE * math.log2(min(scale, 1e9))) for scale in scales
        )
        if bands.counts[first:end].sum() < _MIN_FREQUENCIES:
            return []
        return [
            Hypothesis(
                bands, posterior_of(bands, dispersion, (first, end), tuning), 1.0
            )
        ]
    # The slow changes of magnitudes are their own, unless a few kinks explain them all.
    is_size = are_magnitudes(steps)
    plain = posterior_of(bands, dispersion, NO_TREND if is_size else None, tuning)
    unkinked = without_kinks(cosines, 0.5 if math.isnan(rough) else rough, dispersion)
    if unkinked is None:
        return [Hypothesis(bands, plain, 1.0)]
    other = bands_of(unkinked.powers)
    mended = posterior_of(other, dispersion, (PURE, TREND), tuning)
    price = unkinked.price / (2 * dispersion) * (_MAGNITUDE_SURCHARGE if is_size else 1)
    odds = mended.evidence - plain.evidence - price
    return [
        Hypothesis(bands, plain, expit(-odds)),
        Hypothesis(other, mended, expit(odds), price),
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
    dispersion = overdispersion(steps)
    hypotheses = _hypotheses(steps, rough, dispersion, scales, tuning)
    if not hypotheses:
        return None
    mixture, plain = mixture_of(hypotheses, tuning), hypotheses[0].posterior
    bands, posterior, *_ = max(hypotheses, key=lambda own: own.weight)
    return AutoFit(
        hurst=mixture.mean() if tuning is RELEASED else mixture.median(),
        mixture=mixture,
        hypotheses=hypotheses,
        posterior=posterior,
        bands=bands,
        disturbance=plain.case.disturbance if posterior is plain else TREND,
        dispersion=dispersion,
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
