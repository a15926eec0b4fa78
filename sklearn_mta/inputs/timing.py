"""What the labels of a series say of its times: the axis, its direction, and doubts."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..support.optional import is_instance
from ..times.axis import TimeAxis
from ..times.parsing import holds_dates, is_calendar, read_time_axis
from ..times.rates import SECONDS
from ..times.text_dates import ambiguity, looks_like_date, months_of, readings_of

# Labels with these names are times, even if they are plain numbers.
_TIME_NAME = re.compile(
    "t|timestamp|datetime|(lead_?)?time|(date|year|quarter|month|week|day|hour)s?",
    re.IGNORECASE,
)
# Integers from here on are clock readings: no frame has that many rows.
_NO_ROW_NUMBER = 10**8
_CLOCK_CHANGE = np.timedelta64(1, "h")

_STEPS_PER_CLOCK_CHANGE = 50  # at least
_MONTH_RATIO = 1.15  # of the longest month to the shortest, with room for rounding
_ROW_LABEL_ADVICE = (
    " If the labels are not times, as after filtering or sort_values, pass .to_numpy() "
    "for even steps, or give the times: as the index, or as t= in decompose."
)


class Timing(NamedTuple):
    """When a series was sampled; the default is even steps in the order given."""

    axis: TimeAxis | None = None  # in time order
    newest_first: bool = False  # whether the values must be reversed to match it
    doubt: str = ""  # a warning to give
    advice: str = ""  # what to add if the axis is refused
    calendar: TimeAxis | None = None  # the dates that label even steps, for seasons


def is_time_name(name: Any) -> bool:
    """Tell whether a dimension or an index is called something like "time"."""
    return isinstance(name, str) and bool(_TIME_NAME.fullmatch(name))


def named_axis(axis: TimeAxis, label: Any) -> TimeAxis:
    """Let numbers remember what their index is called, such as "year"."""
    if axis.kind != "number" or not isinstance(label, str):
        return axis
    unit = label.lower().removesuffix("s")
    return replace(axis, name=unit if unit in SECONDS else label)


def _in_time_order(axis: TimeAxis, label: Any, advice: str = "") -> Timing:
    """Reverse times that run backwards; numbers only if they are named as times."""
    axis = named_axis(axis, label)
    if (axis.kind != "number" or is_time_name(label)) and axis.is_descending():
        forwards = axis.take(slice(None, None, -1))
        return Timing(forwards, newest_first=True, advice=advice)
    return Timing(axis, advice=advice)


def _is_even(dates: Any) -> bool:
    """Tell whether ordered dates are a fixed time or number of months apart."""
    steps = np.abs(np.diff(dates.values))
    months = np.diff(dates.year * 12 + dates.month)
    if len(steps) == 0 or steps.min() == steps.max():
        return True
    return bool(np.ptp(months) == 0 and steps.max() / _MONTH_RATIO <= steps.min())


def _direction(dates: Any) -> int:
    """Return 1 or -1 for dates in order, but for a change of clocks, and else 0."""
    steps = np.diff(dates.values)
    sign = -1 if dates[-1] < dates[0] else 1
    against = sign * steps[sign * steps < np.timedelta64(0, "s")]
    are_rare = _STEPS_PER_CLOCK_CHANGE * len(against) <= len(steps)
    return sign if are_rare and np.all(against >= -_CLOCK_CHANGE) else 0


def _labelled(dates: Any, direction: int, doubt: str = "") -> Timing:
    """Return even steps that carry dates, if those are known and in order."""
    is_known = dates is not None and direction != 0
    calendar = TimeAxis(dates.values[::direction], "datetime") if is_known else None
    return Timing(newest_first=direction == -1, doubt=doubt, calendar=calendar)


def _of_text_dates(index: Any, name: str) -> Timing:
    """Take text dates as labels of even steps, but heed their order."""
    remedy = "Convert the index with pandas.to_datetime to use the dates as times"
    readings = {way: d for way, d in readings_of(index).items() if not d.hasnans}
    if not readings:
        return Timing(
            doubt=f"{name} has labels of which only some are dates, so its samples "
            f"count as even steps in the order given. {remedy}, or pass .to_numpy()."
        )
    ordered = {way: dates for way, dates in readings.items() if _direction(dates)}
    if not ordered:
        raise ValueError(
            f"{name} has unsorted dates, as text. {remedy}, and call sort_index; or "
            "pass .to_numpy() to keep this order."
        )
    directions = {_direction(dates) for dates in ordered.values()}
    if len(directions) > 1:
        raise ambiguity(index, ordered, name)
    doubt = ""
    even = [dates for dates in ordered.values() if _is_even(dates)]
    if not even:
        doubt = (
            f"{name} has uneven dates, but as text, so its samples count as even "
            f"steps. {remedy}, or pass .to_numpy() to confirm even steps."
        )
    # Of several readings, as of a few first days of months, only an even one is sure.
    sure = even if len(ordered) > 1 else list(ordered.values())
    return _labelled(sure[0] if len(sure) == 1 else None, directions.pop(), doubt)


def _may_be_row_labels(index: Any) -> bool:
    """Tell whether an index looks like what filtering leaves of a frame's default."""
    if index.name is not None or index.dtype.kind not in "iu" or index.hasnans:
        return False
    first, last = int(index[0]), int(index[-1])
    return first >= 0 and last < _NO_ROW_NUMBER and last - first >= len(index)


def _holds_numbers(index: Any) -> bool:
    if index.dtype == object:
        return index.inferred_type in ("integer", "floating", "mixed-integer-float")
    return index.dtype.kind in "iuf"


def timing_of_index(index: Any, name: str, is_column: bool = False) -> Timing:
    """Read a pandas index, which may be times or may only label the samples."""
    if is_instance(index, "pandas", "MultiIndex"):
        raise ValueError(
            f"{name} has a MultiIndex, so it may hold several series. Split it with "
            "sklearn_mta.from_long, or keep only the time level."
        )
    is_range = is_instance(index, "pandas", "RangeIndex")
    counts_samples = is_range and index.start == 0 and index.step == 1
    if counts_samples or len(index) == 0:
        return Timing()
    if looks_like_date(index[0]):
        return _of_text_dates(index, name)
    if (months := months_of(index)) is not None:
        # If the numbers are days, they run the same way or else in no order.
        return _labelled(months, _direction(months))
    numeric = _holds_numbers(index)
    if not (numeric or index.dtype.kind in "Mm" or is_calendar(index[0])):
        return Timing()
    advice = _ROW_LABEL_ADVICE if numeric else ""
    timing = _in_time_order(read_time_axis(index, name), index.name, advice)
    if is_column and _may_be_row_labels(index):
        return timing._replace(
            doubt=f"{name} has an unnamed index with gaps, which is read as its times."
            f"{advice} If they are times, name the index with rename_axis."
        )
    return timing


def times_along(array: Any, dimension: Any) -> Any:
    """Return, as an index, a coordinate that holds times; the dimension's own first."""
    along = [c for c in array.coords.values() if c.dims == (dimension,)]
    for coordinate in sorted(along, key=lambda c: c.name != dimension):
        index = coordinate.to_index().copy()
        if index.nlevels > 1:
            return None
        index.name = coordinate.name
        if is_time_name(index.name) or holds_dates(index):
            return index
    return None


def check_time_is_last(array: Any, name: str) -> None:
    """Refuse an xarray DataArray in which time runs along an earlier dimension."""
    last = array.dims[-1]
    times = [
        dimension
        for dimension in array.dims
        if is_time_name(dimension) or times_along(array, dimension) is not None
    ]
    if times and last not in times:
        raise ValueError(
            f"{name} has dimensions {array.dims}, but time must be the last. Use "
            f".transpose(..., {times[0]!r}), or pass .to_numpy() if the series do run "
            f"along {last!r}."
        )


def timing_of_coordinates(array: Any, name: str) -> Timing:
    """Read the times along the last dimension of an xarray DataArray."""
    check_time_is_last(array, name)
    index = times_along(array, array.dims[-1])
    if index is None:  # Depths or wavelengths serve as times, if they rise.
        index = array.indexes.get(array.dims[-1])
        if index is None or index.nlevels > 1:
            return Timing()
        if not (index.is_monotonic_increasing and index.is_unique):
            return Timing()
    return timing_of_index(index, name)


def timing_of(x: Any, t: Any, name: str) -> Timing:
    """Return the timing of one series: from ``t`` if given, else from its labels."""
    if t is not None:
        timing = _in_time_order(read_time_axis(t, name), getattr(t, "name", None))
        if timing.axis and len(timing.axis.stamps) != len(x):
            raise ValueError(
                f"{name} has {len(x)} samples but {len(timing.axis.stamps)} times. "
                "Give one time per sample."
            )
        return timing
    if is_instance(x, "pandas", "Series"):
        return timing_of_index(x.index, name, is_column=x.name is not None)
    if is_instance(x, "xarray", "DataArray"):
        return timing_of_coordinates(x, name)
    return Timing()
