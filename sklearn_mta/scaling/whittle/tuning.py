"""How the default Hurst estimate weighs its cases."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """The prior weight of each case in `cases.py`, and how far a trend is believed."""

    priors: tuple[tuple[str, float], ...]
    kink_surcharge: float  # the share of their price that a sceptic charges kinks again
    trust: float  # the power to which the odds of a trend against none are raised
    trend_bias: float  # widens the interval, for what is left of a certain trend


# Found by examples/benchmarks/hurst_priors.py.
CURRENT = Tuning(
    priors=(
        ("fGn", 3.0),
        ("ARFIMA", 0.0092),
        ("fGn, AR(1)", 0.16),
        ("ARFIMA, AR(1)", 1.1),
        ("stationary path, AR(1)", 0.0032),
        ("fGn, MA(1)", 0.026),
        ("ARFIMA, MA(1)", 0.17),
        ("FEXP", 2.7),
        ("faint noise", 0.24),
        ("loud noise", 0.2),
        ("white steps, H to 1.5", 0.41),
        ("moving average", 0.06),
        ("random slope", 0.11),
        ("free slow bands", 0.13),
        ("free fast bands", 0.11),
    ),
    kink_surcharge=1.4,
    trust=0.22,
    trend_bias=0.032,
)

# A `HurstFeatures` that release a27a841 fitted keeps its numbers, since a model may
# have been trained on them. It also takes the posterior mean for the median, mends
# faults as that release did, and leaves out the first increment. Never change this.
RELEASED = Tuning(
    priors=(
        ("fGn", 3.0),
        ("ARFIMA", 0.015),
        ("fGn, AR(1)", 0.05),
        ("ARFIMA, AR(1)", 0.85),
        ("stationary path, AR(1)", 0.002),
        ("fGn, MA(1)", 0.03),
        ("ARFIMA, MA(1)", 0.17),
        ("faint noise", 0.52),
        ("loud noise", 0.095),
        ("white steps, H to 1.1", 0.12),
        ("moving average", 0.06),
        ("random slope", 0.4),
        ("free slow bands", 0.26),
        ("free fast bands", 0.1),
    ),
    kink_surcharge=0.0,
    trust=1.0,
    trend_bias=0.0,
)
