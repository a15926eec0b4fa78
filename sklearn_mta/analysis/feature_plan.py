"""Which columns `TrendFeatures` has: a scale, a window, a signal and a statistic."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from ..core.parameters import check_option

# Scales 1 to 4 are cuts with this many segments; scale 5 is the single steps.
SIZES = (4, 16, 64, 256)
STEPS = len(SIZES) + 1

# Signals in the order in which they are painted, and the group of each.
SIGNALS = {
    "value": "value",
    "slope": "slope",
    "rise": "slope",
    "direction": "direction",
    "duration": "duration",
    "error": "residual",
    "residual": "residual",
    "bend": "turning",
    "run": "turning",
    "swing": "turning",
}
GROUPS = (*dict.fromkeys(SIGNALS.values()), "compact")

QUANTILES = {
    "min": 0.0,
    "q02": 0.02,
    "q05": 0.05,
    "q10": 0.1,
    "q25": 0.25,
    "median": 0.5,
    "q75": 0.75,
    "q90": 0.9,
    "q95": 0.95,
    "q98": 0.98,
    "max": 1.0,
}
MOMENTS = ("mean", "std", "size")  # size: the mean absolute value
PLACES = ("argmin", "argmax")

_WINDOWS = {
    1: "whole",
    2: "half",
    4: "quarter",
    8: "eighth",
    16: "sixteenth",
    32: "thirtysecond",
}
_QUARTILES = ("min", "q25", "median", "q75", "max", "mean", "std")
_LOCAL = {
    2: _QUARTILES,
    4: _QUARTILES,
    8: _QUARTILES,
    16: ("min", "median", "max", "mean", "std"),
    32: ("mean",),
}
_LOCAL_SIGNALS = {
    2: ("value", "slope"),
    3: ("value", "slope"),
    STEPS: ("value", "slope", "bend"),
}
_COMPACT = {
    "slope": ("q10", "q90"),
    "direction": ("mean",),
    "residual": ("std",),
    "run": ("median",),
    "swing": ("size",),
}


class Column(NamedTuple):
    """One feature: a statistic of a signal in window ``window`` of ``n_windows``."""

    scale: int
    signal: str
    n_windows: int
    window: int  # from 0
    statistic: str

    @property
    def name(self) -> str:
        """Return a name such as ``scale2_quarter3_slope_median``."""
        number = self.window + 1 if self.n_windows > 1 else ""
        place = f"{_WINDOWS[self.n_windows]}{number}"
        return f"scale{self.scale}_{place}_{self.signal}_{self.statistic}"

    @property
    def is_compact(self) -> bool:
        """Tell whether the column is in the small set that ignores position."""
        if self.n_windows > 1:
            return False
        if self.signal == "value":
            return self.scale == STEPS and self.statistic in ("median", "std")
        return self.statistic in _COMPACT.get(self.signal, ())


def _statistics(scale: int, signal: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    if signal == "direction":
        yield from ((n_windows, ("mean",)) for n_windows in (1, 2, 4))
    elif scale < STEPS or signal not in ("rise", "duration", "error", "residual"):
        signed = signal not in ("duration", "error", "run")
        places = PLACES if signal in ("value", "slope", "bend", "error") else ()
        yield 1, (*QUANTILES, *MOMENTS[: 2 + signed], *places)
        if signal in _LOCAL_SIGNALS.get(scale, ()):
            yield from _LOCAL.items()


def read_groups(groups: Any) -> tuple[str, ...]:
    """Check ``groups``: "all", the name of one group, or several names."""
    names = (
        tuple(groups)
        if isinstance(groups, list | tuple | set) and groups
        else (groups,)
    )
    for name in names:
        check_option("groups", name, ("all", *GROUPS))
    return GROUPS if "all" in names else names


@cache
def columns_of(groups: tuple[str, ...] = GROUPS) -> tuple[Column, ...]:
    """Return the columns of some groups, always in the same order."""
    columns = (
        Column(scale, signal, n_windows, window, statistic)
        for scale in range(1, STEPS + 1)
        for signal in SIGNALS
        for n_windows, statistics in _statistics(scale, signal)
        for window in range(n_windows)
        for statistic in statistics
    )
    return tuple(
        column
        for column in columns
        if SIGNALS[column.signal] in groups
        or ("compact" in groups and column.is_compact)
    )
