"""A coupling between two series, as `trend_coupling` returns it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Floats
from ..support.optional import require
from ..support.results import LEVEL, Result, counted
from ..times.spelling import span_of, spell_seconds
from ..tree.internals import axis_of
from ..tree.piecewise_trend import PiecewiseTrend


@dataclass(frozen=True, eq=False, repr=False)
class CouplingResult(Result):
    """The outcome of `trend_coupling`. Pairs hold an entry for x and one for y.

    All describe the period that the series share, once y is moved back by ``lag``.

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
        is the strength, if a series is straight. With ``max_lag``, it is the share of
        surrogates whose largest ``lag_correlations`` is as large.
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
    lag : int or numpy.timedelta64
        By how much y follows x; negative if it leads. In rows, or a duration if
        ``max_lag`` was one.
    lags, lag_correlations : ndarray or None
        The lags that were searched, and the correlation of the trends' directions at
        each. None without ``max_lag``.

    See Also
    --------
    trend_coupling : Returns this.
    sklearn_mta.plot.plot_coupling : Draws it.

    Examples
    --------
    >>> import sklearn_mta as mta
    >>> pair = mta.datasets.make_coupled_pair(random_state=0)
    >>> result = mta.trend_coupling(pair.x, pair.y, random_state=0)
    >>> result.levels, result.pvalue
    ((16, 15), 0.01)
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
    lag: int | np.timedelta64 = 0
    lags: NDArray[Any] | None = None
    lag_correlations: Floats | None = None

    def to_pandas(self) -> Any:
        """Return the mismatch over time as a DataFrame."""
        columns = {"time": self.mismatch_times, "mismatch": self.mismatch}
        return require("pandas", "to_pandas").DataFrame(columns)

    def _summary_lines(self) -> list[str]:
        if np.isnan(self.pvalue):
            return ["One of the series is straight, so there is nothing to compare."]
        strength, how = self.strength, "turn at the same times"
        if self.lag_correlations is not None:
            strength = max(self.lag_correlations, key=abs)
        if self.lags is not None or self.measure == "slope_sign":
            how = "move together" if strength > 0 else "move in opposite directions"
        verdict = "There is evidence" if self.pvalue < LEVEL else "There is no evidence"
        axis, (a, b) = axis_of(self.cuts[0]), (cut.n_segments for cut in self.cuts)
        lines = [
            f"From {span_of(axis, self.cuts[0].n_samples)}: x and y are most "
            f"alike with {a} and {b} trends.",
            f"{verdict} that they {how} (p = {self.pvalue:.2g}).",
        ]
        if self.lag:
            lag = (
                counted(abs(self.lag), "step")
                if isinstance(self.lag, int)
                else spell_seconds(abs(self.lag) / np.timedelta64(1, "s"))
            )
            role = "follows" if np.sign(self.lag).astype(int) > 0 else "leads"
            lines.append(f"They agree best if y {role} x by {lag}.")
        return lines

    def __repr__(self) -> str:
        lag = "" if self.lags is None else f", lag={self.lag}"
        return (
            f"CouplingResult(measure={self.measure!r}, levels={self.levels}, "
            f"strength={self.strength:.3g}, pvalue={self.pvalue:.3g}{lag})"
        )
