"""How alike two trees are at every pair of levels, and under shifts in time."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats
from ..support.jit import helper, inlined, kernel
from ..tree.piecewise_trend import PiecewiseTrend
from .partitions import merge_runs, mu, sign_correlation, unit_points


class Ladder(NamedTuple):
    """The cuts of successive levels, one to a row, padded."""

    points: Floats
    signs: Floats


def ladder_of(cuts: list[PiecewiseTrend]) -> Ladder:
    """Stack cuts, of which the last has the most segments."""
    width = cuts[-1].n_segments + 1
    ladder = Ladder(np.ones((len(cuts), width)), np.zeros((len(cuts), width)))
    for row, cut in enumerate(cuts):
        ladder.points[row, : cut.n_segments + 1] = unit_points(cut)
        ladder.signs[row, : cut.n_segments] = np.sign(cut.slopes)
    return ladder


@inlined
def _rotate(ladder: Ladder, row: int, shift: float, out: Ladder) -> None:
    """Move a cut earlier by ``shift``, on a circle.

    The old ends meet in a breakpoint, and the breakpoint nearest the new ends
    becomes them. So the cut keeps its number of segments, and ends with whole ones,
    as a tree's cut does; without that the unshifted cut would match too well.
    """
    points, signs = ladder.points, ladder.signs
    n_segments = first = 0
    while points[row, n_segments] < 1.0:
        if points[row, n_segments] + points[row, n_segments + 1] < 2.0 * shift:
            first = n_segments + 1
        n_segments += 1
    for i in range(points.shape[1]):
        old, turns = (first + i) % n_segments, (first + i) // n_segments
        out.points[row, i] = points[row, old] + turns - shift if i < n_segments else 1.0
        out.signs[row, i] = signs[row, old]
    out.points[row, 0] = 0.0


@helper
def _shifted(ladder: Ladder, shift: float, by_sign: bool) -> Ladder:
    out = Ladder(np.empty_like(ladder.points), np.empty_like(ladder.signs))
    for row in range(len(out.points)):
        _rotate(ladder, row, shift, out)
        if by_sign:
            merge_runs(out.points[row], out.signs[row])
    return out


@kernel(interpretable=False)
def surface(a: Ladder, b: Ladder, by_sign: bool, shift: float) -> Floats:
    """Return ``r`` or ``mu`` for each pair of rows, with b moved by ``shift``."""
    a, b = _shifted(a, 0.0, by_sign), _shifted(b, shift, by_sign)
    out = np.empty((len(a.points), len(b.points)))
    for i in range(len(a.points)):
        for j in range(len(b.points)):
            if by_sign:
                out[i, j] = sign_correlation(
                    a.points[i], a.signs[i], b.points[j], b.signs[j]
                )
            else:
                out[i, j] = mu(a.points[i], b.points[j])
    return out
