"""Compiling ahead of time, by running each job once on made-up series."""

import tempfile
from pathlib import Path

import numpy as np

from ..changes.detection import detect_changes
from ..decomposition import decompose
from ..scaling.horton.laws import horton_exponents
from ..scaling.hurst import hurst_analysis
from ..scaling.multifractal.local import local_hurst
from ..scaling.multifractal.spectrum import multifractal_spectrum
from ..similarity.coupling import trend_coupling
from ..similarity.partitions import partition_distance, slope_sign_correlation
from ..support.arrays import Floats
from ..support.start_up import announcing, compile_from_now_on
from ..support.warning import held_warnings
from ..tree.trend_tree import TrendTree
from .clustering import TrendClustering
from .correlation import TrendCorrelation
from .decomposer import TrendDecomposer
from .distance import TrendDistance
from .hurst_features import HurstFeatures
from .motifs import TrendMotifs
from .pattern_features import PatternFeatures
from .strahler_features import StrahlerFeatures
from .trend_features import TrendFeatures


def _run_estimators(X: Floats) -> None:
    for estimator in (
        TrendDecomposer(),
        TrendFeatures(["all", "latest"]),
        StrahlerFeatures(),
        *map(HurstFeatures, ("auto", "robust", "levels", "nodes")),
        *map(TrendDistance, ("elastic", "slope_sign", "partition")),
        *map(TrendCorrelation, ("multiscale", "slope_sign", "partition")),
        TrendClustering(2, random_state=0),
        TrendMotifs(random_state=0),
        PatternFeatures(["rise, fall", X[0, :50]]),
    ):
        estimator.fit(X).transform(X)


def _run_functions(x: Floats, y: Floats) -> None:
    tree = decompose(x)
    cut = tree.cut(n_segments=5, refine=True)
    tree.cut(n_segments=5, min_size=50, continuous=True)
    tree.cut(min_size=50)
    tree.strahler_order()
    partition_distance(cut, cut)
    slope_sign_correlation(cut, cut)
    for method in ("auto", "robust", "levels", "nodes"):
        hurst_analysis(tree, method=method)
    local_hurst(tree)
    horton_exponents(tree)
    multifractal_spectrum(x)
    detect_changes(x + 50 * (np.arange(len(x)) > 100), period=12)
    trend_coupling(x, y, n_shifts=2, random_state=0)
    with tempfile.TemporaryDirectory() as folder:
        tree.save(Path(folder, "tree"))
        TrendTree.load(Path(folder, "tree"))


def warm_up(verbose: int = 0) -> None:
    """Compile every kernel now, or load it from the disk cache.

    Call it while building an image, on each worker, or before timing anything. Without
    it, small inputs are served at once by plain Python, with the same results, and a
    larger one waits for the kernels that it needs.

    Parameters
    ----------
    verbose : int, default=0
        If positive, name each kernel on standard error as it starts to compile. The
        logger "sklearn_mta" always gets these lines, at level INFO.

    See Also
    --------
    decompose : Any call compiles what it needs by itself.

    Examples
    --------
    >>> import sklearn_mta as mta
    >>> mta.warm_up()
    """
    compile_from_now_on()
    X = np.random.default_rng(0).normal(size=(6, 600)).cumsum(axis=1)
    with announcing(verbose), held_warnings():
        _run_estimators(X)
        _run_functions(X[0], X[1])
