"""The paper's model signals, as arrays sampled evenly on [0, 1]."""

from .cascades import make_cascade, make_devils_staircase
from .oscillations import make_chirp, make_coupled_pair, make_three_sinusoids
from .walks import make_fbm, make_multifractal_walk

__all__ = [
    "make_cascade",
    "make_chirp",
    "make_coupled_pair",
    "make_devils_staircase",
    "make_fbm",
    "make_multifractal_walk",
    "make_three_sinusoids",
]
