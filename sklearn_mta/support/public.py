"""Public classes, as pickles name them."""

from typing import TypeVar

Class = TypeVar("Class", bound=type)


def public(cls: Class) -> Class:
    """Make pickles refer to ``sklearn_mta.<name>``, so that the file may move."""
    cls.__module__ = "sklearn_mta"
    return cls
