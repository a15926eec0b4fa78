"""Long series with patterns planted in them, and the precision of a search."""

import numpy as np
from running import sized

WORDS = (
    "rise, flat, fall",
    "fall, flat, rise",
    "rise, flat, rise",
    "fall, flat, fall",
    "rise, fall, rise, fall",
)
SIGNS = {"rise": 1, "flat": 0, "fall": -1}
N_PLANTED, N_RETURNED = sized((100, 200), (10, 20))
DURATIONS = (64, 1024)


def draw_length(rng):
    return round(256 * 2 ** rng.uniform(-2, 2))


def from_words(words, length, rng):
    signs = np.array([SIGNS[word] for word in words.split(", ")])
    times = np.append(0, np.cumsum(3 ** rng.uniform(-1, 1, len(signs))))
    heights = np.append(0, np.cumsum(signs * 2 ** rng.uniform(-0.5, 0.5, len(signs))))
    return np.interp(np.linspace(0, times[-1], length), times, heights)


def from_example(example, length, rng):
    """Replay an example at a tempo that varies smoothly between a half and double."""
    share = np.linspace(0, 1, length)
    tempo = 2 ** np.interp(share, np.linspace(0, 1, 5), rng.uniform(-1, 1, 5))
    places = np.append(0, tempo[1:].cumsum())
    return np.interp(places / places[-1], np.linspace(0, 1, len(example)), example)


def planted(make, patterns, noise, rng):
    """Return a series, and the first and last samples of each pattern's instances."""
    parts = [np.zeros(1)]
    spans = [[] for _ in patterns]
    end = 1
    for kind in rng.permutation(N_PLANTED) % len(patterns):
        length = draw_length(rng)
        walk = rng.normal(0, 1.5 / length**0.5, length).cumsum()
        shape = make(patterns[kind], draw_length(rng), rng)
        shape = (shape - shape[0]) / shape.std() * 2 ** rng.uniform(-1, 1)
        parts.append(parts[-1][-1] + walk)
        parts.append(parts[-1][-1] + shape)
        end += length + len(shape)
        spans[kind].append((end - len(shape), end - 1))
    return np.concatenate(parts) + rng.normal(0, noise, end), spans


def average_precision(starts, stops, truth):
    """Score matches, the best first. A hit has half its union in common."""
    firsts, lasts = np.transpose(truth)
    unfound = np.ones(len(truth), bool)
    total = 0.0
    for rank, (start, stop) in enumerate(zip(starts, stops, strict=True), 1):
        shared = np.minimum(lasts, stop) - np.maximum(firsts, start)
        union = np.maximum(lasts, stop) - np.minimum(firsts, start)
        if (hits := unfound & (shared >= union / 2)).any():
            unfound[hits.argmax()] = False
            total += np.sum(~unfound) / rank
    return total / len(truth)
