"""Reading one series: its values, its time axis, its padding and its gaps."""

from typing import Any

import numpy as np

from ..support.arrays import Floats
from ..support.optional import is_instance
from ..support.parameters import MAX_MAGNITUDE
from ..support.warning import warn
from .frames import without_empty_rows
from .series import Gaps, Series
from .spacing import filled
from .timing import Timing, timing_of
from .values import as_array, as_floats, check_length


def is_ordinary(values: Floats) -> bool:
    """Tell whether there are values, and all are finite and within the limit."""
    if values.size == 0:
        return False
    if values.ndim == 1:  # These start quicker, but would copy a strided table.
        low, high = values[values.argmin()], values[values.argmax()]
    else:
        low, high = values.min(), values.max()
    return float(low) >= -MAX_MAGNITUDE and float(high) <= MAX_MAGNITUDE


def refuse_huge(values: Floats, name: str) -> None:
    """Refuse values past the limit."""
    huge = np.abs(values) > MAX_MAGNITUDE
    if huge.any():
        at = int(huge.argmax())
        raise ValueError(
            f"{name} has {values[at]} at position {at}; values must be finite and at "
            f"most {MAX_MAGNITUDE:g} in size. Rescale the series, or replace the "
            "value with NaN and set missing='drop' or missing='interpolate'."
        )


def _without_padding(values: Floats, name: str) -> Floats:
    """Cut off trailing NaN; refuse an empty series and values past the limit."""
    present = np.flatnonzero(~np.isnan(values))
    if len(present) == 0:
        state = "holds only NaN" if len(values) else "has no samples"
        raise ValueError(f"{name} is empty: it {state}. Remove that series.")
    refuse_huge(values, name)
    return values[: present[-1] + 1]


def _without_gaps(series: Series, missing: str, name: str) -> Series:
    gap = np.isnan(series.values)
    if not gap.any():
        return series
    if missing == "raise":
        raise ValueError(
            f"{name} has a missing value (NaN) at position {gap.argmax()}. Set "
            "missing='drop' to treat gaps as irregular time, or "
            "missing='interpolate' to fill them."
        )
    times, kept = series.elapsed(), series.values[~gap]
    if missing == "interpolate":
        return series._replace(values=filled(series.values[None], times)[0])
    axis, calendar = series.explicit_axis(), series.calendar
    gaps = Gaps(~gap, times - times[~gap][0])
    return Series(kept, axis.take(~gap), gaps, calendar and calendar.take(~gap))


def _check_resolution(series: Series, name: str) -> None:
    """Refuse a time axis on which steps vanish or slopes overflow."""
    times = series.elapsed()
    if len(times) < 2:
        return
    span = float(times[-1])
    step = float(np.diff(times).min()) if span < MAX_MAGNITUDE else 0.0
    size = float(np.abs(series.values).max())
    if step <= 1e-13 * span or step < 1 / MAX_MAGNITUDE:
        raise ValueError(
            f"{name} has times that float64 cannot tell apart: a step of {step:g} in "
            f"a span of {span:g}. Merge the closest samples, or rescale the times."
        )
    if size and not 1 / MAX_MAGNITUDE < size / step < 1e3 * MAX_MAGNITUDE:
        raise ValueError(
            f"{name} has slopes outside float64's range: values of {size:g} and time "
            f"steps of {step:g}. Rescale the values or the times."
        )


def read_values(x: Any, name: str) -> Floats:
    """Read the values of one series, padding and gaps included."""
    array = as_array(x, name)
    if array.ndim != 1:
        remedy = "Pass one series at a time; the estimators take collections."
        if array.ndim and array.size == max(array.shape):
            remedy = "Flatten it with .reshape(-1), or select the frame's column."
        found = f"shape {array.shape}" if array.ndim else f"a {type(x).__name__}"
        raise ValueError(
            f"{name} must be a 1D sequence of numbers; got {found}. {remedy}"
        )
    check_length(len(array), name)
    return as_floats(array, name)


def read_timed(x: Any, t: Any, name: str) -> tuple[Floats, Timing]:
    """Read one series' values and their timing, but not empty rows at its end."""
    if (
        t is None
        and is_instance(x, "pandas", "Series")
        and x.index.nlevels == 1
        and x.index.hasnans
    ):
        x = without_empty_rows(x.to_frame(x.name)).iloc[:, 0]
    return read_values(x, name), timing_of(x, t, name)


def timed_series(values: Floats, timing: Timing, missing: str, name: str) -> Series:
    """Put values in time order, and deal with their padding and their gaps."""
    axis = timing.axis
    if timing.newest_first:
        values, name = values[::-1], f"{name}, read from its oldest sample,"
    complete = is_ordinary(values)
    if not complete:
        values = _without_padding(values, name)
    if axis is not None:
        axis = axis.take(slice(len(values)))
        axis.check(name, timing.advice)
    calendar = timing.calendar and timing.calendar.take(slice(len(values)))
    series = Series(values, axis, None, calendar)
    if not complete:
        series = _without_gaps(series, missing, name)
    if axis is not None:
        _check_resolution(series, name)
    return series


def read_series(x: Any, t: Any = None, *, missing: str, name: str) -> Series:
    """Read one series; ``name`` is what errors and warnings call it."""
    values, timing = read_timed(x, t, name)
    series = timed_series(values, timing, missing, name)
    if timing.doubt:
        warn(timing.doubt)
    return series
