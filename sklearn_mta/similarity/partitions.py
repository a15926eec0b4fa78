"""The paper's two comparisons of piecewise trends (sections 5.1 and 5.2).

Time is scaled to [0, 1]. A partition is its increasing points, 0 and 1 included;
the kernels accept it padded with further ones.
"""

import math
from typing import Any

import numpy as np

from ..series.values import as_array, as_floats
from ..support.arrays import Floats
from ..support.jit import helper, inlined, kernel
from ..tree.piecewise_trend import PiecewiseTrend
from ..tree.trend_tree import TrendTree

# Ends closer than this coincide: the weight is steep near 0, and would show rounding.
_SAME_TIME = 1e-12


@inlined
def correction(a: Floats, b: Floats) -> float:
    """Return ``m(A, B)``: the distances from A's points to the nearest of B's."""
    total, j = 0.0, 1
    for point in a:
        while b[j] < point:
            j += 1
        total += min(point - b[j - 1], b[j] - point)
    return total


@kernel
def mu(a: Floats, b: Floats) -> float:
    """Return ``max(m(A, B), m(B, A))`` (equation 19)."""
    return max(correction(a, b), correction(b, a))


@inlined
def match_weight(a: float, c: float) -> float:
    """Return the weight of an overlap that leaves out the shares a and c."""
    if min(a, c) <= _SAME_TIME:
        return 1.0
    return (a + c) * math.log(a + c) / (a * math.log(a) + c * math.log(c))


@kernel
def sign_correlation(a: Floats, a_signs: Floats, b: Floats, b_signs: Floats) -> float:
    """Return ``r`` of two `signed_runs` (equation 21)."""
    total, i, j = 0.0, 0, 0
    while a[i] < 1.0 and b[j] < 1.0:
        a_stop, b_stop = a[i + 1], b[j + 1]
        shared = min(a_stop, b_stop) - max(a[i], b[j])
        whole = max(a_stop, b_stop) - min(a[i], b[j])
        if shared > 0.0:
            weight = match_weight(
                abs(a[i] - b[j]) / whole, abs(a_stop - b_stop) / whole
            )
            total += a_signs[i] * b_signs[j] * shared * weight
        i += a_stop <= b_stop
        j += b_stop <= a_stop
    return min(max(total, -1.0), 1.0)


@helper
def merge_runs(points: Floats, signs: Floats) -> None:
    """Merge neighbours of the same sign, in place, and pad the points with ones."""
    count = 1
    for i in range(1, len(points) - 1):
        if points[i] < 1.0 and signs[i] != signs[count - 1]:
            points[count], signs[count] = points[i], signs[i]
            count += 1
    for i in range(count, len(points)):
        points[i] = 1.0


def unit_points(cut: PiecewiseTrend) -> Floats:
    """Return a cut's breakpoints in time scaled to [0, 1]."""
    if cut.n_samples == 1:
        return np.array([0.0, 1.0])
    return cut.elapsed[cut.breakpoints] / cut.elapsed[-1]


def signed_runs(cut: PiecewiseTrend) -> tuple[Floats, Floats]:
    """Return the points at which a cut changes direction, and the signs after them."""
    points, signs = unit_points(cut), np.sign(cut.slopes)
    merge_runs(points, signs)
    return points, signs


def _as_cut(value: Any, name: str) -> PiecewiseTrend:
    if isinstance(value, TrendTree):
        return value.cut()
    if not isinstance(value, PiecewiseTrend):
        raise TypeError(
            f"{name} must be a cut or a tree; got {type(value).__name__}. "
            "Use decompose(x).cut(n_segments=...)."
        )
    return value


def _as_points(value: Any, name: str) -> Floats:
    if isinstance(value, PiecewiseTrend | TrendTree):
        return unit_points(_as_cut(value, name))
    array = as_array(value, name)
    points = as_floats(array, name) if array.ndim == 1 else np.array([np.nan])
    if not np.all((points >= 0) & (points <= 1)):
        raise ValueError(
            f"{name} must be a cut, or a 1D sequence of points in [0, 1]. Divide "
            "times by the series' duration, or pass decompose(x).cut()."
        )
    return np.unique(np.concatenate([points, [0.0, 1.0]]))


def partition_distance(a: Any, b: Any) -> float:
    """Return the paper's distance ``mu`` between two partitions of [0, 1].

    Sum the distances from each point of one partition to the nearest point of the
    other; ``mu`` is the larger of the two sums. It is **not a metric**: it breaks
    the triangle inequality.

    Parameters
    ----------
    a, b : PiecewiseTrend, TrendTree, or array-like of points in [0, 1]
        A tree stands for its automatic cut. The ends 0 and 1 are implied.

    Examples
    --------
    >>> from sklearn_mta import partition_distance
    >>> partition_distance([0.25, 0.5], [0.375])
    0.25
    """
    return float(mu(_as_points(a, "a"), _as_points(b, "b")))


def slope_sign_correlation(a: Any, b: Any) -> float:
    """Return the paper's correlation ``r`` between the directions of two cuts.

    It is the share of time in which they move the same way, less that in which
    they move opposite ways, weighted by how well the runs' ends match. Flat
    segments count for nothing. It is **not positive semi-definite**.

    Parameters
    ----------
    a, b : PiecewiseTrend or TrendTree
        A tree stands for its automatic cut.

    Examples
    --------
    >>> from sklearn_mta import decompose, slope_sign_correlation
    >>> slope_sign_correlation(decompose([0, 1, 0]).cut(), decompose([5, 2, 3]).cut())
    -1.0
    """
    runs = (*signed_runs(_as_cut(a, "a")), *signed_runs(_as_cut(b, "b")))
    return float(sign_correlation(*runs))
