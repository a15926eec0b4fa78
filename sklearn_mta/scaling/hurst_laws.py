"""The log-log points behind each Hurst estimate, and the line through them."""

from typing import NamedTuple

import numpy as np

from ..growth.forest import Forest, subforest
from ..growth.growing import grow_forest
from ..growth.levels import level_errors, order_divisions
from ..support.arrays import Bools, Floats
from .log_log_fit import fitted_slope, scatter_about, sums_of
from .node_scaling import MIN_STEPS, node_points
from .paths import integral_of
from .robust_estimate import BendFit, fit_bends
from .robust_theory import N_LAGS

METHODS = ("robust", "levels", "integrated", "nodes")

# Below this many samples a segment, the error of a level collapses.
_SAMPLES_PER_SEGMENT = 8
_LOG_LAGS = np.log(2.0) * np.arange(N_LAGS)


class ScalingLaw(NamedTuple):
    """Points in natural logarithms, and the exponent that their slope gives."""

    log_scales: Floats
    log_errors: Floats
    fitted: Bools
    slope: float
    hurst: float


def _line(log_scales: Floats, log_errors: Floats, fitted: Bools) -> float:
    enough = fitted.sum() > 2
    return (
        fitted_slope(sums_of(log_scales[fitted], log_errors[fitted]))
        if enough
        else np.nan
    )


def _of_levels(tree: Forest) -> ScalingLaw:
    """Fit ``E_l / E_0 = N_l ** -H`` (equation 8)."""
    n_samples = len(tree.batch.values)
    added, n_segments = order_divisions(tree.nodes, n_samples)
    errors = level_errors(tree.nodes, added)
    n_segments, errors = n_segments[errors > 0], errors[errors > 0]
    points = np.log(n_segments), np.log(errors / errors[:1])
    fitted = n_segments <= n_samples / _SAMPLES_PER_SEGMENT
    slope = _line(*points, fitted)
    return ScalingLaw(*points, fitted, slope, -slope)


def _of_nodes(tree: Forest) -> ScalingLaw:
    """Fit ``e / E_0 = r ** (H + 1/2)`` (equation 10)."""
    nodes, t = tree.nodes, tree.batch.times
    bent = np.flatnonzero(nodes.error > 0)
    points = node_points(t, nodes, bent)
    fitted = nodes.stop[bent] - nodes.start[bent] >= MIN_STEPS
    slope = _line(*points, fitted)
    return ScalingLaw(*points, fitted, slope, slope - 0.5)


def law_of_bends(fit: BendFit, unit: float) -> ScalingLaw:
    """Return the points of the first series of a robust fit."""
    used = ~np.isnan(fit.log_squares[0])
    log_sizes = 0.5 * fit.log_squares[0, used] + np.log(unit)
    hurst = float(fit.hurst[0])
    return ScalingLaw(
        _LOG_LAGS[used], log_sizes, np.ones(used.sum(), bool), hurst, hurst
    )


def paper_law(tree: Forest, method: str, Nh: int) -> ScalingLaw:
    """Return one of the paper's three laws for a forest of one whole tree."""
    if method == "nodes":
        return _of_nodes(tree)
    if method == "levels" or tree.nodes.error[0] == 0:
        return _of_levels(tree)
    integral = grow_forest(integral_of(tree.batch), Nh)
    law = _of_levels(subforest(integral, 0, 1))
    return law._replace(hurst=law.hurst - 1)


def misfit(law: ScalingLaw) -> float:
    """Return the root mean square distance of the fitted points from the line."""
    sums = sums_of(law.log_scales[law.fitted], law.log_errors[law.fitted])
    return scatter_about(sums, law.slope)


def estimate_all(forest: Forest, method: str, Nh: int) -> Floats:
    """Return the exponent and the `misfit` of each whole tree."""
    if method != "robust":
        trees = (subforest(forest, i, i + 1) for i in range(len(forest.offsets) - 1))
        laws = (paper_law(tree, method, Nh) for tree in trees)
        return np.array([(law.hurst, misfit(law)) for law in laws])
    fit = fit_bends(forest)
    levels = 0.5 * fit.log_squares - fit.hurst[:, None] * _LOG_LAGS
    spread = np.full(len(levels), np.nan)
    defined = ~np.isnan(fit.hurst)
    spread[defined] = np.nanstd(levels[defined], axis=1)
    return np.column_stack([fit.hurst, spread])
