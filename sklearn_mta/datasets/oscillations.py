"""The paper's oscillating signals."""

from numbers import Real

import numpy as np
from sklearn.utils import Bunch, check_scalar

from ..support.arrays import Floats
from ..support.randomness import RandomState
from .sampling import unit_times
from .walks import make_fbm


def make_three_sinusoids(n_samples: int = 2000) -> Floats:
    """Sample ``sin(5 pi t) + sin(60 pi t) / 5 + sin(200 pi t) / 10`` (Figure 4).

    See Also
    --------
    make_chirp : A changing frequency instead.

    References
    ----------
    Zaliapin, Gabrielov and Keilis-Borok, "Multiscale Trend Analysis",
    arXiv:physics/0305013, figure 4.

    Examples
    --------
    >>> import sklearn_mta as mta
    >>> mta.datasets.make_three_sinusoids(3).round(2).tolist()[:2]
    [0.0, 1.0]
    """
    angle = np.pi * unit_times(n_samples)
    return np.sin(5 * angle) + np.sin(60 * angle) / 5 + np.sin(200 * angle) / 10


def _base_signal(t: Floats) -> Floats:
    return np.sin(400 * np.pi * t * (t - 0.5) * (t - 0.7) * (t - 1))


def make_chirp(n_samples: int = 2000) -> Floats:
    """Sample an oscillation whose frequency and amplitude vary.

    The paper gives no formula for its Figure 5b, so this is the modulated signal
    of its section 5.3: ``exp(2t) sin(400 pi t (t - 0.5) (t - 0.7) (t - 1))``.

    See Also
    --------
    make_three_sinusoids : Steady frequencies instead.

    References
    ----------
    Zaliapin, Gabrielov and Keilis-Borok, "Multiscale Trend Analysis",
    arXiv:physics/0305013, section 5.3.

    Examples
    --------
    >>> import sklearn_mta as mta
    >>> mta.datasets.make_chirp(500).shape
    (500,)
    """
    t = unit_times(n_samples)
    return np.exp(2 * t) * _base_signal(t)


def make_coupled_pair(
    n_samples: int = 2000, *, drift: float = 2.0, random_state: RandomState = None
) -> Bunch:
    """Draw the two series of section 5.3, which share one hidden oscillation.

    Parameters
    ----------
    n_samples : int, default=2000
    drift : float, default=2.0
        The standard deviation of each Brownian drift at t = 1.
    random_state : int, RandomState or Generator, optional

    Returns
    -------
    Bunch
        ``x`` and ``y``, the series; ``t``; ``base``, the shared oscillation; and,
        with a row per series, ``amplitudes``, ``signals`` (amplitude times base),
        ``trends`` and ``drifts``. A series is its signal plus trend plus drift.

    See Also
    --------
    sklearn_mta.trend_coupling : Finds what the two share.

    References
    ----------
    Zaliapin, Gabrielov and Keilis-Borok, "Multiscale Trend Analysis",
    arXiv:physics/0305013, section 5.3.

    Examples
    --------
    >>> from sklearn_mta.datasets import make_coupled_pair
    >>> pair = make_coupled_pair(random_state=0)
    >>> pair.x.shape, pair.signals.shape
    ((2000,), (2, 2000))
    """
    t = unit_times(n_samples)
    check_scalar(drift, "drift", Real, min_val=0)
    base = _base_signal(t)
    amplitudes = np.stack([np.exp(2 * t), 2 * np.exp(-t / 3)])
    trends = np.stack([5 * np.sin(4 * np.pi * t**1.5), -5 * np.cos(2 * np.pi * t**1.5)])
    walks = make_fbm(n_samples, 0.5, n_series=2, random_state=random_state)
    drifts = walks * drift / np.sqrt(n_samples - 1)
    signals = amplitudes * base
    x, y = signals + trends + drifts
    return Bunch(
        x=x,
        y=y,
        t=t,
        base=base,
        amplitudes=amplitudes,
        signals=signals,
        trends=trends,
        drifts=drifts,
    )
