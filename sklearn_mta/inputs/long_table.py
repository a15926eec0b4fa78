"""Long tables, with a row per sample, as collections."""

from collections.abc import Hashable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Ints
from ..support.columns import cells_of
from ..support.optional import require
from ..times.axis import TimeAxis
from ..times.parsing import read_time_axis
from .fields import Fields, Labels, listed
from .frames import as_frame, is_frame, leading_cells, without_empty_rows
from .tables import check_groups, groups_of


def _read_times(fields: Fields, time: Hashable) -> tuple[TimeAxis, Hashable]:
    """Take the times and their name; text may be numbers, such as years."""
    if time is None and fields.has_several_levels and fields.levels:
        times = fields.levels.pop()[1]
    else:
        times = fields.take_times() if time is None else fields.take(time, "time")
    if times is None:
        raise ValueError(
            f"Give time, the column that orders the samples: one of {fields.labels()}."
        )
    name = "time" if times.name is None else times.name
    if isinstance(leading_cells(times, 1)[0], str):
        with suppress(ValueError):
            times = require("pandas", "from_long").to_numeric(cells_of(times))
    axis = read_time_axis(times, "The table")
    axis.check_present("The table")
    return axis, name


def _read_values(fields: Fields, value: Labels) -> Any:
    """Return the columns of values as a pandas frame."""
    pd, others = require("pandas", "from_long"), [label for label, _ in fields.columns]
    labels, columns = listed(value) or others, {}
    if not labels or any(label not in others for label in labels):
        raise ValueError(f"value must be among the columns {others}; got {value!r}.")
    for place, label in enumerate(labels):
        column = fields.take(label, "value")
        if isinstance(leading_cells(column, 1)[0], list | dict):
            raise ValueError(
                f"The column {label!r} holds {column.dtype}, not one value a row. "
                "Unnest it, or name the columns of numbers with value=."
            )
        columns[place] = (
            column.array if hasattr(column, "array") else np.asarray(column)
        )
    return pd.DataFrame(columns).set_axis(labels, axis=1)


def _channel_advice(fields: Fields, axis: TimeAxis, rows: Ints) -> str:
    """Point to ``channel=``, with a column that tells the rows of one time apart."""
    columns = [
        (label, np.asarray(own)[rows]) for label, own in fields.levels + fields.columns
    ]
    for label, cells in sorted(columns, key=lambda own: own[1].dtype.kind in "iu"):
        pairs = set(zip(axis.stamps[rows].tolist(), map(str, cells), strict=True))
        if label is not None and cells.dtype.kind != "f" and len(pairs) == len(rows):
            return f" If they are different sensors, pass channel={label!r}."
    return " If a column names the sensor, pass it as channel=."


def _with_channels(table: Any, codes: Ints, channels: Any) -> Any:
    """Spread one series' rows into a column per channel, on all of their times."""
    times, columns = table.index.unique(), {}
    for code, channel in enumerate(channels):
        for label, column in table[codes == code].items():
            name = f"{channel}_{label}" if table.shape[1] > 1 else str(channel)
            columns[name] = column.reindex(times)
    return require("pandas", "from_long").DataFrame(columns)


def from_long(
    frame: Any,
    id: Labels = None,
    time: Hashable = None,
    value: Labels = None,
    *,
    channel: Hashable = None,
) -> tuple[list[Any], NDArray[Any]]:
    """Turn a table with a row per sample into a collection of series.

    Call it before the Pipeline, because it changes the number of rows.

    Parameters
    ----------
    frame : DataFrame, or pandas Series
        Of pandas, polars or pyarrow. Empty rows at its end are dropped.
    id : label or list of labels, optional
        The columns or index levels that name a series. By default, the levels of a
        MultiIndex other than time.
    time : label, optional
        The column or index level of the times. By default, the last level of a
        MultiIndex, or else the index or column that holds dates. Text is parsed,
        unless its days and months could be swapped; so are integers such as 20230131.
    value : label or list of labels, optional
        The columns of values; several are channels. By default, all the others.
    channel : label, optional
        The column or index level that names a row's sensor. Each of its values
        becomes a channel, in sorted order. A channel is NaN at the times that only
        others have, so the estimator may need ``missing="drop"``.

    Returns
    -------
    X : list of pandas Series, or of DataFrames for several channels
        Each sorted and indexed by time.
    ids : ndarray
        Their ids, in order of first appearance.

    See Also
    --------
    RollingFeatures : Takes a long table as it is, and answers every row.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn_mta import from_long
    >>> table = pd.DataFrame({"site": [7, 3, 7], "day": [2, 1, 1], "flow": [5, 9, 4]})
    >>> X, ids = from_long(table, id="site", time="day", value="flow")
    >>> ids.tolist(), X[0].tolist()
    ([7, 3], [4, 5])
    """
    pd, frame = require("pandas", "from_long"), as_frame(frame)
    if not is_frame(frame):
        raise TypeError(f"frame must be a data frame; got {type(frame).__name__}.")
    if len(frame := without_empty_rows(frame)) == 0:
        raise ValueError("frame is empty. Pass a table with at least one row.")
    fields = Fields(frame)
    if not (listed(id) or fields.has_several_levels):
        raise ValueError(
            f"Give id, the column that names the series: one of {fields.labels()}."
        )
    keys = [fields.take(label, "id") for label in listed(id)]
    sensors = None if channel is None else fields.take(channel, "channel")
    axis, time_name = _read_times(fields, time)
    keys = keys or [level for _, level in fields.levels]
    groups = groups_of(keys or [fields.take(None, "id")], axis, len(frame), "id")
    ids = [key if len(key) > 1 else key[0] for key in groups]
    if sensors is None:
        check_groups(
            groups,
            axis,
            lambda key: f"Series {', '.join(map(repr, key))}",
            partial(_channel_advice, fields, axis),
        )
    else:
        parts = groups_of([*keys, sensors], axis, len(frame), "channel")
        check_groups(
            parts,
            axis,
            lambda key: f"Series {', '.join(map(repr, key[:-1]))} (channel {key[-1]})",
            lambda _: "",
        )
    table = _read_values(fields, value).set_axis(
        pd.Index(axis.labels(), name=time_name)
    )
    if sensors is None:
        table = table.iloc[:, 0] if table.shape[1] == 1 else table
        collection = [table.iloc[rows] for rows in groups.values()]
    else:
        codes, channels = pd.Index(
            sensors if hasattr(sensors, "array") else cells_of(sensors)
        ).factorize(sort=True)
        collection = [
            _with_channels(table.iloc[rows], codes[rows], channels)
            for rows in groups.values()
        ]
    return collection, pd.Index(ids, tupleize_cols=False).to_numpy()
