"""Local search for the changes of least cost plus prices, under a given noise.

Every move is priced at once, and the best that do not overlap are made together. So
the outcome does not depend on the direction of time, as that of a sweep would.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from ..support.arrays import Bools, Floats, Ints, ceil_div
from ..support.jit import helper, inlined, integer, kernel
from .costs import KINK, N_KINDS
from .regression import (
    WHOLE,
    Changes,
    Fit,
    Problem,
    Scratch,
    fit_lines,
    price_window,
    scratch_for,
    without,
)

# The sorts of move, which are combined with ``|``. REMOVE takes a change out, and needs
# no pass over the samples. The others put the best change in the place of 0, 1 or 2.
REMOVE, ADD, SHIFT, MERGE = 1, 2, 4, 8
NEGLIGIBLE_GAIN, _TIE = 0.1, 1e-3  # in deviance
# Neighbouring kinks can go on nudging each other, for the longer the more samples lie
# between them. Each such round costs a pass over the series, and moves little.
MAX_ROUNDS = 10
NO_LIMIT = sys.maxsize


class Prices(NamedTuple):
    """The deviance that changes must remove."""

    kinds: Floats  # infinite for a kind that is not allowed
    brevity: float  # for each segment, over its number of samples


class Offer(NamedTuple):
    """The whole cost with no change between two, and with the best one."""

    cost_without: float
    cost_with: float
    sample: int
    kind: int


class _Moves(NamedTuple):
    """Moves, each of which replaces all that lies between two changes."""

    gain: Floats
    first: Ints  # the changes between which it acts
    last: Ints
    sample: Ints  # of the change that it puts there; 0 for none
    kind: Ints


@helper
def scaled(prices: Prices, factor: float) -> Prices:
    """Return a multiple of some prices."""
    kinds = np.empty(N_KINDS)
    for kind in range(N_KINDS):
        kinds[kind] = factor * prices.kinds[kind]
    return Prices(kinds, factor * prices.brevity)


@inlined
def _price_between(changes: Changes, prices: Prices, first: int, last: int) -> float:
    at = changes.at
    total = 0.0
    for j in range(first, last):
        total += prices.brevity / (at[j + 1] - at[j])
        if j > first:
            total += prices.kinds[changes.kinds[j]]
    return total


@helper(allocates=False)
def best_change(
    problem: Problem, fit: Fit, prices: Prices, first: int, last: int, scratch: Scratch
) -> Offer:
    """Price the stretch between two changes. Of ties, the earliest wins."""
    start = fit.changes.at[first]
    length = fit.changes.at[last] - start
    cost_without = price_window(problem, fit, first, last, prices.kinds, scratch)
    least = math.inf
    best_sample = 0
    best_kind = 0
    last_place = min(length - problem.min_size, problem.end - start)
    for place in range(problem.min_size, last_place + 1):
        brevity = prices.brevity * length / (place * (length - place))
        n_kinds = N_KINDS if problem.may_jump[start + place] else KINK + 1
        for kind in range(n_kinds):
            cost = scratch.costs[kind, place] + brevity
            if cost < least - _TIE:
                least = cost
                best_sample = start + place
                best_kind = kind
    return Offer(cost_without + prices.brevity / length, least, best_sample, best_kind)


@inlined
def _touches(marks: Bools, at: Ints, first: int, last: int) -> bool:
    n_marked = 0
    for j in range(first, last + 1):
        n_marked += marks[at[j]]
    return n_marked > 0


@helper
def _gainful_moves(
    problem: Problem,
    fit: Fit,
    prices: Prices,
    sorts: int,
    is_unsettled: Bools,
    scratch: Scratch,
) -> _Moves:
    """Return the best move of each sort in each stretch, where that gains.

    A stretch is searched only if one of its changes ``is_unsettled``, by sample.
    """
    at = fit.changes.at
    gains = np.empty(4 * len(at))
    firsts = np.empty(len(gains), np.int64)
    lasts = np.empty(len(gains), np.int64)
    samples = np.empty(len(gains), np.int64)
    kinds = np.empty(len(gains), np.int64)
    count = 0
    for sort, n_segments in ((REMOVE, 2), (ADD, 1), (SHIFT, 2), (MERGE, 3)):
        if not sorts & sort:
            continue
        for first in range(len(at) - n_segments):
            last = first + n_segments
            sample = kind = 0
            if sort == REMOVE:
                cost = fit.costs[first + 1] + prices.brevity / (at[last] - at[first])
            elif _touches(is_unsettled, at, first, last):
                offer = best_change(problem, fit, prices, first, last, scratch)
                cost = offer.cost_without
                if sort == ADD or offer.cost_with < cost:
                    cost = offer.cost_with
                    sample, kind = offer.sample, offer.kind
            else:
                continue
            now = fit.costs[WHOLE] + _price_between(fit.changes, prices, first, last)
            if now - cost > NEGLIGIBLE_GAIN:
                # Two moves may lead to one model. Rounding must not say which is made.
                gains[count] = _TIE * np.rint((now - cost) / _TIE)
                firsts[count], lasts[count] = first, last
                samples[count], kinds[count] = sample, kind
                count += 1
    return _Moves(
        gains[:count], firsts[:count], lasts[:count], samples[:count], kinds[:count]
    )


@helper
def _after(
    changes: Changes, moves: _Moves, order: Ints, limit: int
) -> tuple[Changes, int]:
    """Make up to so many moves, but none that overlaps an earlier one; count them."""
    is_taken = np.zeros(len(changes.at), np.bool_)  # by segment
    move_in = np.zeros(len(changes.at), np.int64)
    n_made = 0
    for move in order:
        is_free = n_made < limit
        for j in range(moves.first[move], moves.last[move]):
            is_free = is_free and not is_taken[j]
        if is_free:
            n_made += 1
            for j in range(moves.first[move], moves.last[move]):
                is_taken[j] = True
                move_in[j] = move

    at = np.empty(len(changes.at) + n_made, np.int64)
    kinds = np.empty(len(at), np.int64)
    count = j = 0
    while j < len(changes.at):
        at[count], kinds[count] = changes.at[j], changes.kinds[j]
        count += 1
        move = move_in[j]
        if is_taken[j] and moves.sample[move] > 0:
            at[count], kinds[count] = moves.sample[move], moves.kind[move]
            count += 1
        j = moves.last[move] if is_taken[j] else j + 1
    return Changes(at[:count], kinds[:count]), n_made


@helper(allocates=False)
def price_of(changes: Changes, prices: Prices) -> float:
    """Return the price of all changes and segments."""
    return _price_between(changes, prices, integer(0), len(changes.at) - 1)


@kernel
def improve(
    problem: Problem, fit: Fit, prices: Prices, sorts: int, n_rounds: int, limit: int
) -> Fit:
    """Make moves of these sorts while that gains; ``limit`` is per round."""
    n_samples = fit.changes.at[-1]
    scratch = scratch_for(n_samples)
    is_unsettled = np.ones(n_samples + 1, np.bool_)
    least = fit.costs[WHOLE] + price_of(fit.changes, prices)
    for _ in range(n_rounds):
        moves = _gainful_moves(problem, fit, prices, sorts, is_unsettled, scratch)
        order = np.argsort(-moves.gain, kind="mergesort")
        is_unsettled[:] = False
        for move in order:
            is_unsettled[fit.changes.at[moves.first[move]]] = True
            is_unsettled[fit.changes.at[moves.last[move]]] = True
        n_moves = min(limit, len(order))
        while n_moves:
            changes, n_moves = _after(fit.changes, moves, order, n_moves)
            moved = fit_lines(problem, changes)
            cost = moved.costs[WHOLE] + price_of(changes, prices)
            if cost < least:
                fit, least = moved, cost
                break
            n_moves //= 2  # Moves interact a little; if together they lose, make fewer.
        if not n_moves:
            break
    return fit


def spaced(samples: Ints, min_size: int, end: int, n_samples: int) -> Ints:
    """Return 0, each sample up to ``end`` with room after the last, and the length."""
    kept = [0]
    for sample in samples[samples <= end].tolist():
        if sample - kept[-1] >= min_size:
            kept.append(sample)
    return np.array([*kept, n_samples])


def with_count(
    problem: Problem, changes: Changes, prices: Prices, count: int
) -> Changes:
    """Add the best changes or remove the weakest, until there are so many."""
    # With a reward for each change above all that it could cost, none is ever removed.
    allowed_prices = prices.kinds[prices.kinds < math.inf]
    reward = np.sum(problem.weight * problem.x**2) + allowed_prices.sum()
    rewards = prices._replace(kinds=prices.kinds - reward - prices.brevity)
    fit = fit_lines(problem, changes)
    while fit.changes.n_changes < count:
        lacking = count - fit.changes.n_changes
        more = improve(problem, fit, rewards, ADD, 1, ceil_div(lacking, 4))
        if more.changes.n_changes == fit.changes.n_changes:  # No room: start evenly.
            at = np.arange(count + 2) * (problem.end + problem.min_size) // (count + 1)
            at[-1] = changes.at[-1]
            kinds = np.full(len(at), prices.kinds.argmin())
            more = fit_lines(problem, Changes(at, kinds))
        fit = more
    while fit.changes.n_changes > count:
        costs_without = fit.costs[1:] - prices.kinds[fit.changes.kinds[1:-1]]
        weakest = np.array([costs_without.argmin()])
        fit = fit_lines(problem, without(fit.changes, weakest))
        fit = improve(problem, fit, rewards, SHIFT, 1, NO_LIMIT)
    return improve(problem, fit, rewards, SHIFT, MAX_ROUNDS, NO_LIMIT).changes
