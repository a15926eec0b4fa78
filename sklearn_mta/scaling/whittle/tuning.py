"""How the default Hurst estimate weighs its cases."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """The prior weight of each case in `cases.py`, and how far a trend is believed."""

    priors: tuple[tuple[str, float], ...]
    kink_surcharge: float  # the share of their price that a sceptic charges kinks again
    trust: float  # the power to which the odds of a trend against none are raised
    trend_bias: float  # widens the interval, for what is left of a certain trend

    @property
    def models(self) -> tuple[str, ...]:
        """The names of the cases that have a prior."""
        return tuple(dict(self.priors))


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
