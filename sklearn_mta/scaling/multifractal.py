"""Local exponents, and a test of whether they vary (paper, section 3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.arrays import Floats
from ..support.parameters import DEFAULT_NH, check_integer
from ..support.randomness import RandomState, as_generator, pvalue_of
from ..tree.decomposition import read_argument
from ..tree.trend_tree import TrendTree
from .hurst import path_tree
from .node_scaling import local_exponents, node_summaries
from .robust_estimate import fit_bends
from .surrogates import walks_like


def _moving_mean(values: Floats, window: int) -> Floats:
    """Average the defined values within a centred window, shortened at the ends."""
    defined, centre = ~np.isnan(values), np.arange(len(values))
    first = np.maximum(centre - window // 2, 0)
    end = np.minimum(centre + (window + 1) // 2, len(values))
    totals = np.append(0.0, np.cumsum(np.where(defined, values, 0.0)))
    counts = np.append(0, np.cumsum(defined))
    with np.errstate(invalid="ignore"):
        return (totals[end] - totals[first]) / (counts[end] - counts[first])


def local_hurst(
    x: Any,
    *,
    smooth: int | None = None,
    kind: str = "path",
    Nh: int = DEFAULT_NH,
    missing: str = "raise",
) -> Floats:
    """Estimate the Hurst exponent at each sample, the paper's ``Ha(t)``.

    It is the slope of log error against log length over the nodes that cover the
    sample, less 1/2. One chain has few nodes, so single values are noisy.

    Parameters
    ----------
    x, kind, Nh, missing
        As in `hurst_exponent`.
    smooth : int, optional
        The width, in samples, of a moving average.

    Returns
    -------
    ndarray of shape (n_timepoints,)
        NaN at dropped gaps, and on a straight stretch that no node of a quarter of
        the series or less covers. A few steps without such a node take the value
        of the sample before.

    Examples
    --------
    >>> from sklearn_mta import local_hurst
    >>> from sklearn_mta.datasets import make_fbm
    >>> local_hurst(make_fbm(2048, random_state=0), smooth=256).shape
    (2048,)
    """
    window = 1 if smooth is None else check_integer("smooth", smooth, 1)
    item = read_argument(x, Nh, missing)
    tree, _ = path_tree(item, kind, Nh)
    local = local_exponents(tree.batch.times, tree.nodes)[0]
    if window > 1:
        local = _moving_mean(local, min(window, 2 * len(local)))
    return local if isinstance(item, TrendTree) else item.with_gaps(local)


@dataclass(frozen=True, eq=False, repr=False)
class MultifractalityResult:
    """The outcome of `multifractality_test`.

    Attributes
    ----------
    statistic : float
        The scatter of log error about its line against log length, over the nodes
        of eight steps or more. NaN for a straight or too short series.
    pvalue : float
        The share of monofractal walks with at least that scatter.
    hurst : float
        The exponent of those walks.
    null_distribution : ndarray
        Their scatter.
    """

    statistic: float
    pvalue: float
    hurst: float
    null_distribution: Floats

    def __repr__(self) -> str:
        return (
            f"MultifractalityResult(statistic={self.statistic:.3f}, "
            f"pvalue={self.pvalue:.3g})"
        )


def multifractality_test(
    x: Any,
    *,
    n_simulations: int = 199,
    random_state: RandomState = None,
    kind: str = "path",
    Nh: int = DEFAULT_NH,
    missing: str = "raise",
) -> MultifractalityResult:
    """Test whether a series scales less evenly than a fractional Brownian walk.

    The null hypothesis is a Gaussian walk with one exponent, so heavy tails, jumps
    and a changing variance are rejected too.

    Parameters
    ----------
    x, kind, Nh, missing
        As in `hurst_exponent`.
    n_simulations : int, default=199
        The number of walks, with the series' times and estimated exponent.
    random_state : int, RandomState or Generator, optional

    Returns
    -------
    MultifractalityResult

    Examples
    --------
    >>> from sklearn_mta import multifractality_test
    >>> from sklearn_mta.datasets import make_cascade
    >>> multifractality_test(make_cascade(1024), random_state=0).pvalue
    0.005
    """
    n_simulations = check_integer("n_simulations", n_simulations, 1, 10**6)
    generator = as_generator(random_state)
    tree, Nh = path_tree(read_argument(x, Nh, missing), kind, Nh)
    statistic = float(node_summaries(tree)[0, -1])
    hurst = float(fit_bends(tree).hurst[0])
    if np.isnan(statistic + hurst):
        return MultifractalityResult(np.nan, np.nan, hurst, np.empty(0))
    walks = walks_like(tree.batch.times, hurst, Nh, n_simulations, generator)
    null = np.concatenate([node_summaries(forest)[:, -1] for forest in walks])
    return MultifractalityResult(statistic, pvalue_of(statistic, null), hurst, null)
