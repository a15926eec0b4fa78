"""The changes of a series, as `detect_changes` returns them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..series.other_times import elapsed_at
from ..series.time_axis import TimeAxis
from ..support.arrays import Floats, Ints
from ..support.optional import require
from ..support.parameters import check_option

KIND_NAMES = np.array(["kink", "jump", "both"])


@dataclass(frozen=True, eq=False, repr=False)
class TrendChanges:
    """Where a trend changes, with the lines between and how sure both are.

    Indices count the input's samples in time order, gaps included. With several
    channels, the arrays marked * have a first axis for them.

    Attributes
    ----------
    indices : ndarray of shape (n_changes,)
        The first sample of each new segment; for a kink, its corner.
    kinds : ndarray of str
        "kink" (of slope), "jump" (of level) or "both".
    strengths : ndarray
        The root of the deviance that each change removes. It reads like a z-score,
        but the search finds about 3 in mere noise.
    index_intervals : ndarray of shape (n_changes, 2)
        The first and last sample at which each change may be.
    slopes : ndarray of shape (n_changes + 1,) *
        Per `time_unit`. A jump leaves the slope as it is.
    slope_intervals : ndarray of shape (n_changes + 1, 2) *
        They allow for autocorrelation, and for not knowing where the kinks are.
    confidence : float
        The level of the intervals.
    x, values, seasonal : ndarray of shape (n_timepoints,) *
        The series, its trend, and its seasons.
    periods : tuple of float
        The seasons' periods, in `time_unit`.
    memory : float *
        The correlation of the noise from one sample to the next.
    channel_names : list of str, or None for a single series
    """

    indices: Ints
    kinds: NDArray[np.str_]
    strengths: Floats
    index_intervals: Ints
    slopes: Floats
    slope_intervals: Floats
    confidence: float
    x: Floats
    values: Floats
    seasonal: Floats
    periods: tuple[float, ...]
    memory: Any
    channel_names: list[str] | None
    _times: tuple[Any, ...] | None  # a TimeAxis, as plain fields for pickles

    @property
    def n_changes(self) -> int:
        """Number of changes."""
        return len(self.indices)

    @property
    def t(self) -> Any:
        """The samples' times: numbers, NumPy times, or a pandas index."""
        axis = axis_of_changes(self)
        return np.arange(self.x.shape[-1]) if axis is None else axis.labels()

    @property
    def times(self) -> Any:
        """The time of each change."""
        return self.t[self.indices]

    @property
    def time_unit(self) -> str:
        """What a slope is per: a sample, a unit of t, a second or a period."""
        axis = axis_of_changes(self)
        return "sample" if axis is None else axis.unit

    def _on_line(self, segments: Any, elapsed: Any) -> Any:
        starts = np.append(0, self.indices)[segments]
        since = elapsed - elapsed_at(self.t[starts], axis_of_changes(self))
        return self.values[..., starts] + self.slopes[..., segments] * since

    def predict(self, t: Any) -> Any:
        """Return the trend, without seasons, at any times; the end lines go on.

        Parameters
        ----------
        t : time, or array-like of times
            Of the series' own kind, as in `PiecewiseTrend.predict`.
        """
        axis = axis_of_changes(self)
        elapsed = elapsed_at(t, axis)
        return self._on_line(
            np.searchsorted(elapsed_at(self.times, axis), elapsed, "right"), elapsed
        )

    def _per_channel(self, **columns: Floats) -> dict[str, Floats]:
        if self.channel_names is None:
            return columns
        return {
            f"{channel}_{name}": column[c]
            for c, channel in enumerate(self.channel_names)
            for name, column in columns.items()
        }

    def _changes(self) -> dict[str, Any]:
        low, high = self.index_intervals.T
        table = {"index": self.indices, "index_low": low, "index_high": high}
        if self._times is not None:
            table.update(time=self.times, time_low=self.t[low], time_high=self.t[high])
        elapsed = elapsed_at(self.times, axis_of_changes(self))
        steps = self.values[..., self.indices] - self._on_line(
            np.arange(self.n_changes), elapsed
        )
        table.update(kind=self.kinds, strength=self.strengths)
        return table | self._per_channel(
            jump=np.where(self.kinds == "kink", 0.0, steps),
            slope_before=self.slopes[..., :-1],
            slope_after=self.slopes[..., 1:],
        )

    def _segments(self) -> dict[str, Any]:
        start = np.append(0, self.indices)
        stop = np.append(self.indices, self.x.shape[-1]) - 1
        table = {"start": start, "stop": stop}
        if self._times is not None:
            table.update(start_time=self.t[start], stop_time=self.t[stop])
        return table | self._per_channel(
            slope=self.slopes,
            slope_low=self.slope_intervals[..., 0],
            slope_high=self.slope_intervals[..., 1],
        )

    def to_pandas(self, rows: str = "changes") -> Any:
        """Return a DataFrame with one row per change, or per segment.

        Parameters
        ----------
        rows : {"changes", "segments"}, default="changes"
            The segments' table has the slopes' intervals.
        """
        check_option("rows", rows, ("changes", "segments"))
        table = self._changes() if rows == "changes" else self._segments()
        frame = require("pandas", "to_pandas").DataFrame(table)
        frame["slope_unit"] = frame.attrs["slope_unit"] = f"per {self.time_unit}"
        return frame.rename_axis(rows[:-1])

    def __repr__(self) -> str:
        shown = [
            f"{k} at {i}" for k, i in zip(self.kinds[:5], self.indices[:5], strict=True)
        ]
        if self.n_changes > len(shown):
            shown.append(f"and {self.n_changes - len(shown)} more")
        return f"TrendChanges({', '.join(shown) or 'none'})"


def axis_of_changes(changes: TrendChanges) -> TimeAxis | None:
    """Return the time axis of a result; None if it counts samples."""
    return None if changes._times is None else TimeAxis(*changes._times)
