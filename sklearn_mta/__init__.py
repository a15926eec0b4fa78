"""Multiscale Trend Analysis as scikit-learn transformers."""

from . import datasets, plot
from .analysis.coupling import CouplingResult, trend_coupling
from .analysis.hurst import HurstResult, hurst_analysis, hurst_exponent
from .analysis.multifractal import (
    MultifractalityResult,
    local_hurst,
    multifractality_test,
)
from .analysis.partitions import partition_distance, slope_sign_correlation
from .analysis.strahler import HortonResult, horton_exponents
from .core.cut import PiecewiseTrend
from .core.decompose import decompose
from .core.tree import TrendTree
from .estimators.correlation import TrendCorrelation, trend_kernel
from .estimators.decomposer import TrendDecomposer
from .estimators.distance import TrendDistance
from .estimators.hurst_features import HurstFeatures
from .estimators.long_table import from_long
from .estimators.strahler_features import StrahlerFeatures
from .estimators.trend_features import TrendFeatures

__version__ = "0.1.0"

__all__ = [
    "CouplingResult",
    "HortonResult",
    "HurstFeatures",
    "HurstResult",
    "MultifractalityResult",
    "PiecewiseTrend",
    "StrahlerFeatures",
    "TrendCorrelation",
    "TrendDecomposer",
    "TrendDistance",
    "TrendFeatures",
    "TrendTree",
    "datasets",
    "decompose",
    "from_long",
    "horton_exponents",
    "hurst_analysis",
    "hurst_exponent",
    "local_hurst",
    "multifractality_test",
    "partition_distance",
    "plot",
    "slope_sign_correlation",
    "trend_coupling",
    "trend_kernel",
]
