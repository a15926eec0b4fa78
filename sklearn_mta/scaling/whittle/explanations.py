"""From the cases' posterior to an exponent, an interval and their explanations.

A wandering trend and long memory have nearly the same spectrum, and real series are
not quite either. So the odds between the two are trusted only in part.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from ...support.arrays import Floats, Ints
from ..hurst_result import Explanation
from .cases import DISTURBANCES, NO_TREND, TREND, Tuning
from .posterior import Posterior
from .spectrum import Bands

NAMES = (*NO_TREND, TREND)
_TREND = NAMES.index(TREND)
_NAME_OF_MODEL = np.array([NAMES.index(name) for name in DISTURBANCES.values()])
_WITHOUT, _SMOOTH, _KINKED = range(3)  # the trend that a point of the posterior has
# The interval's least half width, for what grids, bands and mending leave.
LEAST_MARGIN = 0.005
_SURCHARGED_SHARE = 1 / 3  # It widens the interval, but cannot carry the median.
_NOTHING = 1e-250  # of weight; near underflow
_WORTH_LISTING = 0.005  # of weight


class Hypothesis(NamedTuple):
    """A spectrum of a path, its posterior, and the weight of both."""

    bands: Bands
    posterior: Posterior
    weight: float
    price: float = 0.0  # of its kinks, in log likelihood


def _quantiles(hurst: Floats, weights: Floats, levels: Floats | float) -> Floats:
    """Return quantiles of sorted exponents."""
    return np.interp(levels * weights.sum(), weights.cumsum() - weights / 2, hurst)


def share_of_trend(
    without: Floats, smooth: Floats, kinked: Floats, price: Any, tuning: Tuning
) -> Floats:
    """Return a trend's weight, from the posterior of none, a smooth and a kinked one.

    A wandering slope seems kinked too. So the weight is the mean of two opinions: one
    takes kinks at their price, and a surcharged one charges them more.
    """
    discount = np.exp(-tuning.kink_surcharge * price)
    with_trend = smooth + kinked, smooth + kinked * discount
    with np.errstate(divide="ignore", invalid="ignore"):
        log_odds = np.log(with_trend) - np.log(without)
    plain, surcharged = expit(tuning.trust * log_odds)
    share = plain + _SURCHARGED_SHARE * (surcharged - plain)
    return np.where(without > _NOTHING, share, 1.0)


class Mixture(NamedTuple):
    """Sorted exponents with their weights, and their places in NAMES."""

    hurst: Floats
    weights: Floats
    names: Ints
    bias: float = 0.0  # that a trend may leave

    def median(self) -> float:
        """Return the estimate."""
        return float(_quantiles(self.hurst, self.weights, 0.5))

    def stderr(self) -> float:
        """Return the root mean square distance from the estimate."""
        variance = (self.hurst - self.median()) ** 2 @ self.weights
        return float(np.sqrt(variance + ((self.bias + LEAST_MARGIN) / 2) ** 2))

    def interval(self, confidence: float) -> tuple[float, float]:
        """Return the central interval."""
        levels = 0.5 + np.array([-0.5, 0.0, 0.5]) * confidence
        low, median, high = _quantiles(self.hurst, self.weights, levels).tolist()
        return (
            min(low - self.bias, median - LEAST_MARGIN),
            max(high + self.bias, median + LEAST_MARGIN),
        )

    def explanations(self, confidence: float) -> tuple[Explanation, ...]:
        """Return each disturbance that has some weight, the heaviest first."""
        totals = np.bincount(self.names, self.weights)
        totals[totals < _WORTH_LISTING] = 0.0
        found = []
        for name in np.argsort(-totals)[: np.count_nonzero(totals)]:
            is_named = self.names == name
            part = Mixture(
                self.hurst[is_named], self.weights[is_named], self.names[is_named]
            )
            weight = float(totals[name] / totals.sum())
            interval = part.interval(confidence)
            found.append(Explanation(NAMES[name], weight, part.median(), interval))
        return tuple(found)


def mixture_of(hypotheses: list[Hypothesis], tuning: Tuning) -> Mixture:
    """Join the hypotheses' posteriors; `share_of_trend` gives a trend's weight."""
    hurst = np.concatenate([h.posterior.hurst for h in hypotheses])
    weights = np.concatenate([h.weight * h.posterior.weights for h in hypotheses])
    plain = _NAME_OF_MODEL.take(hypotheses[0].posterior.models)
    n_kinked = len(hurst) - len(plain)
    names = np.concatenate([plain, np.full(n_kinked, _TREND)])
    sides = np.where(names == _TREND, _SMOOTH, _WITHOUT)
    sides[len(plain) :] = _KINKED
    without, smooth, kinked = np.bincount(sides, weights, minlength=3)
    share = float(share_of_trend(without, smooth, kinked, hypotheses[-1].price, tuning))
    of_none = (1 - share) / (without + _NOTHING)
    of_trend = share / (smooth + kinked + _NOTHING)
    weights *= np.array([of_none, of_trend, of_trend]).take(sides)
    # Equal exponents keep their order, as they would not in every processor's sort.
    order = (hurst + 1e-12 * np.arange(float(len(hurst)))).argsort()
    bias = tuning.trend_bias * share**2
    return Mixture(hurst.take(order), weights.take(order), names.take(order), bias)
