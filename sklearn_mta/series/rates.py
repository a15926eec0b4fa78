"""Rates in the units that people use, such as per year, and trends in words."""

from typing import Any, NamedTuple

import numpy as np

from ..support.results import spell_number
from .durations import as_duration
from .time_axis import TimeAxis

_DAY = 86_400.0
SECONDS = {
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": _DAY,
    "week": 7 * _DAY,
    "month": 365.25 / 12 * _DAY,
    "quarter": 365.25 / 4 * _DAY,
    "year": 365.25 * _DAY,
}
_NATURAL = ("year", "month", "day", "hour", "minute", "second")
_FEWEST_UNITS = 3  # of its natural unit, that a series spans


class Rate(NamedTuple):
    """What rates are to be per, and how many of a series' own time units that holds."""

    unit: str
    factor: float

    @property
    def phrase(self) -> str:
        """The words that follow a number, such as "a year"."""
        article = "an" if self.unit == "hour" else "a"
        return f"{article if self.unit in SECONDS else 'per'} {self.unit}"


def seconds_per_unit(axis: TimeAxis | None, calendar: TimeAxis | None = None) -> float:
    """Return the seconds in a series' own unit of time; NaN if it has no dates."""
    if calendar is not None and len(calendar.stamps) > 1:
        n_steps = len(calendar.stamps) - 1 if axis is None else axis.elapsed()[-1]
        return float(calendar.elapsed()[-1] / n_steps)
    if axis is None or axis.kind == "number":
        return SECONDS.get(axis.name, np.nan) if axis else np.nan
    if axis.kind != "period":
        return 1.0
    # Months and business days vary in length, and count as their mean.
    first = axis.take([0]).labels()[0]
    seconds = ((first + 1).start_time - first.start_time).total_seconds()
    months = (
        round(seconds / SECONDS["month"])
        if axis.detail.lstrip("0123456789")[0] in "MQYA"
        else 0
    )
    return months * SECONDS["month"] or (
        1.4 * _DAY if axis.detail == "B" else float(seconds)
    )


def rate_of(per: Any, axis: TimeAxis | None, calendar: TimeAxis | None = None) -> Rate:
    """Check ``per``; None is the series' own unit, and "auto" a natural one."""
    seconds = seconds_per_unit(axis, calendar)
    is_auto = isinstance(per, str) and per == "auto"
    own = Rate("sample" if axis is None else axis.unit, 1.0)
    if (
        per is None
        or (isinstance(per, str) and per == own.unit)
        or (is_auto and np.isnan(seconds))
    ):
        return own
    if is_auto:
        dated: Any = calendar or axis
        span = dated.elapsed()[-1] * (1.0 if calendar else seconds)
        per = next(
            (u for u in _NATURAL if span >= _FEWEST_UNITS * SECONDS[u]), "second"
        )
    duration, is_name = as_duration(per), isinstance(per, str) and per in SECONDS
    if duration is None and not is_name:
        raise ValueError(
            f"per must be None, 'auto', one of {list(SECONDS)}, or a duration such as "
            f"'10D'; got {per!r}."
        )
    if np.isnan(seconds):
        raise ValueError(
            f"per={per!r} needs a series with dates, and this one's slopes are per "
            f"{own.unit}. Leave per out, or give the series a DatetimeIndex."
        )
    length = SECONDS[per] if duration is None else duration / np.timedelta64(1, "s")
    return Rate(str(per), float(length / seconds))


def spell_length(
    length: float, axis: TimeAxis | None, calendar: TimeAxis | None = None
) -> str:
    """Spell a length of time that is given in a series' own unit: "7 days"."""
    seconds = length * seconds_per_unit(axis, calendar)
    if np.isnan(seconds):
        return f"{length:.3g} {'samples' if axis is None else 'units of t'}"
    return spell_seconds(seconds)


def spell_seconds(seconds: float) -> str:
    """Spell a length of time in the largest unit that it fills."""
    unit = next((u for u in _NATURAL if seconds > 0.99 * SECONDS[u]), "second")
    count = (
        f"{seconds / SECONDS[unit]:.2g}"
        if seconds < 100 * SECONDS[unit]
        else f"{seconds / SECONDS[unit]:,.0f}"
    )
    return f"{count} {unit}{'s' * (count != '1')}"


def spell_trend(slope: float, rate: Rate, interval: Any = None) -> str:
    """Spell a slope, as in "rose by 23,000 a year (16,000 to 30,000)"."""
    sign = -1 if slope < 0 else 1
    verb, size = "fell" if slope < 0 else "rose", abs(slope) * rate.factor
    if interval is None:
        return f"{verb} by {spell_number(size)} {rate.phrase}" if slope else "was level"
    low, high = sorted(sign * rate.factor * np.asarray(interval))
    error = (high - low) / 2
    if low <= 0:
        low, high = (spell_number(own * rate.factor) for own in interval)
        return f"was about level ({low} to {high} {rate.phrase})"
    middle, low, high = (spell_number(own, error) for own in (size, low, high))
    return f"{verb} by {middle} {rate.phrase} ({low} to {high})"
