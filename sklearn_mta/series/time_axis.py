"""The times of a series' samples: numbers, dates, durations or periods."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Floats
from ..support.optional import is_instance, require
from .values import as_array, as_floats

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Times as given, in a form that needs neither pandas nor pickle."""

    stamps: NDArray[Any]  # UTC for dates with a zone; ordinals for periods
    kind: str = "number"  # or "datetime", "timedelta", "period"
    detail: str = ""  # the time zone, or the period's frequency

    @property
    def unit(self) -> str:
        """Name the unit of `elapsed`, which is the unit that slopes are per."""
        if self.kind == "period":
            return f"period ({self.detail})"
        return "unit of t" if self.kind == "number" else "second"

    def take(self, where: Any) -> "TimeAxis":
        """Return the axis of some of the samples."""
        return replace(self, stamps=self.stamps[where])

    def elapsed(self) -> Floats:
        """Return the time since the first sample; integers are subtracted exactly."""
        if self.stamps.dtype.kind == "f":
            with np.errstate(over="ignore"):
                return self.stamps - self.stamps[0]
        ticks = self.stamps.view(np.uint64)
        ticks = ticks - ticks[0]
        if self.stamps.dtype.kind in "iu":
            return ticks.astype(np.float64)
        per_second = np.uint64(_PER_SECOND[np.datetime_data(self.stamps.dtype)[0]])
        return ticks // per_second + ticks % per_second / per_second

    def labels(self) -> Any:
        """Return the times as users know them; zones and periods need pandas."""
        if not self.detail:
            return self.stamps
        pd = require("pandas", "A time axis with periods or a time zone")
        if self.kind == "period":
            dtype = pd.PeriodDtype(self.detail)
            return pd.PeriodIndex(pd.arrays.PeriodArray(self.stamps, dtype=dtype))
        return pd.DatetimeIndex(self.stamps).tz_localize("UTC").tz_convert(self.detail)

    def check(self, name: str) -> None:
        """Refuse times that are missing, repeated or out of order."""
        stamps = self.stamps
        absent = ~np.isfinite(stamps)
        if self.kind == "period":
            absent = stamps == np.iinfo(np.int64).min
        if absent.any():
            raise ValueError(
                f"{name} has a missing or infinite time at position {absent.argmax()}. "
                "Drop that sample or give it a time."
            )
        wrong = stamps[1:] <= stamps[:-1]
        if wrong.any():
            at = int(wrong.argmax()) + 1
            fault, remedy = ("unsorted times", "Sort the samples by time")
            if stamps[at] == stamps[at - 1]:
                fault, remedy = ("a repeated time", "Average or drop the duplicates")
            raise ValueError(
                f"{name} has {fault} at position {at} ({self.labels()[at]}); times "
                f"must be strictly increasing. {remedy}."
            )


def _zone_name(zone: Any) -> str:
    """Return a name from which pandas finds the zone again."""
    for attribute in ("key", "zone"):  # zoneinfo, pytz
        if getattr(zone, attribute, None):
            return str(getattr(zone, attribute))
    if hasattr(zone, "_filename"):  # dateutil
        return "dateutil/" + str(zone._filename).rpartition("zoneinfo/")[2]
    offset = zone.utcoffset(None)
    if not offset:
        return "UTC"
    hours, minutes = divmod(abs(int(offset.total_seconds())) // 60, 60)
    return f"{'-' if offset.days < 0 else '+'}{hours:02}:{minutes:02}"


def _from_array(stamps: NDArray[Any], name: str, zone: str = "") -> TimeAxis:
    kind = stamps.dtype.kind
    if kind in "Mm":
        unit = np.datetime_data(stamps.dtype)[0]
        if unit not in _PER_SECOND:
            unit = "ns" if unit in ("ps", "fs", "as") else "s"
        stamps = stamps.astype(f"{kind}8[{unit}]")
        return TimeAxis(stamps, "datetime" if kind == "M" else "timedelta", zone)
    if kind in "iu" and not np.ma.is_masked(stamps):
        return TimeAxis(np.array(stamps, f"{kind}8"))
    return TimeAxis(as_floats(stamps, f"The time axis of {name}").copy())


def _from_index(index: Any, name: str) -> TimeAxis:
    pd = require("pandas", "A time axis of date objects")
    index = pd.Index(index, dtype=getattr(index, "dtype", None))
    if index.dtype.kind == "M" or index.inferred_type in ("date", "datetime"):
        mixed = index.dtype == object and getattr(index[0], "tzinfo", None) is not None
        index = pd.DatetimeIndex(pd.to_datetime(index, utc=True) if mixed else index)
        if index.tz is not None:
            utc = index.tz_convert(None).to_numpy()
            return _from_array(utc, name, _zone_name(index.tz))
    elif index.dtype.kind == "m" or index.inferred_type == "timedelta":
        index = pd.TimedeltaIndex(index)
    elif isinstance(index, pd.PeriodIndex):
        return TimeAxis(index.asi8.copy(), "period", index.freqstr)
    elif index.dtype.kind in "iu" and not index.hasnans:
        return _from_array(index.to_numpy(f"{index.dtype.kind}8"), name)
    return _from_array(index.to_numpy(), name)


def read_time_axis(t: Any, name: str) -> TimeAxis:
    """Read times from an array, a list, or a pandas or polars object."""
    if is_instance(t, "pandas", "Index", "Series"):
        return _from_index(t, name)
    stamps = as_array(t, f"The time axis of {name}")
    if stamps.ndim != 1:
        raise ValueError(
            f"The time axis of {name} must be 1D, one time per sample; "
            f"got shape {stamps.shape}."
        )
    if stamps.dtype == object and len(stamps) and _is_calendar(stamps[0]):
        return _from_index(list(stamps), name)
    zone = getattr(getattr(t, "dtype", None), "time_zone", None)  # polars
    return _from_array(stamps, name, zone or "")


def _is_calendar(stamp: Any) -> bool:
    return is_instance(stamp, "datetime", "date", "timedelta") or is_instance(
        stamp, "pandas", "Period"
    )


def axis_of_index(index: Any, name: str) -> TimeAxis | None:
    """Return a pandas index as a time axis, or None if it only labels the samples."""
    if is_instance(index, "pandas", "MultiIndex"):
        raise ValueError(
            f"{name} has a MultiIndex, so it may hold several series. Split it with "
            "sklearn_mta.from_long, or keep only the time level."
        )
    if is_instance(index, "pandas", "RangeIndex") and (index.start, index.step) == (
        0,
        1,
    ):
        return None
    numeric = index.dtype == object and index.inferred_type in (
        "integer",
        "floating",
        "mixed-integer-float",
    )
    if (
        index.dtype.kind in "iufMm"
        or numeric
        or (len(index) and _is_calendar(index[0]))
    ):
        return _from_index(index, name)
    return None
