"""Any container of numbers to float64, with NaN for what is missing."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Floats
from ..support.optional import is_instance
from ..support.parameters import MAX_SAMPLES
from .frames import as_column, is_missing

_NOT_NUMBERS = {
    "U": "text",
    "S": "text",
    "T": "text",
    "M": "dates",
    "m": "durations",
    "V": "records",
}
_PLAIN_NUMBER = re.compile(r"\s*[-+]?\d*\.?\d+(e[-+]?\d+)?\s*", re.IGNORECASE)
_SEPARATED = {
    "thousands=','": re.compile(r"\s*[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?\s*"),
    "decimal=','": re.compile(r"\s*[-+]?\d+,\d+\s*"),
    "thousands='.', decimal=','": re.compile(r"\s*[-+]?\d{1,3}(\.\d{3})+(,\d+)?\s*"),
}


def check_length(length: int, name: str) -> None:
    """Refuse a series past the limit, before anything of its size is allocated."""
    if length > MAX_SAMPLES:
        raise ValueError(
            f"{name} has {length:,} samples; the limit is {MAX_SAMPLES:,}. "
            "Downsample it or split it into windows."
        )


def as_array(data: Any, name: str) -> NDArray[Any]:
    """Return the data as an array of any type, if possible without a copy."""
    if isinstance(data, np.ma.MaskedArray):
        return data
    if isinstance(data, range):
        check_length(len(data), name)
    try:
        return np.asarray(as_column(data))
    except ValueError as error:
        raise ValueError(
            f"{name} has rows of unequal length. Pass one number per time point; "
            "the channels of a series must be equally long."
        ) from error


def _refuse(name: str, content: str) -> ValueError:
    if content == "complex numbers":
        return ValueError(
            f"Complex data not supported: {name} holds complex numbers. "
            "Pass the real part or the magnitude."
        )
    return ValueError(
        f"{name} holds {content}, not numbers. Convert the values to numbers, "
        "and leave out any id, label or time column."
    )


def _check_separators(cells: NDArray[Any], name: str) -> None:
    """Name the cell that made a column of numbers text, and how to read it."""
    for place, cell in enumerate(cells.tolist()):
        if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell):
            continue
        ways = [way for way, form in _SEPARATED.items() if form.fullmatch(cell)]
        if not ways:
            raise _refuse(name, f"text ({cell!r})")
        raise ValueError(
            f"{name} holds text ({cell!r}) at position {place}, not numbers. Read the "
            f"file with {' or with '.join(ways)}, as pandas.read_csv allows."
        )


def _as_float(cell: Any, name: str) -> float:
    if cell is np.ma.masked or is_missing(cell):
        return np.nan
    if isinstance(cell, str | bytes):
        raise _refuse(name, f"text ({cell!r})")
    if isinstance(cell, complex | np.complexfloating):
        raise _refuse(name, "complex numbers")
    if isinstance(cell, np.datetime64 | np.timedelta64) or is_instance(
        cell, "datetime", "date", "timedelta"
    ):
        raise _refuse(name, "dates")
    try:
        return float(cell)
    except OverflowError:
        return np.inf
    except TypeError as error:
        raise TypeError(
            f"{name} must hold one number per time point: {error}"
        ) from None


def as_floats(array: NDArray[Any], name: str) -> Floats:
    """Return a 1D array as float64; the result may be a view, and is never written."""
    kind = array.dtype.kind
    if kind == "c":
        raise _refuse(name, "complex numbers")
    if kind in "OU":
        _check_separators(array, name)
    if kind in _NOT_NUMBERS:
        raise _refuse(name, _NOT_NUMBERS[kind])
    if kind == "O":
        return np.array([_as_float(cell, name) for cell in array], np.float64)
    if isinstance(array, np.ma.MaskedArray):
        return np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
    return np.asarray(array, np.float64)
