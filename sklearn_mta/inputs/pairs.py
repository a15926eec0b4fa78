"""Two series on one clock, and the period that both cover."""

from typing import Any

import numpy as np

from ..series.series import Series
from ..support.arrays import Floats
from ..support.optional import is_instance
from ..support.warning import warn
from ..times.axis import TimeAxis
from ..times.text_dates import parsed_if_clear

_DATED = ("datetime", "period")


def with_parsed_dates(x: Any, y: Any, always: bool) -> tuple[Any, Any]:
    """Parse the text dates of two pandas Series, if they are needed to align them."""
    are_labelled = all(is_instance(own, "pandas", "Series") for own in (x, y))
    if not are_labelled or (x.index.equals(y.index) and not always):
        return x, y
    return x.set_axis(parsed_if_clear(x.index)), y.set_axis(parsed_if_clear(y.index))


def _as_dates(axis: TimeAxis, other: TimeAxis) -> TimeAxis:
    """Take periods by their starts, and beside dates without a zone, the local time."""
    if axis.kind == "period":
        return axis.local()
    if axis.detail and not (other.kind == "datetime" and other.detail):
        shift = axis.labels()[0].utcoffset()
        return TimeAxis(axis.stamps + np.timedelta64(shift), "datetime")
    return axis


def _step(axis: TimeAxis) -> float:
    return float(np.median(np.diff(axis.elapsed()))) if len(axis.stamps) > 1 else 0.0


def clocks_of(x: Series, y: Series) -> tuple[Floats, Floats, bool]:
    """Return both series' times on one clock, and whether that counts seconds.

    Dates and durations say when they are. So do numbers that overlap and have the same
    step. Any other two series are taken to cover the same period.
    """
    a, b = x.axis, y.axis
    if a is not None and b is not None:
        if a.kind in _DATED and b.kind in _DATED:
            a, b = _as_dates(a, b), _as_dates(b, a)
        if a.kind == b.kind != "number":
            offset = (b.stamps[0] - a.stamps[0]) / np.timedelta64(1, "s")
            return a.elapsed(), b.elapsed() + offset, True
        if a.kind == b.kind and np.any(a.stamps[[0, -1]] != b.stamps[[0, -1]]):
            overlap = a.stamps[0] < b.stamps[-1] and b.stamps[0] < a.stamps[-1]
            if overlap and np.isclose(_step(a), _step(b), atol=0):
                offset = float(b.stamps[0]) - float(a.stamps[0])
                return a.elapsed(), b.elapsed() + offset, False
            warn(
                "x and y have numbers as times, with other ranges and steps, so they "
                "are taken to cover the same period. To compare them over the period "
                "that they share, give dates; to confirm, pass .to_numpy()."
            )
    s, t = x.elapsed(), y.elapsed()
    return s / (s[-1] or 1.0), t / (t[-1] or 1.0), False


def shared_period(s: Floats, t: Floats) -> tuple[slice, slice] | None:
    """Return the samples of each clock in the period that both cover, if there is one.

    The period ends on samples of the sparser series, and the other takes its nearest.
    """
    start, stop = max(s[0], t[0]), min(s[-1], t[-1])
    slack = 1e-9 * abs(stop - start)
    inside = [own[(own >= start - slack) & (own <= stop + slack)] for own in (s, t)]
    if min(map(len, inside)) == 0:
        return None
    start, stop = max(own[0] for own in inside), min(own[-1] for own in inside)
    first, second = (
        slice(np.abs(own - start).argmin(), np.abs(own - stop).argmin() + 1)
        for own in (s, t)
    )
    return (first, second) if start < stop else None


def part_of(series: Series, samples: slice) -> Series:
    """Return some samples of a series, at their own times."""
    return Series(series.values[samples], series.explicit_axis().take(samples))
