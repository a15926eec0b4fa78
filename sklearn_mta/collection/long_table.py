"""Long tables, with a row per sample, as collections."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..series.text_dates import looks_like_date, parse_dates
from ..series.time_containers import read_time_axis
from ..series.timing import holds_dates
from ..support.arrays import Ints
from ..support.optional import is_instance, require

Labels = Hashable | list[Hashable] | None


def _polars_column(column: Any, is_used: bool) -> Any:
    pd, dtype = require("pandas", "from_long"), column.dtype
    if dtype.is_nested() or str(dtype) == "Object":
        if is_used:
            raise ValueError(
                f"The column {column.name!r} holds {dtype}, not one plain value a row. "
                "Unnest it, or name the columns of numbers with value=."
            )
        return pd.Series(np.nan, range(len(column)))
    if str(dtype).endswith("Int128"):  # NumPy has no such type.
        return pd.Series(column.to_list())
    converted = pd.Series(column.to_numpy())
    zone = getattr(dtype, "time_zone", None)
    return converted.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else converted


def _as_pandas(frame: Any, used: list[Hashable] | None) -> Any:
    """Return a table as a pandas frame; None for ``used`` means every column."""
    pd = require("pandas", "from_long")
    if is_instance(frame, "polars", "DataFrame"):
        return pd.DataFrame(
            {
                column.name: _polars_column(column, used is None or column.name in used)
                for column in frame.get_columns()
            }
        )
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise TypeError(
            f"frame must be a pandas or polars table; got {type(frame).__name__}."
        )
    return pd.DataFrame(frame)


def listed(labels: Labels) -> list[Hashable]:
    """Return one label, or a list of them, as a list."""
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


def _ids(frame: Any, id: Labels, time: Hashable, channel: Hashable) -> Any:
    index = frame.index
    if id is not None:
        keys = [_key(frame, label, "id") for label in listed(id)]
    else:
        taken = {time, channel} - {None}
        levels = [n for n, name in enumerate(index.names) if name not in taken]
        levels = levels[:-1] if time is None else levels
        if index.nlevels == 1 or not levels:
            raise ValueError(
                f"Give id, the column that names the series: one of {[*frame.columns]}."
            )
        keys = [index.get_level_values(level) for level in levels]
    if any(key.hasnans for key in keys):
        raise ValueError("Some rows have no id. Drop them, or fill the id in.")
    pd = require("pandas", "from_long")
    return keys[0] if len(keys) == 1 else pd.MultiIndex.from_arrays(keys)


def _times(frame: Any, time: Hashable, channel: Hashable) -> Any:
    """Return the times as a named index of numbers, dates, durations or periods."""
    index = frame.index
    if time is not None:
        times = _key(frame, time, "time")
    elif index.nlevels > 1 or holds_dates(index):
        levels = [
            n for n, name in enumerate(index.names) if name is None or name != channel
        ]
        times = index.get_level_values(levels[-1])
    else:
        raise ValueError(
            f"Give time, the column that orders the samples: one of {[*frame.columns]}."
        )
    pd, name = require("pandas", "from_long"), times.name
    if isinstance(times, pd.CategoricalIndex):
        times = pd.Index(np.asarray(times))
    if times.hasnans:
        raise ValueError(
            f"The table has a missing time in row {times.isna().argmax()}. Drop that "
            "row or give it a time."
        )
    if isinstance(times[0], str):
        times = _from_text(times)
    return times.rename("time" if name is None else name)


def _from_text(times: Any) -> Any:
    """Read text as numbers, such as years, or else as dates."""
    is_compact_date = len(times[0]) == len("yyyymmdd") and looks_like_date(times[0])
    if not is_compact_date:
        with suppress(ValueError):
            return require("pandas", "from_long").to_numeric(times)
    return parse_dates(times, "The table")


def _channel_advice(rows: Any, times: Any) -> str:
    """Point to ``channel=``, with a column that tells the rows of one time apart."""
    pd = require("pandas", "from_long")
    levels = (rows.index.get_level_values(n) for n in rows.index.names if n is not None)
    candidates = [*levels, *(column for _, column in rows.items())]
    for column in sorted(candidates, key=lambda column: column.dtype.kind in "iu"):
        if column.dtype.kind != "f":
            pairs = pd.DataFrame({"time": times, "channel": np.asarray(column, str)})
            if not pairs.duplicated().any():
                return f" If they are different sensors, pass channel={column.name!r}."
    return " If a column names the sensor, pass it as channel=."


def groups_of(codes: Ints, stamps: NDArray[Any]) -> list[Ints]:
    """Return the rows of each code that occurs, in time order."""
    order = np.lexsort((stamps, codes))
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def _with_channels(table: Any, codes: Ints, channels: Any) -> Any:
    """Spread one series' rows into a column per channel, on all of their times."""
    pd = require("pandas", "from_long")
    columns = {}
    for code, channel in enumerate(channels):
        for label, column in table[codes == code].items():
            columns[f"{channel}_{label}" if table.shape[1] > 1 else str(channel)] = (
                column
            )
    times = table.index.unique()
    return pd.DataFrame({name: c.reindex(times) for name, c in columns.items()})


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
    frame : pandas or polars DataFrame, or pandas Series
    id : label or list of labels, optional
        The columns or index levels that name a series. By default, the levels of a
        MultiIndex other than time.
    time : label, optional
        The column or index level of the times. By default, the last index level.
        Text is parsed, unless its days and months could be swapped.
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

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn_mta import from_long
    >>> table = pd.DataFrame({"site": [7, 3, 7], "day": [2, 1, 1], "flow": [5, 9, 4]})
    >>> X, ids = from_long(table, id="site", time="day", value="flow")
    >>> ids.tolist(), X[0].tolist()
    ([7, 3], [4, 5])
    """
    keys = [*listed(id), time, channel]
    frame = _as_pandas(frame, None if value is None else keys + listed(value))
    if len(frame) == 0:
        raise ValueError("frame is empty. Pass a table with at least one row.")
    codes, ids = _ids(frame, id, time, channel).factorize()
    times = _times(frame, time, channel)
    others = [label for label in frame.columns if label not in keys]
    columns = others if value is None else listed(value)
    if not columns or any(label not in others for label in columns):
        raise ValueError(f"value must be among the columns {others}; got {value!r}.")
    axis = read_time_axis(times, "The table")
    groups = groups_of(codes, axis.stamps)

    if channel is None:
        table = frame[columns[0] if len(columns) == 1 else columns].set_axis(times)
        for name, rows in zip(ids, groups, strict=True):
            own = axis.take(rows)
            repeats = np.any(own.stamps[1:] == own.stamps[:-1])
            advice = _channel_advice(frame.iloc[rows], times[rows]) if repeats else ""
            own.check(f"Series {name!r}", advice)
        return [table.iloc[rows] for rows in groups], ids.to_numpy()

    sensors, channels = _key(frame, channel, "channel").factorize(sort=True)
    if (sensors < 0).any():
        raise ValueError("Some rows have no channel. Drop them, or fill it in.")
    for rows in groups_of(codes * len(channels) + sensors, axis.stamps):
        name, sensor = ids[codes[rows[0]]], channels[sensors[rows[0]]]
        axis.take(rows).check(f"Series {name!r} (channel {sensor})")
    table = frame[columns].set_axis(times)
    collection = [
        _with_channels(table.iloc[rows], sensors[rows], channels) for rows in groups
    ]
    return collection, ids.to_numpy()
