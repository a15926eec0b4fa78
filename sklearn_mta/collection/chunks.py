"""A collection of series that has been read, and its division into chunks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..growth.forest import ALL, Batch, Forest, batch_of_rows
from ..growth.growing import grow_forest
from ..series.series import Series, batch_of_series
from ..support.arrays import Bools, Ints, ceil_div
from ..tree.internals import gather, reaches, series_of
from ..tree.trend_tree import TrendTree

# The channels of successive series: a finite array [series, channel, time], or a list.
Chunk = NDArray[Any] | list[Series | TrendTree]

# About 20 ms of work: small enough for the cache and for Ctrl-C.
CHUNK_SAMPLES = 2**17
CHUNK_ROWS = 1024


@dataclass(frozen=True)
class Collection:
    """Series with equally many channels."""

    data: Chunk
    lengths: Ints  # [series, channel], dropped gaps included
    Nh: int  # of the trees given, or to be grown
    layout: str  # "wide" or "columns" if X's columns are times or channels, else ""
    channel_names: tuple[str, ...] | None
    # Where, in ``lengths.ravel()``, a stand-in has the place of a series of only NaN.
    empty: tuple[int, ...] = ()

    @property
    def n_series(self) -> int:
        """Number of series."""
        return self.lengths.shape[0]

    @property
    def n_channels(self) -> int:
        """Number of channels in each."""
        return self.lengths.shape[1]

    @property
    def items_per_series(self) -> int:
        """Number of entries of the data, or of a chunk, that one series takes."""
        return self.n_channels if isinstance(self.data, list) else 1

    def channels_of(self, index: int) -> list[Series]:
        """Return one member of the collection."""
        if isinstance(self.data, np.ndarray):
            return [Series(np.array(row, np.float64)) for row in self.data[index]]
        first = index * self.n_channels
        return [series_of(item) for item in self.data[first : first + self.n_channels]]

    def has_empty(self) -> Bools:
        """Tell which series have a channel of only NaN."""
        marks = np.zeros(self.n_series, bool)
        marks[np.array(self.empty, np.int64) // self.n_channels] = True
        return marks

    def select(self, indices: Ints) -> "Collection":
        """Return some of the series, none of which `has_empty`."""
        if isinstance(self.data, np.ndarray):
            data: Chunk = self.data[indices]
        else:
            items = indices[:, None] * self.n_channels + np.arange(self.n_channels)
            data = [self.data[item] for item in items.ravel()]
        return replace(self, data=data, lengths=self.lengths[indices], empty=())

    def chunks(self, at_least: int) -> Iterator[Chunk]:
        """Yield runs of whole series: ``at_least`` of them, if there are that many."""
        # A short series costs as much as one that fills its share of a chunk's rows.
        smallest = CHUNK_SAMPLES // CHUNK_ROWS * self.n_channels
        work = np.cumsum(np.maximum(self.lengths.sum(axis=1), smallest))
        n_chunks = max(ceil_div(int(work[-1]), CHUNK_SAMPLES), at_least)
        marks = np.linspace(0, work[-1], n_chunks + 1)
        bounds = np.unique(np.searchsorted(work, marks, side="right"))
        for first, end in pairwise(bounds * self.items_per_series):
            yield self.data[first:end]


def batch_of(chunk: Chunk) -> Batch:
    """Copy a chunk's series into a batch."""
    if isinstance(chunk, np.ndarray):
        return batch_of_rows(chunk.reshape(-1, chunk.shape[-1]))
    return batch_of_series([series_of(item) for item in chunk])


def forest_of(chunk: Chunk, Nh: int, max_segments: int) -> Forest:
    """Return a chunk's trees, grown at least to ``max_segments``."""
    if isinstance(chunk, list):
        trees = [
            item
            for item in chunk
            if isinstance(item, TrendTree)
            and item.Nh == Nh
            and reaches(item, max_segments)
        ]
        if len(trees) == len(chunk):
            return gather(trees)
    batch = batch_of(chunk)
    # A whole tree needs no queue, and so is quicker than a top that is as large.
    # Its nodes come in another order, so `grow_forest` cannot choose this itself.
    is_whole = max_segments >= np.diff(batch.offsets).max() - 1
    return grow_forest(batch, Nh, ALL if is_whole else max_segments)
