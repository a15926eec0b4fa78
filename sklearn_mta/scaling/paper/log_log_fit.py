"""Straight-line fits in log-log plots, from running sums."""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats
from ...support.jit import inlined
from ...support.lanes import square


class Sums(NamedTuple):
    """Weighted sums of points (u, v)."""

    weight: float
    u: float
    v: float
    uu: float
    uv: float
    vv: float


@inlined
def no_points() -> Sums:
    """Return the sums of no points."""
    return Sums(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def with_point(sums: Sums, u: float, v: float, weight: float) -> Sums:
    """Return the sums with one more point."""
    return Sums(
        sums.weight + weight,
        sums.u + weight * u,
        sums.v + weight * v,
        sums.uu + weight * u * u,
        sums.uv + weight * u * v,
        sums.vv + weight * v * v,
    )


@inlined
def fitted_slope(sums: Sums) -> float:
    """Return the least-squares slope of v on u, or NaN if u does not vary."""
    spread = sums.weight * sums.uu - square(sums.u)
    if spread <= 1e-12 * sums.weight * sums.uu:
        return math.nan
    return (sums.weight * sums.uv - sums.u * sums.v) / spread


@inlined
def scatter_about(sums: Sums, slope: float) -> float:
    """Return the root mean square distance of v from a line through the mean."""
    if math.isnan(slope):
        return math.nan
    mean = (sums.v - slope * sums.u) / sums.weight
    squares = sums.vv - 2.0 * slope * sums.uv + square(slope) * sums.uu
    return math.sqrt(max(squares / sums.weight - square(mean), 0.0))


def sums_of(u: Floats, v: Floats) -> Sums:
    """Return the sums of points of equal weight."""
    terms = (np.ones(len(u)), u, v, u * u, u * v, v * v)
    return Sums(*(float(term.sum()) for term in terms))
