"""The exponent's posterior: Whittle likelihoods on grids, averaged over the cases."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...support.arrays import Bools, Floats, Ints, row_dots
from ...support.jit import kernel
from .cases import FEXP, MODELS, SHORT_SCALES, TREND, Case, Tuning
from .fexp import fexp_spectra
from .grids import (
    NEAR,
    ZOOM_FROM,
    Selection,
    centres,
    deviances_of,
    first_grid,
    first_terms,
    zoomed,
)
from .spectrum import Bands, fractional

_FEXP_POINTS, _ZOOMED_FEXP_POINTS = 100, 400  # exponents, a few to each standard error
_SHORT_EXPONENTS = np.arange(-0.5, 1.6, 0.01)  # of a law for the short scales alone
_FREE_BAND_FREQUENCIES = 16  # from which a free band pays like Schwarz, not like Akaike


class Posterior(NamedTuple):
    """Weighted exponents, and the likeliest case with its best spectrum."""

    hurst: Floats
    weights: Floats
    models: Ints  # each exponent's place in MODELS
    case: Case
    spectrum: Floats  # NaN in a band that is left free
    evidence: float  # its logarithm


class _Points(NamedTuple):
    """The exponents that are weighed, in the order of their cases."""

    hurst: Floats
    offsets: Ints  # of each case's points
    # The rest are per case.
    log_priors: Floats
    is_trend: Bools
    models: Ints


class _Weighed(NamedTuple):
    """The points of one path that count; see `Posterior`."""

    hurst: Floats
    weights: Floats
    models: Ints
    likeliest_case: int
    best_point: int  # of that case
    evidence: float


def _cost_of_one_law(bands: Bands, dispersion: float) -> Floats:
    """Return, by band, the cost of a law of their own for all bands up to that one."""
    power, counts = bands
    spectra = fractional(_SHORT_EXPONENTS, len(counts))
    totals = counts.cumsum()
    scales = np.cumsum(counts * power / spectra, axis=1) / totals
    deviances = totals * np.log(scales) + np.cumsum(counts * np.log(spectra), axis=1)
    return np.asarray(deviances.min(axis=0) + 2 * dispersion * np.log(totals))


def _cost_of_the_rest(
    cases: list[Case], kept: Floats, bands: Bands, dispersions: Floats
) -> Floats:
    """Return [path, case]: the deviance of the bands that a case leaves free.

    Each is fitted exactly, and pays for that. Short scales may share a law instead.
    """
    power, counts = bands
    prices = np.where(counts > 0, 2 + 2 * np.log1p(counts / _FREE_BAND_FREQUENCIES), 0)
    by_band = counts * np.log(power) + dispersions[:, None] * prices
    costs = row_dots(1 - kept, by_band[:, None])
    if counts.sum() > ZOOM_FROM:  # Such paths come one at a time.
        of_one_law = _cost_of_one_law(bands, dispersions.item())
        for index, case in enumerate(cases):
            if case.disturbance == SHORT_SCALES:
                costs[0, index] = min(costs[0, index], of_one_law[case.bands.start - 1])
    return costs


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
    log_priors = occam - math.log(len(hurst))
    return hurst, log_priors - deviances / (2 * dispersions[:, None]), inverse


@kernel
def _weigh(points: _Points, logs: Floats, trust: float) -> _Weighed:
    """Turn one path's log posteriors, within their cases, into weights.

    Only points near the best count. The odds of a trend will be tempered, so the less
    likely side, with a trend or without, keeps its best too.
    """
    n_cases = len(points.models)
    best_points = np.empty(n_cases, np.int64)
    with_trend = without_trend = -math.inf
    for case in range(n_cases):
        top = -math.inf
        for point in range(points.offsets[case], points.offsets[case + 1]):
            if logs[point] > top:
                top = logs[point]
                best_points[case] = point
        if points.is_trend[case]:
            with_trend = max(with_trend, top + points.log_priors[case])
        else:
            without_trend = max(without_trend, top + points.log_priors[case])
    top = max(with_trend, without_trend)
    floor = top - NEAR / 2 * (1 / trust - 1)

    hurst = np.empty(len(logs))
    weights = np.empty(len(logs))
    models = np.empty(len(logs), np.int64)
    count = likeliest = 0
    total = heaviest = 0.0
    for case in range(n_cases):
        least = max(with_trend if points.is_trend[case] else without_trend, floor)
        least -= NEAR / 2
        weight_of_case = 0.0
        for point in range(points.offsets[case], points.offsets[case + 1]):
            log_weight = logs[point] + points.log_priors[case]
            if log_weight > least:
                hurst[count] = points.hurst[point]
                weights[count] = math.exp(log_weight - top)
                models[count] = points.models[case]
                weight_of_case += weights[count]
                count += 1
        total += weight_of_case
        if weight_of_case > heaviest:
            heaviest = weight_of_case
            likeliest = case
    for i in range(count):
        weights[i] /= total
    return _Weighed(
        hurst[:count],
        weights[:count],
        models[:count],
        likeliest,
        best_points[likeliest],
        top + math.log(total),
    )


@lru_cache(maxsize=12)
def _traits(
    n_bands: int, selection: Selection, tuning: Tuning
) -> tuple[Floats, Bools, Ints]:
    """Return the fields of `_Points` that are per case."""
    priors = dict(tuning.priors)
    cases, _, _ = first_grid(n_bands, selection, tuning.models)
    log_priors = np.log([priors[case.model] for case in cases])
    is_trend = np.array([case.disturbance == TREND for case in cases])
    return log_priors, is_trend, np.array([MODELS.index(case.model) for case in cases])


def posteriors_of(
    bands: Bands, dispersions: Floats, selection: Selection, tuning: Tuning
) -> Iterator[Posterior]:
    """Weigh the cases by how well they explain each path's spectrum.

    Deviances are divided by the dispersion, for steps that hold less than they seem to.
    Paths of over `ZOOM_FROM` samples must come one at a time.
    """
    n_bands = len(bands.counts)
    cases, kept, grid = first_grid(n_bands, selection, tuning.models)
    rest = _cost_of_the_rest(cases, kept, bands, dispersions)
    is_long = bands.counts.sum() > ZOOM_FROM
    if is_long:
        grid, deviances = zoomed(grid, cases, kept, rest, bands, dispersions.item())
    else:
        terms = first_terms(bands.n_samples, selection, tuning.models)
        deviances = deviances_of(grid, terms, rest, bands)
    logs = deviances * (-0.5 / dispersions[:, None])
    logs += grid.log_prior

    hurst = grid.hurst
    if cases[-1].model == FEXP:
        fexp_hurst, fexp_logs, fexp_inverses = _fexp(cases[-1], bands, dispersions)
        hurst = np.concatenate([hurst, fexp_hurst])
        logs = np.concatenate([logs, fexp_logs], axis=1)
    offsets = grid.case.searchsorted(np.arange(len(cases) + 1))
    offsets[-1] = len(hurst)
    points = _Points(hurst, offsets, *_traits(n_bands, selection, tuning))

    energies = bands.counts * bands.power
    n_fitted = kept @ bands.counts
    for path, path_logs in enumerate(logs):
        weighed = _weigh(points, path_logs, tuning.trust)
        likeliest = weighed.likeliest_case
        if cases[likeliest].model == FEXP:
            inverse = fexp_inverses[path, weighed.best_point - offsets[likeliest]]
        else:
            inverse = grid.inverse[likeliest if is_long else weighed.best_point]
        scale = inverse @ energies[path] / n_fitted[likeliest]
        yield Posterior(
            hurst=weighed.hurst,
            weights=weighed.weights,
            models=weighed.models,
            case=cases[likeliest],
            spectrum=scale / np.where(inverse > 0, inverse, np.nan),
            evidence=weighed.evidence,
        )
