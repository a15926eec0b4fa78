"""Where the tree suggests that a trend changes."""

import numpy as np

from ..cuts.search import spaced
from ..growth.forest import make_batch, subforest
from ..growth.growing import grow_forest
from ..growth.nodes import Nodes
from ..support.arrays import Bools, Floats, Ints, offsets_of
from ..support.jit import kernel
from ..support.lanes import square


@kernel
def _mark_pruned(nodes: Nodes, price: float, marks: Bools) -> None:
    """Mark the subtree with the least squared error plus a price per segment."""
    below = np.zeros(len(nodes.start))  # the best that a node's children can do
    divided = np.zeros(len(nodes.start), np.bool_)
    for node in range(len(below) - 1, -1, -1):
        whole = square(nodes.error[node]) + price
        divided[node] = 0.0 < below[node] < whole
        if node > 0:
            below[nodes.parent[node]] += below[node] if divided[node] else whole
    for node in range(1, len(below)):
        if divided[nodes.parent[node]]:
            marks[nodes.start[node]] = True
        else:
            divided[node] = False


def candidates(x: Floats, t: Floats, prices: Floats, min_size: int, Nh: int) -> Ints:
    """Return the breakpoints that pay a channel's price, ``min_size`` apart."""
    marks = np.zeros(len(t), bool)
    for values, price in zip(x, prices, strict=True):
        batch = make_batch(values.copy(), t.copy(), offsets_of([len(t)]))
        nodes = subforest(grow_forest(batch, Nh), 0, 1).nodes
        _mark_pruned(nodes, price / batch.value_units[0] ** 2, marks)
    return spaced(np.flatnonzero(marks), min_size, len(t) - min_size, len(t))
