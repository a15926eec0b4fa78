"""Long tables, with a row per sample, as collections."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..series.time_axis import axis_of_index
from ..support.optional import is_instance, require

Labels = Hashable | list[Hashable] | None


def _as_pandas(frame: Any) -> Any:
    pd = require("pandas", "from_long")
    if is_instance(frame, "polars", "DataFrame"):
        columns = {}
        for column in frame.get_columns():
            columns[column.name] = pd.Series(column.to_numpy())
            if zone := getattr(column.dtype, "time_zone", None):
                columns[column.name] = (
                    columns[column.name].dt.tz_localize("UTC").dt.tz_convert(zone)
                )
        return pd.DataFrame(columns)
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise TypeError(
            f"frame must be a pandas or polars table; got {type(frame).__name__}."
        )
    return pd.DataFrame(frame)


def _listed(labels: Labels) -> list[Hashable]:
    return labels if isinstance(labels, list) else [labels]


def _key(frame: Any, label: Hashable, role: str) -> Any:
    """Return a column or an index level, as an Index."""
    if label in frame.columns:
        return require("pandas", "from_long").Index(frame[label], frame[label].dtype)
    if label in frame.index.names:
        return frame.index.get_level_values(label)
    levels = [name for name in frame.index.names if name is not None]
    raise ValueError(
        f"{role} must be one of {[*frame.columns, *levels]}; got {label!r}."
    )


def _ids_and_times(frame: Any, id: Labels, time: Hashable) -> tuple[Any, Any]:
    pd, index = require("pandas", "from_long"), frame.index
    if id is None and index.nlevels == 1:
        raise ValueError(
            f"Give id, the column that names the series: one of {[*frame.columns]}."
        )
    if id is None:
        others = [
            n for n, name in enumerate(index.names) if time is None or name != time
        ]
        keys = [
            index.get_level_values(n) for n in (others[:-1] if time is None else others)
        ]
    else:
        keys = [_key(frame, label, "id") for label in _listed(id)]
    if any(key.hasnans for key in keys):
        raise ValueError("Some rows have no id. Drop them, or fill the id in.")
    if time is not None:
        times = _key(frame, time, "time")
    elif (
        index.nlevels > 1
        or index.dtype.kind in "Mm"
        or isinstance(index, pd.PeriodIndex)
    ):
        times = index.get_level_values(-1)
    else:
        raise ValueError(
            f"Give time, the column that orders the samples: one of {[*frame.columns]}."
        )
    return keys[0] if len(keys) == 1 else pd.MultiIndex.from_arrays(keys), times


def from_long(
    frame: Any, id: Labels = None, time: Hashable = None, value: Labels = None
) -> tuple[list[Any], NDArray[Any]]:
    """Turn a table with a row per sample into a collection of series.

    Call it before the Pipeline, because it changes the number of rows.

    Parameters
    ----------
    frame : pandas or polars DataFrame, or pandas Series
    id : label or list of labels, optional
        The columns or index levels that name a series. By default, the levels of a
        MultiIndex other than time.
    time : label, optional
        The column or index level of the times. By default, the last index level.
    value : label or list of labels, optional
        The columns of values; several are channels. By default, all the others.

    Returns
    -------
    X : list of pandas Series, or of DataFrames for several channels
        Each sorted and indexed by time.
    ids : ndarray
        Their ids, in order of first appearance.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn_mta import from_long
    >>> table = pd.DataFrame({"site": [7, 3, 7], "day": [2, 1, 1], "flow": [5, 9, 4]})
    >>> X, ids = from_long(table, id="site", time="day", value="flow")
    >>> ids.tolist(), X[0].tolist()
    ([7, 3], [4, 5])
    """
    frame = _as_pandas(frame)
    keys, times = _ids_and_times(frame, id, time)
    others = [label for label in frame.columns if label not in (*_listed(id), time)]
    columns = others if value is None else _listed(value)
    if not columns or any(label not in others for label in columns):
        raise ValueError(f"value must be among the columns {others}; got {value!r}.")
    if len(frame) == 0:
        raise ValueError("frame is empty. Pass a table with at least one row.")
    axis = axis_of_index(times, "The table")
    if axis is None and times.dtype.kind != "i":
        raise ValueError(
            f"The times are of type {times.dtype}. Convert them to numbers or dates, "
            "for example with pandas.to_datetime."
        )

    codes, ids = keys.factorize()
    order = np.lexsort((times if axis is None else axis.stamps, codes))
    table = frame[columns[0] if len(columns) == 1 else columns].set_axis(times)
    collection = []
    for name, rows in zip(
        ids, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True
    ):
        if axis is not None:
            axis.take(rows).check(f"Series {name!r}")
        collection.append(table.iloc[rows])
    return collection, ids.to_numpy()
