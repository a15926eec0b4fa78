"""Warnings that point at the caller's line, however deep they arise."""

import sys
import warnings

_LIBRARIES = (__name__.partition(".")[0], "sklearn", "joblib")


def warn(message: str) -> None:
    """Give a UserWarning, from the first frame outside us and scikit-learn."""
    frame, level = sys._getframe(), 1
    while (
        frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
