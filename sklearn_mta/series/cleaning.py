"""A series without its spikes and seasons, which are no part of its trend."""

from ..support.arrays import Floats
from .seasons import without_seasons
from .spikes import without_spikes


def cleaned(x: Floats, t: Floats, min_cycles: float) -> Floats:
    """Remove spikes, and seasons that repeat at least ``min_cycles`` times."""
    rest, seasons = without_seasons(without_spikes(x), t, min_cycles)
    return without_spikes(rest) if seasons else rest  # Seasons may hide some.
