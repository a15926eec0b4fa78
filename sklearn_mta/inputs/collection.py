"""What is asked of the door, and the collection of series that comes through it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..series.series import Series
from ..support.arrays import Bools, Ints
from ..times.axis import TimeAxis
from ..tree.internals import series_of
from ..tree.trend_tree import TrendTree

Item = Series | TrendTree  # one channel of one series
# The channels of successive series: a finite array [series, channel, time], or a list.
Chunk = NDArray[Any] | list[Item]
Names = tuple[str, ...] | None  # of channels

# It takes the place of a series of only NaN, whose results are then overwritten.
STAND_IN = Series(np.zeros(1))


class Request(NamedTuple):
    """How a function or an estimator wants its input read."""

    Nh: int
    missing: str
    follows_trees: bool = True  # whether trees may overrule the default ``Nh``
    allows_empty: bool = False  # whether a series may have no value at all
    expects_cells: bool = False  # whether `fit` saw a series or a tree in each cell
    uses_column_times: bool = False  # of a wide frame; else they only label even steps
    # Called with the layout and the channels' names, before any value is read.
    check_columns: Callable[[str, Names], None] = lambda layout, names: None


def spell_id(label: Any) -> str:
    """Spell an id as messages quote it: 'walk7', 3, or 'north', 3."""
    if isinstance(label, tuple):
        return ", ".join(map(spell_id, label))
    return repr(str(label)) if isinstance(label, str) else str(label)


def series_title(label: Any) -> str:
    """Return what errors and warnings call the series with this id."""
    return f"Series {spell_id(label)}"


def channel_labels(names: Sequence[str] | None, n_channels: int) -> list[str]:
    """Return the channels' names, or else "ch0", "ch1" and so on."""
    return list(names) if names else [f"ch{place}" for place in range(n_channels)]


@dataclass(frozen=True)
class Collection:
    """Series with equally many channels."""

    data: Chunk
    lengths: Ints  # [series, channel], dropped gaps included
    Nh: int  # of the trees given, or to be grown
    ids: Sequence[Any]  # row labels, or names in a list, or else places
    channel_names: Names
    # What X's columns are: times if "wide", and channels if "columns". A table that is
    # given as lists of equally many numbers is "lists", and all else is "".
    layout: str = ""
    column_times: TimeAxis | None = None  # if they only label a wide frame's even steps
    # Where, in ``lengths.ravel()``, the `STAND_IN` has the place of a series.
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

    def title(self, index: int) -> str:
        """Return what errors and warnings call a series."""
        return series_title(self.ids[index])

    def channels_of(self, index: int) -> list[Series]:
        """Return one member of the collection."""
        if isinstance(self.data, np.ndarray):
            return [Series(np.array(row, np.float64)) for row in self.data[index]]
        first = index * self.n_channels
        return [series_of(item) for item in self.data[first : first + self.n_channels]]

    def shown_channels_of(self, index: int) -> list[Series]:
        """Return a member for a report or a picture: on a wide frame's times."""
        channels = self.channels_of(index)
        if self.column_times is None:
            return channels
        (row,) = channels
        return [row._replace(axis=self.column_times.take(row.rows()))]

    def has_empty(self) -> Bools:
        """Tell which series have a channel of only NaN."""
        marks = np.zeros(self.n_series, bool)
        marks[np.array(self.empty, np.int64) // self.n_channels] = True
        return marks

    def select(self, indices: Ints) -> "Collection":
        """Return some of the series."""
        ids = [self.ids[index] for index in indices.tolist()]
        return replace(self._part(indices, np.arange(self.n_channels)), ids=ids)

    def with_channels(self, names: Names) -> "Collection":
        """Return the named channels in that order; all, unless each name is there."""
        given = self.channel_names
        if not names or not given:
            return self
        if names == given or not set(names) <= set(given):
            return self
        channels = np.array([given.index(name) for name in names])
        part = self._part(np.arange(self.n_series), channels)
        return replace(part, channel_names=names)

    def _part(self, indices: Ints, channels: Ints) -> "Collection":
        grid = np.ix_(indices, channels)
        if isinstance(self.data, np.ndarray):
            return replace(self, data=self.data[grid], lengths=self.lengths[grid])
        places = np.ravel_multi_index(grid, self.lengths.shape).ravel()
        return replace(
            self,
            data=[self.data[place] for place in places],
            lengths=self.lengths[grid],
            empty=tuple(np.flatnonzero(np.isin(places, self.empty)).tolist()),
        )


def _length(item: Item) -> int:
    if isinstance(item, TrendTree):
        return item.n_samples
    return len(item.values if item.gaps is None else item.gaps.kept)


def collect(
    items: list[Item], ids: Sequence[Any], names: Names, request: Request
) -> Collection:
    """Make a collection of each series' channels in turn, and settle its ``Nh``."""
    used = {
        item.Nh if isinstance(item, TrendTree) else request.Nh
        for item in items
        if item is not STAND_IN
    }
    if len(used) > 1:
        raise ValueError(
            f"X mixes series of Nh={sorted(used)}, whose results do not compare. "
            "Grow all trees with the same Nh, or pass raw series."
        )
    Nh = used.pop() if used and request.follows_trees else request.Nh
    lengths = np.array([_length(item) for item in items]).reshape(len(ids), -1)
    empty = tuple(place for place, item in enumerate(items) if item is STAND_IN)
    return Collection(items, lengths, Nh, ids, names, empty=empty)
