"""Refusing a dense result that cannot fit in memory."""

import math
import os
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = (
    "/sys/fs/cgroup/memory.max",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes",
)


class TooLargeError(MemoryError, ValueError):
    """The input asks for more memory than there is."""


def _memory() -> float:
    """Return the bytes of the machine or container; infinite if they are unknown."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def check_dense_size(n_queries: int, n_fitted: int) -> None:
    """Refuse a matrix that would take over four fifths of the memory."""
    needed, memory = 8 * n_queries * n_fitted, _memory()
    if needed > 0.8 * memory:
        raise TooLargeError(
            f"A dense {n_queries:,} by {n_fitted:,} result needs "
            f"{needed / 1e9:,.1f} GB "
            f"of {memory / 1e9:,.1f} GB of memory. Use "
            "TrendDistance(n_neighbors=...) for "
            "a sparse graph, or fewer series at a time."
        )
