"""Cuts in which no segment is shorter than asked."""

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.jit import kernel
from .sliding import best_corner, segment_error, slide_all


@kernel
def _without_short(x: Floats, t: Floats, points: Ints, min_size: int) -> Ints:
    """Drop breakpoints near an end, and of two close ones that which fits worse."""
    kept, count, end = points.copy(), 1, points[-1]
    for j in range(1, len(points) - 1):
        point = points[j]
        if min_size <= point <= end - min_size:
            if point - kept[count - 1] >= min_size:
                kept[count] = point
                count += 1
            else:
                start, rival, stop = kept[count - 2], kept[count - 1], points[j + 1]
                own = segment_error(x, t, start, point) + segment_error(
                    x, t, point, stop
                )
                if own < segment_error(x, t, start, rival) + segment_error(
                    x, t, rival, stop
                ):
                    kept[count - 1] = point
    kept[count] = end
    return kept[: count + 1]


@kernel
def _slide_and_offer(
    x: Floats, t: Floats, points: Ints, min_size: int
) -> tuple[Ints, Floats]:
    """Slide the points in place; return each segment's best corner and its gain."""
    scratch, errors = np.empty(len(x)), np.empty(len(points) - 1)
    slide_all(x, t, points, errors, scratch, min_size)
    corners, gains = np.zeros(len(errors), np.int64), np.zeros(len(errors))
    for j in range(len(errors)):
        start, stop = points[j], points[j + 1]
        if stop - start >= 2 * min_size:
            corner = corners[j] = best_corner(x, t, start, stop, scratch, min_size)
            gains[j] = (
                errors[j]
                - segment_error(x, t, start, corner)
                - segment_error(x, t, corner, stop)
            )
    return corners, gains


def _pushed_apart(points: Ints, min_size: int) -> Ints:
    """Move breakpoints as little as will give each segment its room."""
    room = min_size * np.arange(len(points))
    slack = np.minimum(np.maximum.accumulate(points - room), points[-1] - room[-1])
    return np.asarray(slack + room)


def with_min_size(
    x: Floats, t: Floats, points: Ints, min_size: int, keep_count: bool
) -> Ints:
    """Return a cut whose segments have ``min_size`` steps; there must be room."""
    if len(points) == 2 or np.diff(points).min() >= min_size:
        return points
    roomy = _without_short(x, t, points, min_size)
    while True:
        corners, gains = _slide_and_offer(x, t, roomy, min_size)
        missing = len(points) - len(roomy)
        if not (keep_count and missing):
            return roomy
        offered = np.flatnonzero(corners)
        if len(offered):
            best = offered[np.argsort(-gains[offered], kind="stable")]
            roomy = np.union1d(roomy, corners[best[: min(missing, len(best) // 4 + 1)]])
        else:
            roomy = _pushed_apart(points, min_size)
