"""Reading a collection from whatever container it comes in."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..series.checks import is_ordinary
from ..support.columns import as_array, as_column, cells_of, check_length
from ..support.optional import is_instance
from ..support.warning import warn
from ..tree.trend_tree import TrendTree
from .collection import Collection
from .frames import column_names, columns_of, frame_as_array, is_frame
from .rows import Request, are_trees, read_rows, read_trees
from .timing import Timing, check_time_is_last, timing_of_coordinates
from .wide_table import refuse_date_column, timing_of_wide_frame
from .windows import Windows, read_windows

_ONE_SERIES = (
    "X looks like one series, but a collection is expected. Reshape your data with "
    "X.reshape(1, -1), or pass [X]."
)


def is_series(cell: Any) -> bool:
    """Tell whether a cell is a sequence or a tree, and no single value."""
    if hasattr(cell, "ndim"):
        return bool(cell.ndim > 0)
    sized = hasattr(cell, "__len__") and not isinstance(cell, str | bytes | Mapping)
    return sized or isinstance(cell, TrendTree)


def _refuse_time_last(shape: tuple[int, ...], name: str, remedy: str) -> None:
    if shape[-1] == 1 and shape[-2] > 1:
        raise ValueError(
            f"{name} has shape {shape}: {shape[-2]} channels of 1 sample each. Time "
            f"must be the last axis; reshape with {remedy}."
        )


def _channels(series: Any, index: int) -> Sequence[Any]:
    """Return the channels of one element of a list."""
    if isinstance(series, TrendTree):
        return [series]
    if is_frame(series):
        return [column for _, column in columns_of(series)]
    if not is_series(series):
        raise ValueError(
            f"Series {index} is a {type(series).__name__}, not a sequence of numbers. "
            "Remove it, or replace it with a series."
        )
    if getattr(series, "ndim", 1) == 2:
        if is_instance(series, "xarray", "DataArray"):
            check_time_is_last(series, f"Series {index}")
        _refuse_time_last(series.shape, f"Series {index}", "[x.T for x in X]")
        return list(np.asarray(series) if isinstance(series, np.matrix) else series)
    return (
        list(series)
        if as_column(series) is series and is_series(next(iter(series), None))
        else [series]
    )


def _read_list(X: Sequence[Any], request: Request) -> Collection:
    if not any(map(is_series, X)):
        raise ValueError(_ONE_SERIES)
    frames = [
        (i, column_names(series)) for i, series in enumerate(X) if is_frame(series)
    ]
    names = frames[0][1] if frames else None
    for index, own in frames:
        if own != names:
            raise ValueError(
                f"Series {index} has the columns {own}, but an earlier one has "
                f"{names}. Give every frame the same columns in the same order."
            )
    request.check_columns("", names)
    return read_rows(map(_channels, X, range(len(X))), request, "", names)


def _read_block(array: NDArray[Any], request: Request, timing: Timing) -> Collection:
    """Read a 2D or 3D array of values, whose series share their timing."""
    layout = "wide" if array.ndim == 2 else ""
    check_length(array.shape[-1], "Series 0")
    if array.ndim == 3:
        _refuse_time_last(array.shape, "X", "X.transpose(0, 2, 1)")
    block = array[:, None] if array.ndim == 2 else array
    plain = block.dtype.kind in "biuf" and not np.ma.is_masked(block)
    if timing.axis is not None or not (plain and is_ordinary(block)):
        return read_rows(block, request, layout, None, timing)
    if timing.newest_first:
        block = block[..., ::-1]
    lengths = np.broadcast_to(block.shape[2], block.shape[:2])
    return Collection(np.asarray(block), lengths, request.Nh, layout, None)


def _read_array(X: Any, array: NDArray[Any], request: Request) -> Collection:
    """Read an array, a frame or a DataArray, given also as a plain array."""
    if array.ndim not in (2, 3):
        raise ValueError(
            f"X has shape {array.shape}. Reshape your data to (n_series, n_timepoints) "
            "or (n_series, n_channels, n_timepoints)."
        )
    if array.size == 0:
        raise ValueError(
            f"Series 0 is empty: X has 0 feature(s) (shape={array.shape}) while a "
            "minimum of 1 is required. Pass series that have samples."
        )
    if array.ndim == 2 and array.dtype == object:
        names = column_names(X) if is_frame(X) else None
        cells = array.ravel().tolist()
        trees = are_trees(cells, request)
        if trees or any(map(is_series, array[0])):
            request.check_columns("columns", names)
            if trees:
                return read_trees(cells, array.shape[1], request, names)
            return read_rows(array, request, "columns", names)
    request.check_columns("wide" if array.ndim == 2 else "", None)
    timing = Timing()
    if is_frame(X):
        if array.dtype == object:
            refuse_date_column(X)
        timing = timing_of_wide_frame(X)
    elif is_instance(X, "xarray", "DataArray"):
        timing = timing_of_coordinates(X, "X")
    collection = _read_block(array, request, timing._replace(doubt=""))
    if timing.doubt:
        warn(timing.doubt)
    return collection


def _read(X: Any, request: Request) -> Collection:
    if sparse.issparse(X):
        raise TypeError("X is sparse, but series must be dense. Pass X.toarray().")
    if isinstance(X, TrendTree):
        raise ValueError("X is one tree, but a collection is expected. Pass [X].")
    data = X
    if is_frame(X):
        data = frame_as_array(X)
    elif as_column(X) is not X:
        data = cells_of(as_column(X))
    elif hasattr(X, "__array__") or hasattr(X, "shape"):
        data = as_array(X, "X")
    elif not isinstance(X, Sequence) or isinstance(X, str | bytes):
        raise TypeError(
            f"X must be an array, a frame or a list of series; got {type(X).__name__}."
        )
    if getattr(data, "ndim", 1) and len(data) == 0:
        raise ValueError("X is empty: it has 0 series. Pass at least one.")
    if isinstance(data, np.ndarray) and data.ndim != 1:
        return _read_array(X, data, request)
    return _read_list(data, request)


def read_collection(X: Any, request: Request) -> Collection:
    """Read and check a collection; large arrays are not copied, and none is changed."""
    if isinstance(X, Windows):
        return read_windows(X, request)
    collection = _read(X, request)
    # scikit-learn's checks pass series of one sample, so this cannot be an error.
    single_samples = collection.lengths.max() == 1 and not collection.empty
    if collection.n_series > 1 and single_samples:
        warn(
            f"X is read as {collection.n_series} series of 1 sample each. If it is one "
            "series, reshape it with X.reshape(1, -1); if it is a long table, use "
            "sklearn_mta.from_long."
        )
    return collection
