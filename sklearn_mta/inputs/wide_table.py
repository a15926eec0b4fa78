"""What the labels of a frame with a row per series say of the direction of time."""

import datetime
import re
from typing import Any

from ..support.columns import is_pandas
from ..times.parsing import holds_dates, is_date
from .frames import columns_of, first_of, labels_of
from .timing import Timing, is_newest_first, is_time_name


def _are_times(labels: Any) -> bool:
    """Tell whether labels are dates or times of day, or are named as times."""
    clock = isinstance(labels[0], datetime.time) or re.match(
        r"\d\d?:\d\d", str(labels[0])
    )
    return (
        bool(clock)
        or holds_dates(labels)
        or is_time_name(getattr(labels, "name", None))
    )


def refuse_date_column(frame: Any) -> None:
    """Say how to turn a frame that has a column of dates."""
    for label, column in columns_of(frame):
        if is_date(first_of(column)):
            transposed = f"X.sort({label!r}).drop({label!r}).transpose()"
            if is_pandas(frame):
                transposed = f"X.set_index({label!r}).T"
            raise ValueError(
                f"X holds dates, not numbers, in its column {label!r}. If each other "
                f"column is a series, pass {transposed}; if X is a long table, use "
                "sklearn_mta.from_long; if each row is a series, drop that column."
            )


def has_times_down_rows(frame: Any) -> bool:
    """Tell whether a frame's index is times, and its columns are not."""
    has_index = is_pandas(frame) and len(frame) > 1 and frame.shape[1] > 0
    return has_index and _are_times(frame.index) and not _are_times(frame.columns)


def timing_of_wide_frame(frame: Any) -> Timing:
    """Read the labels of a frame with a row per series: its columns are even steps."""
    if _are_times(labels_of(frame)):
        return Timing(newest_first=is_newest_first(labels_of(frame), "X"))
    if has_times_down_rows(frame):
        return Timing(
            doubt=f"X has times down its rows, but is read as {len(frame)} series of "
            f"{frame.shape[1]} samples. If each column is a series, transpose it: pass "
            "X.T, or [X[c] for c in X] to use the times too. If each row is, pass "
            "X.to_numpy()."
        )
    return Timing()
