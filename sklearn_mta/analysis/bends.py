"""The robust Hurst estimate: how bends grow with lag, away from the breaks.

A bend is a sample's height above the chord of the samples one lag to either side,
so no local linear trend enters it. Bends over four times the usual size are left
out. Such a bend marks a *break* if it has lag 1, or sits on a breakpoint of the
tree's top; then every bend that reaches across it is left out too. The exponent is
half the slope of log mean square against log lag, by generalised least squares.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.forest import Forest, nodes_at, series_at
from ..core.jit import Bools, Floats, Ints, helper, kernel, routine, samples, scan, step
from ..core.levels import order_divisions
from ..core.lines import rounding
from ..core.nodes import Nodes, end_of_siblings
from .bend_theory import N_LAGS, Theory, bend_variance, grid_position, theory

_OUTLYING = 4.0 * math.sqrt(math.pi / 2)  # four deviations, in mean absolute sizes
_BLOCK = 64  # samples over which the usual size is taken to be steady
_LOUD = 1.4  # a block is not this much louder than the series by chance
_SAMPLES_PER_TREND = 32
_MIN_BENDS_PER_LAG = 6  # a lag k is used if it has this many times k bends


class BendFit(NamedTuple):
    """Per series; NaN where the estimate is undefined."""

    hurst: Floats
    stderr: Floats
    log_squares: Floats  # [series, lag], in the batch's units; NaN for an unused lag
    breaks: Bools  # per sample of the batch


@step
def trends_needed(n_samples: int) -> int:
    """Return the size of the level whose breakpoints are tested."""
    return n_samples // _SAMPLES_PER_TREND + 4


@helper
def _top_breakpoints(nodes: Nodes, n_samples: int) -> Ints:
    added, n_segments = order_divisions(nodes, trends_needed(n_samples))
    points, count = np.empty(n_segments[-1] - 1, np.int64), 0
    for level in range(1, len(added)):
        for node in range(
            added[level] + 1, end_of_siblings(nodes.parent, added[level])
        ):
            points[count] = nodes.start[node]
            count += 1
    return points


@step
def _is_even(t: Floats) -> bool:
    even, mean_step = True, t[-1] / (len(t) - 1)
    for i in range(len(t) - 1):
        even &= abs(t[i + 1] - t[i] - mean_step) <= 1e-6 * mean_step
    return even


@routine
def _measure(
    x: Floats, t: Floats, lag: int, even: bool, hurst: float, sizes: Floats
) -> None:
    """Set ``sizes[i]`` to the size of the bend at i, as if time were even."""
    expected = 1.0
    if not even:
        even_arm = lag * t[-1] / (len(t) - 1)
        expected = bend_variance(even_arm, even_arm, hurst)
    for first in range(len(x) - 2 * lag):
        i, last = np.uint64(first + lag), np.uint64(first + 2 * lag)
        before, after = t[i] - t[first], t[last] - t[i]
        chord = (x[last] - x[first]) / (before + after)
        size = 2.0 * abs((x[i] - x[first]) - chord * before)
        sizes[i] = size if size > 8.0 * rounding(x, t, first, last, chord) else 0.0
    if not even:
        for j in range(lag, len(x) - lag):
            actual = bend_variance(t[j] - t[j - lag], t[j + lag] - t[j], hurst)
            sizes[j] *= math.sqrt(expected / actual)


@routine
def _leave_out(sizes: Floats, lag: int, breaks: Ints, n_breaks: int) -> None:
    """Give the size -1 to bends that reach across a break or past an end."""
    for i in range(lag):
        sizes[i] = sizes[len(sizes) - 1 - i] = -1.0
    for j in range(n_breaks):
        for i in range(max(breaks[j] - lag + 1, 0), min(breaks[j] + lag, len(sizes))):
            sizes[i] = -1.0


@scan
def _sums(
    sizes: Floats, first: int, end: int, low: float, high: float
) -> tuple[float, float, float]:
    count = total = squares = 0.0
    for i in range(np.uint64(first), np.uint64(end)):
        inside = 1.0 if (low < sizes[i]) & (sizes[i] <= high) else 0.0
        count += inside
        total += inside * sizes[i]
        squares += inside * sizes[i] * sizes[i]
    return count, total, squares


@routine
def _limit(sizes: Floats, first: int, end: int, limit: float) -> float:
    """Return the size past which a bend is outlying; plateaus have no say.

    The search rises from a low first guess, so that outliers cannot mask each other.
    """
    previous = -1.0
    for _ in range(12):
        count, total, _squares = _sums(sizes, first, end, 0.0, limit)
        if count == previous or count == 0.0:
            break
        limit, previous = _OUTLYING * total / count, count
    return limit


@step
def _overall_limit(sizes: Floats) -> float:
    count, total, _squares = _sums(sizes, np.int64(0), len(sizes), 0.0, math.inf)
    return _limit(sizes, np.int64(0), len(sizes), 2.0 * total / max(count, 1.0))


@step
def _measure_loudness(sizes: Floats, limit: float, loudness: Floats) -> None:
    """Find the blocks in or beside which all bends are larger, and by what factor."""
    for block in range(len(loudness)):
        loudness[block] = 1.0
    for block in range(len(loudness)):
        end = min((block + 1) * _BLOCK, len(sizes))
        own = _limit(sizes, max(end - _BLOCK, 0), end, limit)
        if own > _LOUD * limit:
            for near in range(max(block - 1, 0), min(block + 2, len(loudness))):
                loudness[near] = max(loudness[near], own / limit)


@step
def _find_breaks(
    sizes: Floats,
    lag: int,
    breakpoints: Ints,
    loudness: Floats,
    breaks: Ints,
    n_breaks: int,
) -> int:
    """Add the breaks that show at this lag, and leave out every outlying bend."""
    limit = _overall_limit(sizes)
    if lag == 1:
        _measure_loudness(sizes, limit, loudness)
    for j in range(len(sizes) if lag == 1 else len(breakpoints)):
        i = j if lag == 1 else breakpoints[j]
        if sizes[i] > limit * loudness[i // _BLOCK]:
            breaks[n_breaks] = i
            n_breaks += 1
    for block in range(len(loudness)):
        allowed = limit * loudness[block]
        for k in samples(block * _BLOCK, min((block + 1) * _BLOCK, len(sizes)) - 1):
            sizes[k] = -1.0 if sizes[k] > allowed else sizes[k]
    return n_breaks


@routine
def _fit(
    log_squares: Floats, counts: Floats, n_lags: int, tables: Theory
) -> tuple[float, float]:
    """Return the exponent and its standard error; the weights depend on the first."""
    hurst, variance = 0.5, 0.0
    for _ in range(3):
        row, share = grid_position(hurst)
        hurst = variance = 0.0
        for side in range(2):
            part, at = share if side else 1.0 - share, row + side
            for k in range(n_lags):
                weight = part * tables.weights[n_lags - 1, at, k]
                # The log of a mean is low by half its variance.
                hurst += weight * (
                    log_squares[k] + 0.5 * tables.covariance[at, k, k] / counts[k]
                )
                for m in range(n_lags):
                    covariance = tables.covariance[at, k, m] / counts[min(k, m)]
                    variance += weight * tables.weights[n_lags - 1, at, m] * covariance
    return hurst, math.sqrt(max(variance, 0.0))


@helper
def _estimate(
    x: Floats,
    t: Floats,
    breakpoints: Ints,
    tables: Theory,
    log_squares: Floats,
    flags: Bools,
) -> tuple[float, float]:
    sizes, counts = np.empty((N_LAGS, len(x))), np.empty(N_LAGS)
    breaks, even = np.empty(len(x), np.int64), _is_even(t)
    loudness = np.empty((len(x) - 1) // _BLOCK + 1)
    hurst, stderr, n_breaks = 0.5, math.nan, np.int64(0)
    # On uneven time the expected size of a bend depends on the exponent: iterate.
    for _ in range(1 if even else 5):
        n_breaks, n_measured, n_lags = np.int64(0), 0, np.int64(0)
        while n_measured < N_LAGS and len(x) >= (_MIN_BENDS_PER_LAG + 2) << n_measured:
            lag, row = 1 << n_measured, sizes[n_measured]
            _measure(x, t, lag, even, hurst, row)
            _leave_out(row, lag, breaks, n_breaks)
            n_breaks = _find_breaks(row, lag, breakpoints, loudness, breaks, n_breaks)
            n_measured += 1
        for k in range(N_LAGS):
            log_squares[k] = math.nan
            if k < n_measured and k == n_lags:
                _leave_out(sizes[k], 1 << k, breaks, n_breaks)
                counts[k], _total, squares = _sums(
                    sizes[k], np.int64(0), len(x), -0.5, math.inf
                )
                if squares > 0.0 and counts[k] >= (_MIN_BENDS_PER_LAG << k) // 2:
                    log_squares[k] = math.log(squares / counts[k])
                    n_lags += 1
        if n_lags < 2:
            return math.nan, math.nan
        hurst, stderr = _fit(log_squares, counts, n_lags, tables)
    for j in range(n_breaks):
        flags[breaks[j]] = True
    return hurst, stderr


@kernel
def _fit_all(forest: Forest, tables: Theory, out: BendFit) -> None:
    for index in range(len(out.hurst)):
        x, t = series_at(forest.batch, index)
        nodes = nodes_at(forest, index)
        if nodes.error[0] > 0.0:
            flags = out.breaks[forest.batch.offsets[index] :]
            out.hurst[index], out.stderr[index] = _estimate(
                x,
                t,
                _top_breakpoints(nodes, len(x)),
                tables,
                out.log_squares[index],
                flags,
            )


def fit_bends(forest: Forest) -> BendFit:
    """Estimate each series' exponent; trees must reach `trends_needed`."""
    n_series = len(forest.offsets) - 1
    hurst, stderr = np.full((2, n_series), np.nan)
    breaks = np.zeros(len(forest.batch.values), bool)
    out = BendFit(hurst, stderr, np.full((n_series, N_LAGS), np.nan), breaks)
    _fit_all(forest, theory(), out)
    return out
