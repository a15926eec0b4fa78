"""Local search for the changes of least cost plus prices, under a given noise.

Every move is priced at once, and the best that do not overlap are made together. So
the outcome does not depend on the direction of time, as that of a sweep would.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints, ceil_div
from ..support.jit import helper, inlined, kernel
from .costs import N_FIELDS, N_KINDS
from .regression import Changes, Fit, Problem, fit_lines, price_window, without

# A move puts one change, or none, in the place of a run of so many.
ADD, SHIFT, MERGE = 0, 1, 2
REMOVE = -1  # a change, with none in its place; that needs no pass over the samples
NEGLIGIBLE_GAIN, _TIE = 0.1, 1e-3  # in deviance
_MAX_ROUNDS = 30


class Prices(NamedTuple):
    """The deviance that changes must remove."""

    kinds: Floats  # infinite for a kind that is not allowed
    brevity: float  # for each segment, over its number of samples

    def times(self, factor: float) -> "Prices":
        """Return a multiple."""
        return Prices(factor * self.kinds, factor * self.brevity)


@inlined
def _price_between(changes: Changes, prices: Prices, first: int, last: int) -> float:
    at, total = changes.at, 0.0
    for j in range(first, last):
        total += prices.brevity / (at[j + 1] - at[j])
        if j > first:
            total += prices.kinds[changes.kinds[j]]
    return total


@helper(allocates=False)
def best_change(
    problem: Problem, fit: Fit, prices: Prices, first: int, last: int, scratch: Floats
) -> tuple[float, float, int, int]:
    """Price the stretch between two changes.

    Returns the whole cost with no change in it, and the least with one, with that one's
    sample and kind. Of ties, the earliest wins.
    """
    start, length = fit.changes.at[first], fit.changes.at[last] - fit.changes.at[first]
    later, costs = scratch[0], scratch[1]
    bare = price_window(problem, fit, first, last, prices.kinds, later, costs)
    best, at, best_kind = math.inf, 0, 0
    for place in range(
        problem.min_size, min(length - problem.min_size, problem.end - start) + 1
    ):
        brevity = prices.brevity * length / (place * (length - place))
        for kind in range(N_KINDS):
            if costs[place, kind] + brevity < best - _TIE:
                best, at, best_kind = costs[place, kind] + brevity, start + place, kind
    return bare + prices.brevity / length, best, at, best_kind


@helper
def scratch_for(at: Ints, width: int) -> Floats:
    """Return what `best_change` needs for any run of so many segments."""
    longest = 0
    for j in range(len(at) - width):
        longest = max(longest, at[j + width] - at[j])
    return np.empty((2, longest, N_FIELDS))


@kernel
def _moves(
    problem: Problem, fit: Fit, prices: Prices, move: int
) -> tuple[Floats, Ints]:
    """Return the gain of the best such move after each change, and the move.

    That is a row: the changes between which it acts, a sample (0 for none), a kind.
    """
    at, width = fit.changes.at, 2 if move == REMOVE else move + 1
    count = max(len(at) - width, 0)
    scratch = scratch_for(at, len(at) if move == REMOVE else width)
    gains, moves = np.zeros(count), np.zeros((count, 4), np.int64)
    for j in range(count):
        moves[j, 0], moves[j, 1] = j, j + width
        if move == REMOVE:
            best = fit.costs[j + 1] + prices.brevity / (at[j + width] - at[j])
        else:
            bare, best, place, kind = best_change(
                problem, fit, prices, j, j + width, scratch
            )
            if move != ADD and bare <= best:
                best, place = bare, 0
            moves[j, 2], moves[j, 3] = place, kind
        now = fit.costs[0] + _price_between(fit.changes, prices, j, j + width)
        gains[j] = now - best
    return gains, moves


@kernel
def _after(changes: Changes, moves: Ints, limit: int) -> tuple[Changes, int]:
    """Make up to so many moves, in order, but none that overlaps an earlier one."""
    at, kinds = changes
    made, n_made = np.zeros(len(at), np.int64), 0  # by segment: 1 + the move's row
    for row in range(len(moves)):
        is_free = n_made < limit
        for j in range(moves[row, 0], moves[row, 1]):
            is_free = is_free and made[j] == 0
        if is_free:
            n_made += 1
            for j in range(moves[row, 0], moves[row, 1]):
                made[j] = row + 1
    new, count, j = np.zeros((2, 2 * len(at)), np.int64), 0, 0
    while j < len(at):
        new[0, count], new[1, count], row = at[j], kinds[j], made[j] - 1
        count, j = count + 1, j + 1 if row < 0 else moves[row, 1]
        if row >= 0 and moves[row, 2] > 0:
            new[0, count], new[1, count] = moves[row, 2], moves[row, 3]
            count += 1
    return Changes(new[0, :count].copy(), new[1, :count].copy()), n_made


def price_of(changes: Changes, prices: Prices) -> float:
    """Return the price of all changes and segments."""
    at, kinds = changes
    return float(
        prices.kinds[kinds[1:-1]].sum() + (prices.brevity / (at[1:] - at[:-1])).sum()
    )


def improve(
    problem: Problem,
    fit: Fit,
    prices: Prices,
    moves: tuple[int, ...],
    n_rounds: int = _MAX_ROUNDS,
    limit: int | None = None,
) -> Fit:
    """Make these moves while that gains; ``limit`` is per round."""
    least = fit.costs[0] + price_of(fit.changes, prices)
    for _ in range(n_rounds):
        offers = [_moves(problem, fit, prices, move) for move in moves]
        gains, rows = map(np.concatenate, zip(*offers, strict=True))
        count = int(np.count_nonzero(gains > NEGLIGIBLE_GAIN))
        rows = rows[np.argsort(-gains, kind="stable")[:count]]
        count = min(count, limit or count)
        while count:  # Moves interact a little; if together they lose, make fewer.
            changes, count = _after(fit.changes, rows, count)
            new = fit_lines(problem, changes)
            cost = new.costs[0] + price_of(changes, prices)
            if cost < least:
                fit, least = new, cost
                break
            count //= 2
        else:
            break
    return fit


def spaced(samples: Ints, min_size: int, end: int, n_samples: int) -> Ints:
    """Return 0, each sample up to ``end`` with room after the last, and the length."""
    kept = [0]
    for sample in samples[samples <= end].tolist():
        if sample - kept[-1] >= min_size:
            kept.append(sample)
    return np.array([*kept, n_samples])


def with_count(problem: Problem, changes: Changes, prices: Prices, count: int) -> Fit:
    """Add the best changes or remove the weakest, until there are so many."""
    kinds, brevity = prices
    # With a reward for each change above all that it could cost, none is ever removed.
    most = np.sum(problem.weight * problem.x**2) + kinds[kinds < math.inf].sum()
    rewards, fit = Prices(kinds - most - brevity, brevity), fit_lines(problem, changes)
    while (lacking := count - fit.changes.n_changes) > 0:
        more = improve(problem, fit, rewards, (ADD,), 1, limit=ceil_div(lacking, 4))
        if more.changes.n_changes == fit.changes.n_changes:  # No room: start evenly.
            at = np.arange(count + 2) * (problem.end + problem.min_size) // (count + 1)
            at[-1] = changes.at[-1]
            more = fit_lines(problem, Changes(at, np.full(len(at), kinds.argmin())))
        fit = more
    while fit.changes.n_changes > count:
        weakest = (fit.costs[1:] - kinds[fit.changes.kinds[1:-1]]).argmin()
        fit = fit_lines(problem, without(fit.changes, np.array([weakest])))
        fit = improve(problem, fit, rewards, (SHIFT,), 1)
    return improve(problem, fit, rewards, (SHIFT,))
