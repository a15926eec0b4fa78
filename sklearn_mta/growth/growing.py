"""Growing trees: the whole hierarchy, or only its top (paper, section 2.1)."""

import numpy as np

from ..support.arrays import Ints, Table
from ..support.jit import integer, kernel, step
from .division import Workspace, divide, new_workspace, write_node, write_root
from .forest import ALL, Batch, Forest, series_at
from .gain_queue import ENTRY, pop, push
from .nodes import Nodes, empty_nodes, select


@kernel
def _grow_whole(forest: Forest, Nh: int, work: Workspace) -> None:
    """Grow each topological tree, depth by depth."""
    for index in range(len(forest.offsets) - 1):
        x, t = series_at(forest.batch, index)
        nodes = select(forest.nodes, forest.offsets[index], len(forest.nodes.start))
        write_root(x, t, nodes)
        node, count = integer(0), integer(1)
        while node < count:
            if nodes.error[node] > 0.0:
                count = divide(x, t, Nh, nodes, node, count, work)
            node += 1
        forest.offsets[index + 1] = forest.offsets[index] + count


@step
def _drop_unused(nodes: Nodes, count: int, rows: Ints) -> int:
    """Keep the nodes whose ``rows`` entry is not negative; return their number."""
    kept = integer(1)
    for node in range(1, count):
        if rows[node] >= 0:
            rows[node] = kept
            parent = integer(rows[nodes.parent[node]])
            start, stop = integer(nodes.start[node]), integer(nodes.stop[node])
            write_node(
                nodes, kept, parent, start, stop, nodes.slope[node], nodes.error[node]
            )
            kept += 1
    return kept


@kernel
def _grow_tops(
    forest: Forest,
    Nh: int,
    max_segments: int,
    work: Workspace,
    queue: Table,
    rows: Ints,
) -> None:
    """Grow each metric tree to its first level with at least ``max_segments``.

    A segment's gain is known only once it is divided, so growth runs one division
    ahead, and the divisions that were not chosen are dropped at the end.
    """
    for index in range(len(forest.offsets) - 1):
        x, t = series_at(forest.batch, index)
        nodes = select(forest.nodes, forest.offsets[index], len(forest.nodes.start))
        write_root(x, t, nodes)
        first, end, count = integer(0), integer(1), integer(1)
        n_segments, n_queued = 1, integer(0)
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
                break
            first, end = pop(queue, n_queued)
            n_queued, n_segments = n_queued - 1, n_segments + end - first - 1
        forest.offsets[index + 1] = forest.offsets[index] + _drop_unused(
            nodes, count, rows
        )


def grow_forest(batch: Batch, Nh: int, max_segments: int = ALL) -> Forest:
    """Grow each series' tree, whole or to its first level with ``max_segments``."""
    n_series = len(batch.value_units)
    room = min(2 * len(batch.values), 2 * n_series * (max_segments + Nh) * (Nh + 1))
    forest = Forest(batch, empty_nodes(room), np.zeros(n_series + 1, np.int64))
    if max_segments >= ALL:
        _grow_whole(forest, Nh, new_workspace(Nh))
    else:
        queue = np.empty(min(room, max_segments + Nh), ENTRY)
        rows = np.empty(room, np.int32)
        _grow_tops(forest, Nh, max_segments, new_workspace(Nh), queue, rows)
    return forest
