"""Growing one tree: the whole hierarchy, or only its top (paper, section 2.1)."""

import math
from typing import NamedTuple

import numpy as np

from .edges import CANDIDATE, edge_points
from .jit import Floats, Ints, Table, routine, step
from .lines import LINE, Line, chord_slope, fit_line, load, rounding, store
from .nodes import Nodes
from .queue import pop, push
from .split import best_partition

# From depth GUARD_DEPTH * log2(n) on, edge points come from the middle half of a node.
GUARD_DEPTH = 4.0


class Workspace(NamedTuple):
    """Tables that every division reuses, so that no node allocates."""

    pieces: Table
    joined: Table
    best: Table
    candidates: Table


def new_workspace(Nh: int) -> Workspace:
    """Return tables large enough for ``Nh`` pieces and two extrema in each."""
    pieces, joined, best = np.empty(Nh, LINE), np.empty(Nh, LINE), np.empty(Nh, LINE)
    return Workspace(pieces, joined, best, np.empty(2 * Nh, CANDIDATE))


@step
def _write(
    nodes: Nodes,
    row: int,
    parent: int,
    start: int,
    stop: int,
    slope: float,
    error: float,
) -> None:
    nodes.start[row], nodes.stop[row], nodes.parent[row] = start, stop, parent
    nodes.depth[row] = nodes.depth[parent] + 1 if parent >= 0 else 0
    nodes.slope[row], nodes.error[row] = slope, error


@step
def _write_line(nodes: Nodes, row: int, parent: int, line: Line) -> None:
    error = math.sqrt(line.squared_error)
    _write(nodes, row, parent, line.start, line.stop, line.slope, error)


@routine
def _write_root(x: Floats, t: Floats, nodes: Nodes) -> None:
    root = Line(0, 0, 0.0, 0.0, 0.0, 0.0, 0.0)
    if len(x) > 1:
        root = fit_line(x, t, np.int64(0), len(x) - 1)
    _write_line(nodes, np.int64(0), np.int64(-1), root)


@step
def _write_steps(x: Floats, t: Floats, nodes: Nodes, node: int, count: int) -> bool:
    """Divide a node into single steps; tell whether it clearly bends at each sample."""
    start = np.int64(nodes.start[node])
    bends, previous, previous_duration = True, math.inf, 1.0
    for i in range(max(start, 0), nodes.stop[node]):
        slope, duration = chord_slope(x, t, i, i + 1), t[i + 1] - t[i]
        turn = abs(slope - previous) * min(duration, previous_duration)
        bends &= turn > 4096.0 * rounding(x, t, i, i + 1, slope)
        _write(nodes, count + i - start, node, i, i + 1, slope, 0.0)
        previous, previous_duration = slope, duration
    return bends


@routine
def _search(
    x: Floats, t: Floats, Nh: int, node: Line, guarded: bool, work: Workspace
) -> int:
    """Put a node's children in ``work.best`` and count them."""
    store(work.pieces, np.int64(0), node)
    if Nh == 2:  # Only then do the node's own two extrema compete, from its mean.
        store(work.pieces, np.int64(0), fit_line(x, t, node.start, node.stop))
        work.pieces[0]["squared_error"] = node.squared_error
    margin = max((node.stop - node.start) // 4, 1) if guarded else 0
    n_pieces = edge_points(x, t, margin, Nh, work.pieces, work.candidates)
    return best_partition(
        x, t, node.squared_error, work.pieces, n_pieces, work.joined, work.best
    )


@step
def divide(
    x: Floats, t: Floats, Nh: int, nodes: Nodes, node: int, count: int, work: Workspace
) -> int:
    """Append a node's children to the first ``count`` nodes; return the new count."""
    start, stop = np.int64(nodes.start[node]), np.int64(nodes.stop[node])

    # Most nodes are this short. All their samples are edge points, and the only
    # exact fit, which wins, is the one into single steps.
    if stop - start <= Nh and _write_steps(x, t, nodes, node, count):
        return count + stop - start

    line = Line(start, stop, 0.0, 0.0, 0.0, nodes.slope[node], nodes.error[node] ** 2)
    guarded = nodes.depth[node] >= GUARD_DEPTH * math.log2(len(x))
    n_children = _search(x, t, Nh, line, guarded, work)
    for child in range(n_children):
        _write_line(nodes, count + child, node, load(work.best, child))
    return count + n_children


@routine
def grow_all(x: Floats, t: Floats, Nh: int, nodes: Nodes, work: Workspace) -> int:
    """Grow the topological tree, depth by depth; return the number of nodes."""
    _write_root(x, t, nodes)
    node, count = np.int64(0), np.int64(1)
    while node < count:
        if nodes.error[node] > 0.0:
            count = divide(x, t, Nh, nodes, node, count, work)
        node += 1
    return count


@step
def _drop_unused(nodes: Nodes, count: int, rows: Ints) -> int:
    """Keep the nodes whose ``rows`` entry is not negative; return their number."""
    kept = np.int64(1)
    for node in range(1, count):
        if rows[node] >= 0:
            rows[node] = kept
            parent = np.int64(rows[nodes.parent[node]])
            start, stop = np.int64(nodes.start[node]), np.int64(nodes.stop[node])
            _write(
                nodes, kept, parent, start, stop, nodes.slope[node], nodes.error[node]
            )
            kept += 1
    return kept


@step
def grow_top(
    x: Floats,
    t: Floats,
    Nh: int,
    max_segments: int,
    nodes: Nodes,
    work: Workspace,
    queue: Table,
    rows: Ints,
) -> int:
    """Grow the metric tree to its first level with at least ``max_segments``.

    A segment's gain is known only once it is divided, so growth runs one division
    ahead, and the divisions that were not chosen are dropped at the end.
    """
    _write_root(x, t, nodes)
    first, end, count = np.int64(0), np.int64(1), np.int64(1)
    n_segments, n_queued = 1, np.int64(0)
    while True:
        for node in range(first, end):
            rows[node] = 0
            if n_segments < max_segments and nodes.error[node] > 0.0:
                child, count = count, divide(x, t, Nh, nodes, node, count, work)
                for unused in range(child, count):
                    rows[unused] = -1
                push(queue, n_queued, nodes, child, count)
                n_queued += 1
        if n_segments >= max_segments or n_queued == 0:
            return _drop_unused(nodes, count, rows)
        first, end = pop(queue, n_queued)
        n_queued, n_segments = n_queued - 1, n_segments + end - first - 1
