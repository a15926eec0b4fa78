"""Which cut to take: by level, count, error or depth, or automatically."""

from typing import Any, NamedTuple

import numpy as np

from .automatic import MAX_AUTOMATIC_SEGMENTS, automatic_breakpoints, starting_size
from .forest import ALL
from .jit import Floats, Ints
from .levels import level_errors, order_divisions, partition
from .nodes import Nodes, first_children
from .parameters import check_flag, check_integer, check_number
from .refine import refine_breakpoints


class CutRule(NamedTuple):
    """A checked request for a cut."""

    by: str  # an argument of TrendTree.cut, or "automatic"
    value: Any
    refine: bool

    def segments_needed(self, Nh: int) -> int:
        """Return how far a tree must be grown to be sure to hold this cut."""
        if self.by == "level":
            return min(1 + self.value * (Nh - 1), ALL)
        if self.by == "n_segments":
            return min(self.value, ALL)
        return MAX_AUTOMATIC_SEGMENTS if self.by == "automatic" else ALL


def read_rule(refine: Any, **choices: Any) -> CutRule:
    """Check the arguments of a cut, of which at most one may be given."""
    refine = check_flag("refine", refine)
    given = {name: value for name, value in choices.items() if value is not None}
    if len(given) > 1:
        raise ValueError(
            f"Give at most one of {', '.join(choices)}; got {' and '.join(given)}."
        )
    if not given:
        return CutRule("automatic", None, refine)
    ((name, value),) = given.items()
    if name == "max_error":
        return CutRule(name, check_number(name, value, 0, 1), refine)
    return CutRule(name, check_integer(name, value, int(name == "n_segments")), refine)


def extent(nodes: Nodes) -> int:
    """Return the number of leaves, or ALL if every leaf is straight."""
    errors = nodes.error[first_children(nodes.parent) == 0]
    return len(errors) if errors.any() else ALL


def _beyond_the_top(rule: CutRule) -> ValueError:
    return ValueError(
        f"{rule.by}={rule.value} lies below the part of the tree that was grown. "
        "Decompose the series with a larger max_segments, or with none."
    )


def _at_depth(nodes: Nodes, rule: CutRule) -> Ints:
    shallow_leaf = (first_children(nodes.parent) == 0) & (
        nodes.depth < min(rule.value, ALL)
    )
    if nodes.error[shallow_leaf].any():
        raise _beyond_the_top(rule)
    starts = np.sort(nodes.start[shallow_leaf | (nodes.depth == min(rule.value, ALL))])
    return np.append(starts, nodes.stop[0]).astype(np.int64)


def _of_metric_tree(x: Floats, t: Floats, nodes: Nodes, Nh: int, rule: CutRule) -> Ints:
    added, n_segments = order_divisions(nodes, rule.segments_needed(Nh))
    if rule.by == "automatic":
        start = partition(x, t, nodes, added, n_segments, starting_size(len(x)))
        return automatic_breakpoints(x, t, start)
    if rule.by == "n_segments":
        sizes = [rule.value] if rule.value <= int(n_segments[-1]) else []
    elif rule.by == "level":
        sizes = list(n_segments[rule.value : rule.value + 1])
    else:
        errors = level_errors(nodes, added)
        sizes = list(n_segments[errors <= rule.value * errors[0]][:1])
    if not sizes and extent(nodes) < ALL:
        raise _beyond_the_top(rule)
    return partition(x, t, nodes, added, n_segments, int(sizes[0] if sizes else ALL))


def select_breakpoints(
    x: Floats, t: Floats, nodes: Nodes, Nh: int, rule: CutRule
) -> Ints:
    """Return a cut's breakpoints; past a whole tree's bottom, those of its leaves."""
    if rule.by == "depth":
        breakpoints = _at_depth(nodes, rule)
    else:
        breakpoints = _of_metric_tree(x, t, nodes, Nh, rule)
    return refine_breakpoints(x, t, breakpoints) if rule.refine else breakpoints
