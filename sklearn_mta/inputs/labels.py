"""What the user calls the series of a collection, and their times: for reports only."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..series.series import Series
from ..support.columns import is_pandas
from ..support.optional import is_instance
from ..times.axis import TimeAxis
from ..times.text_dates import parsed_if_clear
from .timing import timing_of_index


def series_labels(X: Any) -> Sequence[Any]:
    """Return X's row labels, or its series' names if all differ, or their places."""
    if is_pandas(X):
        return list(X.index)
    if is_instance(X, "xarray", "DataArray") and X.dims[0] in X.indexes:
        return list(X.indexes[X.dims[0]])
    if isinstance(X, list | tuple):
        names = [getattr(series, "name", None) for series in X]
        names = [n for n in names if isinstance(n, Hashable) and n not in (None, "")]
        if len(set(names)) == len(X):
            return names
    return range(len(X) if hasattr(X, "__len__") else len(np.asarray(X)))


def column_times(X: Any) -> TimeAxis | None:
    """Return the times that head a wide pandas frame's columns, oldest first."""
    if not is_instance(X, "pandas", "DataFrame") or X.columns.nlevels > 1:
        return None
    axis = timing_of_index(parsed_if_clear(X.columns), "X").axis
    return axis if axis and np.all(axis.stamps[1:] > axis.stamps[:-1]) else None


def on_column_times(series: Series, times: TimeAxis | None) -> Series:
    """Give a row of a wide frame, which was read in even steps, its columns' times."""
    if times is None:
        return series
    columns = slice(len(series.values)) if series.axis is None else series.axis.stamps
    return series._replace(axis=times.take(columns))
