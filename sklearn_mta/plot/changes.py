"""The picture of a series' changes."""

from typing import Any

import numpy as np

from ..changes.result import TrendChanges, axis_of_changes
from ..series.series import Series
from ..support.optional import require
from ..support.parameters import check_integer
from .canvas import (
    BLUE,
    GREEN,
    GREY,
    PURPLE,
    VERMILION,
    Artists,
    axes,
    check_result,
    draw_series,
    prepare_times,
)

_KIND_COLOURS = {"kink": GREEN, "jump": VERMILION, "both": PURPLE}


def plot_changes(changes: TrendChanges, *, channel: int = 0, ax: Any = None) -> Artists:
    """Draw a series with its trend, its changes, and the intervals of both.

    A band shows where each change may be, and a fan which slopes each segment may have.

    Parameters
    ----------
    changes : TrendChanges
        From `detect_changes`.
    channel : int, default=0
    ax : matplotlib Axes, optional

    Returns
    -------
    dict
        The lines "series" and "trend"; the collections "slopes" and "intervals"; and
        one of vertical lines for each kind of change that occurs.
    """
    check_result(changes, TrendChanges, "detect_changes")
    channel = check_integer("channel", channel, 0, len(np.atleast_2d(changes.x)) - 1)
    own = ... if changes.channel_names is None else channel
    x, trend, axis = changes.x[own], changes.values[own], axis_of_changes(changes)
    ax = axes(ax)
    times, present = prepare_times(ax, axis, len(x)), ~np.isnan(x)
    drawn = {"series": draw_series(ax, times[present], x[present], color=GREY)}

    ends = np.column_stack(
        [np.append(0, changes.indices), np.append(changes.indices, len(x)) - 1]
    )
    ends[:-1, 1] += changes.kinds == "kink"  # Such lines meet.
    gaps = np.full((len(ends), 1), np.nan)
    line = (np.hstack([values[ends], gaps]).ravel() for values in (times, trend))
    drawn["trend"] = ax.plot(*line, color=BLUE, linewidth=2, label="trend")[0]

    polygons = require("matplotlib.collections", "Plotting").PolyCollection
    reach = np.diff(Series(x, axis).elapsed()[ends]) / 2
    turn = np.nan_to_num(np.diff(changes.slope_intervals[own]) / 2 * reach, posinf=0.0)
    round_trip = ends[:, [0, 1, 1, 0]]
    fans = np.dstack([times[round_trip], trend[round_trip] + turn * [-1, 1, -1, 1]])
    slopes = polygons(fans, color=BLUE, alpha=0.25, linewidth=0, zorder=2)
    drawn["slopes"] = ax.add_collection(slopes, autolim=False)

    across = ax.get_xaxis_transform()
    sides = times[changes.index_intervals[:, [0, 1, 1, 0]]]
    bands = np.dstack([sides, np.broadcast_to([0, 0, 1, 1], sides.shape)])
    colours = [_KIND_COLOURS[kind] for kind in changes.kinds]
    intervals = polygons(bands, facecolors=colours, alpha=0.2, transform=across)
    drawn["intervals"] = ax.add_collection(intervals, autolim=False)
    for kind, colour in _KIND_COLOURS.items():
        at = times[changes.indices[changes.kinds == kind]]
        if len(at):
            drawn[kind] = ax.vlines(
                at, 0, 1, colour, label=kind, linewidth=1, transform=across
            )
    ax.legend(loc="best", fontsize="small")
    return drawn
