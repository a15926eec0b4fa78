"""The Hurst exponent of one series (paper, section 3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..growth.forest import ALL, Forest, subforest
from ..growth.growing import grow_forest
from ..series.series import Series, batch_of_series
from ..support.arrays import Bools, Floats, Ints
from ..support.optional import require
from ..support.parameters import DEFAULT_NH, check_number, check_option
from ..tree.decomposition import grown, read_argument
from ..tree.internals import forest_view
from ..tree.trend_tree import TrendTree
from .hurst_laws import METHODS, estimate_all, law_of_bends, misfit, paper_law
from .paths import KINDS, path_of, polylines, warn_of_polylines
from .robust_estimate import fit_bends, trends_needed
from .surrogates import walks_like

# The paper's estimates have no formula for their error: it is simulated.
_N_SIMULATIONS = 200
_MAX_SIMULATED_SAMPLES = 2**14


@dataclass(frozen=True, eq=False, repr=False)
class HurstResult:
    """An estimate of the Hurst exponent, with the log-log points behind it.

    Attributes
    ----------
    hurst : float
        The estimate; NaN for a straight or too short series.
    stderr : float
        Its standard error on a fractional Brownian walk.
    interval : tuple of float
        The confidence interval.
    confidence : float
        The interval's level.
    method : str
    scales, errors : ndarray
        The points. "robust": lag in samples, and root mean square bend. "levels" and
        "integrated": ``N_l`` and ``E_l / E_0``. "nodes": ``r`` and ``e / E_0``.
    fitted : ndarray of bool
        Which points are in the fit range.
    slope : float
        The slope of the fitted line in the log-log plot.
    misfit : float
        The root mean square distance of log ``errors`` from that line.
    breaks : ndarray of int
        The samples that "robust" found to be jumps, spikes or corners.
    """

    hurst: float
    stderr: float
    interval: tuple[float, float]
    confidence: float
    method: str
    scales: Floats
    errors: Floats
    fitted: Bools
    slope: float
    misfit: float
    breaks: Ints

    def to_pandas(self) -> Any:
        """Return a DataFrame with one row per point."""
        columns = {"scale": self.scales, "error": self.errors, "fitted": self.fitted}
        return require("pandas", "to_pandas").DataFrame(columns)

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"HurstResult(hurst={self.hurst:.3f}, interval=({low:.3f}, {high:.3f}), "
            f"method={self.method!r})"
        )


def path_tree(
    item: Series | TrendTree, kind: str, Nh: int, method: str = "nodes"
) -> tuple[Forest, int]:
    """Return the tree of the path, as far as a method needs it, and its ``Nh``."""
    check_option("kind", kind, KINDS)
    if isinstance(item, TrendTree):
        batch, Nh = forest_view(item).batch, item.Nh
    else:
        batch, Nh = batch_of_series([item]), int(Nh)
    size = trends_needed(len(batch.values)) if method == "robust" else ALL
    if kind == "increments":
        forest = grow_forest(
            path_of(batch, with_drift=method == "integrated"), Nh, size
        )
    elif isinstance(item, TrendTree):
        forest = forest_view(grown(item, Nh, size))
    else:
        forest = grow_forest(batch, Nh, size)
    warn_of_polylines(polylines(batch))
    return subforest(forest, 0, 1), Nh


def hurst_exponent(
    x: Any,
    *,
    method: str = "robust",
    kind: str = "path",
    Nh: int = DEFAULT_NH,
    missing: str = "raise",
) -> float:
    """Estimate the Hurst exponent of a series.

    The estimate is not clipped: white noise taken as a path gives about 0, and a
    walk summed once more gives well over 1.

    Parameters
    ----------
    x : array-like of shape (n_timepoints,), or TrendTree
    method : {"robust", "levels", "integrated", "nodes"}, default="robust"
        "robust" measures how the series bends between its breaks, over 2 to 32
        samples, and withstands trends, jumps and spikes. The others are the
        paper's: the error of the levels, the same for the summed series, and the
        error of the nodes. They span all scales.
    kind : {"path", "increments"}, default="path"
        Whether ``x`` is the walk, such as log prices, or its steps, such as returns.
    Nh : int, default=5
    missing : {"raise", "drop", "interpolate"}, default="raise"
        As in `decompose`. Interpolation smooths, and so raises the estimate.

    Returns
    -------
    float
        NaN for a straight series, or one that is too short.

    Examples
    --------
    >>> from sklearn_mta import hurst_exponent
    >>> from sklearn_mta.datasets import make_fbm
    >>> round(hurst_exponent(make_fbm(4096, hurst=0.7, random_state=0)), 1)
    0.7
    """
    robust = check_option("method", method, METHODS) == "robust"
    tree, Nh = path_tree(read_argument(x, Nh, missing), kind, Nh, method)
    return float(
        fit_bends(tree).hurst[0] if robust else paper_law(tree, method, Nh).hurst
    )


def _simulated_error(
    t: Floats, hurst: float, method: str, Nh: int
) -> tuple[float, float]:
    """Return the bias and the standard error of a method on walks like the series."""
    if np.isnan(hurst):
        return np.nan, np.nan
    truth = min(max(hurst, 0.05), 0.95)
    generator = np.random.default_rng(0)
    walks = walks_like(t[:_MAX_SIMULATED_SAMPLES], truth, Nh, _N_SIMULATIONS, generator)
    estimates = np.concatenate(
        [estimate_all(forest, method, Nh)[:, 0] for forest in walks]
    )
    return float(np.nanmean(estimates) - truth), float(np.nanstd(estimates))


def hurst_analysis(
    x: Any,
    *,
    method: str = "robust",
    kind: str = "path",
    confidence: float = 0.9,
    Nh: int = DEFAULT_NH,
    missing: str = "raise",
) -> HurstResult:
    """Estimate the Hurst exponent, with an interval and the points behind it.

    The interval assumes a fractional Brownian walk. For "robust" it comes from
    theory. For the paper's methods it comes from 200 seeded simulations of at most
    16,384 samples, and is shifted by the bias that they show.

    Parameters
    ----------
    x, method, kind, Nh, missing
        As in `hurst_exponent`.
    confidence : float, default=0.9
        The level of the interval.

    Returns
    -------
    HurstResult

    Examples
    --------
    >>> from sklearn_mta import hurst_analysis
    >>> from sklearn_mta.datasets import make_fbm
    >>> x = make_fbm(1024, hurst=0.3, random_state=0)
    >>> x[500:] += 20
    >>> hurst_analysis(x).breaks
    array([499, 500])
    """
    robust = check_option("method", method, METHODS) == "robust"
    confidence = check_number("confidence", confidence, 0, 1)
    tree, Nh = path_tree(read_argument(x, Nh, missing), kind, Nh, method)
    if robust:
        fit = fit_bends(tree)
        law = law_of_bends(fit, tree.batch.value_units[0])
        bias, stderr, breaks = 0.0, float(fit.stderr[0]), np.flatnonzero(fit.breaks)
    else:
        law, breaks = paper_law(tree, method, Nh), np.empty(0, np.int64)
        bias, stderr = _simulated_error(tree.batch.times, law.hurst, method, Nh)
    half_width = float(ndtri(0.5 + confidence / 2)) * stderr
    return HurstResult(
        hurst=law.hurst,
        stderr=stderr,
        interval=(law.hurst - bias - half_width, law.hurst - bias + half_width),
        confidence=confidence,
        method=method,
        scales=np.exp(law.log_scales),
        errors=np.exp(law.log_errors),
        fitted=law.fitted,
        slope=law.slope,
        misfit=misfit(law),
        breaks=breaks,
    )
