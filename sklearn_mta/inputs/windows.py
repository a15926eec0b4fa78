"""Runs of one table's rows, as series that are copied only when they are read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..series.checks import is_ordinary
from ..series.series import Series
from ..support.arrays import Floats, Ints
from ..times.axis import TimeAxis
from .channels import Channel, item_of
from .collection import Collection, Item, Names, Request, collect
from .timing import Timing

_CLEAR_STEP = 1e-12  # of the span of all the times: no window can fail to resolve it
_SAFE_SIZE = 1e150  # if values and steps are within this factor of 1, slopes are finite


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


def _are_moderate(numbers: Floats) -> bool:
    sizes = np.abs(numbers[numbers != 0])
    least, most = sizes.min(initial=1), sizes.max(initial=1)
    return bool(least > 1 / _SAFE_SIZE and most < _SAFE_SIZE)


def _needs_no_checks(windows: Windows) -> bool:
    """Tell whether there are no gaps, and no times that are too close."""
    if not is_ordinary(windows.values):
        return False
    if windows.axis is None:
        return True
    stamps = windows.axis.stamps
    times = replace(windows.axis, stamps=np.append(stamps.min(), stamps)).elapsed()
    # Where one series ends and the next starts, time may stand still or go back.
    steps = np.diff(times[1:])[stamps[1:] > stamps[:-1]]
    is_resolved = steps.min(initial=np.inf) > _CLEAR_STEP * times.max()
    return bool(is_resolved and _are_moderate(steps) and _are_moderate(windows.values))


def _channels(windows: Windows) -> Iterator[tuple[Floats, TimeAxis | None]]:
    """Yield each window's channels; neighbours with equal times share an axis."""
    channels = list(windows.values.T)
    axis = None
    times = b""
    for span in map(slice, windows.starts.tolist(), windows.stops.tolist()):
        if windows.axis and windows.axis.stamps[span].tobytes() != times:
            axis = windows.axis.take(span)
            times = axis.stamps.tobytes()
        for channel in channels:
            yield channel[span], axis


def items_of(
    windows: Windows, request: Request, title: Callable[[int], str]
) -> list[Item]:
    """Read each channel of each window; ``title`` says what errors call the n-th."""
    if _needs_no_checks(windows):
        return [Series(values, axis) for values, axis in _channels(windows)]
    return [
        item_of(Channel(values, Timing(axis)), request, title(place))
        for place, (values, axis) in enumerate(_channels(windows))
    ]


def read_windows(windows: Windows, request: Request) -> Collection:
    """Read windows as if each were a series of its own."""
    values = windows.values
    names = windows.names
    ids = range(len(windows))
    request.check_columns("", names)
    sizes = windows.stops - windows.starts
    if windows.axis is None and sizes.min() == sizes.max() and is_ordinary(values):
        view = np.lib.stride_tricks.sliding_window_view(values, int(sizes[0]), axis=0)
        lengths = np.repeat(sizes[:, None], values.shape[1], axis=1)
        return Collection(view[windows.starts], lengths, request.Nh, ids, names)
    items = items_of(windows, request, lambda _: "A window of X")
    return collect(items, ids, names, request)
