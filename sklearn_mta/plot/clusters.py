"""Pictures of clusters."""

import textwrap
from typing import Any

import numpy as np

from ..collection.containers import read_collection
from ..collection.rows import Request
from ..estimators.clustering import TrendClustering, prototype_series
from ..series.series import Series
from ..support.arrays import ceil_div
from ..support.parameters import check_integer
from .canvas import (
    COLOURS,
    GREY,
    Artists,
    check_result,
    draw_series,
    panels,
    prepare_times,
    standardised,
)

_MAX_COLUMNS = 4
_TITLE_WIDTH = 26  # characters


def _share_their_times(members: list[Series]) -> bool:
    """Tell whether all have one kind of time, and most cover their joint span."""
    if len({member.axis and member.axis.kind for member in members}) > 1:
        return False
    stamps = [
        np.arange(len(m.values)) if m.axis is None else m.axis.stamps for m in members
    ]
    whole = max(own[-1] for own in stamps) - min(own[0] for own in stamps)
    return (
        bool(np.median([(own[-1] - own[0]) / whole for own in stamps]) > 0.75)
        if whole
        else False
    )


def _draw(ax: Any, member: Series, own_times: bool, **style: Any) -> Any:
    if own_times:
        times = prepare_times(ax, member.axis, len(member.values))
    else:
        times = member.elapsed() / (member.elapsed()[-1] or 1.0)
        ax.set_xlabel("time, scaled")
    return draw_series(ax, times, standardised(member.values), **style)


def plot_clusters(
    model: TrendClustering,
    X: Any,
    *,
    channel: int = 0,
    max_members: int = 60,
    ax: Any = None,
) -> Artists:
    """Draw each cluster's members behind its prototype, all standardised.

    Parameters
    ----------
    model : TrendClustering
        Fitted.
    X : collection of series or trees
        The series that it was fitted on, or others, which are assigned to clusters.
    channel : int, default=0
    max_members : int, default=60
        The most members to draw in a panel; they are taken at even steps through X.
    ax : matplotlib Axes, optional
        A subplot, whose place is divided into a panel per cluster.

    Returns
    -------
    dict
        For each cluster c, the line "prototype <c>" and the lines "members <c>".
    """
    check_result(model, TrendClustering, "TrendClustering.fit")
    labels = model.predict(X)
    channel = check_integer("channel", channel, 0, model.n_channels_in_ - 1)
    max_members = check_integer("max_members", max_members, 1)
    collection = read_collection(X, Request(model.Nh_, model.missing))
    drawn: Artists = {}
    n_rows = ceil_div(model.n_clusters_, _MAX_COLUMNS)
    shape = n_rows, ceil_div(model.n_clusters_, n_rows)
    for cluster, panel in enumerate(panels(ax, shape, model.n_clusters_)):
        indices = np.flatnonzero(labels == cluster)
        shown = indices[:: max(ceil_div(len(indices), max_members), 1)]
        members = [collection.channels_of(index)[channel] for index in shown]
        prototype = prototype_series(model, cluster)[channel]
        own_times = _share_their_times([prototype, *members])
        drawn[f"members {cluster}"] = [
            _draw(panel, member, own_times, color=GREY, alpha=0.6) for member in members
        ]
        colour = COLOURS[cluster % len(COLOURS)]
        drawn[f"prototype {cluster}"] = _draw(
            panel, prototype, own_times, color=colour, linewidth=2.2
        )
        pattern = model.patterns_[cluster].split("; ")[channel]
        title = textwrap.fill(f"{cluster}: {pattern} ({len(indices)})", _TITLE_WIDTH)
        panel.set_title(title, fontsize="medium")
        panel.set_yticks([])
    return drawn
