"""One series."""

from typing import Any

from ..series.checks import checked
from ..series.series import Series
from ..support.arrays import Floats
from ..support.columns import as_array, as_floats, check_length
from ..support.optional import is_instance
from ..support.parameters import MISSING, check_Nh, check_option, check_tree_Nh
from ..support.warning import warn
from ..tree.trend_tree import TrendTree
from .frames import without_empty_rows
from .timing import Timing, timing_of


def read_values(x: Any, name: str) -> Floats:
    """Read the values of one series, padding and gaps included."""
    array = as_array(x, name)
    if array.ndim != 1:
        remedy = "Pass one series at a time; the estimators take collections."
        if array.ndim and array.size == max(array.shape):
            remedy = "Flatten it with .reshape(-1), or select the frame's column."
        found = f"shape {array.shape}" if array.ndim else f"a {type(x).__name__}"
        raise ValueError(
            f"{name} must be a 1D sequence of numbers; got {found}. {remedy}"
        )
    check_length(len(array), name)
    return as_floats(array, name)


def read_timed(x: Any, t: Any, name: str) -> tuple[Floats, Timing]:
    """Read one series' values and their timing, but not empty rows at its end."""
    if (
        t is None
        and is_instance(x, "pandas", "Series")
        and x.index.nlevels == 1
        and x.index.hasnans
    ):
        x = without_empty_rows(x.to_frame(x.name)).iloc[:, 0]
    return read_values(x, name), timing_of(x, t, name)


def timed_series(values: Floats, timing: Timing, missing: str, name: str) -> Series:
    """Put values in time order, and deal with their padding and their gaps."""
    if timing.newest_first:
        values, name = values[::-1], f"{name}, read from its oldest sample,"
    given = Series(values, timing.axis, None, timing.calendar)
    return checked(given, missing, name, timing.advice)


def read_series(x: Any, t: Any = None, *, missing: str, name: str) -> Series:
    """Read one series; ``name`` is what errors and warnings call it."""
    values, timing = read_timed(x, t, name)
    series = timed_series(values, timing, missing, name)
    if timing.doubt:
        warn(timing.doubt)
    return series


def read_argument(x: Any, Nh: Any, missing: Any, name: str = "x") -> Series | TrendTree:
    """Check what every analysis takes: a series or a tree, ``Nh`` and ``missing``."""
    missing = check_option("missing", missing, MISSING)
    Nh, name = check_Nh(Nh), f"Series {name}"
    if isinstance(x, TrendTree):
        check_tree_Nh(Nh, x.Nh, name)
        return x
    return read_series(x, missing=missing, name=name)
