"""The Hurst estimates beside DFA and Whittle's."""

import time
import warnings

import numpy as np
import pandas as pd
from hard_walks import CASES, draws
from running import only_with, parser, peer, sized
from scipy.optimize import minimize_scalar

import sklearn_mta as mta
from sklearn_mta.datasets import make_fbm

antropy, whittlehurst = peer("antropy"), peer("whittlehurst")

# Each real series' kind and published exponent; the Nile's is the middle of two.
REAL = {
    "nile_min": ("increments", 0.875),
    "video_vbr": ("increments", 0.86),
    "nhemi_temp": ("increments", 0.95),
    "cet_yearly": ("increments", 0.78),
    "sp500_level": ("path", 0.49),
    "cpi_us": ("path", 1.07),
    "sp500_abs_returns": ("increments", np.nan),
    "sp500_returns": ("increments", np.nan),
    "ethernet": ("increments", np.nan),
}


def local_whittle(steps):
    count = int(len(steps) ** 0.65)
    power = abs(np.fft.rfft(steps)[1 : count + 1]) ** 2
    logs = np.log(np.arange(1, count + 1))

    def cost(d):
        return np.log(np.mean(power * np.exp(2 * d * logs))) - 2 * d * logs.mean()

    return 0.5 + minimize_scalar(cost, bounds=(-1, 1.5), method="bounded").x


def clipped(steps):
    """Put the median in the place of outlying steps, as a careful user would."""
    middle = np.median(steps)
    return np.where(
        abs(steps - middle) > 6 * np.median(abs(steps - middle)), middle, steps
    )


PEERS = {
    "robust": lambda x: mta.hurst_exponent(x, method="robust"),
    "levels": lambda x: mta.hurst_exponent(x, method="levels"),
    **only_with(antropy, {"DFA": lambda x: antropy.detrended_fluctuation(np.diff(x))}),
    **only_with(
        whittlehurst,
        {"Whittle, clipped": lambda x: whittlehurst.whittle(clipped(np.diff(x)))},
    ),
    "local Whittle": lambda x: local_whittle(np.diff(x)),
}


def simulated(rng, n, count, peers, cases=CASES):
    rows = {}
    for case in cases:
        truth, paths = zip(*draws(case, rng, n, count), strict=True)
        fits = [mta.hurst_analysis(x) for x in paths]
        estimates = {"auto": [fit.hurst for fit in fits]}
        estimates |= {name: list(map(method, paths)) for name, method in peers.items()}
        low, high = np.transpose([fit.interval for fit in fits])
        rows[case] = {
            **{
                name: np.mean(np.subtract(e, truth) ** 2) ** 0.5
                for name, e in estimates.items()
            },
            "covers": np.mean((low < truth) & (truth < high)),
            "width": np.mean(high - low),
        }
    print(
        f"RMSE at {n:,} samples\n{pd.DataFrame(rows).T.round(3).to_string()}",
        flush=True,
    )


def real(data):
    rows = {}
    for name, (kind, published) in sized(REAL, {"nile_min": REAL["nile_min"]}).items():
        x = np.loadtxt(data / "hurst" / f"{name}.txt")
        x = np.log(x) if name == "cpi_us" else x
        path = x if kind == "path" else np.cumsum(x - x.mean())
        fit = mta.hurst_analysis(x, kind=kind)
        print(name, fit, fit.explanations)
        rows[name] = {"published": published, "auto": fit.hurst}
        rows[name] |= {title: method(path) for title, method in PEERS.items()}
    table = pd.DataFrame(rows).T
    misses = abs(table.sub(table.published, axis=0))
    table.loc["mean miss"] = misses.mean()
    table.loc["error of our lead"] = misses.sub(misses.auto, axis=0).sem()
    print(table.round(3).to_string())


def seconds(function, X):
    function(X[0])
    start = time.perf_counter()
    for x in X:
        function(x)
    return (time.perf_counter() - start) / len(X)


def speed(rng):
    for n in sized([1024, 16_384, 10**6], [1024]):
        each = seconds(mta.hurst_exponent, make_fbm(n, n_series=5, random_state=rng))
        print(f"{n:,} samples: {1e6 * each / n:.2f} microseconds a sample")


if __name__ == "__main__":
    mta.warm_up()
    options = parser(__doc__)
    options.add_argument(
        "--count", type=int, default=sized(500, 1), help="walks per case"
    )
    args, generator = options.parse_args(), np.random.default_rng(2026)
    warnings.filterwarnings("ignore", "No single scaling law")
    speed(generator)
    if args.data:
        real(args.data)
    simulated(generator, 1024, args.count, PEERS)
    simulated(generator, 3000, args.count, {}, ["smoothed, then noise"])
    simulated(
        generator, 16_384, max(args.count // 10, 1), {}, list(CASES)[: sized(20, 1)]
    )
