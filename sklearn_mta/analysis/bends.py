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

from ..core.forest import Batch, Forest, nodes_at, series_at
from ..core.jit import (
    Bools,
    Floats,
    Ints,
    integer,
    kernel,
    routine,
    samples,
    scan,
    step,
)
from ..core.levels import order_divisions
from ..core.lines import rounding
from ..core.nodes import end_of_siblings
from .bend_theory import N_LAGS, bend_variance, fit_exponents, theory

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


class _Sums(NamedTuple):
    counts: Floats
    squares: Floats
    breaks: Bools


@step
def trends_needed(n_samples: int) -> int:
    """Return the size of the level whose breakpoints are tested."""
    return n_samples // _SAMPLES_PER_TREND + 4


@kernel
def _mark_top_breakpoints(forest: Forest, marks: Bools) -> None:
    offsets = forest.batch.offsets
    for index in range(len(offsets) - 1):
        nodes = nodes_at(forest, index)
        added = order_divisions(
            nodes, trends_needed(offsets[index + 1] - offsets[index])
        )[0]
        for first in added:
            for node in range(first + 1, end_of_siblings(nodes.parent, first)):
                marks[offsets[index] + nodes.start[node]] = True


@routine
def _measure(x: Floats, t: Floats, lag: int, sizes: Floats) -> None:
    """Set ``sizes[i]`` to twice the height of sample i above its chord."""
    lag = max(lag, 1)  # tells the compiler that no index is negative
    for first in range(len(x) - 2 * lag):
        i, last = first + lag, first + 2 * lag
        chord = (x[last] - x[first]) / (t[last] - t[first])
        size = 2.0 * abs((x[i] - x[first]) - chord * (t[i] - t[first]))
        sizes[i] = size if size > 8.0 * rounding(x, t, first, last, chord) else 0.0


@step
def _as_if_even(t: Floats, lag: int, hurst: float, sizes: Floats) -> None:
    """Scale bends on uneven time to what a walk would give on even time."""
    even_arm = lag * t[-1] / (len(t) - 1)
    expected = bend_variance(even_arm, even_arm, hurst)
    for i in range(lag, len(t) - lag):
        actual = bend_variance(t[i] - t[i - lag], t[i + lag] - t[i], hurst)
        sizes[i] *= math.sqrt(expected / actual)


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
    for i in samples(first, end - 1):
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
    count, total, _squares = _sums(sizes, integer(0), len(sizes), 0.0, math.inf)
    return _limit(sizes, integer(0), len(sizes), 2.0 * total / max(count, 1.0))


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


@routine
def _find_breaks(
    sizes: Floats,
    lag: int,
    marks: Bools,
    loudness: Floats,
    breaks: Ints,
    n_breaks: int,
) -> int:
    """Add the breaks that show at this lag, and leave out every outlying bend."""
    limit = _overall_limit(sizes)
    if lag == 1:
        _measure_loudness(sizes, limit, loudness)
    for i in range(len(sizes)):
        if (
            sizes[i] > limit
            and (lag == 1 or marks[i])
            and sizes[i] > limit * loudness[i // _BLOCK]
        ):
            breaks[n_breaks] = i
            n_breaks += 1
    for block in range(len(loudness)):
        allowed = limit * loudness[block]
        for k in samples(block * _BLOCK, min((block + 1) * _BLOCK, len(sizes)) - 1):
            sizes[k] = -1.0 if sizes[k] > allowed else sizes[k]
    return n_breaks


@kernel
def _sum_squares(
    batch: Batch, marks: Bools, guesses: Floats, sizes: Floats, breaks: Ints, out: _Sums
) -> None:
    """Count and add the squared bends of each series, at each lag that it can hold.

    ``guesses`` are the exponents assumed for uneven time, and NaN for even time.
    """
    for index in range(len(guesses)):
        x, t = series_at(batch, index)
        first, n_breaks, n_lags = batch.offsets[index], integer(0), 0
        loudness = sizes[N_LAGS, : (len(x) - 1) // _BLOCK + 1]
        while n_lags < N_LAGS and len(x) >= (_MIN_BENDS_PER_LAG + 2) << n_lags:
            lag, row = 1 << n_lags, sizes[n_lags, : len(x)]
            _measure(x, t, lag, row)
            if not math.isnan(guesses[index]):
                _as_if_even(t, lag, guesses[index], row)
            _leave_out(row, lag, breaks, n_breaks)
            n_breaks = _find_breaks(row, lag, marks[first:], loudness, breaks, n_breaks)
            n_lags += 1
        for k in range(n_lags):
            row = sizes[k, : len(x)]
            _leave_out(row, 1 << k, breaks, n_breaks)
            out.counts[index, k], _, out.squares[index, k] = _sums(
                row, integer(0), len(x), -0.5, math.inf
            )
        for j in range(n_breaks):
            out.breaks[first + breaks[j]] = True


@kernel
def _find_uneven(batch: Batch, uneven: Bools) -> None:
    for index in range(len(uneven)):
        t = series_at(batch, index)[1]
        mean_step, n_odd = t[-1] / max(len(t) - 1, 1), 0
        for i in range(len(t) - 1):
            n_odd += abs(t[i + 1] - t[i] - mean_step) > 1e-6 * mean_step
        uneven[index] = n_odd > 0


def _fit_once(batch: Batch, marks: Bools, guesses: Floats) -> BendFit:
    longest = int(np.diff(batch.offsets).max())
    counts, squares = np.zeros((2, len(guesses), N_LAGS))
    sums = _Sums(counts, squares, np.zeros_like(marks))
    scratch = np.empty((N_LAGS + 1, longest)), np.empty(longest, np.int64)
    _sum_squares(batch, marks, guesses, *scratch, sums)
    enough = (squares > 0) & (2 * counts >= _MIN_BENDS_PER_LAG << np.arange(N_LAGS))
    counts = np.where(np.logical_and.accumulate(enough, axis=1), counts, np.nan)
    log_squares = np.log(squares / counts)
    fit = np.full((len(guesses), 2), np.nan)
    fit_exponents(theory(), log_squares, counts, fit)
    return BendFit(fit[:, 0], fit[:, 1], log_squares, sums.breaks)


def fit_bends(forest: Forest) -> BendFit:
    """Estimate each series' exponent; trees must reach `trends_needed`."""
    batch = forest.batch
    marks, uneven = (
        np.zeros(len(batch.values), bool),
        np.empty(len(batch.value_units), bool),
    )
    _mark_top_breakpoints(forest, marks)
    _find_uneven(batch, uneven)
    fit = _fit_once(batch, marks, np.where(uneven, 0.5, np.nan))
    # On uneven time the expected size of a bend depends on the exponent: iterate.
    for _ in range(4 if uneven.any() else 0):
        fit = _fit_once(batch, marks, np.where(uneven, fit.hurst, np.nan))
    fit.hurst[forest.nodes.error[forest.offsets[:-1]] == 0] = np.nan
    return fit
