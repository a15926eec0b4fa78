"""The exponent's posterior: Whittle likelihoods on grids, averaged over the cases."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from .cases import FEXP, MODELS, SHORT_SCALES, TREND, Case, cases_of
from .fexp import fexp_spectra
from .spectrum import PER_OCTAVE, Bands, fractional
from .tuning import Tuning

_COARSE, _FINE = 0.025, 0.005  # steps of H, with and without a second parameter
_PRIOR_OUTSIDE = 0.2  # the prior density of exponents outside 0 to 1, over that inside
_ZOOM_FROM = 2500  # samples, from which the first grids are too coarse
_ZOOM_POINTS = 21
_GRID_ERROR = 0.004  # deviance per frequency, by which a first grid may miss its best
_THIRD_ZOOM_FROM = 50_000  # samples
_FEXP_POINTS, _ZOOMED_FEXP_POINTS = 100, 400
_NEAR = 25.0  # deviance within which a grid point counts

# All cases for None; those of these disturbances; or the pure law on this run of bands.
Only = tuple[str, ...] | tuple[int, int] | None


class Grid(NamedTuple):
    """Points of one or more cases."""

    case: Ints
    hurst: Floats
    parameter: Floats
    log_prior: Floats
    inverse: Floats  # [point, band] of the spectrum; 0 in a band that is left free
    logs: Floats


class Posterior(NamedTuple):
    """Weighted exponents, and the likeliest case with its best spectrum."""

    hurst: Floats
    weights: Floats
    models: Ints  # each exponent's place in MODELS
    case: Case
    spectrum: Floats  # NaN in a band that is left free
    evidence: float  # its logarithm


def _centres(span: tuple[float, float], count: int) -> Floats:
    return span[0] + (span[1] - span[0]) * (np.arange(count) + 0.5) / count


def _grid(
    index: int, case: Case, spans: Any, counts: tuple[int, int], n_bands: int
) -> Grid:
    """Return a grid over part of a case's exponents and parameters."""
    hurst, parameter = map(_centres, spans, counts)
    spectra = case.shape(hurst, parameter, n_bands).reshape(-1, n_bands)
    kept = np.zeros(n_bands)
    kept[case.bands] = 1.0
    low, high = case.exponents
    inside = min(high, 1) - max(low, 0)
    share = (
        np.ptp(spans[0])
        / (inside + _PRIOR_OUTSIDE * (high - low - inside))
        / math.prod(counts)
    )
    if case.n_parameters > 1:
        share *= np.ptp(spans[1]) / np.ptp(case.parameters)
    hurst, parameter = np.repeat(hurst, counts[1]), np.tile(parameter, counts[0])
    density = np.where((hurst > 0) & (hurst < 1), 1.0, _PRIOR_OUTSIDE)
    log_prior = np.log(share * density)
    return Grid(
        np.full(len(hurst), index),
        hurst,
        parameter,
        log_prior,
        kept / spectra,
        kept * np.log(spectra),
    )


def _first_counts(case: Case) -> tuple[int, int]:
    size = _FINE if case.n_parameters == 1 else _COARSE
    return round(np.ptp(case.exponents) / size), case.n_parameters


def _joined(grids: Iterable[Grid]) -> Grid:
    return Grid(*map(np.concatenate, zip(*grids, strict=True)))


@lru_cache(maxsize=12)
def _first_grid(
    n_bands: int, only: Only, models: tuple[str, ...]
) -> tuple[list[Case], Floats, Grid]:
    """Return the cases, which bands each keeps, and the points of all but FEXP."""
    cases = [case for case in cases_of(n_bands // PER_OCTAVE) if case.model in models]
    if only is not None and isinstance(only[0], str):
        cases = [case for case in cases if case.disturbance in only]
    elif only is not None:
        cases = [cases[0]._replace(bands=slice(*only))]
    kept = np.zeros((len(cases), n_bands))
    for row, case in zip(kept, cases, strict=True):
        row[case.bands] = 1.0
    grid = _joined(
        _grid(i, case, (case.exponents, case.parameters), _first_counts(case), n_bands)
        for i, case in enumerate(cases)
        if case.model != FEXP
    )
    if 2 ** (n_bands // PER_OCTAVE) <= 2 * _ZOOM_FROM:  # Half the bytes are quicker.
        grid = grid._replace(
            inverse=grid.inverse.astype(np.float32), logs=grid.logs.astype(np.float32)
        )
    return cases, kept, grid


def _cost_of_the_rest(
    cases: list[Case], kept: Floats, bands: Bands, dispersion: float
) -> Floats:
    """Return, for each case, the deviance of the bands that it leaves free.

    Each is fitted exactly, and pays for that. Short scales may share a law instead.
    """
    power, counts = bands
    prices = dispersion * np.where(counts > 0, 2 + 2 * np.log1p(counts / 16), 0.0)
    costs = (1 - kept) @ (counts * np.log(power) + prices)
    if counts.sum() > _ZOOM_FROM:
        spectra = fractional(np.arange(-0.5, 1.6, 0.01), len(counts))
        totals = counts.cumsum()
        scales = np.cumsum(counts * power / spectra, axis=1) / totals
        laws = (
            totals * np.log(scales) + np.cumsum(counts * np.log(spectra), axis=1)
        ).min(axis=0)
        for index, case in enumerate(cases):
            if case.disturbance == SHORT_SCALES:
                last = case.bands.start - 1
                costs[index] = min(
                    costs[index], laws[last] + 2 * dispersion * np.log(totals[last])
                )
    return np.asarray(costs)


def _deviances(grid: Grid, kept: Floats, rest: Floats, bands: Bands) -> Floats:
    """Return Whittle's deviance at each point, with the scale at its best."""
    power, counts = bands
    energies, sizes = np.array([counts * power, counts], grid.inverse.dtype)
    totals = (kept @ counts)[grid.case]
    scales = grid.inverse @ energies / totals
    return np.asarray(totals * np.log(scales) + grid.logs @ sizes + rest[grid.case])


def _zoomed(
    grid: Grid,
    cases: list[Case],
    kept: Floats,
    rest: Floats,
    bands: Bands,
    dispersion: float,
) -> Grid:
    """Return finer grids round each case's best points."""
    deviances, finer = _deviances(grid, kept, rest, bands), []
    for index in np.unique(grid.case).tolist():
        case = cases[index]
        own = Grid(*(field[grid.case == index] for field in grid))
        scores, counts = deviances[grid.case == index], _first_counts(case)
        limits = np.array([case.exponents, case.parameters])
        spans = limits
        if (
            scores.min()
            > deviances.min() + _NEAR * dispersion + _GRID_ERROR * bands.counts.sum()
        ):
            continue
        for _ in range(2 if bands.counts.sum() < _THIRD_ZOOM_FROM else 3):
            near = np.array([own.hurst, own.parameter])[
                :, scores < scores.min() + _NEAR * dispersion
            ]
            margins = 1.5 * np.ptp(spans, axis=1) / counts
            spans = np.column_stack(
                [near.min(axis=1) - margins, near.max(axis=1) + margins]
            )
            spans = np.clip(spans, limits[:, :1], limits[:, 1:])
            counts = (2 * _ZOOM_POINTS, _ZOOM_POINTS if case.n_parameters > 1 else 1)
            own = _grid(index, case, spans, counts, len(bands.counts))
            scores = _deviances(own, kept, rest, bands)
        finer.append(own)
    return _joined(finer)


def _fexp_grid(index: int, case: Case, bands: Bands, dispersion: float) -> Grid:
    count = _ZOOMED_FEXP_POINTS if bands.counts.sum() > _ZOOM_FROM else _FEXP_POINTS
    hurst = _centres(case.exponents, count)
    spectra, occam = fexp_spectra(hurst, bands, dispersion)
    log_prior = occam - math.log(count)
    return Grid(
        np.full(count, index), hurst, 0 * hurst, log_prior, 1 / spectra, np.log(spectra)
    )


def posterior_of(
    bands: Bands, dispersion: float, only: Only, tuning: Tuning
) -> Posterior:
    """Weigh the cases by how well they explain a spectrum.

    Deviances are divided by ``dispersion``, for steps that hold less than they seem to.
    """
    priors = dict(tuning.priors)
    cases, kept, grid = _first_grid(len(bands.counts), only, tuple(priors))
    rest = _cost_of_the_rest(cases, kept, bands, dispersion)
    if bands.counts.sum() > _ZOOM_FROM:
        grid = _zoomed(grid, cases, kept, rest, bands, dispersion)
    grids = [grid]
    if cases[-1].model == FEXP:
        grids.append(_fexp_grid(len(cases) - 1, cases[-1], bands, dispersion))
    which = np.concatenate([own.case for own in grids])
    logs = np.log([priors[case.model] for case in cases])[which] + np.concatenate(
        [
            g.log_prior - _deviances(g, kept, rest, bands) / (2 * dispersion)
            for g in grids
        ]
    )
    # The odds of a trend will be tempered, so the less likely side keeps its best too.
    is_trend = np.array([case.disturbance == TREND for case in cases])[which]
    tops = (logs.max(where=own, initial=-np.inf) for own in (is_trend, ~is_trend))
    far = _NEAR / 2 * (1 / tuning.trust - 1)
    least = np.maximum(np.where(is_trend, *tops), logs.max() - far) - _NEAR / 2
    near = np.flatnonzero(logs > least)
    weights, which = np.exp(logs[near] - logs.max()), which[near]
    case = np.bincount(which, weights).argmax()
    best = near[(weights * (which == case)).argmax()] - len(grid.case)
    inverse = grids[int(best >= 0)].inverse[best]
    scale = inverse @ (bands.counts * bands.power) / (kept[case] @ bands.counts)
    return Posterior(
        hurst=np.concatenate([own.hurst for own in grids])[near],
        weights=weights / weights.sum(),
        models=np.array([MODELS.index(own.model) for own in cases])[which],
        case=cases[case],
        spectrum=scale / np.where(inverse > 0, inverse, np.nan),
        evidence=logs.max() + math.log(weights.sum()),
    )
