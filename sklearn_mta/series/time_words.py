"""Moments of a series in words, no more exact than is useful."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .series import Series
from .time_axis import TimeAxis

_MOST_OF_THE_SPAN = 0.75  # then one date means about the same place in all members
_SECOND = np.timedelta64(1, "s")
# A date is spelled in the first of these ways that is exact to the seconds wanted.
_FORMATS = (
    (365 * 86_400, "%Y"),
    (28 * 86_400, "%b %Y"),
    (86_400, "%Y-%m-%d"),
    (60, "%Y-%m-%d %H:%M"),
    (1, "%Y-%m-%d %H:%M:%S"),
    (0, "%Y-%m-%d %H:%M:%S.%f"),
)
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


def moments_of(
    axis: TimeAxis | None, samples: Any, seconds: float | None = None
) -> list[str]:
    """Spell some samples' times; dates to so many seconds, or to the usual step."""
    if axis is None:
        return [f"sample {sample}" for sample in samples]
    own = axis.take(np.asarray(samples, np.int64))
    if axis.kind == "number":
        return [
            f"{stamp:.10g}" if isinstance(stamp, float) else str(stamp)
            for stamp in own.stamps.tolist()
        ]
    if axis.kind == "timedelta":
        return [str(stamp) for stamp in own.stamps.astype("m8[us]").tolist()]
    if axis.kind == "period":
        return [str(period) for period in own.labels()]
    if seconds is None:
        seconds = (
            np.median(np.diff(axis.stamps) / _SECOND) if len(axis.stamps) > 1 else 1
        )
    form = next(form for least, form in _FORMATS if seconds >= least)
    return [
        date.strftime(form) for date in own.local().stamps.astype("M8[us]").tolist()
    ]


def span_of(axis: TimeAxis | None, n_samples: int) -> str:
    """Spell a series' first and last times."""
    return " to ".join(moments_of(axis, [0, n_samples - 1]))
