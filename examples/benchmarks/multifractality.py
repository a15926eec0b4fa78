"""The multifractality test's false alarms and power; h(q) beside the MFDFA package."""

import time
import warnings

import numpy as np
import pandas as pd
from archive import real_sources
from running import only_with, parser, peer, sized

import sklearn_mta as mta
from sklearn_mta.datasets import make_cascade, make_fbm, make_multifractal_walk

mfdfa_package = peer("MFDFA")

Q = np.array([-3, -2, -1, 1, 2, 3.0])


def rejected(data, count, rng):
    lengths = range(512, 2048, sized(32, 999))
    few = count // 4
    cases = {
        f"fBm {h}": make_fbm(1024, h, n_series=count, random_state=rng)
        for h in (0.1, 0.5, 0.9)
    }
    cases["t(5) steps"] = rng.standard_t(5, (3 * count, 1024)).cumsum(axis=1)
    cases["cascade"] = [make_cascade(n, cumulative=True) for n in lengths]
    cases["binomial"] = [make_cascade(n, (0.5, 0.5), cumulative=True) for n in lengths]
    for v in (0.01, 0.03):
        walks = make_multifractal_walk(1024, v, n_series=few, random_state=rng)
        cases[f"multifractal walk {v}"] = walks
    if data:
        real = [x for source in real_sources(data).values() for x in source[:25]]
        real = [x.to_numpy()[-1024:] for x in real if len(x) >= 256]
        cases["real"] = [np.log(x) if x.min() > 0 else x for x in real]
        cases["shuffled"] = [
            rng.permutation(np.diff(x)).cumsum() for x in cases["real"]
        ]

    def rejects(x, null):
        test = mta.multifractality_test(
            x, null=null, n_simulations=39, random_state=rng
        )
        return test.pvalue <= 0.05

    return pd.DataFrame(
        {
            null: {
                case: np.mean([rejects(x, null) for x in X])
                for case, X in cases.items()
            }
            for null in ("gaussian", "surrogate")
        }
    )


def random_cascade(n, masses, rng):
    """Return a binomial cascade in which each division's order is drawn."""
    x = np.ones(1)
    while len(x) < n:
        x = (x[:, None] * rng.permuted(np.tile(masses, (len(x), 1)), axis=1)).ravel()
    return x


def exact(masses):
    return (1 - np.log(sum(m**Q for m in masses)) / np.log(len(masses))) / Q


def ours(x):
    return mta.multifractal_spectrum(x, q=Q, kind="increments").h


def mfdfa(lags_of, order):
    def estimate(x):
        lags, sizes = mfdfa_package.MFDFA(x, lags_of(len(x)), q=Q, order=order)
        return np.polyfit(np.log(lags), np.log(sizes), 1)[0]

    return estimate


def spread_lags(n):
    return np.unique(np.geomspace(16, n / 8, 30).astype(int))


PEERS = {
    "MFDFA": mfdfa(spread_lags, 1),
    "MFDFA, parabolas": mfdfa(spread_lags, 2),
    "MFDFA, dyadic": mfdfa(lambda n: 2 ** np.arange(4, int(np.log2(n)) - 2), 1),
}
METHODS = {"ours": ours, **only_with(mfdfa_package, PEERS)}


def cascades(rng):
    """Yield a case's name, its increments, and its h(q)."""
    for masses in ((0.25, 0.75), (0.4, 0.6)):
        for n in sized([2**12, 2**14, 2**16], [2**10]):
            x, h = make_cascade(n, (0.5, 0.5), masses), exact(masses)
            yield from (("one sample dropped", part, h) for part in (x[1:], x[:-1]))
            for shift in rng.integers(n, size=4):
                yield "rotated", np.roll(x, shift), h
                yield "other lengths", make_cascade(n + shift, (0.5, 0.5), masses), h
                yield "random", np.roll(random_cascade(n, masses, rng), shift), h
    for masses in ((0.2, 0.5, 0.3), (0.1, 0.3, 0.6), (0.4, 0.2, 0.4)):
        for n in sized([3**8, 3**9, 3**10], [3**7]):
            yield "ternary", make_cascade(n, [1 / 3] * 3, masses), exact(masses)
    for hurst in np.repeat([0.2, 0.5, 0.8], sized(8, 1)):
        yield "fBm", np.diff(make_fbm(10_000, hurst, random_state=rng)), hurst


def misses(rng):
    """Return the mean over series of the largest miss over q, and the total time."""
    rows = []
    seconds = dict.fromkeys(METHODS, 0.0)
    for case, x, h in cascades(rng):
        rows.append({"case": case})
        for name, method in METHODS.items():
            start = time.perf_counter()
            rows[-1][name] = abs(method(x) - h).max()
            seconds[name] += time.perf_counter() - start
    table = pd.DataFrame(rows).set_index("case")
    error = (table.get("MFDFA", np.nan) - table["ours"]).groupby("case").sem()
    table = table.groupby("case").mean().assign(error_of_lead=error)
    table.loc["time over ours"] = pd.Series(seconds) / seconds["ours"]
    return table


if __name__ == "__main__":
    mta.warm_up()
    options = parser(__doc__)
    options.add_argument(
        "--count", type=int, default=sized(400, 4), help="draws per case"
    )
    args, generator = options.parse_args(), np.random.default_rng(2026)
    warnings.filterwarnings("ignore", "The steps of series x")
    print(misses(generator).round(3).to_string(), flush=True)
    print(rejected(args.data, args.count, generator).round(3).to_string())
