"""The times of a series' samples: numbers, dates, durations or periods."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Floats
from ..support.optional import require

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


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
        per_second = np.uint64(PER_SECOND[np.datetime_data(self.stamps.dtype)[0]])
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

    def is_descending(self) -> bool:
        """Tell whether the times run from the last to the first."""
        stamps = self.stamps
        if len(stamps) < 2 or not stamps[0] > stamps[-1]:
            return False
        return bool(np.all(stamps[1:] <= stamps[:-1]))

    def check(self, name: str, advice: str = "") -> None:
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
                f"must be strictly increasing. {remedy}.{advice}"
            )
