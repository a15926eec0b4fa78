"""The queue that orders divisions by gain, and so defines the metric tree."""

import numpy as np

from ..support.arrays import Table
from ..support.jit import integer, routine, step
from .nodes import Nodes

# A division in the binary heap: its gain, where it starts, and its run of children.
ENTRY = np.dtype(
    [("gain", np.float64), ("start", np.int32), ("first", np.int32), ("end", np.int32)],
    align=True,
)


@step
def to_33_bits(value: float) -> float:
    """Shorten a number (Veltkamp's split), so that rounding does not decide ties."""
    shifted = value * (2.0**20 + 1.0)
    return shifted - (shifted - value)


@step
def _gain(nodes: Nodes, first: int, end: int) -> float:
    """Return the share of the root's squared error that a division removes."""
    fall = nodes.error[nodes.parent[first]] ** 2
    for child in range(first, end):
        fall -= nodes.error[child] ** 2
    return to_33_bits(fall / nodes.error[0] ** 2)


@step
def _precedes(queue: Table, row: int, gain: float, start: int) -> bool:
    entry = queue[row]
    return (entry["gain"] > gain) | ((entry["gain"] == gain) & (entry["start"] < start))


@routine
def push(queue: Table, size: int, nodes: Nodes, first: int, end: int) -> None:
    """Add the division into nodes ``first`` to ``end - 1`` to ``size`` entries."""
    gain, start = _gain(nodes, first, end), nodes.start[first]
    row = size
    while row > 0 and not _precedes(queue, (row - 1) >> 1, gain, start):
        queue[row] = queue[(row - 1) >> 1]
        row = (row - 1) >> 1
    entry = queue[row]
    entry["gain"], entry["start"] = gain, start
    entry["first"], entry["end"] = first, end


@routine
def pop(queue: Table, size: int) -> tuple[int, int]:
    """Remove the division of largest gain, of ties the earliest; give its children."""
    first, end = integer(queue[0]["first"]), integer(queue[0]["end"])
    last, row = size - 1, 0
    gain, start = queue[last]["gain"], queue[last]["start"]
    while 2 * row + 1 < last:
        child = 2 * row + 1
        child += _precedes(
            queue, child + 1, queue[child]["gain"], queue[child]["start"]
        )
        if not _precedes(queue, child, gain, start):
            break
        queue[row] = queue[child]
        row = child
    queue[row] = queue[last]
    return first, end
