"""False alarms and power of `trend_coupling` at the 5% level, with and without lags."""

import numpy as np
import pandas as pd
from archive import real_sources
from running import parser, sized

from sklearn_mta import datasets, trend_coupling

SETTINGS = {
    "partition": {},
    "slope_sign": {"measure": "slope_sign"},
    "max_lag=12": {"max_lag": 12},
}
# Sources whose series share their dates and their causes.
RELATED = ("aus_retail", "chicago_transit", "covid", "exchange_rates", "fred")


def simulated(count, rng):
    t = np.linspace(0, 1, 2000)

    def walk(hurst):
        return datasets.make_fbm(2000, hurst, random_state=rng)

    def oscillating():
        x = walk(0.5)
        return x + x.std() * np.sin(2 * np.pi * (rng.uniform(5, 30) * t + rng.random()))

    def coupled():
        pair = datasets.make_coupled_pair(random_state=rng)
        return pair.x, pair.y

    cases = {f"fBm {h}": lambda h=h: (walk(h), walk(h)) for h in (0.3, 0.5, 0.8)}
    cases |= {
        "unrelated oscillations": lambda: (oscillating(), oscillating()),
        "coupled pair": coupled,
    }
    table = {}
    for measure in ("partition", "slope_sign"):
        for case, draw in cases.items():
            results = [
                trend_coupling(*draw(), measure=measure, n_shifts=39, random_state=rng)
                for _ in range(count)
            ]
            table[measure, case] = {
                "rejected": np.mean([result.pvalue <= 0.05 for result in results]),
                "median strength": np.median([result.strength for result in results]),
                "median level": np.median([result.levels for result in results]),
            }
    return pd.DataFrame(table).T


def reconstruction(count, rng):
    rows = []
    for _ in range(count):
        pair = datasets.make_coupled_pair(random_state=rng)
        result = trend_coupling(pair.x, pair.y, n_shifts=1)
        estimates = {
            "signal": result.signals,
            "trend": result.trends,
            "series as signal": (pair.x, pair.y),
        }
        truths = pair.signals, pair.trends + pair.drifts, pair.signals
        rows.append(
            {
                f"{name} {i + 1}": np.corrcoef(estimate[i], truth[i])[0, 1]
                for (name, estimate), truth in zip(
                    estimates.items(), truths, strict=True
                )
                for i in range(2)
            }
        )
    return pd.DataFrame(rows).median()


def lagged_walks(count, rng):
    """Return how often a noisy walk is found, within a step, 10 steps after itself.

    Also, how often the interval holds that lag where there is evidence.
    """
    table = {}
    for n in (200, 500, 1000):
        for noise in (0.5, 1, 2):
            found, held = [], []
            for walk in rng.normal(size=(count // 2, n + 10)).cumsum(axis=1):
                x, y = rng.normal([walk[10:], walk[:-10]], noise)
                result = trend_coupling(x, y, max_lag=20, random_state=rng)
                found.append(result.pvalue <= 0.05 and abs(result.lag - 10) <= 1)
                if result.pvalue <= 0.05:
                    held.append(result.lag_interval[0] <= 10 <= result.lag_interval[1])
            table[n, noise] = {"found": np.mean(found), "held": np.mean(held)}
    return pd.DataFrame(table).T.rename_axis(["samples", "noise"]).unstack()


def real_pairs(data, count, rng):
    """Return the share rejected among pairs from two sources, and from one."""
    sources = real_sources(data)

    def pick(source):
        return sources[source][rng.integers(len(sources[source]))]

    def unrelated():
        x, y = (pick(source) for source in rng.choice(list(sources), 2, False))
        n = min(len(x), len(y), 1000)
        return x.to_numpy()[-n:], y.to_numpy()[-n:]

    def related():
        source = rng.choice([name for name in RELATED if name in sources])
        x, y = pick(source).align(pick(source), join="inner")
        return x[-1000:], y[-1000:]

    table = {}
    for draw in (unrelated, related):
        pairs = []
        while len(pairs) < count:
            x, y = draw()
            if min(len(x), len(y)) >= 60 and not np.array_equal(x, y):
                pairs.append((x, y))
        for name, options in SETTINGS.items():
            results = [
                trend_coupling(*pair, n_shifts=39, random_state=rng, **options)
                for pair in pairs
            ]
            table[draw.__name__, name] = np.mean([r.pvalue <= 0.05 for r in results])
    return pd.Series(table).unstack()


def known_pairs(data):
    cases = "tbill_tbond", "BJ_lead3", "soi_rec_lag6"
    for case in sized(cases, cases[:1]):
        pair = pd.read_csv(data / "cases" / f"{case}.csv")
        for options in SETTINGS.values():
            print(case, trend_coupling(pair.x, pair.y, random_state=0, **options))


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument(
        "--count", type=int, default=sized(400, 2), help="draws per case"
    )
    args, generator = options.parse_args(), np.random.default_rng(2026)
    if args.data:
        known_pairs(args.data)
        print(real_pairs(args.data, 2 * args.count, generator).round(3), flush=True)
    for measure in (lagged_walks, simulated, reconstruction):
        print(measure(args.count, generator).round(3).to_string(), flush=True)
