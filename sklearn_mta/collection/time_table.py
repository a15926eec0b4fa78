"""Tables with time down the rows: their values, their times and their entities."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.validation import check_array

from ..series.time_axis import TimeAxis
from ..series.time_containers import is_calendar, read_time_axis
from ..series.timing import holds_dates, is_time_name
from ..series.values import as_floats
from ..support.arrays import Floats, Ints
from ..support.optional import is_instance
from ..support.parameters import MAX_MAGNITUDE
from ..support.warning import warn
from .frames import columns_of, frame_as_array, is_frame
from .long_table import Labels, groups_of, listed
from .rows import Names

Fields = list[tuple[Hashable, Any]]  # columns or index levels, with their labels
_BY_CHANCE = 8  # values that might all rise without being times


class TimeTable(NamedTuple):
    """A table that has been read; rows keep the order in which they were given."""

    values: Floats  # [row, channel]
    names: Names
    axis: TimeAxis | None
    entities: dict[Hashable, Ints]  # each one's rows, in time order


def as_table(X: Any) -> Any:
    """Return a frame or a 2D array; a pandas or polars Series becomes one column."""
    if is_instance(X, "pandas", "Series") or is_instance(X, "polars", "Series"):
        X = X.to_frame()
    if not is_frame(X):
        if np.ma.is_masked(X):
            X = X.astype(np.float64).filled(np.nan)
        return check_array(X, dtype=None, ensure_all_finite=False)
    if 0 in X.shape:
        raise ValueError(f"X is empty: it has shape {X.shape}. Pass at least one row.")
    return X


def _take(label: Hashable, role: str, columns: Fields, levels: Fields) -> Any:
    """Remove a column or an index level from its list, and return it."""
    for fields in (columns, levels):
        for place, (own, _) in enumerate(fields):
            if own == label:
                return fields.pop(place)[1]
    labels = [own for own, _ in columns + levels if own is not None]
    raise ValueError(f"{role} must be one of {labels}; got {label!r}.")


def _holds_durations(column: Any) -> bool:
    return is_instance(next(iter(column)), "datetime", "timedelta")


def _find_times(columns: Fields, levels: Fields, or_durations: bool) -> Any:
    """Take an index level of dates, a column of them, or a level of other times."""
    for place, (_, level) in reversed(list(enumerate(levels))):
        if holds_dates(level):
            return levels.pop(place)[1]
    for place, (_, column) in enumerate(columns):
        is_wanted = or_durations or not _holds_durations(column)
        if is_wanted and is_calendar(next(iter(column))):
            return columns.pop(place)[1]
    for place, (label, level) in reversed(list(enumerate(levels))):
        kind = level.dtype.kind
        if kind == "f" or (kind in "iu" and is_time_name(label)):
            return levels.pop(place)[1]
    return None


def _is_missing(key: Any) -> bool:
    return key is None or type(key).__name__ == "NAType" or bool(key != key)


def _entities(
    keys: list[Any], axis: TimeAxis | None, n_rows: int
) -> dict[Hashable, Ints]:
    numbers: dict[tuple[Any, ...], int] = {} if keys else {(): 0}
    codes = np.zeros(n_rows, np.int64)
    if keys:
        rows = zip(
            *(k.tolist() if hasattr(k, "tolist") else k for k in keys), strict=True
        )
        codes[:] = [numbers.setdefault(key, len(numbers)) for key in rows]
    if any(_is_missing(part) for key in numbers for part in key):
        raise ValueError("Some rows of X name no entity. Drop them, or fill `by` in.")
    groups = groups_of(codes, np.arange(n_rows) if axis is None else axis.stamps)
    if axis is not None:
        for key, own in zip(numbers, groups, strict=True):
            name = f"Entity {', '.join(map(repr, key))} of X" if key else "X"
            axis.take(own).check(name, " If a column tells them apart, pass it as by=.")
    return dict(zip(numbers, groups, strict=True))


def _numbers(label: Hashable, column: Any, allows_gaps: bool) -> Floats:
    name = f"Column {label!r} of X"
    if _holds_durations(column):
        column = np.asarray(column).astype("m8[ns]") / np.timedelta64(1, "s")
        if len(column) > _BY_CHANCE and np.all(np.diff(column) > 0):
            warn(
                f"{name} holds rising durations, which are read as values, in seconds. "
                f"If they are the times, pass time={label!r}; if not, pass numbers."
            )
    is_plain = isinstance(column, np.ndarray)
    try:
        values = as_floats(
            column if is_plain else frame_as_array(column.to_frame())[:, 0], name
        )
    except ValueError as error:
        raise ValueError(f"{error} Name such a column as by= or time=.") from None
    if (huge := np.abs(values) > MAX_MAGNITUDE).any():
        raise ValueError(
            f"{name} has {values[huge.argmax()]} in row {huge.argmax()}; values must "
            f"be finite and at most {MAX_MAGNITUDE:g} in size. Rescale the column, or "
            "replace the value with NaN and set missing='drop'."
        )
    if not allows_gaps and np.isnan(values).any():
        raise ValueError(
            f"{name} has a missing value (NaN) in row {np.isnan(values).argmax()}. Set "
            "missing='drop' to treat gaps as irregular time, or missing='interpolate' "
            "to fill them within each window."
        )
    return values


def read_time_table(
    X: Any, by: Labels, time: Hashable, allows_gaps: bool, or_durations: bool
) -> TimeTable:
    """Read the result of `as_table`.

    Without ``by``, the levels of a MultiIndex that are not its times name the entities.
    Without ``time``, a column of durations is values, unless ``or_durations``.
    """
    labels = list(X.columns) if is_frame(X) else list(range(X.shape[1]))
    columns = list(zip(labels, columns_of(X) if is_frame(X) else X.T, strict=True))
    levels: Fields = []
    if is_instance(X, "pandas", "DataFrame"):
        levels = [(n, X.index.get_level_values(i)) for i, n in enumerate(X.index.names)]
    has_several_levels = len(levels) > 1
    named = [] if by is None else listed(by)
    keys = [_take(label, "by", columns, levels) for label in named]
    times = (
        _find_times(columns, levels, or_durations)
        if time is None
        else _take(time, "time", columns, levels)
    )
    if by is None and has_several_levels:
        keys = [level for _, level in levels[: -1 if times is None else None]]
    if not columns:
        raise ValueError("X has no column of values besides its times and entities.")
    values = np.column_stack([_numbers(*column, allows_gaps) for column in columns])
    axis = None if times is None else read_time_axis(times, "X")
    if axis is not None:
        axis.check_present("X")
    names = tuple(label for label, _ in columns if isinstance(label, str))
    return TimeTable(
        values,
        names if len(names) == len(columns) else None,
        axis,
        _entities(keys, axis, len(X)),
    )
