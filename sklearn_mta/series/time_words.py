"""A moment of a series in words, no more exact than a coarse trend can tell."""

from collections.abc import Sequence

import numpy as np

from .series import Series

_MOST_OF_THE_SPAN = 0.75
# A date is spelled to the first of these units of which the series spans ten.
_DAY = np.timedelta64(1, "D")
_FORMATS = ((3650 * _DAY, "%Y"), (300 * _DAY, "%b %Y"), (10 * _DAY, "%Y-%m-%d"))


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
    if axis.kind == "number":
        return f"{'t = ' if series.axis is None else ''}{axis.stamps[at]:.10g}"
    if axis.kind == "timedelta":
        return str(axis.stamps[at].astype("m8[ms]").item())
    labels = axis.take([0, at, -1]).labels()
    if axis.kind == "period":
        return str(labels[1])
    date = labels[1] if axis.detail else labels[1].astype("M8[us]").item()
    span = axis.stamps[-1] - axis.stamps[0]
    exact = "%Y-%m-%d %H:%M" + (":%S" if span < np.timedelta64(10, "m") else "")
    return str(date.strftime(next((f for s, f in _FORMATS if span >= s), exact)))
