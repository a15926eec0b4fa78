"""find_pattern on planted patterns, against Douglas-Peucker runs and stumpy's MASS."""

import time

import numpy as np
import pandas as pd
from archive import load_set, set_names, standardised
from joblib import Parallel, delayed
from lane_dtw import dtw_matrix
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
from running import only_with, parser, peer, sized
from scipy.ndimage import uniform_filter1d

from sklearn_mta import find_pattern

stumpy = peer("stumpy")

LENGTHS = np.geomspace(*DURATIONS, 17).round().astype(int)
N_RERANKED, DTW_LENGTH = 4000, 128


def ours(x, pattern, duration=DURATIONS, rank="auto"):
    found = find_pattern(
        x, pattern, n_matches=N_RETURNED, duration=duration, min_score=0, rank=rank
    )
    return found.starts, found.stops


def best_apart(scores, starts, stops):
    kept = []
    taken = np.zeros(stops.max() + 1, bool)
    for i in np.argsort(-scores):
        if not taken[starts[i] : stops[i] + 1].any():
            taken[starts[i] : stops[i] + 1] = True
            kept.append(i)
            if len(kept) == N_RETURNED:
                break
    return starts[kept], stops[kept]


def douglas_peucker(x):
    """Return the tolerance under which each sample is kept as a corner."""
    tolerances = np.zeros(len(x))
    stack = [(0, len(x) - 1, np.inf)]
    tolerances[[0, -1]] = np.inf
    while stack:
        a, b, most = stack.pop()
        if b - a > 8:
            heights = abs(x[a : b + 1] - np.linspace(x[a], x[b], b - a + 1))[1:-1]
            corner = a + 1 + heights.argmax()
            most = min(most, heights.max())
            tolerances[corner] = most
            stack += [(a, corner, most), (corner, b, most)]
    return tolerances


def runs(x, tolerances, words):
    """Score each run of segments, at any tolerance, by its fit to the words."""
    signs, rows = np.array([SIGNS[word] for word in words.split(", ")]), set()
    for tolerance in np.geomspace(0.05, 5, 30):
        corners = np.flatnonzero(tolerances >= tolerance)
        if len(corners) <= len(signs):
            break
        stretches = np.lib.stride_tricks.sliding_window_view(corners, len(signs) + 1)
        spans = stretches[:, -1] - stretches[:, 0]
        moves = np.diff(x[stretches])
        fits = (DURATIONS[0] * 0.9 <= spans) & (spans <= DURATIONS[1] * 1.1)
        least = 0.3 * abs(moves).max(axis=1, keepdims=True)
        fits &= np.where(signs, signs * moves > least, abs(moves) < least).all(axis=1)
        rows |= set(map(tuple, stretches[fits]))
    rows = np.array(sorted(rows))
    scores = []
    for row in rows:
        heights = np.append(0, np.cumsum(np.diff(x[row]) * abs(signs)))
        at = np.interp(np.linspace(0, len(signs), 40), range(len(row)), row).astype(int)
        scores.append(np.corrcoef(x[at], np.interp(at, row, heights))[0, 1])
    return best_apart(np.array(scores), rows[:, 0], rows[:, -1])


def of_words(noise, seed):
    x, spans = planted(from_words, WORDS, noise, np.random.default_rng(seed))
    smooth = uniform_filter1d(x, 15 if noise > 0.1 else 5)  # It is told the noise.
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


def mass_candidates(x, example, statistics):
    """Return the windows that are nearer than their neighbours, with their scores."""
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
    return tuple(map(np.concatenate, zip(*found, strict=True)))


def mass(x, example, statistics):
    return best_apart(*mass_candidates(x, example, statistics))


def mass_then_dtw(x, example, statistics):
    """Rank MASS's best windows again, by banded DTW on standardised resamples."""
    scores, starts, stops = mass_candidates(x, example, statistics)
    best = np.argsort(-scores)[:N_RERANKED]
    starts, stops = starts[best], stops[best]
    windows = [x[start : stop + 1] for start, stop in zip(starts, stops, strict=True)]
    rows = standardised(
        np.array([stretched(w, DTW_LENGTH) for w in [example, *windows]])
    )
    return best_apart(-dtw_matrix(rows[:1], rows[1:], is_banded=True)[0], starts, stops)


def statistics_of(x, lengths):
    return {int(m): stumpy.core.preprocess(x, int(m))[1:] for m in lengths}


def of_examples(data, name, seed):
    X, _, y, _ = load_set(data, name)
    examples = [X[y == label][0] for label in np.unique(y)[:5]]
    x, spans = planted(from_example, examples, 0.05, np.random.default_rng(seed))
    statistics = statistics_of(x, LENGTHS) if stumpy else {}
    peers = {
        "MASS, then DTW": lambda example: mass_then_dtw(x, example, statistics),
        "MASS at 17 lengths": lambda example: mass(x, example, statistics),
        "MASS at one": lambda example: mass(x, example, {256: statistics[256]}),
    }
    searches = {
        "find_pattern": lambda example: ours(x, example),
        **only_with(stumpy, peers),
    }
    return precisions(searches, examples, spans)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def speed():
    x = np.random.default_rng(0).normal(size=sized(10**6, 3000)).cumsum()
    example = x[:256].copy()
    for name, pattern in (("words", WORDS[0]), ("an example", example)):
        find_pattern(x[:999], pattern)
        for n in (len(x) // 100, len(x) // 10, len(x)):
            took = seconds(
                lambda p=pattern, n=n: find_pattern(x[:n], p, duration=DURATIONS)
            )
            print(f"{name}, {n:,} samples: {took:.2f} s")
    if not stumpy:
        return
    stumpy.mass(example, x[:999])
    theirs = seconds(lambda: [stumpy.mass(stretched(example, m), x) for m in LENGTHS])
    print(f"17 calls of stumpy.mass: {theirs:.1f} s, {theirs / took:.0f} times as long")


def show(title, rows, index=None):
    table = pd.DataFrame(rows, index)
    print(title, table.agg(["mean", "sem", "median"]).round(3).to_string(), sep="\n")
    return table


if __name__ == "__main__":
    args = parser(__doc__).parse_args()
    pool, names = Parallel(args.jobs), set_names(args.data)
    for noise in (0.05, 0.3):
        show(
            f"Words, noise {noise}",
            pool(delayed(of_words)(noise, s) for s in range(sized(10, 1))),
        )
    rows = pool(delayed(of_examples)(args.data, n, s) for s, n in enumerate(names))
    table = show("Examples", rows, names)
    leads = table.rsub(table["find_pattern"], axis=0)
    print("Our lead", leads.agg(["mean", "sem"]).round(3), sep="\n")
    print(table.loc[leads.min(axis=1).nsmallest(8).index].round(2).to_string())
    speed()
