"""The times of a cluster's members, for its name and its picture."""

from collections.abc import Sequence

import numpy as np

from ..series.series import Series
from ..times.spelling import moments_of

_MOST_OF_THE_SPAN = 0.75  # then one date means about the same place in all members
_ROUGHLY = 10  # parts of its span, to one of which a coarse trend can tell a moment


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
