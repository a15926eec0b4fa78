"""Data frames and their columns: pandas' as they are, and all others through narwhals.

Only pandas has an index, and labels that may repeat or be other than text.
"""

from collections.abc import Hashable
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Bools
from ..support.columns import as_column, cells_of, is_missing, is_pandas
from ..support.optional import is_instance

Fields = list[tuple[Hashable, Any]]  # columns or index levels, with their labels


def is_frame(data: Any) -> bool:
    """Tell whether this is a table in memory, such as pandas', polars' or pyarrow's."""
    return hasattr(data, "columns") and nw.dependencies.is_into_dataframe(data)


def as_frame(data: Any) -> Any:
    """Return a column as a frame, and anything else as it is."""
    column = as_column(data)
    if isinstance(column, nw.Series):
        return column.to_frame().to_native()
    return column.to_frame() if is_instance(column, "pandas", "Series") else data


def labels_of(frame: Any) -> Any:
    """Return the labels of a frame's columns, as an index or an array."""
    if is_pandas(frame):
        return frame.columns
    return np.array(nw.from_native(frame).columns, object)


def column_names(frame: Any) -> tuple[str, ...] | None:
    """Return a frame's labels, if all are text."""
    names = tuple(labels_of(frame))
    return names if all(isinstance(name, str) for name in names) else None


def columns_of(frame: Any) -> Fields:
    """Return a frame's columns; those of pandas keep its index."""
    if is_pandas(frame):
        return list(frame.items())
    return [(own.name, as_column(own)) for own in nw.from_native(frame).iter_columns()]


def levels_of(frame: Any) -> Fields:
    """Return the levels of a pandas frame's index; any other table has none."""
    names = frame.index.names if is_pandas(frame) else ()
    return [(name, frame.index.get_level_values(i)) for i, name in enumerate(names)]


def first_of(column: Any) -> Any:
    """Return a column's first cell."""
    return cells_of(getattr(column, "iloc", column)[:1])[0]


def frame_as_array(frame: Any) -> NDArray[Any]:
    """Return a frame of numbers as such, and any other as an array of its cells."""
    if not is_pandas(frame):
        table = nw.from_native(frame)
        if all(own.is_numeric() or own == nw.Boolean for own in table.schema.dtypes()):
            return np.asarray(table.select(nw.all().cast(nw.Float64)).to_numpy())
    elif all(isinstance(own, np.dtype) and own.kind in "iuf" for own in frame.dtypes):
        return np.asarray(frame.to_numpy())
    elif all(own.kind in "biuf" for own in frame.dtypes):
        return np.asarray(frame.to_numpy(np.float64, na_value=np.nan))
    columns = (cells_of(column) for _, column in columns_of(frame))
    return np.column_stack([np.fromiter(own, object, len(own)) for own in columns])


def are_missing(column: Any) -> Bools:
    """Tell which cells of a column are missing."""
    if hasattr(column, "isna"):
        return np.asarray(column.isna())
    return np.fromiter(map(is_missing, cells_of(column)), bool)


def without_empty_rows(data: Any) -> Any:
    """Drop the last rows of a table if they are empty, as a spreadsheet's may be."""
    fields = [
        own
        for own in levels_of(data)
        if not is_instance(own[1], "pandas", "RangeIndex")
    ]
    columns = [column for _, column in fields + columns_of(data)]
    if not all(are_missing(getattr(own, "iloc", own)[-1:]).any() for own in columns):
        return data
    filled = np.flatnonzero(~np.all([are_missing(own) for own in columns], axis=0))
    return getattr(data, "iloc", data)[: filled.max(initial=-1) + 1]
