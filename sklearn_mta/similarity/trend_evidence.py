"""Whether a collection holds any trend at all, or could be independent noise."""

from collections.abc import Iterable

import numpy as np
from scipy import fft, stats

from ..support.arrays import Floats

_LEVEL = 0.005  # of the test
# The test takes at least so many cosines, if each has the samples for its chi-squared.
_N_COSINES, _SAMPLES_PER_COSINE = 8, 4
_TOO_SHORT = 16  # samples, under which no test has power; the series is believed


def has_trends(collection: Iterable[Floats], scale: int) -> bool:
    """Test the series together against the null that their order is random.

    This is Neyman's smooth test on ranks, which heavy tails do not mislead: under the
    null, each of the slowest cosines holds a chi-squared share of the ranks' variance.
    """
    statistic, n_terms = 0.0, 0
    for x in collection:
        if not np.ptp(x):
            continue
        if len(x) < _TOO_SHORT:
            return True
        ranks = stats.rankdata(x)
        count = min(max(_N_COSINES, 2 * scale), len(x) // _SAMPLES_PER_COSINE)
        cosines = fft.dct(ranks, norm="ortho")[1 : count + 1]
        statistic += cosines @ cosines / ranks.var(ddof=1)
        n_terms += count
    return n_terms > 0 and bool(stats.chi2.sf(statistic, n_terms) < _LEVEL)
