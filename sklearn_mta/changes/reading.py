"""The input of `detect_changes`: channels on one time axis."""

from typing import Any

import numpy as np

from ..inputs.frames import columns_of, is_frame
from ..inputs.single import read_timed, timed_series
from ..inputs.timing import check_time_is_last
from ..series.series import Series
from ..support.columns import as_array
from ..support.optional import is_instance
from ..support.warning import warn
from ..tree.internals import axis_and_calendar
from ..tree.trend_tree import TrendTree


def read_channels(x: Any, t: Any, missing: str) -> tuple[Series, list[str] | None]:
    """Return a series of [channel, sample] with NaN at gaps, and the channels' names.

    There are no names for a single series, whose results have no channel axis.
    """
    calendar = None
    if isinstance(x, TrendTree):
        axis, calendar = axis_and_calendar(x) if t is None else (None, None)
        x, t = x.x, x.t if axis else t
    if is_instance(x, "xarray", "DataArray"):
        check_time_is_last(x, "x")
    names, channels = None, [x]
    if is_frame(x):
        fields = columns_of(x)
        names, channels = [str(name) for name, _ in fields], [own for _, own in fields]
    elif (array := as_array(x, "x")).ndim == 2:
        if array.shape[0] > array.shape[1]:
            raise ValueError(
                f"x has shape {array.shape}: more channels than samples. Time must be "
                "the last axis; pass x.T."
            )
        names, channels = [f"ch{c}" for c in range(len(array))], list(x)
    if not channels:
        raise ValueError("x is empty: it has no channels. Pass at least one.")
    titles = (
        ["Series x"] if names is None else [f"Series x (channel {n})" for n in names]
    )
    rows, timings = zip(
        *map(read_timed, channels, [t] * len(titles), titles), strict=True
    )
    timing = timings[0]
    for row, title in zip(rows, titles, strict=True):
        timed_series(row, timing, missing, title)  # for its checks
    if timing.axis is not None:
        timing.axis.check("Series x", timing.advice)
    if timing.doubt:
        warn(timing.doubt)
    values = np.array(rows)[:, :: -1 if timing.newest_first else 1]
    return Series(values, timing.axis, None, timing.calendar or calendar), names
