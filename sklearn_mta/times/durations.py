"""Lengths of time, as text such as "30D" or as objects."""

import datetime
import re
from fractions import Fraction
from typing import Any, cast

import numpy as np

_SECONDS: dict[str, int | Fraction] = {
    "w|W|weeks?": 7 * 86400,
    "d|D|days?": 86400,
    "h|H|hours?": 3600,
    "m|min|minutes?": 60,
    "s|sec|seconds?": 1,
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
    "ns": Fraction(1, 10**9),
}
_TERM = re.compile(r"\s*(\d+\.?\d*)\s*([a-zA-Z]+)\s*")


def _from_text(text: str) -> np.timedelta64 | None:
    if _TERM.sub("", text):
        return None
    total = Fraction(0)
    for number, unit in _TERM.findall(text):
        sizes = [size for names, size in _SECONDS.items() if re.fullmatch(names, unit)]
        if not sizes:
            return None
        total += Fraction(number) * sizes[0]
    if total.denominator == 1:
        return np.timedelta64(int(total), "s")
    return np.timedelta64(int(total * 10**9), "ns")


def as_duration(value: Any) -> np.timedelta64 | None:
    """Return a positive, fixed length of time; None for all else, such as months."""
    if isinstance(value, str):
        value = _from_text(value)
    elif isinstance(value, datetime.timedelta):
        # A pandas Timedelta has nanoseconds, which NumPy would drop.
        has_nanoseconds = getattr(value, "nanoseconds", 0)
        value = cast(Any, value).asm8 if has_nanoseconds else np.timedelta64(value)
    if not isinstance(value, np.timedelta64):
        return None
    is_fixed = np.datetime_data(value.dtype)[0] not in ("Y", "M", "generic")
    return value if is_fixed and value > np.timedelta64(0, "s") else None


def in_whole_units(seconds: float) -> np.timedelta64:
    """Return a length of time in the largest unit of which it is a whole number."""
    exact = np.timedelta64(round(seconds * 1e9), "ns")
    units = (exact.astype(f"m8[{unit}]") for unit in ("D", "h", "m", "s", "ms", "us"))
    return next((whole for whole in units if whole == exact), exact)
