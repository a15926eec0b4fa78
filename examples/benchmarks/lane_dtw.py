"""Exact, unconstrained DTW on 32 pairs at once.

dtaidistance needs hours for the archive's matrices. This gives the same distances
in minutes, so that DTW's accuracy is measured in the same run. It is never timed.
"""

import numba
import numpy as np
from dtaidistance import dtw

LANES = 32


@numba.njit
def _one_against_many(query, others):
    above = np.full(len(others) + LANES, np.inf, np.float32)
    row = above.copy()
    above[:LANES] = 0
    for value in query:
        row[:LANES] = np.inf
        for at in range(np.uint64(len(others))):
            after = at + np.uint64(LANES)
            row[after] = (value - others[at]) ** 2 + min(
                above[at], above[after], row[at]
            )
        above, row = row, above
    return np.sqrt(above[-LANES:])


def dtw_matrix(queries, fitted):
    padded = np.pad(fitted, ((0, -len(fitted) % LANES), (0, 0))).astype(np.float32)
    blocks = [block.T.ravel() for block in padded.reshape(-1, LANES, fitted.shape[1])]
    rows = [
        np.concatenate([_one_against_many(query, block) for block in blocks])
        for query in queries.astype(np.float32)
    ]
    matrix = np.array(rows, float)[:, : len(fitted)]
    expected = dtw.distance(queries[0].copy(), fitted[-1].copy(), use_c=True)
    np.testing.assert_allclose(matrix[0, -1], expected, rtol=1e-3)
    return matrix
