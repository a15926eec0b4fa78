"""Reading a collection from whatever container it comes in."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..series.reading import is_ordinary
from ..series.series import Series
from ..series.values import as_array, check_length
from ..support.optional import is_instance
from ..tree.decomposition import read_item
from ..tree.trend_tree import TrendTree
from .chunks import Collection
from .frames import column_names, columns_of, frame_as_array, is_frame

_ONE_SERIES = (
    "X looks like one series, but a collection is expected. Reshape your data with "
    "X.reshape(1, -1), or pass [X]."
)


def _is_series(cell: Any) -> bool:
    if isinstance(cell, np.ndarray):
        return cell.ndim > 0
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
        return columns_of(series)
    if not _is_series(series):
        raise ValueError(
            f"Series {index} is a {type(series).__name__}, not a sequence of numbers. "
            "Remove it, or replace it with a series."
        )
    if getattr(series, "ndim", 1) == 2:
        _refuse_time_last(series.shape, f"Series {index}", "[x.T for x in X]")
        return list(np.asarray(series) if isinstance(series, np.matrix) else series)
    return list(series) if _is_series(next(iter(series), None)) else [series]


def _length(item: Series | TrendTree) -> int:
    if isinstance(item, TrendTree):
        return item.n_samples
    return len(item.values if item.gaps is None else item.gaps.kept)


def _read_rows(
    rows: Iterable[Sequence[Any]],
    Nh: int,
    missing: str,
    layout: str,
    names: tuple[str, ...] | None,
) -> Collection:
    """Read series one by one, each given as its channels."""
    items: list[Series | TrendTree] = []
    n_channels = 0
    for index, channels in enumerate(rows):
        n_channels = n_channels or len(channels)
        if len(channels) != n_channels or not n_channels:
            raise ValueError(
                f"Series {index} has {len(channels)} channels, where "
                f"{n_channels or 'one or more'} are expected. Give "
                "every series the same "
                "channels, as an array of shape (n_channels, n_timepoints)."
            )
        for place, channel in enumerate(channels):
            name = f"Series {index}"
            if n_channels > 1:
                name += f" (channel {names[place] if names else place})"
            items.append(read_item(channel, Nh, missing, name))
    used = {item.Nh if isinstance(item, TrendTree) else Nh for item in items}
    if len(used) > 1:
        raise ValueError(
            f"X mixes series of Nh={sorted(used)}, whose results do not compare. "
            "Grow all trees with the same Nh, or pass raw series."
        )
    lengths = np.array([_length(item) for item in items]).reshape(-1, n_channels)
    return Collection(items, lengths, used.pop(), layout, names)


def _read_list(X: Sequence[Any], Nh: int, missing: str) -> Collection:
    if not any(map(_is_series, X)):
        raise ValueError(_ONE_SERIES)
    frames = [
        (i, column_names(series))
        for i, series in enumerate(X)
        if hasattr(series, "columns")
    ]
    names = frames[0][1] if frames else None
    for index, own in frames:
        if own != names:
            raise ValueError(
                f"Series {index} has the columns {own}, but an "
                f"earlier one has {names}. "
                "Give every frame the same columns in the same order."
            )
    return _read_rows(map(_channels, X, range(len(X))), Nh, missing, "", names)


def _are_like_trees(cells: list[Any]) -> bool:
    """Tell whether all the cells are trees of one ``Nh``."""
    trees = all(isinstance(cell, TrendTree) for cell in cells)
    return trees and len({tree.Nh for tree in cells}) == 1


def _read_array(
    array: NDArray[Any], Nh: int, missing: str, names: tuple[str, ...] | None
) -> Collection:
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
    if array.ndim == 2 and array.dtype == object and any(map(_is_series, array[0])):
        cells = array.ravel().tolist()
        if _are_like_trees(cells):
            # Shared trees, as a pipeline passes them: the first speaks for all.
            read_item(cells[0], Nh, missing, "Series 0")
            lengths = np.reshape([tree.n_samples for tree in cells], array.shape)
            return Collection(cells, lengths, cells[0].Nh, "columns", names)
        return _read_rows(array, Nh, missing, "columns", names)
    check_length(array.shape[-1], "Series 0")
    layout = "wide" if array.ndim == 2 else ""
    if array.ndim == 3:
        _refuse_time_last(array.shape, "X", "X.transpose(0, 2, 1)")
    block = array[:, None] if array.ndim == 2 else array
    if block.dtype.kind in "biuf" and not np.ma.is_masked(block) and is_ordinary(block):
        lengths = np.broadcast_to(block.shape[2], block.shape[:2])
        return Collection(np.asarray(block), lengths, Nh, layout, None)
    return _read_rows(block, Nh, missing, layout, None)


def _read(X: Any, Nh: int, missing: str) -> Collection:
    if sparse.issparse(X):
        raise TypeError("X is sparse, but series must be dense. Pass X.toarray().")
    if isinstance(X, TrendTree):
        raise ValueError("X is one tree, but a collection is expected. Pass [X].")
    if not any(hasattr(X, name) for name in ("__array__", "shape")):
        if not isinstance(X, Sequence) or isinstance(X, str | bytes):
            raise TypeError(
                "X must be an array, a frame or a list of series; "
                f"got {type(X).__name__}."
            )
    elif not is_instance(X, "polars", "Series") and not is_frame(X):
        X = as_array(X, "X")
    if len(X) == 0:
        raise ValueError("X is empty: it has 0 series. Pass at least one.")
    if is_frame(X):
        return _read_array(frame_as_array(X), Nh, missing, column_names(X))
    if isinstance(X, np.ndarray) and X.ndim != 1:
        return _read_array(X, Nh, missing, None)
    return _read_list(X, Nh, missing)


def read_collection(X: Any, Nh: int, missing: str) -> Collection:
    """Read and check a collection; large arrays are not copied, and none is changed."""
    collection = _read(X, Nh, missing)
    # scikit-learn's checks pass series of one sample, so this cannot be an error.
    if collection.n_series > 1 and collection.lengths.max() == 1:
        warnings.warn(
            f"X is read as {collection.n_series} series of 1 sample each. If it is one "
            "series, reshape it with X.reshape(1, -1); if it is a long table, use "
            "sklearn_mta.from_long.",
            UserWarning,
            stacklevel=4,
        )
    return collection
