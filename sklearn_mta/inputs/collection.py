"""A collection of series that has been read."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..series.series import Series
from ..support.arrays import Bools, Ints
from ..tree.internals import series_of
from ..tree.trend_tree import TrendTree

# The channels of successive series: a finite array [series, channel, time], or a list.
Chunk = NDArray[Any] | list[Series | TrendTree]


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
