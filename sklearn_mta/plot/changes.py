"""The picture of a series' changes."""

from typing import Any

import numpy as np

from ..changes.result import TrendChanges, axis_of_changes
from ..series.series import Series
from ..support.optional import require
from ..support.parameters import check_flag, check_integer
from .canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    VERMILION,
    Artists,
    axes,
    check_result,
    draw_series,
    prepare_times,
)

_KIND_COLOURS = {"kink": GREEN, "jump": VERMILION, "both": PURPLE}
_CURVE_POINTS = 40  # per segment, if a transform bends the lines


def plot_changes(
    changes: TrendChanges, *, channel: int = 0, season: bool = False, ax: Any = None
) -> Artists:
    """Draw a series with its trend, its changes, and the intervals of both.

    A band shows where each change may be, and a fan which slopes each segment may have.
    A change that is not ``certain`` is dashed, and outliers are crossed.

    Parameters
    ----------
    changes : TrendChanges
        From `detect_changes`.
    channel : int, default=0
    season : bool, default=False
        Whether to draw the whole fit too: the trend plus the seasons.
    ax : matplotlib Axes, optional

    Returns
    -------
    dict
        The lines "series" and "trend"; the collections "slopes" and "intervals"; one
        of vertical lines for each kind of change that occurs; and, if they are drawn,
        the lines "season" and "outliers".

    See Also
    --------
    sklearn_mta.detect_changes : Finds them.

    Examples
    --------
    >>> import sklearn_mta as mta
    >>> changes = mta.detect_changes([3] * 30 + [8] * 20)
    >>> sorted(mta.plot.plot_changes(changes))
    ['intervals', 'jump', 'series', 'slopes', 'trend']
    """
    check_result(changes, TrendChanges, "detect_changes")
    channel = check_integer("channel", channel, 0, len(np.atleast_2d(changes.x)) - 1)
    row = ... if changes.channel_names is None else channel
    x = changes.x[row]
    trend = changes.values[row]
    axis = axis_of_changes(changes)
    ax = axes(ax)
    times = prepare_times(ax, axis, len(x))
    present = ~np.isnan(x)
    drawn = {"series": draw_series(ax, times[present], x[present], color=GREY)}
    if check_flag("season", season):
        fit = (trend + changes.seasonal[row])[present]
        drawn["season"] = draw_series(
            ax, times[present], fit, color=ORANGE, label="with seasons"
        )
    if len(odd := changes.outliers):
        drawn["outliers"] = ax.plot(
            times[odd], x[odd], "kx", markersize=4, label="outlier"
        )[0]

    firsts = np.append(0, changes.indices)
    lasts = np.append(changes.indices, len(x)) - 1
    lasts[:-1] += changes.kinds == "kink"  # Such lines meet.
    count = _CURVE_POINTS if changes.transform else 2
    points = np.linspace(firsts, lasts, count, axis=1).round().astype(int)
    gaps = np.full((len(points), 1), np.nan)
    line = (np.hstack([values[points], gaps]).ravel() for values in (times, trend))
    drawn["trend"] = ax.plot(*line, color=BLUE, linewidth=2, label="trend")[0]

    polygons = require("matplotlib.collections", "Plotting").PolyCollection
    elapsed = Series(x, axis).elapsed()[points]
    from_middle = elapsed - (elapsed[:, :1] + elapsed[:, -1:]) / 2
    margins = np.nan_to_num(np.diff(changes.slope_intervals[row]) / 2, posinf=0.0)
    round_trip = np.hstack([points, points[:, ::-1]])
    turns = margins * np.hstack([from_middle, -from_middle[:, ::-1]])
    fans = np.dstack([times[round_trip], trend[round_trip] + turns])
    slopes = polygons(fans, color=BLUE, alpha=0.25, linewidth=0, zorder=2)
    drawn["slopes"] = ax.add_collection(slopes, autolim=False)

    across = ax.get_xaxis_transform()
    sides = times[changes.index_intervals[:, [0, 1, 1, 0]]]
    bands = np.dstack([sides, np.broadcast_to([0, 0, 1, 1], sides.shape)])
    colours = [_KIND_COLOURS[kind] for kind in changes.kinds]
    intervals = polygons(bands, facecolors=colours, alpha=0.2, transform=across)
    drawn["intervals"] = ax.add_collection(intervals, autolim=False)
    styles = np.where(changes.certain, "solid", "dashed")
    for kind, colour in _KIND_COLOURS.items():
        if (chosen := changes.kinds == kind).any():
            at = times[changes.indices[chosen]]
            drawn[kind] = ax.vlines(
                at, 0, 1, colour, styles[chosen].tolist(), linewidth=1, transform=across
            )
            ax.plot([], [], color=colour, linewidth=1, label=kind)
    if not changes.certain.all():
        ax.plot([], [], "k--", linewidth=1, label="may be chance")
    ax.legend(loc="best", fontsize="small")
    return drawn
