"""TrendRegressor beside aeon's MiniRocket regressor, and catch22 with a forest."""

import warnings

import numpy as np
import pandas as pd
from archive import load_set, real_sources, standardised
from joblib import Parallel, delayed
from running import only_with, parser, peer, sized
from sklearn.ensemble import RandomForestRegressor
from sklearn.metrics import r2_score

import sklearn_mta as mta

datasets, pycatch22 = peer("aeon.datasets"), peer("pycatch22")
rockets = peer("aeon.regression.convolution_based")

COUNT, LENGTH = (
    sized(300, 12),
    128,
)  # windows in each of train and test, and their samples
T = np.linspace(0, 1, LENGTH)


def catch22_forest(train, y, test, seed):
    def table(X):
        rows = [
            [pycatch22.catch22_all(c.tolist(), True)["values"] for c in x] for x in X
        ]
        return np.nan_to_num(np.reshape(rows, (len(X), -1)))

    return (
        RandomForestRegressor(200, random_state=seed)
        .fit(table(train), y)
        .predict(table(test))
    )


def fitted(make):
    return lambda train, y, test, seed: (
        make(random_state=seed).fit(train, y).predict(test)
    )


METHODS = {
    "ours": fitted(mta.TrendRegressor),
    **only_with(pycatch22, {"catch22": catch22_forest}),
}
if rockets:
    METHODS["MiniRocket"] = fitted(rockets.MiniRocketRegressor)


def real_windows(series, rng, extra=0):
    """Return stretches of real series, standardised by their first LENGTH samples."""
    windows = []
    while len(windows) < COUNT:
        x = series[rng.integers(len(series))]
        start = rng.integers(len(x) - LENGTH - extra)
        window = x[start : start + LENGTH + extra]
        if window[:LENGTH].std() > 0:
            windows.append((window - window[:LENGTH].mean()) / window[:LENGTH].std())
    return np.array(windows)


def planted(change):
    """Return a task whose answer is the u, from 0 to 1, that changed a real stretch."""

    def task(series, rng):
        u = rng.random((COUNT, 1))
        return standardised(change(real_windows(series, rng), u, rng)), u[:, 0]

    return task


def next_mean(series, rng):
    windows = real_windows(series, rng, 12)
    return windows[:, :LENGTH], np.clip(windows[:, LENGTH:].mean(axis=1), -4, 4)


ON_REAL_SERIES = {
    "time of a jump": planted(lambda X, u, rng: X + 4 * (0.1 + 0.8 * u < T)),
    "size of a jump": planted(
        lambda X, u, rng: X + 5 * u * (rng.uniform(0.2, 0.8, u.shape) < T)
    ),
    "added slope": planted(lambda X, u, rng: X + 10 * (2 * u - 1) * T),
    "added noise": planted(lambda X, u, rng: X + 2 * u * rng.normal(size=X.shape)),
    "period of a wave": planted(
        lambda X, u, rng: X + np.sin(20 * 6**u * T + 7 * rng.random(u.shape))
    ),
    "width of a bump": planted(
        lambda X, u, rng: (
            X
            + 5
            * np.exp(-(((T - rng.uniform(0.2, 0.8, u.shape)) / (0.02 + 0.1 * u)) ** 2))
        )
    ),
    "mean of the next 12": next_mean,
}


def replayed(X, rng):
    """Replay series by the clock ``t ** exp(u)``; the answer is u."""
    X = X[rng.integers(len(X), size=COUNT)]
    u = rng.uniform(-0.5, 0.5, COUNT)
    t = np.linspace(0, 1, X.shape[1])
    return np.array(
        [np.interp(t ** np.exp(v), t, x) for v, x in zip(u, X, strict=True)]
    ), u


def tasks(data, rng):
    """Yield each task's name, and its training and its test series with answers."""
    shipped = ["covid_3month", "cardano_sentiment"] if datasets else []
    for name in shipped:
        load = getattr(datasets, f"load_{name}")
        yield name, load("train"), load("test")
    if data is None:
        return
    sources = real_sources(data).values()
    series = [
        x.to_numpy() for source in sources for x in source[:25] if len(x) > 2 * LENGTH
    ]
    for name, task in ON_REAL_SERIES.items():  # No series is in both parts.
        yield name, task(series[::2], rng), task(series[1::2], rng)
    for name in sized(["ArrowHead", "MedicalImages", "PowerCons"], ["ArrowHead"]):
        train, test = load_set(data, name)[:2]
        yield f"tempo of {name}", replayed(train, rng), replayed(test, rng)


def score(train, test):
    warnings.simplefilter("ignore")
    X, new = (np.reshape(x, (len(x), -1, x.shape[-1])) for x in (train[0], test[0]))
    return {
        name: r2_score(test[1], method(X, train[1], new, 0))
        for name, method in METHODS.items()
    }


if __name__ == "__main__":
    args = parser(__doc__).parse_args()
    names, *parts = zip(*tasks(args.data, np.random.default_rng(2026)), strict=True)
    table = pd.DataFrame(Parallel(args.jobs)(map(delayed(score), *parts)), names)
    ranks = table.rank(axis=1, ascending=False)
    table.loc["mean rank"], table.loc["its error"] = ranks.mean(), ranks.sem()
    print(f"R squared on the test part\n{table.round(3).to_string()}")
