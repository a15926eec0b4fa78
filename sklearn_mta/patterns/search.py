"""The best matches in a chunk of series: scan, align, and keep them apart."""

from bisect import bisect
from collections import defaultdict
from heapq import heapify, heappop, heappush
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from .alignment import align
from .scan import LONGER, SCORE, SERIES, START, STOP, VARIANT, scan, scan_unstretched
from .scope import Scope, nearest_samples
from .templates import Pattern

AT_ONCE, PER_MATCH = 500, 15  # candidates aligned: so many, and for each match wanted
MOST_GAINED = 0.2  # of score, by aligning; worse candidates cannot reach ``min_score``
_LEAST_LEFT = 0.6  # of a match that gives way to a better one
_DEVIATIONS = 8.0  # of a window's cells; their range is hardly ever more
_CANDIDATES_PER_MATCH = 100  # a guess, for the first batch if all matches are wanted


class Query(NamedTuple):
    """A pattern, and what its matches must satisfy."""

    pattern: Pattern
    n_matches: float  # may be infinite
    min_score: float
    min_height: float


class Match(NamedTuple):
    """A match in a chunk."""

    score: float
    first: int  # the place of its first channel in the chunk's batch
    corners: Floats  # as shares of that channel's duration
    height: float
    sizes: Floats  # of the template's columns, in the series' deviations

    @property
    def merit(self) -> float:
        """The score, with ties broken."""
        return float(self.score + LONGER * (self.corners[-1] - self.corners[0]))


def candidates_of(scope: Scope, first: int, query: Query) -> Floats:
    """Return the candidates in one series."""
    resampled, (low, high) = scope.resampled, scope.durations[first]
    if not low <= high:
        return np.empty((0, 5))
    own = slice(first, first + query.pattern.n_channels)
    unit = (resampled.deviations[own] * resampled.batch.value_units[own]).max()
    least = query.min_height / _DEVIATIONS / unit if unit else 0.0
    found = scan(resampled, first, query.pattern.template, low, high, least)
    if query.pattern.example is None:
        return found
    more = scan_unstretched(resampled, first, query.pattern.example)
    spans = more[:, STOP] - more[:, START]
    return np.vstack([found, more[(low <= spans) & (spans <= high)]])


class _Selection:
    """Matches that do not overlap, in one chunk."""

    def __init__(self, scope: Scope, query: Query) -> None:
        self.scope, self.query = scope, query
        self.kept: list[Match] = []
        # The sorted starts and stops of those, in each series.
        self.edges: dict[int, list[float]] = defaultdict(list)

    def aligned(self, firsts: Ints, corners: Floats, room: Floats) -> list[Match]:
        """Align corners within [match, (start, stop)]; return those that qualify."""
        corners, durations = self.scope.fitted(firsts, corners)
        query, limits = self.query, np.hstack([room, durations])
        found, sizes = align(
            self.scope.resampled, query.pattern.template, firsts, limits, corners
        )
        scores, heights = found.T
        qualify = (
            (scores >= query.min_score) & (scores > 0) & (heights >= query.min_height)
        )
        qualify &= self.scope.admits(firsts, corners)
        return [
            Match(scores[i], int(firsts[i]), corners[i], heights[i], sizes[i])
            for i in np.flatnonzero(qualify)
        ]

    def room_for(
        self, first: int, start: float, stop: float
    ) -> tuple[float, float] | None:
        """Return the free stretch round a window's middle, if that holds most of it."""
        edges = self.edges[first]
        at = bisect(edges, (start + stop) / 2)
        low, high = edges[at - 1] if at else 0.0, edges[at] if at < len(edges) else 1.0
        is_free = at % 2 == 0 and min(high, stop) - max(low, start) >= _LEAST_LEFT * (
            stop - start
        )
        return (low, high) if is_free else None

    def offer(self, matches: list[Match]) -> None:
        """Keep the best that have room; one that slightly overlaps is aligned anew."""
        queue = [(-own.merit, i, own) for i, own in enumerate(matches)]
        heapify(queue)
        while queue and len(self.kept) < self.query.n_matches:
            _, order, match = heappop(queue)
            first, (start, stop) = match.first, match.corners[[0, -1]].tolist()
            room = self.room_for(first, start, stop)
            if room and room[0] <= start and stop <= room[1]:
                self._keep(match, start, stop)
            elif room:
                ends = max(start, room[0]), min(stop, room[1])
                corners = np.interp(match.corners, (start, stop), ends)
                for own in self.aligned(
                    np.array([first]), corners[None], np.array([room])
                ):
                    heappush(queue, (-own.merit, order, own))

    def _keep(self, match: Match, start: float, stop: float) -> None:
        """Take a match's samples, up to the next to either side."""
        t = self.scope.times(match.first)
        edges = self.edges[match.first]
        low, high = nearest_samples(t, np.array([start, stop])).tolist()
        at = bisect(edges, (start + stop) / 2)
        before = t[low - 1] / t[-1] if low else -1.0
        after = t[high + 1] / t[-1] if high + 1 < len(t) else 2.0
        if at:
            before = max(before, edges[at - 1])
        if at < len(edges):
            after = min(after, edges[at])
        edges[at:at] = before, after
        self.kept.append(match)


def best_matches(scope: Scope, candidates: Floats, query: Query) -> list[Match]:
    """Return the best matches among some candidates, the best first.

    The most promising are aligned. More follow only while matches are lacking.
    """
    selection = _Selection(scope, query)
    template = query.pattern.template
    size = AT_ONCE + PER_MATCH * int(
        query.n_matches
        if query.n_matches < np.inf
        else len(candidates) // _CANDIDATES_PER_MATCH
    )
    worthy = candidates[:, SCORE] >= min(
        query.min_score - MOST_GAINED, candidates[:, SCORE].max(initial=0)
    )
    rows = iter(
        candidates[worthy][np.argsort(-candidates[worthy, SCORE], kind="stable")]
    )
    while len(selection.kept) < query.n_matches:
        free = (
            r for r in rows if selection.room_for(int(r[SERIES]), r[START], r[STOP])
        )
        if not len(some := np.array(list(islice(free, size)))):
            break
        variants = template.corners[some[:, VARIANT].astype(np.int64)]
        corners = (
            some[:, [START]] + variants * (some[:, [STOP]] - some[:, [START]])
        ).clip(0, 1)
        room = np.tile([0.0, 1.0], (len(some), 1))
        selection.offer(
            selection.aligned(some[:, SERIES].astype(np.int64), corners, room)
        )
    return sorted(selection.kept, key=lambda match: -match.score)
