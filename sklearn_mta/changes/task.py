"""What is asked of a series: the options, checked, and in the search's own units."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..cuts.costs import BOTH, JUMP, KINK
from ..series.series import Series
from ..support.arrays import Floats, Ints, median
from ..support.parameters import check_integer, check_Nh, check_number, check_option
from ..times.axis import TimeAxis
from .periods import read_periods
from .transforms import Transform, transforms_for

_FAMILIES = {
    frozenset(["jump"]): JUMP,
    frozenset(["kink"]): KINK,
    frozenset(["jump", "kink"]): BOTH,
}
_MIN_SIZE = 4  # samples; `without_spikes` takes a shorter bump for a spike


class Options(NamedTuple):
    """The arguments of `detect_changes` that say what to look for."""

    period: Any
    min_size: Any
    sensitivity: Any
    transform: Any
    kinds: Any
    min_effect: Any
    Nh: Any
    n_changes: Any = None
    confidence: Any = 0.9


class Source(NamedTuple):
    """The series as it was given."""

    x: Floats  # [channel, sample], in time order, with NaN at gaps
    axis: TimeAxis | None
    times: Floats  # since the first sample
    kept: Ints  # the samples that any channel has
    step: float  # the mean time between those
    calendar: TimeAxis | None


class Task(NamedTuple):
    """The samples kept, and what to look for in them."""

    x: Floats  # [channel, sample]
    t: Floats  # from 0, in mean steps; so are the usual step, the clock and the periods
    usual_step: float
    spans: Ints  # usual steps to the next sample
    clock: Floats
    periods: list[float]
    finds_periods: bool  # If so, those given are only the calendar's.
    transforms: list[Transform]
    family: int  # the one kind of change that is allowed, or BOTH for all
    min_size: int
    sensitivity: float
    Nh: int


def _family(kinds: Any) -> int:
    try:
        return _FAMILIES[frozenset([kinds] if isinstance(kinds, str) else kinds)]
    except (KeyError, TypeError):
        raise ValueError(
            f"kinds must hold 'jump', 'kink' or the two of them; got {kinds!r}."
        ) from None


def check_options(options: Options, name_of_transform: str = "transform") -> None:
    """Refuse what is wrong whatever the series."""
    check_Nh(options.Nh)
    check_number("sensitivity", options.sensitivity, 0.001, 1000)
    check_number("confidence", options.confidence, 0.01, 0.9999)
    check_number("min_effect", options.min_effect, 0)
    _family(options.kinds)
    if options.transform is not None:
        check_option(name_of_transform, options.transform, ("auto", "sqrt", "log"))
    if options.min_size is not None:
        check_integer("min_size", options.min_size, 2)
    if options.n_changes is not None:
        check_integer("n_changes", options.n_changes, 0)
        if options.min_effect:
            raise ValueError(
                "n_changes and min_effect both set the number of changes. Pass one."
            )


def _min_size(n_samples: int, options: Options, title: str) -> int:
    """Return the least size of a segment, if the changes asked for have room."""
    if n_samples < 2:
        raise ValueError(f"{title} has 1 sample, and so no trend. Pass at least 2.")
    n_segments = 1 + (options.n_changes or 0)
    size = min(_MIN_SIZE, round(math.log(n_samples)), n_samples // n_segments)
    size = min(options.min_size or max(size, 2), n_samples)
    if n_segments * size > n_samples:
        raise ValueError(
            f"{title} has {n_samples} samples, too few for "
            f"n_changes={options.n_changes} with segments of min_size={size}. "
            "Lower one of the two."
        )
    return int(size)


def read_task(series: Series, options: Options, title: str) -> tuple[Source, Task]:
    """Hold checked options to a series, which errors call by its ``title``."""
    x = np.atleast_2d(series.values)
    axis = series.axis
    times = Series(x[0], axis).elapsed()
    kept = np.flatnonzero(~np.isnan(x).all(axis=0))
    min_size = _min_size(len(kept), options, title)
    step = float(times[kept[-1]] - times[kept[0]]) / (len(kept) - 1)
    t = (times[kept] - times[kept[0]]) / step
    usual_step = float(median(t[1:] - t[:-1]))
    spans = np.ones(len(t), np.int64)
    spans[:-1] = np.maximum(np.rint((t[1:] - t[:-1]) / usual_step), 1)
    periods, clock = read_periods(options.period, series, times, kept, title)
    task = Task(
        x=np.ascontiguousarray(x[:, kept]),
        t=t,
        usual_step=usual_step,
        spans=spans,
        clock=clock / step,
        periods=[period / step for period in periods],
        finds_periods=isinstance(options.period, str) and options.period == "auto",
        transforms=transforms_for(x, options.transform, title),
        family=_family(options.kinds),
        min_size=min_size,
        sensitivity=float(options.sensitivity),
        Nh=int(options.Nh),
    )
    return Source(x, axis, times, kept, step, series.calendar), task
