"""Saturation levels: the corners of the error curve (paper, section 2.5)."""

import numpy as np

from ..support.arrays import Floats, Ints

# The curve is compared over this factor in N_l before and after each level.
_WINDOW = 1.75
# A corner's fall in log error before it exceeds that after it by this much.
_SHARPNESS = 0.25
_STEEPER = 2  # and is this many times as large
_APART = 1.5  # windows between two corners; nearer ones see the same bend


def saturation_levels(n_segments: Ints, errors: Floats, n_samples: int) -> Ints:
    """Return the levels at which log E_l against log N_l stops falling steeply."""
    # Below four samples a segment the error collapses, whatever the series.
    usable = int(np.searchsorted(n_segments, max(n_samples / 4, 2), side="right"))
    exact = np.flatnonzero(errors[1:usable] == 0) + 1
    end = int(np.count_nonzero(errors))
    if end < 2:
        return exact
    size, height = np.log(n_segments[:end]), np.log(errors[:end])
    reach = np.log(_WINDOW)
    before = np.interp(size - reach, size, height) - height
    after = height - np.interp(size + reach, size, height)
    sharpness = np.where(before > _STEEPER * after, before - after, 0.0)
    sharpness[size + reach > size[-1]] = 0.0
    sharpness[usable:] = 0.0

    corners = []
    while sharpness.max() > _SHARPNESS:
        corner = int(sharpness.argmax())
        corners.append(corner)
        sharpness[np.abs(size - size[corner]) <= _APART * reach] = 0.0
    return np.array([*sorted(corners), *exact], np.int64)
