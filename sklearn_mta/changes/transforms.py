"""The scale on which the trend is straight and the noise even: Box and Cox's three."""

from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Floats

TRANSFORMS = (None, "sqrt", "log")
# Counts with a few corrections are still counts; their negative values are outliers.
_MAX_NEGATIVE = 0.02  # share of the samples
_TINY = 1e-100  # of the largest value; the squared derivative must not overflow
_LEAST_WEIGHT = 0.05  # of the mean, so that the low decades of a growth still count
_LONGEST_STEP = 10.0  # in multiples of the fit


class Transform(NamedTuple):
    """``name(x / unit + offset)``, for [channel, sample]."""

    name: str | None
    unit: Floats  # [channel, 1], as is the offset
    offset: Floats

    def apply(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the transformed values and the derivative; NaN outside the domain."""
        x = x / self.unit
        if self.name is None:
            return x, np.ones_like(x)
        x = np.where(x < 0, np.nan, x + self.offset)
        if self.name == "log":
            return np.log(x), 1 / x
        return np.sqrt(x), 0.5 / np.sqrt(x)

    def invert(self, z: Any) -> Any:
        """Return values in the data's units."""
        if self.name is None:
            return z * self.unit
        with np.errstate(over="ignore"):  # A forecast may grow without bound.
            x = np.exp(z) if self.name == "log" else np.maximum(z, 0) ** 2
            return np.maximum(x - self.offset, 0) * self.unit

    def poisson_step(self, x: Floats, z: Floats) -> tuple[Floats, Floats]:
        """Return a Poisson regression's working residuals and weights at a fit z."""
        x = np.maximum(x / self.unit, 0) + self.offset
        least = np.nanmin(x, axis=1, keepdims=True)
        mean = np.clip(self.invert(z) / self.unit + self.offset, least, _LONGEST_STEP)
        # A first fit may be far too low, and a full step would then overshoot.
        miss = np.minimum(np.nan_to_num(x / mean - 1), _LONGEST_STEP)
        if self.name == "log":
            weight = mean / mean.mean(axis=1, keepdims=True)
            return miss, np.maximum(weight, _LEAST_WEIGHT)
        return miss * np.sqrt(mean) / 2, np.ones_like(z)


def transforms_for(x: Floats, asked: str | None, title: str) -> list[Transform]:
    """Return the transform asked for, or for "auto" all that suit the values."""
    unit = np.nanmax(np.abs(x), axis=1, keepdims=True)
    unit[unit == 0] = 1.0
    names = TRANSFORMS if asked == "auto" else (asked,)
    negative = (x < 0).any(axis=0)
    shares = (x < 0).sum(axis=1) / (~np.isnan(x)).sum(axis=1)
    if asked == "auto" and shares.max() > _MAX_NEGATIVE:
        names = (None,)
    elif asked in ("sqrt", "log") and negative.any():
        raise ValueError(
            f"{title} has a negative value at position {negative.argmax()}, "
            f"where the transform {asked!r} is undefined. Pass 'auto' or None instead."
        )
    # With zeros, add the least positive value: for counts, that is log(1 + x).
    least = np.where(x > 0, x / unit, 1.0).min(axis=1, keepdims=True)
    offset = least * (x == 0).any(axis=1, keepdims=True)
    offset += _TINY
    return [Transform(name, unit, offset) for name in names]
