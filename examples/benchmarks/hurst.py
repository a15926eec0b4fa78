"""Accuracy of the Hurst estimates, beside DFA and Whittle's, on disturbed walks."""

import argparse

import antropy
import numpy as np
import pandas as pd
import whittlehurst

import sklearn_mta as mta
from sklearn_mta.datasets import make_fbm

EXPONENTS = (0.1, 0.3, 0.5, 0.7, 0.9)
ESTIMATORS = {
    "robust": mta.hurst_exponent,
    "levels": lambda x: mta.hurst_exponent(x, method="levels"),
    "DFA": lambda x: antropy.detrended_fluctuation(np.diff(x)),
    "Whittle": lambda x: whittlehurst.whittle(np.diff(x)),
}


def heavy_tailed(n, hurst, rng):
    """Return a walk with the spectrum of fBm, driven by Student's t with 3 degrees."""
    lag = np.arange(4.0 * n)
    covariance = (
        abs(lag - 1) ** (2 * hurst) - 2 * lag ** (2 * hurst) + (lag + 1) ** (2 * hurst)
    )
    spectrum = np.fft.rfft(np.concatenate([covariance, covariance[-2:0:-1]])).real
    noise = np.fft.rfft(rng.standard_t(3, 8 * n - 2))
    return np.fft.irfft(noise * np.sqrt(abs(spectrum)))[:n].cumsum()


def disturbed(x, hurst, rng):
    n, s, sigma = len(x), np.diff(x).std(), x.std()
    t = np.linspace(0, 1, n)

    def wave(periods):
        return np.sin(2 * np.pi * (periods * t + rng.random()))

    def polyline(corners):
        return np.interp(
            t, [0, *np.sort(rng.random(corners)), 1], rng.normal(size=corners + 2)
        )

    def pulses(count):
        train = np.zeros(n)
        train[1 + rng.choice(n - 1, count, replace=False)] = rng.choice([-1, 1], count)
        return train

    return {
        "clean": x,
        "smooth": x + 3 * sigma * wave(1.5),
        "kinks": x + 3 * sigma * polyline(4),
        "jumps": x + 20 * s * pulses(3).cumsum(),
        "spikes": x + 15 * s * pulses(5),
        "12 kinks": x + 3 * sigma * polyline(12),
        "6 jumps of 6s": x + 6 * s * pulses(6).cumsum(),
        "20 spikes of 8s": x + 8 * s * pulses(20),
        "3 periods of 3 sigma": x + 3 * sigma * wave(3),
        "6 periods of sigma": x + sigma * wave(6),
        "louder second half": np.cumsum(
            np.diff(x, prepend=0) * np.where(t > 0.5, 4, 1)
        ),
        "noise of s/2": x + 0.5 * s * rng.normal(size=n),
        "rounding to s": s * np.round(x / s),
        "heavy tails": heavy_tailed(n, hurst, rng),
    }


def walks(n, count, rng):
    for hurst in EXPONENTS:
        for x in make_fbm(n, hurst, n_series=count, random_state=rng):
            yield hurst, x


def against_peers(count, rng):
    rows = [
        {"case": case, **{name: (f(y) - hurst) ** 2 for name, f in ESTIMATORS.items()}}
        for hurst, x in walks(1024, count, rng)
        for case, y in disturbed(x, hurst, rng).items()
    ]
    table = pd.DataFrame(rows).groupby("case", sort=False).mean(skipna=False) ** 0.5
    table["robust / best peer"] = table["robust"] / table[["DFA", "Whittle"]].min(
        axis=1
    )
    return table


def by_length(count, rng):
    rows = {}
    for n, Nh in ((128, 5), (1024, 2), (1024, 5), (1024, 20), (16_384, 5), (10**6, 5)):
        pairs = walks(n, count if n < 10**6 else max(count // 20, 1), rng)
        fits = [(hurst, mta.hurst_analysis(x, Nh=Nh)) for hurst, x in pairs]
        rows[n, Nh] = {
            "RMSE": np.sqrt(np.mean([(fit.hurst - hurst) ** 2 for hurst, fit in fits])),
            "90% interval covers": np.mean(
                [f.interval[0] < h < f.interval[1] for h, f in fits]
            ),
        }
    return pd.DataFrame(rows).T.rename_axis(["length", "Nh"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="walks per exponent")
    count, rng = parser.parse_args().count, np.random.default_rng(0)
    print(f"RMSE at 1,024 samples\n{against_peers(count, rng).round(3).to_string()}\n")
    print(by_length(count, rng).round(4).to_string())
