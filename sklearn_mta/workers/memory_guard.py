"""Refusing a dense result that cannot fit in memory."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


class TooLargeError(MemoryError, ValueError):
    """The input asks for more memory than there is."""


def _limit_files() -> Iterator[Path]:
    """Yield the limit of this process's control group, and of each group above it."""
    groups = {"/"}
    with suppress(ValueError, OSError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                groups.add(group)
    for group in groups:
        nested = Path(group.lstrip("/"))
        for folder in (nested, *nested.parents):
            yield _GROUPS / folder / "memory.max"
            yield _GROUPS / "memory" / folder / "memory.limit_in_bytes"  # version 1


def _memory() -> float:
    """Return the bytes of the machine or container; infinite if they are unknown."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        page = os.sysconf("SC_PAGE_SIZE")
        n_pages = os.sysconf("SC_PHYS_PAGES")
        if page > 0 and n_pages > 0:  # Either is -1 where the system cannot tell.
            limits.append(page * n_pages)
    for path in _limit_files():
        with suppress(ValueError, OSError):
            limits.append(int(path.read_text()))
    return min(limit for limit in limits if limit > 0)


def check_dense_size(n_queries: int, n_fitted: int) -> None:
    """Refuse a matrix that would take over four fifths of the memory."""
    needed = 8 * n_queries * n_fitted
    memory = _memory()
    if needed > 0.8 * memory:
        raise TooLargeError(
            f"A dense {n_queries:,} by {n_fitted:,} result needs {needed / 1e9:,.1f} "
            f"GB of {memory / 1e9:,.1f} GB of memory. Use TrendDistance(n_neighbors="
            "...) for a sparse graph, or fewer series at a time."
        )
