"""Exact DTW on 32 pairs at once.

dtaidistance needs hours for the archive's matrices. This gives the same distances
in minutes, so that DTW's accuracy is measured in the same run. It is also the
fastest exact DTW that we have, and so the peer for speed.
"""

import numba
import numpy as np
from running import peer

dtw = peer("dtaidistance.dtw")

LANES = 32


def our_band(length):
    """Return the shift that the elastic distance allows, in samples."""
    return round(length * 24 / 128)


@numba.njit
def _one_against_many(query, others, band):
    above = np.full(len(others) + LANES, np.inf, np.float32)
    row = above.copy()
    above[:LANES] = 0
    for i, value in enumerate(query):
        first, end = max(i - band, 0) * LANES, min(i + band + 1, len(query)) * LANES
        row[first : first + LANES] = np.inf
        for at in range(np.uint64(first), np.uint64(end)):
            after = at + np.uint64(LANES)
            row[after] = (value - others[at]) ** 2 + min(
                above[at], above[after], row[at]
            )
        above, row = row, above
    return np.sqrt(above[-LANES:])


def dtw_matrix(queries, fitted, is_banded=False, checks=True):
    band = our_band(fitted.shape[1]) if is_banded else fitted.shape[1]
    padded = np.pad(fitted, ((0, -len(fitted) % LANES), (0, 0))).astype(np.float32)
    blocks = [block.T.ravel() for block in padded.reshape(-1, LANES, fitted.shape[1])]
    rows = [
        np.concatenate([_one_against_many(query, block, band) for block in blocks])
        for query in queries.astype(np.float32)
    ]
    matrix = np.array(rows, float)[:, : len(fitted)]
    if checks and dtw:
        pair = queries[0].copy(), fitted[-1].copy()
        expected = dtw.distance(*pair, window=band + 1, use_c=True)
        np.testing.assert_allclose(matrix[0, -1], expected, rtol=1e-3)
    return matrix
