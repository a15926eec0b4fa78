"""Walks of known exponent, with the short memory, noise and seasons of real series."""

import numpy as np
from scipy.signal import fftconvolve, lfilter

from sklearn_mta.datasets import make_fbm

EXPONENTS = (0.1, 0.3, 0.5, 0.7, 0.9)


def arfima(d, ar=0.0, ma=0.0):
    def draw(rng, n, _):
        lags = np.arange(1, 5 * n)
        weights = np.append(1, np.cumprod((lags - 1 + d) / lags))
        steps = fftconvolve(rng.normal(size=5 * n), weights)[: 5 * n]
        return d + 0.5, lfilter([1, ma], [1, -ar], steps)[-n:].cumsum()

    return draw


def disturbed(change):
    """Return a case that applies ``change(path, size of its steps, rng)`` to fBm."""

    def draw(rng, n, hurst):
        x = make_fbm(n, hurst, random_state=rng)
        return hurst, change(x, np.diff(x).std(), rng)

    return draw


def season(period):
    def change(x, s, rng):
        angle = 2 * np.pi * (np.arange(len(x)) / period + rng.random())
        return x + s * (np.sin(angle) + 0.5 * np.sin(2 * angle + 1)).cumsum()

    return disturbed(change)


def garch(rng, n, _):
    steps = rng.normal(size=n + 200)
    variance = 1.0
    for i in range(len(steps)):
        steps[i] *= variance**0.5
        variance = 0.02 + 0.1 * steps[i] ** 2 + 0.88 * variance
    return 0.5, steps[200:].cumsum()


def second_order(rng, n, _):
    return 0.5, lfilter([1], [1, -0.6, 0.25], rng.normal(size=n + 50))[50:].cumsum()


def smoothed_and_noisy(x, s, rng):
    return lfilter([1], [1, -0.5], x - x[0]) + rng.normal(0, 0.3 * s, len(x))


def prices(hurst, noise):
    """Return paths whose slope wanders by heavy-tailed shocks, under white steps."""

    def draw(rng, n, _):
        lags = np.arange(1, n)
        weights = np.append(1, np.cumprod((lags - 1.5 + hurst) / lags))
        slope = fftconvolve(rng.standard_t(4, n), weights)[:n]
        return hurst, (slope + rng.normal(0, noise, n)).cumsum()

    return draw


def white_steps(rng, n, _):
    return 0.9, make_fbm(n, 0.9, random_state=rng) + rng.normal(0, 1.5, n).cumsum()


def pulses(count, size, summed):
    def change(x, s, rng):
        train = np.zeros(len(x))
        train[1 + rng.choice(len(x) - 1, count, replace=False)] = rng.choice(
            [-1, 1], count
        )
        return x + size * s * (train.cumsum() if summed else train)

    return disturbed(change)


def sine(periods, size):
    def change(x, s, rng):
        cycles = np.linspace(0, periods, len(x)) + rng.random()
        return x + size * x.std() * np.sin(2 * np.pi * cycles)

    return disturbed(change)


def polyline(count):
    def change(x, s, rng):
        corners = [0, *np.sort(rng.random(count)), 1]
        line = np.interp(np.linspace(0, 1, len(x)), corners, rng.normal(size=count + 2))
        return x + 3 * x.std() * line

    return disturbed(change)


CASES = {
    "clean": disturbed(lambda x, s, rng: x),
    **{f"AR {ar}": arfima(0, ar) for ar in (0.3, 0.6, 0.9)},
    "AR 0.6, -0.25": second_order,
    "ARFIMA, AR 0.5": arfima(0.3, ar=0.5),
    "ARFIMA, MA 0.5": arfima(0.3, ma=0.5),
    "ARFIMA, MA -0.5": arfima(0.3, ma=-0.5),
    "noise of s/2": disturbed(lambda x, s, rng: x + rng.normal(0, s / 2, len(x))),
    "noise of 2s": disturbed(lambda x, s, rng: x + rng.normal(0, 2 * s, len(x))),
    "rounded to s": disturbed(lambda x, s, rng: s * np.round(x / s)),
    **{f"season of {period}": season(period) for period in (7, 12, 24)},
    "averaged over 5": disturbed(
        lambda x, s, rng: np.convolve(x, np.ones(5) / 5, "valid")
    ),
    "smoothed, then noise": disturbed(smoothed_and_noisy),
    "GARCH": garch,
    "t(2) steps": lambda rng, n, _: (0.5, rng.standard_t(2, n).cumsum()),
    "H = 0.9 under white steps": white_steps,
    "H = 1.1 under white steps": prices(1.1, 2),
    "H = 1.3 under white steps": prices(1.3, 6),
    "3 jumps of 20s": pulses(3, 20, True),
    "6 jumps of 6s": pulses(6, 6, True),
    "5 spikes of 15s": pulses(5, 15, False),
    "20 spikes of 8s": pulses(20, 8, False),
    "sine, 1.5 periods": sine(1.5, 3),
    "sine, 3 periods": sine(3, 3),
    "sine, 6 periods": sine(6, 1),
    "4 corners": polyline(4),
    "12 corners": polyline(12),
}


def draws(case, rng, n, count):
    """Yield exponents and paths; the exponents take turns, unless the case has one."""
    for index in range(count):
        yield CASES[case](rng, n, EXPONENTS[index % len(EXPONENTS)])
