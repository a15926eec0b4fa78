"""Growing the tree of a series that has been read."""

from ..growth.forest import ALL
from ..growth.growing import grow_forest
from ..series.series import Series, batch_of_series
from .internals import reaches, series_of
from .trend_tree import TrendTree


def grow_tree(series: Series, Nh: int, max_segments: int = ALL) -> TrendTree:
    """Grow the tree of a series that has been read."""
    forest = grow_forest(batch_of_series([series]), Nh, max_segments)
    return TrendTree(forest, 0, series.axis, Nh, max_segments, series.calendar)


def grown(item: Series | TrendTree, Nh: int, max_segments: int = ALL) -> TrendTree:
    """Return an item's tree, grown at least to ``max_segments``."""
    if not isinstance(item, TrendTree):
        return grow_tree(item, Nh, max_segments)
    if not reaches(item, max_segments):
        return grow_tree(series_of(item), item.Nh, max_segments)
    return item
