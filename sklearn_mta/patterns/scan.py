"""The first pass of the search: every window against a few variants of the pattern."""

import math

import numpy as np
from scipy.signal import find_peaks, oaconvolve

from ..support.arrays import Floats, Ints
from ..support.jit import helper, kernel
from ..support.lanes import larger, smaller, square
from .alignment import least_misfit, noise_between
from .cells import Resampled, fill_cells
from .templates import Template

WIDTHS_PER_OCTAVE = 3  # so that any duration is within an eighth of one
STRIDES = 8  # windows that start within the width of one
LONGER = 1e-4  # of score, per share of the series: of equal windows, the longer wins
_BLOCK = 96  # windows at a time, so that BLAS keeps to one thread
_ROUNDING = 1e-18  # of variance, where the series has 1
_MOST_MISFIT = 0.9  # that noise may be charged, so that noisy windows keep their order

SCORE, SERIES, START, STOP, VARIANT = range(5)  # the columns of a table of candidates


@helper
def _shapes(
    resampled: Resampled, first: int, template: Template, starts: Floats, stops: Floats
) -> tuple[Floats, Floats]:
    """Return [channel * cell, window] with length 1 per channel, and each deviation."""
    shapes = np.empty((len(template.variants), len(starts)), np.float32)
    n_cells = len(shapes) // len(template.basis)
    deviations, levels = np.zeros(len(starts)), np.empty(len(starts), np.float32)
    for c in range(len(template.basis)):
        cells = shapes[c * n_cells : (c + 1) * n_cells]
        fill_cells(resampled, first + c, starts, stops, cells, levels)
        gains = np.zeros(len(starts), np.float32)
        for cell in range(n_cells):
            for w in range(len(gains)):
                gains[w] += square(cells[cell, w])
        for w in range(len(gains)):
            deviations[w] = max(deviations[w], math.sqrt(gains[w] / n_cells))
            gains[w] = 1.0 / math.sqrt(gains[w] + _ROUNDING)
        for cell in range(n_cells):
            for w in range(len(gains)):
                cells[cell, w] *= gains[w]
    return shapes, deviations


@helper
def _scores(
    resampled: Resampled,
    first: int,
    template: Template,
    starts: Floats,
    width: float,
    noise: float,
    least: float,
) -> tuple[Floats, Ints]:
    """Return each window's best squared correlation, and with which variant."""
    scores = np.zeros(len(starts), np.float32)
    variants = np.zeros(len(starts), np.int32)
    is_level = not template.basis.any()
    for begin in range(0, len(starts), _BLOCK):
        own = starts[begin : begin + _BLOCK]
        best = scores[begin:]
        which = variants[begin:]
        stops = np.empty(len(own))
        for w in range(len(own)):
            stops[w] = own[w] + width
        shapes, deviations = _shapes(resampled, first, template, own, stops)
        products = np.dot(template.variants.T, shapes)
        for variant in range(len(products)):
            for w in range(len(own)):
                which[w] = variant if products[variant, w] > best[w] else which[w]
                best[w] = larger(best[w], products[variant, w])
        for w in range(len(own)):
            score = 1.0 - square(deviations[w]) if is_level else square(best[w])
            if not is_level:
                score *= 1.0 - min(
                    least_misfit(noise / (square(deviations[w]) + _ROUNDING)),
                    _MOST_MISFIT,
                )
            best[w] = score if deviations[w] >= least else 0.0
    return scores, variants


@kernel(interpretable=False)
def scan(
    resampled: Resampled,
    first: int,
    template: Template,
    low: float,
    high: float,
    least: float,
) -> Floats:
    """Return the windows of one series that beat their neighbours, as candidates.

    They last from a ``low`` to a ``high`` share of it, and deviate by the ``least``.
    """
    n_steps = resampled.offsets[first + 1] - resampled.offsets[first] - 1
    n_widths = int(WIDTHS_PER_OCTAVE * math.log2(high / low)) + 2
    room = (
        int(min(WIDTHS_PER_OCTAVE * STRIDES / low, n_widths * n_steps)) + 8 * n_widths
    )
    noise = noise_between(resampled, first, 0.0, 1.0) if template.is_words else 0.0
    found, count = np.empty((room, 5)), 0
    for i in range(n_widths if high > low else 1):
        width = smaller(low * math.pow(high / low, i / (n_widths - 1)), 1.0)
        n_strides = int((1.0 - width) / max(width / STRIDES, 1.0 / n_steps) + 0.999)
        starts = np.empty(n_strides + 1)
        for w in range(len(starts)):
            starts[w] = w * (1.0 - width) / max(n_strides, 1)
        in_cells = noise * min(template.basis.shape[2] / (width * n_steps), 1.0)
        scores, variants = _scores(
            resampled, first, template, starts, width, in_cells, least
        )
        for w in range(len(starts)):
            before, after = scores[w - 1] if w else 0.0, scores[min(w + 1, n_strides)]
            if before < scores[w] >= after and count < room:
                found[count, SCORE] = scores[w] + LONGER * width
                found[count, SERIES] = first
                found[count, START], found[count, STOP] = starts[w], starts[w] + width
                found[count, VARIANT] = variants[w]
                count += 1
    return found[:count]


def scan_unstretched(resampled: Resampled, first: int, example: Floats) -> Floats:
    """Return candidates of an example's own length, by its correlation at every shift.

    Cells average away an example of many swings, and may miss the example itself.
    """
    size, scores = example.shape[1], 0.0
    n_samples, *others = np.diff(resampled.offsets[first : first + len(example) + 1])
    if n_samples < size or any(own != n_samples for own in others):
        return np.empty((0, 5))
    for index, shape in enumerate(example, first):
        x = resampled.values[resampled.offsets[index] : resampled.offsets[index + 1]]
        sums, squares = (np.append(0, own.cumsum()) for own in (x, x * x))
        spreads = (
            squares[size:] - squares[:-size] - (sums[size:] - sums[:-size]) ** 2 / size
        )
        products = oaconvolve(x, shape[::-1], "valid").clip(0)
        scores += products**2 / (size * np.maximum(spreads, _ROUNDING**0.5 * size))
    scores = np.minimum(scores / len(example), 1.0)
    at = find_peaks(np.pad(scores, 1), distance=max(size // 2, 1))[0] - 1
    ends = (at[:, None] + [0, size - 1]) / (n_samples - 1)
    return np.column_stack([scores[at], np.full(len(at), first), ends, 0 * at])
