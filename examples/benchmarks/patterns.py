"""find_pattern on planted patterns, against Douglas-Peucker runs and stumpy's MASS."""

import time

import numpy as np
import pandas as pd
import stumpy
from archive import load_set, parser, set_names
from joblib import Parallel, delayed
from planted_patterns import (
    DURATIONS,
    N_RETURNED,
    SIGNS,
    WORDS,
    average_precision,
    from_example,
    from_words,
    planted,
)
from scipy.ndimage import uniform_filter1d

from sklearn_mta import find_pattern

LENGTHS = np.geomspace(*DURATIONS, 17).round().astype(int)


def ours(x, pattern, duration=DURATIONS, rank="auto"):
    found = find_pattern(
        x, pattern, n_matches=N_RETURNED, duration=duration, min_score=0, rank=rank
    )
    return found.starts, found.stops


def best_apart(scores, starts, stops):
    kept, taken = [], np.zeros(stops.max() + 1, bool)
    for i in np.argsort(-scores):
        if not taken[starts[i] : stops[i] + 1].any():
            taken[starts[i] : stops[i] + 1] = True
            kept.append(i)
            if len(kept) == N_RETURNED:
                break
    return starts[kept], stops[kept]


def douglas_peucker(x):
    """Return the tolerance under which each sample is kept as a corner."""
    tolerances, stack = np.zeros(len(x)), [(0, len(x) - 1, np.inf)]
    tolerances[[0, -1]] = np.inf
    while stack:
        a, b, most = stack.pop()
        if b - a > 8:
            heights = abs(x[a : b + 1] - np.linspace(x[a], x[b], b - a + 1))[1:-1]
            corner, most = a + 1 + heights.argmax(), min(most, heights.max())
            tolerances[corner] = most
            stack += [(a, corner, most), (corner, b, most)]
    return tolerances


def runs(x, tolerances, words):
    """Score each run of segments, at any tolerance, by its fit to the words."""
    signs, rows = np.array([SIGNS[word] for word in words.split(", ")]), set()
    for tolerance in np.geomspace(0.05, 5, 30):
        corners = np.flatnonzero(tolerances >= tolerance)
        own = np.lib.stride_tricks.sliding_window_view(corners, len(signs) + 1)
        spans, moves = own[:, -1] - own[:, 0], np.diff(x[own])
        fits = (DURATIONS[0] * 0.9 <= spans) & (spans <= DURATIONS[1] * 1.1)
        least = 0.3 * abs(moves).max(axis=1, keepdims=True)
        fits &= np.where(signs, signs * moves > least, abs(moves) < least).all(axis=1)
        rows |= set(map(tuple, own[fits]))
    rows, scores = np.array(sorted(rows)), []
    for row in rows:
        heights = np.append(0, np.cumsum(np.diff(x[row]) * abs(signs)))
        at = np.interp(np.linspace(0, len(signs), 40), range(len(row)), row).astype(int)
        scores.append(np.corrcoef(x[at], np.interp(at, row, heights))[0, 1])
    return best_apart(np.array(scores), rows[:, 0], rows[:, -1])


def of_words(noise, seed):
    x, spans = planted(from_words, WORDS, noise, np.random.default_rng(seed))
    smooth = uniform_filter1d(
        x, 15 if noise > 0.1 else 5
    )  # The peer is told the noise.
    tolerances = douglas_peucker(smooth)
    searches = {
        "find_pattern": lambda words: ours(x, words),
        "at any duration": lambda words: ours(x, words, None),
        "ranked by fit": lambda words: ours(x, words, rank="fit"),
        "Douglas-Peucker": lambda words: runs(smooth, tolerances, words),
    }
    return precisions(searches, WORDS, spans)


def precisions(searches, patterns, spans):
    pairs = list(zip(patterns, spans, strict=True))
    return {
        name: np.mean([average_precision(*search(p), truth) for p, truth in pairs])
        for name, search in searches.items()
    }


def stretched(example, length):
    return np.interp(
        np.linspace(0, len(example) - 1, length), range(len(example)), example
    )


def mass(x, example, statistics):
    """Return the best of the windows that are nearer than their neighbours."""
    found = []
    for length, (means, deviations, constant) in statistics.items():
        profile = stumpy.mass(
            stretched(example, length),
            x,
            means,
            deviations,
            T_subseq_isconstant=constant,
        )
        at = 1 + np.flatnonzero(
            (profile[1:-1] < profile[:-2]) & (profile[1:-1] <= profile[2:])
        )
        found.append((-(profile[at] ** 2) / length, at, at + length - 1))
    return best_apart(*map(np.concatenate, zip(*found, strict=True)))


def statistics_of(x, lengths):
    return {int(m): stumpy.core.preprocess(x, int(m))[1:] for m in lengths}


def of_examples(data, name, seed):
    X, _, y, _ = load_set(data, name)
    examples = [X[y == label][0] for label in np.unique(y)[:5]]
    x, spans = planted(from_example, examples, 0.05, np.random.default_rng(seed))
    statistics = statistics_of(x, LENGTHS)
    searches = {
        "find_pattern": lambda example: ours(x, example),
        "MASS at 17 lengths": lambda example: mass(x, example, statistics),
        "MASS at one": lambda example: mass(x, example, {256: statistics[256]}),
    }
    return precisions(searches, examples, spans)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def speed():
    x = np.random.default_rng(0).normal(size=10**6).cumsum()
    example = x[:256].copy()
    for name, pattern in (("words", WORDS[0]), ("an example", example)):
        find_pattern(x[:999], pattern)
        for n in (10**4, 10**5, 10**6):
            took = seconds(
                lambda p=pattern, n=n: find_pattern(x[:n], p, duration=DURATIONS)
            )
            print(f"{name}, {n:,} samples: {took:.2f} s")
    stumpy.mass(example, x[:999])
    peer = seconds(lambda: [stumpy.mass(stretched(example, m), x) for m in LENGTHS])
    print(f"17 calls of stumpy.mass: {peer:.1f} s, {peer / took:.0f} times as long")


def show(title, rows, index=None):
    table = pd.DataFrame(rows, index)
    print(title, table.agg(["mean", "sem", "median"]).round(3), sep="\n")
    return table


if __name__ == "__main__":
    args = parser(__doc__).parse_args()
    pool, names = Parallel(args.jobs), set_names(args.data)
    for noise in (0.05, 0.3):
        show(
            f"Words, noise {noise}",
            pool(delayed(of_words)(noise, s) for s in range(10)),
        )
    rows = pool(delayed(of_examples)(args.data, n, s) for s, n in enumerate(names))
    print(show("Examples", rows, names).nsmallest(5, "find_pattern").round(2))
    speed()
