"""Overlapping windows of one table, as a collection that copies them only when read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..series.checks import is_ordinary
from ..series.series import Series
from ..support.arrays import Floats, Ints
from ..times.axis import TimeAxis
from .channels import Channel, item_of
from .collection import Chunk, Collection, Names, Request, collect
from .timing import Timing

_CLEAR_STEP = 1e-12  # of the span of all the times: no window can fail to resolve it


@dataclass(frozen=True)
class Windows:
    """Window i is the rows ``[starts[i], stops[i])``; both increase."""

    values: Floats  # [row, channel]
    axis: TimeAxis | None
    starts: Ints
    stops: Ints
    names: Names

    def __len__(self) -> int:
        return len(self.starts)

    def select(self, which: slice | Ints) -> "Windows":
        """Return some of the windows, with only the span of rows that they reach."""
        starts, stops = self.starts[which], self.stops[which]
        rows = slice(starts[0], stops[-1])
        return replace(
            self,
            values=self.values[rows],
            axis=self.axis and self.axis.take(rows),
            starts=starts - rows.start,
            stops=stops - rows.start,
        )


def _needs_no_checks(windows: Windows) -> bool:
    """Tell whether there are no gaps, and no times that are too close."""
    if not is_ordinary(windows.values):
        return False
    if windows.axis is None or len(windows.values) < 2:
        return True
    times = np.unique(windows.axis.stamps)  # Entities may share times.
    steps = np.diff(TimeAxis(times).elapsed())
    return bool(len(steps) and steps.min() > _CLEAR_STEP * steps.sum())


def _channels(windows: Windows) -> Iterator[tuple[Floats, TimeAxis | None]]:
    """Yield the values and times of each channel of each window."""
    channels = list(windows.values.T)
    for span in map(slice, windows.starts.tolist(), windows.stops.tolist()):
        own = windows.axis and windows.axis.take(span)
        for channel in channels:
            yield channel[span], own


def read_windows(windows: Windows, request: Request) -> Collection:
    """Read windows as if each were a series of its own."""
    values, axis, names = windows.values, windows.axis, windows.names
    request.check_columns("", names)
    sizes = windows.stops - windows.starts
    if not _needs_no_checks(windows):
        items = [
            item_of(Channel(channel, Timing(own)), request, "A window of X")
            for channel, own in _channels(windows)
        ]
        return collect(items, range(len(windows)), names, request)
    if axis is None and sizes.min() == sizes.max():
        view = np.lib.stride_tricks.sliding_window_view(values, int(sizes[0]), axis=0)
        data: Chunk = view[windows.starts]
    else:
        data = [Series(channel, own) for channel, own in _channels(windows)]
    lengths = np.repeat(sizes[:, None], values.shape[1], axis=1)
    return Collection(data, lengths, request.Nh, range(len(windows)), names)
