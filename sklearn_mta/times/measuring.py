"""Placing any times, such as those of a forecast, on a series' own axis."""

from typing import Any

import numpy as np

from ..support.arrays import Floats
from ..support.optional import require
from .axis import TimeAxis
from .parsing import read_time_axis

_SAMPLES = TimeAxis(np.zeros(1, np.int64))
_NOUNS = {
    "number": "numbers",
    "datetime": "dates",
    "timedelta": "durations",
    "period": "periods",
}


def _comparable(given: TimeAxis, axis: TimeAxis) -> TimeAxis:
    """Return times in the axis' own kind, if they have a meaning there."""
    if given.kind == "datetime" and axis.kind == "period":
        dates = require("pandas", "A time axis of periods").DatetimeIndex(
            given.labels()
        )
        return read_time_axis(dates.tz_localize(None).to_period(axis.detail), "t")
    if given.kind != axis.kind or (
        axis.kind == "period" and given.detail != axis.detail
    ):
        expected = "sample positions" if axis is _SAMPLES else _NOUNS[axis.kind]
        raise ValueError(
            f"t holds {_NOUNS[given.kind]} {given.detail}".rstrip()
            + f", but the series' times are {expected} {axis.detail}".rstrip()
            + ". Pass times of that kind."
        )
    if bool(given.detail) != bool(axis.detail):
        raise ValueError(
            "Only one of t and the series has a time zone. Give t the series' with "
            f"tz_localize({axis.detail or None!r})."
        )
    return given


def _since(given: TimeAxis, origin: TimeAxis) -> Floats:
    """Subtract the first time; whole units go apart from fractions, to lose none."""
    if "f" in (given.stamps.dtype.kind, origin.stamps.dtype.kind):
        return given.stamps.astype(np.float64) - float(origin.stamps[0])
    parts = [
        np.divmod(stamps.view(np.int64), axis.ticks_per_unit)
        for axis, stamps in ((given, given.stamps), (origin, origin.stamps[:1]))
    ]
    (units, ticks), (first_unit, first_ticks) = parts
    if given.ticks_per_unit == origin.ticks_per_unit:  # As `elapsed` does, to the bit.
        borrowed, ticks = np.divmod(ticks - first_ticks, given.ticks_per_unit)
        return np.asarray(units - first_unit + borrowed + ticks / given.ticks_per_unit)
    fractions = ticks / given.ticks_per_unit - first_ticks / origin.ticks_per_unit
    return np.asarray(units - first_unit + fractions)


def elapsed_at(t: Any, axis: TimeAxis | None) -> Any:
    """Return the time since a series' first sample, for one time or for several."""
    is_single = np.ndim(t) == 0
    axis = axis or _SAMPLES
    given = read_time_axis([t] if is_single else t, "the prediction", axis.kind)
    if len(given.stamps) == 0:
        return np.empty(0)
    given.check_present("t")
    elapsed = _since(_comparable(given, axis), axis)
    return elapsed[0] if is_single else elapsed
