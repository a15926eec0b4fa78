"""What is asked of `find_pattern`: the pattern, and the durations in each series."""

from typing import Any

import numpy as np

from ..inputs.collection import Chunk, Collection, Request
from ..inputs.door import read_collection
from ..series.series import Series
from ..support.arrays import Floats
from ..support.parameters import DEFAULT_NH, check_number
from ..support.warning import warn
from ..times.durations import as_duration
from ..tree.internals import series_of
from ..workers.chunks import batch_of
from .cells import Resampled, resample
from .templates import Pattern, from_example, from_words

Durations = tuple[Any, Any]  # each None, a number of steps, or a timedelta64
_FEWEST_STEPS = 3  # of an example's match; one step has the shape of any other


def read_pattern(pattern: Any) -> Pattern:
    """Read words or an example; an example's gaps are passed over."""
    if isinstance(pattern, list | tuple) and all(
        isinstance(own, str) for own in pattern
    ):
        pattern = ", ".join(pattern)
    if isinstance(pattern, str):
        return from_words(pattern)
    try:
        example = read_collection([pattern], Request(DEFAULT_NH, "drop"))
    except (TypeError, ValueError) as error:
        raise ValueError(
            "pattern must be words, such as 'rise, flat, fall', or an example series. "
            f"As an example: {error}"
        ) from None
    read = from_example(example.channels_of(0))
    return read._replace(channel_names=example.channel_names)


def with_example_channels(collection: Collection, pattern: Pattern) -> Collection:
    """Return the channels that an example of several is matched with, in its order."""
    if pattern.n_channels == 1:
        return collection
    matched = collection.with_channels(pattern.channel_names)
    wanted, given = pattern.channel_names, matched.channel_names
    if matched.n_channels != pattern.n_channels:
        raise ValueError(
            f"The example has {wanted or pattern.n_channels} channels, but X has "
            f"{given or matched.n_channels}. Give both the same, or the example only "
            "one."
        )
    if wanted and given and wanted != given:
        warn(
            f"The example has the channels {wanted}, but X has {given}, so they are "
            "matched by position. Give them the same names; or, to confirm, pass the "
            "example as an array of shape (n_channels, n_timepoints)."
        )
    return matched


def read_durations(duration: Any) -> Durations:
    """Check ``duration``."""
    if duration is None:
        return None, None
    if (
        isinstance(duration, str)
        or not hasattr(duration, "__len__")
        or len(duration) != 2
    ):
        raise ValueError(
            "duration must be a pair (low, high) of samples, or of times such as '7D'; "
            f"either may be None. Got {duration!r}."
        )
    name = "Each end of duration, unless it is None or a fixed time such as '7D',"
    low, high = (
        own if own is None else as_duration(own) or check_number(name, own, 0)
        for own in duration
    )
    if low is not None and type(low) is type(high) and low > high:
        raise ValueError(
            f"duration must be (low, high), in that order; got {duration!r}."
        )
    return low, high


def _share(duration: Any, series: Series, n_steps: int) -> float:
    """Return a duration as a share of a series', which has so many usual steps."""
    if not isinstance(duration, np.timedelta64):
        return float(duration / n_steps)
    axis = series.calendar or series.axis
    if axis is None or axis.kind == "number":
        raise ValueError(
            "duration is a length of time, but a series of X has no dates. Give it a "
            "DatetimeIndex, or give numbers of samples."
        )
    seconds = (axis.local() if axis.kind == "period" else axis).elapsed()[-1]
    return float(duration / np.timedelta64(1, "s") / (seconds or 1.0))


def prepared(
    chunk: Chunk, pattern: Pattern, durations: Durations
) -> tuple[Resampled, Floats]:
    """Return a chunk on even grids, and [channel, (low, high)] as shares of each."""
    resampled, (low, high) = resample(batch_of(chunk)), durations
    shares = np.empty((len(resampled.deviations), 2))
    for index, n_steps in enumerate(np.diff(resampled.offsets) - 1):
        series = (
            series_of(chunk[index]) if isinstance(chunk, list) else Series(np.empty(0))
        )
        most = 1.0 if high is None else min(_share(high, series, n_steps), 1.0)
        least = (
            len(pattern.words) or min(pattern.fewest_steps, _FEWEST_STEPS)
        ) / n_steps
        usual = min(pattern.fewest_steps / n_steps, most / 2)
        shares[index] = (
            max(least, usual if low is None else _share(low, series, n_steps)),
            most,
        )
    shares[np.diff(resampled.batch.offsets) == 1, 0] = np.inf
    return resampled, shares
