"""The exponent's posterior: Whittle likelihoods on grids, averaged over the cases."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...support.arrays import Bools, Floats, Ints, row_dots
from .cases import FEXP, MODELS, SHORT_SCALES, TREND, Case
from .fexp import fexp_spectra
from .grids import (
    NEAR,
    ZOOM_FROM,
    Only,
    centres,
    deviances_of,
    first_grid,
    first_terms,
    zoomed,
)
from .spectrum import Bands, fractional
from .tuning import Tuning

_FEXP_POINTS, _ZOOMED_FEXP_POINTS = 100, 400  # exponents, a few to each standard error
_FREE_BAND_FREQUENCIES = 16  # from which a free band pays like Schwarz, not like Akaike


class Posterior(NamedTuple):
    """Weighted exponents, and the likeliest case with its best spectrum."""

    hurst: Floats
    weights: Floats
    models: Ints  # each exponent's place in MODELS
    case: Case
    spectrum: Floats  # NaN in a band that is left free
    evidence: float  # its logarithm


def _cost_of_the_rest(
    cases: list[Case], kept: Floats, bands: Bands, dispersions: Floats
) -> Floats:
    """Return [path, case]: the deviance of the bands that a case leaves free.

    Each is fitted exactly, and pays for that. Short scales may share a law instead.
    """
    power, counts = bands
    prices = dispersions[:, None] * np.where(
        counts > 0, 2 + 2 * np.log1p(counts / _FREE_BAND_FREQUENCIES), 0.0
    )
    costs = row_dots(1 - kept, (counts * np.log(power) + prices)[:, None])
    if counts.sum() > ZOOM_FROM:  # Such paths come one at a time.
        spectra = fractional(np.arange(-0.5, 1.6, 0.01), len(counts))
        totals = counts.cumsum()
        scales = np.cumsum(counts * power / spectra, axis=1) / totals
        laws = (
            totals * np.log(scales) + np.cumsum(counts * np.log(spectra), axis=1)
        ).min(axis=0)
        for index, case in enumerate(cases):
            if case.disturbance == SHORT_SCALES:
                last = case.bands.start - 1
                costs[0, index] = min(
                    costs[0, index],
                    laws[last] + 2 * dispersions[0] * np.log(totals[last]),
                )
    return np.asarray(costs)


@lru_cache(maxsize=8)
def _fractional_logs(
    span: tuple[float, float], n_points: int, n_bands: int
) -> tuple[Floats, Floats]:
    """Return some exponents, and the log spectra of fractional noise with them."""
    hurst = centres(span, n_points)
    return hurst, np.log(fractional(hurst, n_bands))


def _fexp(
    case: Case, bands: Bands, dispersions: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return FEXP's exponents, and each path's log posteriors and inverse spectra."""
    is_long = bands.counts.sum() > ZOOM_FROM
    power, counts = bands
    n_points = _ZOOMED_FEXP_POINTS if is_long else _FEXP_POINTS
    hurst, base = _fractional_logs(case.exponents, n_points, len(counts))
    logs, occam = fexp_spectra(base, bands, dispersions, "f8" if is_long else "f4")
    inverse = np.exp(-logs)
    scales = (inverse @ (counts * power)[:, :, None])[:, :, 0] / counts.sum()
    deviances = counts.sum() * np.log(scales) + logs @ counts
    return (
        hurst,
        occam - math.log(len(hurst)) - deviances / (2 * dispersions[:, None]),
        inverse,
    )


def _near(logs: Floats, point_cases: Ints, cases: list[Case], trust: float) -> Bools:
    """Tell which points count. They are in the order of their cases.

    The odds of a trend will be tempered, so the less likely side keeps its best too.
    """
    sizes = np.bincount(point_cases)
    present = np.flatnonzero(sizes)
    firsts = point_cases.searchsorted(present)
    tops = np.maximum.reduceat(logs, firsts, axis=1)  # [path, case]
    is_trend = np.array([cases[index].disturbance == TREND for index in present])
    with_trend = tops.max(axis=1, keepdims=True, initial=-np.inf, where=is_trend)
    without_trend = tops.max(axis=1, keepdims=True, initial=-np.inf, where=~is_trend)
    top_of_side = np.where(is_trend, with_trend, without_trend)
    floors = tops.max(axis=1, keepdims=True) - NEAR / 2 * (1 / trust - 1)
    least = np.maximum(top_of_side, floors) - NEAR / 2
    return logs > least.repeat(sizes[present], axis=1)


def posteriors_of(
    bands: Bands, dispersions: Floats, only: Only, tuning: Tuning
) -> Iterator[Posterior]:
    """Weigh the cases by how well they explain each path's spectrum.

    Deviances are divided by the dispersion, for steps that hold less than they seem to.
    Paths of over `ZOOM_FROM` samples must come one at a time.
    """
    priors = dict(tuning.priors)
    cases, kept, grid = first_grid(len(bands.counts), only, tuple(priors))
    rest = _cost_of_the_rest(cases, kept, bands, dispersions)
    is_long = bands.counts.sum() > ZOOM_FROM
    if is_long:
        grid, logs = zoomed(grid, cases, kept, rest, bands, dispersions.item())
    else:
        terms = first_terms(bands.n_samples, only, tuple(priors))
        logs = deviances_of(grid, terms, rest, bands)
    logs *= -0.5 / dispersions[:, None]
    logs += grid.log_prior

    hurst, point_cases = grid.hurst, grid.case
    if cases[-1].model == FEXP:
        fexp_hurst, fexp_logs, fexp_inverses = _fexp(cases[-1], bands, dispersions)
        hurst = np.append(hurst, fexp_hurst)
        logs = np.hstack([logs, fexp_logs])
        point_cases = np.append(point_cases, np.full(len(fexp_hurst), len(cases) - 1))
    logs += np.log([priors[case.model] for case in cases])[point_cases]

    models = np.array([MODELS.index(case.model) for case in cases])
    energies = bands.counts * bands.power
    n_fitted = kept @ bands.counts
    for path, is_near in enumerate(_near(logs, point_cases, cases, tuning.trust)):
        near = is_near.nonzero()[0]
        near_logs = logs[path].take(near)
        near_cases = point_cases.take(near)
        top = near_logs.max()
        weights = np.exp(near_logs - top)
        case_weights = np.bincount(near_cases, weights)
        likeliest = case_weights.argmax()
        first, end = near_cases.searchsorted((likeliest, likeliest + 1))
        best_point = near[first + weights[first:end].argmax()]
        if cases[likeliest].model == FEXP:
            inverse = fexp_inverses[path, best_point - len(grid.case)]
        else:
            inverse = grid.inverse[likeliest if is_long else best_point]
        scale = inverse @ energies[path] / n_fitted[likeliest]
        total = case_weights.sum()
        yield Posterior(
            hurst=hurst.take(near),
            weights=weights / total,
            models=models.take(near_cases),
            case=cases[likeliest],
            spectrum=scale / np.where(inverse > 0, inverse, np.nan),
            evidence=top + math.log(total),
        )
