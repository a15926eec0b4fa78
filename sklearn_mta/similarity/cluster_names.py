"""Names that tell clusters apart: by their trends' directions, sizes and timing."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..cuts.directions import WORDS
from ..series.series import Series, batch_of_series
from ..support.arrays import Floats
from ..times.spelling import moments_of
from .coarse_trends import AUTOMATIC, CoarseTrends, coarse_trends
from .trend_words import Leg, legs_of

_GRID = np.linspace(0, 1, 64)
_SMOOTHING = 5  # steps of the grid; a median of few wiggles where its members cross
_MAX_LEGS = 5  # A longer list of words is not taken in at a glance.
_IN_COMMON = 0.2  # the share of the trends' variance that their median must keep
# Legs that differ by less, as a share of the time or the height, look alike.
_VISIBLE = 0.1
_SIZES = {1: ("small", "moderate", "large"), -1: ("shallow", "moderate", "deep")}
_PACES = ("quickening", "steady", "slowing")
_STEADY = (0.42, 0.58)  # of a leg's progress: half way from a line's to a parabola's
_MOST_OF_THE_SPAN = 0.75  # then one date means about the same place in all members
_ROUGHLY = 10  # parts of its span, to one of which a coarse trend can tell a moment

_Key = tuple[str, int, int]  # what is said, such as "size"; a channel; a leg


class Outline(NamedTuple):
    """What a cluster's members do in one channel."""

    legs: list[Leg]
    is_common: bool  # If not, the legs are only the prototype's.
    when: Callable[[float], str]  # spells a share of the time


def share_their_times(members: Sequence[Series]) -> bool:
    """Tell whether all have one kind of time, and most cover their joint span."""
    axes = [member.explicit_axis() for member in members]
    if len({(a.kind, a.detail if a.kind == "period" else "") for a in axes}) > 1:
        return False
    whole = max(a.stamps[-1] for a in axes) - min(a.stamps[0] for a in axes)
    spans = [a.stamps[-1] - a.stamps[0] for a in axes]
    return bool(whole and np.median([s / whole for s in spans]) > _MOST_OF_THE_SPAN)


def typical_span(members: Sequence[Series]) -> Series:
    """Return the member whose span of time is the median."""
    return sorted(members, key=lambda member: member.elapsed()[-1])[len(members) // 2]


def moment_of(series: Series | None, share: float) -> str:
    """Spell the time of the sample at a share of a series' span, or else the share."""
    if series is None:
        return f"{share:.0%}"
    elapsed, axis = series.elapsed(), series.explicit_axis()
    at = int(np.abs(elapsed - share * elapsed[-1]).argmin())
    spelled = moments_of(axis, [at], elapsed[-1] / _ROUGHLY)[0]
    return f"t = {spelled}" if series.axis is None else spelled


def _on_one_grid(trends: CoarseTrends) -> Floats:
    return np.array([trends.at(i, _GRID) for i in range(len(trends.weights))])


def median_trend(trends: CoarseTrends) -> Floats:
    """Return the trends' smoothed median, at even steps through each one's own time."""
    median = np.median(_on_one_grid(trends), axis=0)
    return np.asarray(uniform_filter1d(median, _SMOOTHING, mode="nearest"))


def outline_of(
    members: Sequence[Series], trends: CoarseTrends, Nh: int, share_times: bool
) -> Outline:
    """Outline some members of a cluster, the first of which is its prototype.

    The prototype speaks for them if most turn as it does, whenever they do so. If not,
    their median does, provided that they follow it.
    """
    when = partial(moment_of, typical_span(members) if share_times else None)
    legs = [legs_of(*trends.polyline(i)) for i in range(len(members))]
    turns = [[leg.direction for leg in member_legs] for member_legs in legs]
    if 2 * turns.count(turns[0]) > len(members):
        return Outline(legs[0], True, when)
    curves = _on_one_grid(trends)
    median = median_trend(trends)
    if median.var() <= _IN_COMMON * curves.var(axis=1).mean():
        return Outline(legs[0], False, when)
    common = coarse_trends(batch_of_series([Series(median)]), Nh, AUTOMATIC)
    return Outline(legs_of(*common.polyline(0)), True, when)


def _details(outlines: Sequence[Outline]) -> dict[_Key, tuple[float, str]]:
    """Return what could be said of each leg: a number, and the words for it."""
    details = {}
    for channel, (legs, _, when) in enumerate(outlines):
        if len(legs) > _MAX_LEGS:
            heights = np.cumsum([0, *(leg.move for leg in legs)])
            times = [*(leg.start for leg in legs), 1.0]
            for word, at in (
                ("highest", heights.argmax()),
                ("lowest", heights.argmin()),
            ):
                details[word, channel, 0] = times[at], f"{word} at {when(times[at])}"
            continue
        for place, leg in enumerate(legs):
            if place:
                details["start", channel, place] = leg.start, f"from {when(leg.start)}"
            if leg.direction:
                size = _SIZES[leg.direction][np.digitize(abs(leg.move), [1 / 3, 2 / 3])]
                pace = _PACES[np.digitize(leg.progress, _STEADY)]
                details["size", channel, place] = abs(leg.move), size
                details["pace", channel, place] = leg.progress, pace
    return details


def _phrase(outline: Outline, channel: int, said: dict[_Key, str]) -> str:
    parts = []
    for place, leg in enumerate(outline.legs):
        of_leg = {key[0]: said[key] for key in said if key[1:] == (channel, place)}
        words = (
            of_leg.get("size"),
            of_leg.get("pace"),
            WORDS[leg.direction],
            of_leg.get("start"),
        )
        parts.append(" ".join(filter(None, words)))
    phrase = ", ".join(parts)
    if len(parts) > _MAX_LEGS:
        net = sum(leg.move for leg in outline.legs)
        overall = ("falling", "level", "rising")[np.digitize(net, [-1 / 3, 1 / 3])]
        extremes = [words for key, words in sorted(said.items()) if key[1] == channel]
        phrase = ", ".join([f"{len(parts)} swings", f"{overall} overall", *extremes])
    if outline.is_common:
        return phrase
    return "no common trend" if phrase == WORDS[0] else f"mixed, such as {phrase}"


def numbered(names: Sequence[str]) -> list[str]:
    """Add the cluster's number to each name that another cluster has too."""
    counts = Counter(names)
    return [f"{n} (cluster {i})" if counts[n] > 1 else n for i, n in enumerate(names)]


def names_of(
    clusters: Sequence[Sequence[Outline]], join: Callable[[list[str]], str]
) -> list[str]:
    """Name each cluster by its directions, and where those agree, by what differs.

    Clusters that still share a name are given the size, pace or start in which they
    differ most, and that leg's start. ``join`` makes one text of the channels' words.
    """
    details = [_details(outlines) for outlines in clusters]
    said: list[dict[_Key, str]] = [{} for _ in clusters]

    def name(i: int) -> str:
        return join(
            [_phrase(outline, c, said[i]) for c, outline in enumerate(clusters[i])]
        )

    def tell_apart(group: list[int]) -> None:
        for _, same in groupby(sorted(group, key=name), name):
            alike = list(same)
            spreads = {
                key: np.ptp([details[i][key][0] for i in alike])
                for key in details[alike[0]]
                if len({details[i][key][1] for i in alike}) > 1
            }
            if spreads and max(spreads.values()) >= _VISIBLE:
                key = max(spreads, key=spreads.__getitem__)
                for i in alike:
                    for told in {key, ("start", *key[1:])} & details[i].keys():
                        said[i][told] = details[i][told][1]
                tell_apart(alike)

    everyone = list(range(len(clusters)))
    tell_apart(everyone)
    return numbered([name(i) for i in everyone])
