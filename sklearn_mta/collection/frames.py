"""pandas and polars frames as arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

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
