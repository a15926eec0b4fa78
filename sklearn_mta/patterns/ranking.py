"""How a match's size is weighed against its fit."""

import numpy as np

from ..support.arrays import Floats
from .templates import Pattern

# A match's misfit counts by this power times the square of the number of words. Many a
# stretch is nearly one rise, but few follow three words by chance. With less, planted
# words are lost (``examples/benchmarks/patterns.py``); with more, real crashes are.
_FIT_WEIGHT = 0.25
_MOST_WORDS_WEIGHED = 4  # With more, size would count for nothing.
_SLIGHT_MISFIT = 0.002  # Less than this is hardly better.


def merits_by_size(
    pattern: Pattern, scores: Floats, heights: Floats, n_steps: Floats
) -> Floats:
    """Return the log of the matches' sizes over a power of their misfits.

    The size is the height times the root of the duration: but for a factor, the root of
    the sum of squares that a match explains. A plateau has no height.
    """
    log_sizes = np.log(np.maximum(n_steps, 1.0)) / 2
    if not pattern.template.is_level:
        log_sizes += np.log(np.maximum(heights, np.finfo(float).tiny))
    weight = _FIT_WEIGHT * min(len(pattern.words), _MOST_WORDS_WEIGHED) ** 2
    misfits = np.maximum(1 - scores, 0) + _SLIGHT_MISFIT
    return np.asarray(log_sizes - weight * np.log(misfits))
