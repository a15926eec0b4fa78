"""Coupling between two series, found in their trends (paper, section 5.3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..series.series import Series
from ..support.arrays import Floats
from ..support.optional import require
from ..support.parameters import DEFAULT_NH, check_integer, check_option
from ..support.randomness import RandomState, as_generator, pvalue_of
from ..tree.decomposition import grown, read_argument
from ..tree.internals import divided_nodes
from ..tree.piecewise_trend import PiecewiseTrend
from ..tree.trend_tree import TrendTree
from .level_surface import Ladder, ladder_of, surface
from .partitions import signed_runs, unit_points

_MAX_LEVEL = 500
# A level with fewer samples to a segment has breakpoints almost everywhere.
_SAMPLES_PER_SEGMENT = 4


@dataclass(frozen=True, eq=False, repr=False)
class CouplingResult:
    """The outcome of `trend_coupling`. Pairs hold an entry for x and one for y.

    Attributes
    ----------
    measure : str
    surface : ndarray of shape (n_levels_x, n_levels_y)
        ``1 / mu`` or ``r`` at each pair of levels, from level 0. ``mu`` counts as at
        least half a time step, so that equal partitions give a finite value.
    first_levels : pair of int
        Where the search for the maximum began.
    levels : pair of int
        The levels of maximal correlation.
    strength : float
        The surface there. For ``r`` it is the value largest in size, with its sign.
    pvalue : float
        The share of shifts in time that give a maximum as high. It is NaN, and so
        is the strength, if a series is straight.
    null_distribution : ndarray
        Those maxima.
    cuts : pair of PiecewiseTrend
        The approximations at ``levels``.
    trends : pair of ndarray
        Each series' slow background: the lines of the parents of those segments.
    signals : pair of ndarray
        Each series less its background: the modulated shared signal.
    mismatch_times, mismatch : ndarray
        Where, in [0, 1], the cuts disagree. "partition": each inner breakpoint of
        either cut, and its distance to the other's nearest. "slope_sign": the
        middle of each stretch, and 0 for equal directions up to 1 for opposite.
    """

    measure: str
    surface: Floats
    first_levels: tuple[int, int]
    levels: tuple[int, int]
    strength: float
    pvalue: float
    null_distribution: Floats
    cuts: tuple[PiecewiseTrend, PiecewiseTrend]
    trends: tuple[Floats, Floats]
    signals: tuple[Floats, Floats]
    mismatch_times: Floats
    mismatch: Floats

    def to_pandas(self) -> Any:
        """Return the mismatch over time as a DataFrame."""
        columns = {"time": self.mismatch_times, "mismatch": self.mismatch}
        return require("pandas", "to_pandas").DataFrame(columns)

    def __repr__(self) -> str:
        return (
            f"CouplingResult(measure={self.measure!r}, levels={self.levels}, "
            f"strength={self.strength:.3g}, pvalue={self.pvalue:.3g})"
        )


def _grown_to_level(item: Series | TrendTree, Nh: int, level: int) -> TrendTree:
    Nh = item.Nh if isinstance(item, TrendTree) else Nh
    return grown(item, Nh, 1 + level * (Nh - 1))


def _level_range(tree: TrendTree, min_level: int, max_level: int) -> tuple[int, int]:
    """Return the levels to search, moved up if the series is too short for them."""
    roomy = np.count_nonzero(
        tree.level_segments <= tree.n_samples / _SAMPLES_PER_SEGMENT
    )
    last = min(max_level, max(int(roomy) - 1, 1), tree.n_levels - 1)
    return min_level if min_level <= last else (last + 1) // 2, last


def _background(tree: TrendTree, level: int) -> Floats:
    """Return, at each sample, the line of the parent of its segment at a level."""
    values = tree.cut(level=0).values.copy()
    for node in divided_nodes(tree)[:level]:  # Parents come first.
        start, stop = int(tree.start[node]), int(tree.stop[node])
        times = tree.elapsed[start : stop + 1] - tree.elapsed[start]
        line = tree.slope[node] * (times - times.mean())
        values[start : stop + 1] = line + tree.x[start : stop + 1].mean()
    return values


def _distances(points: Floats, others: Floats) -> Floats:
    after = np.searchsorted(others, points)
    return np.minimum(points - others[after - 1], others[after] - points)


def _mismatch(
    a: PiecewiseTrend, b: PiecewiseTrend, by_sign: bool
) -> tuple[Floats, Floats]:
    if by_sign:
        (p, p_signs), (q, q_signs) = signed_runs(a), signed_runs(b)
        points = np.union1d(p, q)
        times = (points[:-1] + points[1:]) / 2
        apart = (
            p_signs[np.searchsorted(p, times) - 1]
            - q_signs[np.searchsorted(q, times) - 1]
        )
        return times, np.abs(apart) / 2
    p, q = unit_points(a), unit_points(b)
    times = np.concatenate([p[1:-1], q[1:-1]])
    distances = np.concatenate([_distances(p[1:-1], q), _distances(q[1:-1], p)])
    order = np.argsort(times, kind="stable")
    return times[order], distances[order]


def trend_coupling(
    x: Any,
    y: Any,
    *,
    measure: str = "partition",
    min_level: int = 10,
    max_level: int = 40,
    n_shifts: int = 199,
    random_state: RandomState = None,
    Nh: int = DEFAULT_NH,
    missing: str = "raise",
) -> CouplingResult:
    """Find the scale at which two series change their trends together, and test it.

    Time is scaled to [0, 1] for each, so they should cover the same period. The
    test repeats the whole search over levels with y's trends shifted round a circle
    by random amounts. That keeps each series' own structure, and breaks the link.

    Parameters
    ----------
    x, y : array-like of shape (n_timepoints,), or TrendTree
    measure : {"partition", "slope_sign"}, default="partition"
        Compare breakpoints by `partition_distance`, or directions by
        `slope_sign_correlation`.
    min_level, max_level : int, default=10 and 40
        The levels to search. On the first ones a few points match by luck. A short
        series is searched higher up, where segments average four samples or more.
    n_shifts : int, default=199
    random_state : int, RandomState or Generator, optional
    Nh : int, default=5
    missing : {"raise", "drop", "interpolate"}, default="raise"

    Returns
    -------
    CouplingResult

    Examples
    --------
    >>> from sklearn_mta import trend_coupling
    >>> from sklearn_mta.datasets import make_coupled_pair
    >>> pair = make_coupled_pair(random_state=0)
    >>> trend_coupling(pair.x, pair.y, random_state=0).pvalue < 0.05
    True
    """
    by_sign = (
        check_option("measure", measure, ("partition", "slope_sign")) == "slope_sign"
    )
    min_level = check_integer("min_level", min_level, 1, _MAX_LEVEL)
    max_level = check_integer("max_level", max_level, min_level, _MAX_LEVEL)
    shifts = as_generator(random_state).random(
        check_integer("n_shifts", n_shifts, 1, 10**6)
    )
    items = read_argument(x, Nh, missing, "x"), read_argument(y, Nh, missing, "y")
    a, b = (_grown_to_level(item, int(Nh), max_level) for item in items)
    first_a, last_a = _level_range(a, min_level, max_level)
    first_b, last_b = _level_range(b, min_level, max_level)
    cuts_a = [a.cut(level) for level in range(last_a + 1)]
    cuts_b = [b.cut(level) for level in range(last_b + 1)]
    closest = 0.5 / max(a.n_samples - 1, b.n_samples - 1, 1)

    def likeness(first: Ladder, second: Ladder, shift: float) -> Floats:
        values = surface(first, second, by_sign, shift)
        return values if by_sign else 1 / np.maximum(values, closest)

    whole = likeness(ladder_of(cuts_a), ladder_of(cuts_b), 0.0)
    searched = np.abs(whole[first_a:, first_b:])
    row, column = np.unravel_index(searched.argmax(), searched.shape)
    level_a, level_b = first_a + int(row), first_b + int(column)
    strength = float(whole[level_a, level_b]) if last_a and last_b else np.nan
    ladders = ladder_of(cuts_a[first_a:]), ladder_of(cuts_b[first_b:])
    null = np.array([np.abs(likeness(*ladders, shift)).max() for shift in shifts])

    cuts = cuts_a[level_a], cuts_b[level_b]
    trends = _background(a, level_a), _background(b, level_b)
    mismatch_times, mismatch = _mismatch(*cuts, by_sign)
    return CouplingResult(
        measure=measure,
        surface=whole,
        first_levels=(first_a, first_b),
        levels=(level_a, level_b),
        strength=strength,
        pvalue=pvalue_of(abs(strength), null),
        null_distribution=null,
        cuts=cuts,
        trends=trends,
        signals=(a.x - trends[0], b.x - trends[1]),
        mismatch_times=mismatch_times,
        mismatch=mismatch,
    )
