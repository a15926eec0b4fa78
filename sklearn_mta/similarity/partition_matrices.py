"""The paper's two comparisons, between all pairs of two collections."""

import numpy as np

from ..cuts.fixed_sizes import cuts_of, unpadded
from ..cuts.segment_lines import fit_segments
from ..growth.forest import Batch, Forest, series_at
from ..support.arrays import Floats, Ints
from ..support.jit import kernel
from .partitions import merge_runs, mu, sign_correlation

# Rows of a series' outline.
_POINTS, _RUNS, _SIGNS = 0, 1, 2


@kernel
def _outline(batch: Batch, cuts: Ints, outlines: Floats) -> None:
    for index in range(len(outlines)):
        x, t = series_at(batch, index)
        fit, outline = fit_segments(x, t, unpadded(cuts[index, 0])), outlines[index]
        for i in range(outline.shape[1]):
            inside = i < len(fit.slopes)
            point = 0.0 if i == 0 else t[fit.breakpoints[i]] / t[-1] if inside else 1.0
            outline[_POINTS, i] = outline[_RUNS, i] = point
            outline[_SIGNS, i] = np.sign(fit.slopes[i]) if inside else 0.0
        merge_runs(outline[_RUNS], outline[_SIGNS])


def outlines_of(forest: Forest, n_segments: int) -> Floats:
    """Return, per tree, a cut's points, and the points and signs of its runs."""
    outlines = np.empty((len(forest.offsets) - 1, 3, n_segments + 1))
    _outline(forest.batch, cuts_of(forest, (n_segments,)), outlines)
    return outlines


@kernel
def _compare(queries: Floats, fitted: Floats, by_sign: bool) -> Floats:
    out = np.zeros((len(queries), len(fitted)))
    for i in range(len(queries)):
        for j in range(len(fitted)):
            for channel in range(queries.shape[1]):
                a, b = queries[i, channel], fitted[j, channel]
                if by_sign:
                    out[i, j] += sign_correlation(
                        a[_RUNS], a[_SIGNS], b[_RUNS], b[_SIGNS]
                    )
                else:
                    out[i, j] += mu(a[_POINTS], b[_POINTS])
            out[i, j] /= queries.shape[1]
    return out


def partition_distances(queries: Floats, fitted: Floats) -> Floats:
    """Return ``mu`` between outlines [series, channel, ...], averaged over channels."""
    return _compare(queries, fitted, False)


def partition_similarities(queries: Floats, fitted: Floats) -> Floats:
    """Return ``1 / (1 + mu)``: the paper's ``1 / mu`` is infinite for equal cuts."""
    return 1.0 / (1.0 + partition_distances(queries, fitted))


def sign_similarities(queries: Floats, fitted: Floats) -> Floats:
    """Return ``r``, averaged over channels."""
    return _compare(queries, fitted, True)


@kernel
def _own_correlations(outlines: Floats) -> Floats:
    own = np.zeros(len(outlines))
    for i in range(len(own)):
        for a in outlines[i]:
            own[i] += sign_correlation(a[_RUNS], a[_SIGNS], a[_RUNS], a[_SIGNS])
        own[i] /= outlines.shape[1]
    return own


def sign_distances(queries: Floats, fitted: Floats) -> Floats:
    """Return ``1 - r``, with the 1 lowered for flat stretches so that d(a, a) = 0."""
    own = _own_correlations(queries)[:, None] + _own_correlations(fitted)
    return np.maximum(0.5 * own - sign_similarities(queries, fitted), 0.0)
