"""A slow, obvious MTA, written from the paper and docs/method.md.

It imports nothing from the package. Indices are closed intervals of samples.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

TIE = 1e-10
GUARD_DEPTH = 4


def residuals(x, t, a, b):
    time, value = t[a : b + 1] - t[a], x[a : b + 1] - x[a]
    return value - np.polyval(np.polyfit(time, value, 1), time)


def squared_error(x, t, a, b):
    if b - a < 2:
        return 0.0
    r = residuals(x, t, a, b)
    straight = np.abs(r).max() <= 1e-12 * np.abs(x[a : b + 1]).max()
    return 0.0 if straight else float(r @ r)


def total_squared_error(x, t, points):
    return sum(squared_error(x, t, a, b) for a, b in pairwise(points))


def centrality(i, a, b):
    return abs(2 * i - a - b), i


def inner_extrema(r, a, b, window):
    allowed = [i for i in range(a, b + 1) if window[0] <= i <= window[1]]
    heights = [r[i - a] for i in allowed]
    margin = TIE * np.abs(r).max()
    found = {}
    for extreme in (max(heights), min(heights)):
        tied = [i for i in allowed if abs(r[i - a] - extreme) <= margin]
        i = min(tied, key=lambda i: centrality(i, a, b))
        if a < i < b:
            found[i] = abs(extreme)
    return found


def edge_points(x, t, a, b, Nh, window):
    points = [a, b]
    while len(points) - 1 < Nh:
        found = {}
        for p, q in pairwise(points):
            if squared_error(x, t, p, q) > 0:
                chord = np.interp(t[p : q + 1], [t[p], t[q]], [x[p], x[q]])
                found |= inner_extrema(
                    residuals(x, t, p, q), p, q, window
                ) or inner_extrema(x[p : q + 1] - chord, p, q, window)
        if not found:
            break
        while len(points) - 1 + len(found) > Nh:
            tied = [i for i in found if found[i] <= min(found.values()) * (1 + TIE)]
            del found[max(tied, key=lambda i: centrality(i, a, b))]
        points = sorted(points + list(found))
    return points


def eliminate(x, t, points):
    options = [points[:i] + points[i + 1 :] for i in range(1, len(points) - 1)]
    errors = [total_squared_error(x, t, option) for option in options]
    return options[np.argmax(np.array(errors) <= min(errors) * (1 + TIE))]


def split(x, t, a, b, Nh, guarded):
    margin = max((b - a) // 4, 1) if guarded else 0
    partitions = [edge_points(x, t, a, b, Nh, (a + margin, b - margin))]
    while len(partitions[0]) > 3:
        partitions.insert(0, eliminate(x, t, partitions[0]))

    def H(points):
        ratio = np.sqrt(total_squared_error(x, t, points) / squared_error(x, t, a, b))
        return np.inf if ratio == 0 else -np.log(ratio) / (len(points) - 2)

    best = max(map(H, partitions))
    return next(points for points in partitions if H(points) >= best - TIE)


@dataclass
class Node:
    start: int
    stop: int
    depth: int
    squared_error: float
    children: list = field(default_factory=list)

    def walk(self):
        yield self
        for child in self.children:
            yield from child.walk()

    def gain(self):
        return self.squared_error - sum(c.squared_error for c in self.children)


def decompose(x, t=None, Nh=5):
    x = np.asarray(x, float)
    t = np.arange(len(x), dtype=float) if t is None else np.asarray(t, float)

    def grow(a, b, depth):
        node = Node(a, b, depth, squared_error(x, t, a, b))
        if node.squared_error > 0:
            guarded = depth >= GUARD_DEPTH * np.log2(len(x)) and b - a > Nh
            points = split(x, t, a, b, Nh, guarded)
            node.children = [grow(p, q, depth + 1) for p, q in pairwise(points)]
        return node

    return grow(0, len(x) - 1, 0)


def levels(root):
    """Return the segments of every level of the metric tree."""
    result = [[root]]
    while divisible := [node for node in result[-1] if node.children]:
        best = max(node.gain() for node in divisible)
        chosen = next(n for n in divisible if n.gain() >= best - TIE * abs(best))
        result.append(
            [m for n in result[-1] for m in (n.children if n is chosen else [n])]
        )
    return result


def strahler_order(node, rule):
    if not node.children:
        return 1
    orders = [strahler_order(child, rule) for child in node.children]
    needed = len(orders) if rule == "paper" else 2
    return max(orders) + (orders.count(max(orders)) >= needed)


def m(A, B):
    return sum(min(abs(a - b) for b in [0, *B, 1]) for a in A)


def mu(A, B):
    return max(m(A, B), m(B, A))


def weight(a, c):
    if a * c == 0:
        return 1.0
    return (a + c) * np.log(a + c) / (a * np.log(a) + c * np.log(c))


def signed_runs(points, slopes):
    runs = []
    for (p, q), sign in zip(pairwise(points), np.sign(slopes), strict=True):
        if runs and runs[-1][2] == sign:
            runs[-1][1] = q
        else:
            runs.append([p, q, sign])
    return runs


def r(points_1, slopes_1, points_2, slopes_2):
    total = 0.0
    for p1, q1, sign_1 in signed_runs(points_1, slopes_1):
        for p2, q2, sign_2 in signed_runs(points_2, slopes_2):
            shared, whole = min(q1, q2) - max(p1, p2), max(q1, q2) - min(p1, p2)
            if shared > 0:
                w = weight(abs(p1 - p2) / whole, abs(q1 - q2) / whole)
                total += sign_1 * sign_2 * shared * w
    return total


def optimal_error(x, t, n_segments, min_size=1):
    """Return the least error of any partition, by dynamic programming."""
    n = len(x)
    cost = np.full((n, n), np.inf)
    for a in range(n):
        for b in range(a + min_size, n):
            cost[a, b] = squared_error(x, t, a, b)
    best = cost[0]
    for _ in range(n_segments - 1):
        best = (best[:, None] + cost).min(axis=0)
    return np.sqrt(best[-1])


def warp(a, b, band=24, penalty=0.25):
    total = {(-1, -1): 0.0}
    for i in range(len(a)):
        for j in range(max(i - band, 0), min(i + band + 1, len(b))):
            stretch = min(total.get((i - 1, j), np.inf), total.get((i, j - 1), np.inf))
            total[i, j] = np.abs(a[i] - b[j]).sum() + min(
                total.get((i - 1, j - 1), np.inf), stretch + penalty
            )
    return total[len(a) - 1, len(b) - 1] / len(a)


def joined_lines(x, t, at, kinds, covariance=None, flat=False, others=()):
    """Return the fit and cost of lines that kink (0), jump (1) or do both (2).

    This is generalised least squares on a full design, with any other columns.
    """
    columns = [np.ones(len(t)), t * (not flat), *others]
    for sample, kind in zip(at, kinds, strict=True):
        if kind != 1:
            columns.append(np.maximum(t - t[sample], 0))
        if kind != 0:
            columns.append(1.0 * (t >= t[sample]))
    design, whiten, seen = np.transpose(columns), np.eye(len(t)), ~np.isnan(x)
    if covariance is not None:
        whiten = np.linalg.inv(np.linalg.cholesky(covariance[seen][:, seen]))
    sizes = np.linalg.lstsq(whiten @ design[seen], whiten @ x[seen], rcond=None)[0]
    return design @ sizes, np.sum((whiten @ (x - design @ sizes)[seen]) ** 2)
