"""Local search for the changes of least cost plus prices, under a given noise.

Every move is priced at once, and the best that do not overlap are made together. So
the outcome does not depend on the direction of time, as that of a sweep would.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.jit import inlined, kernel
from .costs import N_FIELDS, N_KINDS
from .regression import Changes, Fit, Problem, fit_lines, price_window

# A move puts one change, or none, in the place of a run of so many.
ADD, SHIFT, MERGE = 0, 1, 2
REMOVE = -1  # a change, with none in its place; that needs no pass over the samples
_NEGLIGIBLE_GAIN = 0.1  # in deviance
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


@kernel
def _moves(
    problem: Problem, fit: Fit, prices: Prices, move: int
) -> tuple[Floats, Ints]:
    """Return the gain of the best such move after each change, and the move.

    That is a row: the changes between which it acts, a sample (0 for none), a kind.
    """
    at, width = fit.changes.at, 2 if move == REMOVE else move + 1
    count, longest = max(len(at) - width, 0), 0
    for j in range(0 if move == REMOVE else count):
        longest = max(longest, at[j + width] - at[j])
    later, costs = np.empty((longest, N_FIELDS)), np.empty((longest, N_KINDS))
    gains, moves = np.zeros(count), np.zeros((count, 4), np.int64)
    for j in range(count):
        length = at[j + width] - at[j]
        moves[j, 0], moves[j, 1] = j, j + width
        if move == REMOVE:
            best = fit.costs[j + 1] + prices.brevity / length
        else:
            best = price_window(problem, fit, j, j + width, prices.kinds, later, costs)
            best = math.inf if move == ADD else best + prices.brevity / length
            for place in range(problem.min_size, length - problem.min_size + 1):
                brevity = prices.brevity * length / (place * (length - place))
                for kind in range(N_KINDS):
                    if costs[place, kind] + brevity < best:
                        best = costs[place, kind] + brevity
                        moves[j, 2], moves[j, 3] = at[j] + place, kind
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
        count = int(np.count_nonzero(gains > _NEGLIGIBLE_GAIN))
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
