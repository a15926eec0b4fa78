"""The changes of a series, as `detect_changes` returns them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Bools, Floats, Ints
from ..support.optional import require
from ..support.parameters import check_option
from ..support.results import Result, counted, spell_number
from ..times.axis import TimeAxis
from ..times.measuring import elapsed_at
from ..times.rates import rate_of
from ..times.spelling import moments_of, span_of, spell_length, spell_trend
from .transforms import Transform

KIND_NAMES = np.array(["kink", "jump", "both"])


@dataclass(frozen=True, eq=False, repr=False)
class TrendChanges(Result):
    """Where a trend changes, with the lines between and how sure both are.

    Indices count the input's samples in time order, gaps included. With several
    channels, the arrays marked * have a first axis for them.

    Attributes
    ----------
    indices : ndarray of shape (n_changes,)
        The first sample of each new segment; for a kink, its corner.
    kinds : ndarray of str
        "kink" (of slope), "jump" (of level) or "both".
    certain : ndarray of bool
        False for a change that a random walk could have made. It describes the
        series, but is no evidence that anything happened there.
    strengths : ndarray
        The root of the deviance that each change removes. It reads like a z-score,
        but the search finds about 3 in mere noise.
    index_intervals : ndarray of shape (n_changes, 2)
        The first and last sample at which each change may be.
    slopes : ndarray of shape (n_changes + 1,) *
        In the data's units per `time_unit`. A jump leaves the slope as it is; under a
        transform it leaves the transformed one, and these are the segments' means.
    slope_intervals : ndarray of shape (n_changes + 1, 2) *
        They allow for autocorrelation, and for not knowing where the kinks are.
    confidence : float
        The level of the intervals.
    x, values, seasonal : ndarray of shape (n_timepoints,) *
        The series, its trend, and its seasons, all in the data's units. The sum of
        the last two is the fit.
    transform : {None, "sqrt", "log"}
        The scale on which the trend is made of straight lines.
    outliers : ndarray of int
        The samples that were left out of the fit, in any channel.
    periods : tuple of float
        The seasons' periods, in `time_unit`.
    memory : float *
        The correlation of the noise from one sample to the next.
    channel_names : list of str, or None for a single series

    See Also
    --------
    detect_changes : Returns this.
    sklearn_mta.plot.plot_changes : Draws it.

    Examples
    --------
    >>> import sklearn_mta as mta
    >>> changes = mta.detect_changes([3] * 30 + [8] * 20)
    >>> changes.to_pandas()[["index", "kind", "jump"]]
            index  kind  jump
    change
    0          30  jump   5.0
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
    transform: str | None = None
    certain: Bools = None  # type: ignore[assignment]
    outliers: Ints = None  # type: ignore[assignment]
    # Under a transform, with an axis for the channels: the transformed lines' first
    # values, slopes, and their two bounds; and the transform's unit and offset.
    _curves: tuple[Floats, ...] | None = None
    # Dates that label even steps, as an index of text does.
    _dates: NDArray[Any] | None = None

    def __post_init__(self) -> None:
        # Release a27a841 meant all its changes as certain, and kept no outliers.
        if self.certain is None:
            vars(self)["certain"] = np.ones(self.n_changes, bool)
        if self.outliers is None:
            vars(self)["outliers"] = np.empty(0, np.int64)

    def __setstate__(self, state: dict[str, Any]) -> None:
        TrendChanges.__init__(self, **state)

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
        if self._curves is None:
            return self.values[..., starts] + self.slopes[..., segments] * since
        levels, rates, _, _, unit, offset = self._curves
        lines = (levels[:, segments] + rates[:, segments] * since).reshape(
            len(unit), -1
        )
        values = Transform(self.transform, unit, offset).invert(lines)
        return values.reshape(self.x.shape[:-1] + np.shape(segments))[()]

    def _growth(self) -> tuple[Floats, ...]:
        """Return the log's slopes, and their low and high bounds."""
        assert self._curves is not None
        return tuple(part.reshape(self.slopes.shape) for part in self._curves[1:4])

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

    def _clocks(self) -> tuple[TimeAxis | None, TimeAxis | None]:
        """Return the time axis, and any dates that label it."""
        return axis_of_changes(self), None if self._dates is None else TimeAxis(
            self._dates, "datetime"
        )

    def _changes(self, factor: float) -> dict[str, Any]:
        low, high = self.index_intervals.T
        table = {"index": self.indices, "index_low": low, "index_high": high}
        if self._times is not None:
            table.update(time=self.times, time_low=self.t[low], time_high=self.t[high])
        table.update(kind=self.kinds, strength=self.strengths)
        table |= self._per_channel(
            jump=jumps_of(self),
            slope_before=factor * self.slopes[..., :-1],
            slope_after=factor * self.slopes[..., 1:],
        )
        table.update(certain=self.certain)
        if self.transform == "log":
            rates = factor * self._growth()[0]
            table |= self._per_channel(
                growth_before=rates[..., :-1], growth_after=rates[..., 1:]
            )
        return table

    def _segments(self, factor: float) -> dict[str, Any]:
        start = np.append(0, self.indices)
        stop = np.append(self.indices, self.x.shape[-1]) - 1
        table = {"start": start, "stop": stop}
        if self._times is not None:
            table.update(start_time=self.t[start], stop_time=self.t[stop])
        table |= self._per_channel(
            slope=factor * self.slopes,
            slope_low=factor * self.slope_intervals[..., 0],
            slope_high=factor * self.slope_intervals[..., 1],
        )
        if self.transform == "log":
            rates, low, high = (factor * own for own in self._growth())
            table |= self._per_channel(growth=rates, growth_low=low, growth_high=high)
        return table

    def to_pandas(self, rows: str = "changes", *, per: Any = None) -> Any:
        """Return a DataFrame with one row per change, or per segment.

        Parameters
        ----------
        rows : {"changes", "segments"}, default="changes"
            The segments' table has the slopes' intervals. Under "log" both tables also
            have rates of ``growth``: the slopes of the log, so that 0.01 is about 1%
            per unit of time.
        per : str or timedelta, optional
            What slopes are per, if the series has dates: "second" to "year", a duration
            such as "10D", or "auto" for one that suits its span. By default,
            `time_unit`.
        """
        check_option("rows", rows, ("changes", "segments"))
        unit, factor = rate_of(per, *self._clocks())
        table = self._changes(factor) if rows == "changes" else self._segments(factor)
        frame = require("pandas", "to_pandas").DataFrame(table)
        frame["slope_unit"] = frame.attrs["slope_unit"] = f"per {unit}"
        return frame.rename_axis(rows[:-1])

    def _shown_table(self) -> Any:
        return self.to_pandas(per="auto")

    def _summary_lines(self) -> list[str]:
        clocks, axis = self._clocks(), self._clocks()[1] or axis_of_changes(self)
        lines = [
            f"From {span_of(axis, self.x.shape[-1])}: "
            f"{counted(self.n_changes, 'change')}. "
            f"Ranges are {100 * self.confidence:.3g}% intervals."
        ]
        for channel, name in enumerate(self.channel_names or ["it"]):
            lines += self._story(channel, name, axis)
        lines += [
            f"It has a season of {spell_length(p, *clocks)}." for p in self.periods
        ]
        if len(self.outliers):
            lines.append(
                f"The fit leaves out {counted(len(self.outliers), 'outlier')}."
            )
        return lines

    def _story(self, channel: int, name: str, axis: TimeAxis | None) -> list[str]:
        """Tell one channel's trends and changes, in time order."""
        rate = rate_of("auto", *self._clocks())
        own = ... if self.channel_names is None else channel
        starts, jumps = moments_of(axis, [0, *self.indices]), jumps_of(self)[own]
        lows, highs = (moments_of(axis, side) for side in self.index_intervals.T)
        lines = []
        for j, start in enumerate(starts):
            if j:
                events = []
                if self.kinds[j - 1] != "kink":
                    way = "down" if jumps[j - 1] < 0 else "up"
                    events.append(f"jumped {way} by {spell_number(abs(jumps[j - 1]))}")
                if self.kinds[j - 1] != "jump":
                    events.append("changed its slope")
                when = f" ({lows[j - 1]} to {highs[j - 1]})" * (
                    lows[j - 1] != highs[j - 1]
                )
                doubt = "" if self.certain[j - 1] else ", perhaps by chance"
                lines.append(f"At {start}{when} {name} {' and '.join(events)}{doubt}.")
            trend = spell_trend(self.slopes[own][j], rate, self.slope_intervals[own][j])
            if self.transform == "log" and self.slopes[own][j]:
                growth = np.expm1(min(self._growth()[0][own][j] * rate.factor, 99))
                trend += f"; that is {spell_number(100 * growth)}% {rate.phrase}"
            lines.append(f"From {start} {name} {trend}.")
        return lines

    def __repr__(self) -> str:
        axis, calendar = self._clocks()
        first = self.indices[:5]
        places = moments_of(calendar or axis, first) if calendar or axis else first
        shown = [
            f"{kind} at {place}{'' if certain else '?'}"
            for kind, place, certain in zip(
                self.kinds, places, self.certain, strict=False
            )
        ]
        if self.n_changes > len(shown):
            shown.append(f"and {self.n_changes - len(shown)} more")
        return f"TrendChanges({', '.join(shown) or 'none'})"


def axis_of_changes(changes: TrendChanges) -> TimeAxis | None:
    """Return the time axis of a result; None if it counts samples."""
    return None if changes._times is None else TimeAxis(*changes._times)


def jumps_of(changes: TrendChanges) -> Floats:
    """Return how far the trend steps from its old line at each change; 0 at a kink."""
    elapsed = elapsed_at(changes.times, axis_of_changes(changes))
    old = changes._on_line(np.arange(changes.n_changes), elapsed)
    return np.where(
        changes.kinds == "kink", 0.0, changes.values[..., changes.indices] - old
    )


def effects_of(changes: TrendChanges) -> Floats:
    """Return how far each change takes the trend, in the channel where that is most.

    That is the jump, or with the change of slope over the new segment if that is more.
    """
    ends = np.append(changes.indices, changes.x.shape[-1] - 1)
    durations = np.diff(elapsed_at(changes.t[ends], axis_of_changes(changes)))
    jumps = jumps_of(changes)
    drifts = np.diff(changes.slopes) * durations * (changes.kinds != "jump")
    return np.asarray(
        np.atleast_2d(np.maximum(abs(jumps), abs(jumps + drifts))).max(axis=0)
    )
