"""What a user may ask of a cut beyond its size: room, and lines that meet."""

from typing import Any

from ..cuts.fixed_sizes import cuts_of, unpadded
from ..cuts.polylines import GRID, constrained_breakpoints
from ..cuts.rules import CutRule
from ..growth.forest import Forest
from ..support.arrays import Ints
from ..support.parameters import check_integer


def constrained(
    forest: Forest, points: Ints, rule: CutRule, min_size: Any, continuous: bool
) -> Ints:
    """Return the breakpoints of a forest's one tree, moved or thinned as asked."""
    x, t = forest.batch.values, forest.batch.times
    steps = 1 if min_size is None else check_integer("min_size", min_size, 1)
    if (
        rule.by == "n_segments"
        and len(points) > 2
        and (len(points) - 1) * steps >= len(x)
    ):
        raise ValueError(
            f"n_segments={rule.value} of min_size={steps} do not fit in the series' "
            f"{len(x) - 1} steps. Lower one of the two."
        )
    finer = unpadded(cuts_of(forest, (max(3 * len(points), GRID),))[0, 0])
    return constrained_breakpoints(
        x, t, points, finer, min(steps, len(x)), rule.by == "n_segments", continuous
    )
