"""The input of `detect_changes`: channels on one time axis, and their periods."""

import datetime
from typing import Any

import numpy as np

from ..series.durations import as_duration
from ..series.reading import read_values, timed_series
from ..series.time_axis import TimeAxis
from ..series.timing import check_time_is_last, timing_of
from ..series.values import as_array
from ..support.arrays import Floats
from ..support.optional import is_instance
from ..support.parameters import check_number
from ..support.warning import warn
from ..tree.internals import axis_of
from ..tree.trend_tree import TrendTree

_CALENDAR = (86_400.0, 7 * 86_400.0, 365.25 * 86_400.0)  # seconds


def read_channels(
    x: Any, t: Any, missing: str
) -> tuple[Floats, TimeAxis | None, list[str] | None]:
    """Return [channel, sample] in time order with NaN at gaps, the axis, and names.

    There are no names for a single series, whose results have no channel axis.
    """
    if isinstance(x, TrendTree):
        x, t = x.x, x.t if t is None and axis_of(x) else t
    if is_instance(x, "xarray", "DataArray"):
        check_time_is_last(x, "x")
    names, channels = None, [x]
    if is_instance(x, "pandas", "DataFrame") or is_instance(x, "polars", "DataFrame"):
        names = [str(name) for name in x.columns]
        channels = [x[name] for name in x.columns]
    elif (array := as_array(x, "x")).ndim == 2:
        if array.shape[0] > array.shape[1]:
            raise ValueError(
                f"x has shape {array.shape}: more channels than samples. Time must be "
                "the last axis; pass x.T."
            )
        names, channels = [f"ch{c}" for c in range(len(array))], list(x)
    if not channels:
        raise ValueError("x is empty: it has no channels. Pass at least one.")
    titles = (
        ["Series x"] if names is None else [f"Series x (channel {n})" for n in names]
    )
    rows = [read_values(*pair) for pair in zip(channels, titles, strict=True)]
    timing = timing_of(channels[0], t, "Series x")
    for row, title in zip(rows, titles, strict=True):
        timed_series(row, timing, missing, title)  # for its checks
    if timing.axis is not None:
        timing.axis.check("Series x", timing.advice)
    if timing.doubt:
        warn(timing.doubt)
    return np.array(rows)[:, :: -1 if timing.newest_first else 1], timing.axis, names


def likely_periods(axis: TimeAxis | None) -> list[float]:
    """Return a day, a week and a year in the axis' unit, if it is of the calendar."""
    if axis is None or axis.kind in ("number", "timedelta") or len(axis.stamps) < 2:
        return []
    return [seconds / _seconds_per_unit(axis) for seconds in _CALENDAR]


def wall_clock(axis: TimeAxis | None, times: Floats) -> Floats:
    """Return the time since the first sample, as the clocks of its zone show it."""
    if axis is None or axis.kind != "datetime" or not axis.detail:
        return times
    local = axis.labels().tz_localize(None)
    return np.asarray((local - local[0]).total_seconds())


def _seconds_per_unit(axis: TimeAxis) -> float:
    if axis.kind != "period":
        return 1.0
    ends = axis.take([0, -1])
    first, last = (period.start_time for period in ends.labels())
    return float((last.timestamp() - first.timestamp()) / ends.elapsed()[1])


def _one_period(
    period: Any, axis: TimeAxis | None, step_size: float, title: str
) -> float:
    kind = "number" if axis is None else axis.kind
    if not isinstance(period, str | datetime.timedelta | np.timedelta64):
        number = check_number("period", period, 0)
        return number * step_size if kind in ("datetime", "timedelta") else number
    if axis is None or kind == "number":
        raise ValueError(
            f"period={period!r} needs a series with dates, and {title} has none. Give "
            "a number instead."
        )
    duration = as_duration(period)
    if duration is None:
        raise ValueError(
            "period must be 'auto', None, a number of samples, or a duration such as "
            f"'7D' or '365.25D'; got {period!r}."
        )
    return float(duration / np.timedelta64(1, "s") / _seconds_per_unit(axis))


def read_periods(
    period: Any, axis: TimeAxis | None, times: Floats, title: str
) -> list[float] | None:
    """Return the periods asked for, in the axis' unit; None if they are to be found."""
    if isinstance(period, str) and period == "auto":
        return None
    if period is None:
        return []
    steps = np.diff(times) if len(times) > 1 else np.ones(1)
    usual = float(np.median(steps))
    if usual in steps:  # Months differ a little in length.
        usual = float(steps[abs(steps - usual) < 0.2 * usual].mean())
    periods = []
    for asked in period if isinstance(period, list | tuple) else [period]:
        periods.append(_one_period(asked, axis, usual, title))
        if not 1.9 * usual <= periods[-1] <= (times[-1] - times[0] + usual) / 1.9:
            raise ValueError(
                f"period={asked!r} must span two samples or more, and repeat at least "
                f"twice in the {len(times)} of {title}. Correct it, or pass "
                "period=None."
            )
    return periods
