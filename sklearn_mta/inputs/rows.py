"""Reading the series of a collection one by one, each given as its channels."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..series.series import Series
from ..support.parameters import check_tree_Nh
from ..support.warning import warn
from ..tree.trend_tree import TrendTree
from .collection import Collection
from .single import read_timed, timed_series
from .timing import Timing

Names = tuple[str, ...] | None

_STAND_IN = Series(np.zeros(1))


class Request(NamedTuple):
    """How an estimator wants a collection read."""

    Nh: int
    missing: str
    follows_trees: bool = True  # whether trees may overrule the default ``Nh``
    allows_empty: bool = False  # whether a series may have no value at all
    expects_cells: bool = False  # whether `fit` saw a series or a tree in each cell
    # Called with the layout and the channels' names, before any value is read.
    check_columns: Callable[[str, Names], None] = lambda layout, names: None


def _length(item: Series | TrendTree) -> int:
    if isinstance(item, TrendTree):
        return item.n_samples
    return len(item.values if item.gaps is None else item.gaps.kept)


def read_channel(
    channel: Any, shared: Timing | None, request: Request, name: str
) -> tuple[Series | TrendTree, str]:
    """Return a series, a tree or the stand-in, and any doubt about its times."""
    if isinstance(channel, TrendTree):
        check_tree_Nh(request.Nh, channel.Nh, name)
        return channel, ""
    values, timing = read_timed(channel, None, name)
    timing = shared or timing
    tolerated = request.allows_empty and request.missing != "raise"
    if tolerated and len(values) and np.isnan(values[0]) and np.isnan(values).all():
        return _STAND_IN, ""
    return timed_series(values, timing, request.missing, name), timing.doubt


def collect(
    items: list[Any], n_channels: int, request: Request, layout: str, names: Names
) -> Collection:
    """Make a collection of items that have been read, and settle its ``Nh``."""
    used = {
        item.Nh if isinstance(item, TrendTree) else request.Nh
        for item in items
        if item is not _STAND_IN
    }
    if len(used) > 1:
        raise ValueError(
            f"X mixes series of Nh={sorted(used)}, whose results do not compare. "
            "Grow all trees with the same Nh, or pass raw series."
        )
    Nh = used.pop() if used and request.follows_trees else request.Nh
    lengths = np.array([_length(item) for item in items]).reshape(-1, n_channels)
    empty = tuple(place for place, item in enumerate(items) if item is _STAND_IN)
    return Collection(items, lengths, Nh, layout, names, empty)


def are_trees(cells: list[Any], request: Request) -> bool:
    """Tell whether cells are as ``TrendDecomposer("trees")`` gives them."""
    kinds = set(map(type, cells))
    if kinds == {type(None)} and not request.expects_cells:
        return False
    return kinds <= ({TrendTree, type(None)} if request.allows_empty else {TrendTree})


def read_trees(
    cells: list[Any], n_channels: int, request: Request, names: Names
) -> Collection:
    """Read shared trees, quickly; None stands for a series that had no value."""
    first = next((place for place, tree in enumerate(cells) if tree is not None), None)
    if first is not None:
        check_tree_Nh(request.Nh, cells[first].Nh, f"Series {first // n_channels}")
    items = [_STAND_IN if tree is None else tree for tree in cells]
    return collect(items, n_channels, request, "columns", names)


def read_rows(
    rows: Iterable[Sequence[Any]],
    request: Request,
    layout: str,
    names: Names,
    shared: Timing | None = None,
) -> Collection:
    """Read series with their own times, or all with the ``shared`` ones."""
    items, doubts, n_channels = [], [], 0
    for index, channels in enumerate(rows):
        n_channels = n_channels or len(channels)
        if len(channels) != n_channels or not n_channels:
            raise ValueError(
                f"Series {index} has {len(channels)} channels, where "
                f"{n_channels or 'one or more'} are expected. Give every series the "
                "same channels, as an array of shape (n_channels, n_timepoints)."
            )
        for place, channel in enumerate(channels):
            name = f"Series {index}"
            if n_channels > 1:
                name += f" (channel {names[place] if names else place})"
            item, doubt = read_channel(channel, shared, request, name)
            items.append(item)
            if doubt:
                doubts.append(doubt)
    if doubts:
        more = f" There are {len(doubts)} such series." if len(doubts) > 1 else ""
        warn(doubts[0] + more)
    return collect(items, n_channels, request, layout, names)
