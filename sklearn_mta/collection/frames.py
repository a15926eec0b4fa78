"""pandas and polars frames as arrays, and the direction in which their time runs."""

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..series.text_dates import looks_like_date, months_of
from ..series.time_containers import is_calendar
from ..series.timing import Timing, holds_dates, is_newest_first, is_time_name
from ..support.optional import is_instance, require


def is_frame(data: Any) -> bool:
    """Tell whether this is a pandas or a polars DataFrame."""
    return is_instance(data, "pandas", "DataFrame") or is_instance(
        data, "polars", "DataFrame"
    )


def column_names(frame: Any) -> tuple[str, ...] | None:
    """Return a frame's column names, if all are text."""
    names = tuple(frame.columns)
    return names if all(isinstance(name, str) for name in names) else None


def columns_of(frame: Any) -> list[Any]:
    """Return a frame's columns, each a Series."""
    if is_instance(frame, "polars", "DataFrame"):
        return list(frame.get_columns())
    return [column for _, column in frame.items()]


def frame_as_array(frame: Any) -> NDArray[Any]:
    """Return a frame of numbers as such, and any other as an array of its cells."""
    if is_instance(frame, "polars", "DataFrame"):
        plain = ("Boolean", "Null")
        if all(dtype.is_numeric() or str(dtype) in plain for dtype in frame.dtypes):
            return np.asarray(
                frame.cast(require("polars", "A polars frame").Float64).to_numpy()
            )
    elif all(dtype.kind in "biuf" for dtype in frame.dtypes):
        if all(
            isinstance(dtype, np.dtype) and dtype.kind != "b" for dtype in frame.dtypes
        ):
            return np.asarray(frame.to_numpy())
        return np.asarray(frame.to_numpy(np.float64, na_value=np.nan))
    cells = np.empty(frame.shape, object)
    for place, column in enumerate(columns_of(frame)):
        for row, cell in enumerate(column):
            cells[row, place] = cell
    return cells


def _are_times(labels: Any) -> bool:
    """Tell whether a pandas index holds dates or times of day, or is named as times."""
    first = labels[0]
    clock = isinstance(first, datetime.time) or re.match(r"\d\d?:\d\d", str(first))
    are_dates = holds_dates(labels) or months_of(labels) is not None
    return bool(clock) or are_dates or is_time_name(labels.name)


def _refuse_date_column(frame: Any) -> None:
    for label, column in zip(frame.columns, columns_of(frame), strict=True):
        first = next(iter(column))
        if is_calendar(first) or (looks_like_date(first) and not first.isdigit()):
            transposed = f"X.set_index({label!r}).T"
            if is_instance(frame, "polars", "DataFrame"):
                transposed = f"X.sort({label!r}).drop({label!r}).transpose()"
            raise ValueError(
                f"X holds dates, not numbers, in its column {label!r}. If each other "
                f"column is a series, pass {transposed}; if X is a long table, use "
                "sklearn_mta.from_long; if each row is a series, drop that column."
            )


def timing_of_wide_frame(frame: Any) -> Timing:
    """Read the labels of a frame with a row per series: its columns are even steps."""
    if is_instance(frame, "polars", "DataFrame"):
        if not all(dtype.is_numeric() for dtype in frame.dtypes):
            _refuse_date_column(frame)
        labels = np.array(frame.columns, object)
        return Timing(newest_first=is_newest_first(labels, "X"))
    if any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        _refuse_date_column(frame)
    if _are_times(frame.columns):
        return Timing(newest_first=is_newest_first(frame.columns, "X"))
    if len(frame) > 1 and _are_times(frame.index):
        n_rows, n_columns = frame.shape
        return Timing(
            doubt=f"X has times down its rows, but is read as {n_rows} series of "
            f"{n_columns} samples. If each column is a series, transpose it: pass X.T, "
            "or [X[c] for c in X] to use the times too. If each row is, pass "
            "X.to_numpy()."
        )
    return Timing()
