"""One row of numbers for the changes of a series."""

import numpy as np

from ..series.series import Series
from ..support.arrays import Floats
from .result import TrendChanges, axis_of_changes, jumps_of

CHANGE_COLUMNS = (
    "n_changes",
    "n_certain",
    "n_jumps",
    "n_kinks",
    "max_strength",
    "strongest_at",
    "since_last",
    "largest_jump",
    "largest_bend",
    "last_jump",
    "last_bend",
    "first_slope",
    "last_slope",
    "net_change",
    "season_size",
    "noise_size",
    "noise_memory",
    "outlier_share",
)


def change_columns(changes: TrendChanges | None) -> Floats:
    """Return the `CHANGE_COLUMNS` of one channel without gaps; None is one sample."""
    row = dict.fromkeys(CHANGE_COLUMNS, 0.0) | {"since_last": 1.0}
    if changes is not None and np.ptp(changes.x) > 0:
        x = changes.x
        size = np.abs(changes.x).max()
        deviation = size * np.std(x / size)  # Squares of the values might overflow.
        times = Series(x, axis_of_changes(changes)).elapsed()
        slopes = changes.slopes / deviation * times[-1]
        noise = np.delete(x - changes.values - changes.seasonal, changes.outliers)
        row.update(
            first_slope=slopes[0],
            last_slope=slopes[-1],
            net_change=(changes.values[-1] - changes.values[0]) / deviation,
            season_size=np.std(changes.seasonal / deviation),
            noise_size=np.std(noise / deviation),
            noise_memory=changes.memory,
            outlier_share=len(changes.outliers) / len(x),
        )
        if changes.n_changes:
            places = times[changes.indices] / times[-1]
            jumps = jumps_of(changes) / deviation
            bends = np.where(changes.kinds == "jump", 0.0, np.diff(slopes))
            row.update(
                n_changes=changes.n_changes,
                n_certain=changes.certain.sum(),
                n_jumps=np.sum(changes.kinds != "kink"),
                n_kinks=np.sum(changes.kinds != "jump"),
                max_strength=changes.strengths.max(),
                strongest_at=places[changes.strengths.argmax()],
                since_last=1 - places[-1],
                largest_jump=jumps[np.abs(jumps).argmax()],
                largest_bend=bends[np.abs(bends).argmax()],
                last_jump=jumps[-1],
                last_bend=bends[-1],
            )
    return np.array(list(row.values()), np.float64)
