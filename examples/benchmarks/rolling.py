"""RollingFeatures: forecast error beside lags and pandas, and speed beside tsfresh."""

import time

import numpy as np
import pandas as pd
from archive import change_point_series
from equal_pieces import equal_pieces
from matplotlib import cbook
from running import parser, peer, sized
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from statsmodels.datasets import co2, elnino, sunspots

import sklearn_mta as mta

tsfresh = peer("tsfresh")

WINDOW, N_LAGS, HORIZONS = 64, 12, (1, 12)
MODELS = {
    "ridge": make_pipeline(StandardScaler(), RidgeCV(np.logspace(-2, 4, 13))),
    "forest": ExtraTreesRegressor(
        sized(100, 3), min_samples_leaf=3, max_features=0.5, random_state=0
    ),
}


def real_series(data):
    """Return packaged series, and those of ``data`` with 400 to 5,000 samples."""
    stock = cbook.get_sample_data("goog.npz")["price_data"]
    series = {
        "CO2": co2.load_pandas().data["co2"].ffill().to_numpy(),
        "El Nino": elnino.load_pandas().data.iloc[:, 1:].to_numpy().ravel(),
        "sunspots": sunspots.load_pandas().data["SUNACTIVITY"].to_numpy(),
        "GOOG price": np.log(stock["close"]),
        "GOOG volume": np.log(stock["volume"]),
    }
    series = sized(series, {"sunspots": series["sunspots"]})
    more = {name: x[0] for name, x in change_point_series(data).items()}
    paths = sorted((data / "hurst").glob("*.txt")) if data else []
    for path in paths:
        more[path.stem] = np.loadtxt(path)
    return series | {name: x for name, x in more.items() if 400 <= len(x) <= 5000}


def latest(window):
    return mta.RollingFeatures(mta.TrendFeatures("latest"), window)


def tables(x):
    """Return each choice of features; levels are taken from the last value."""
    x = pd.Series(x)
    lags = np.column_stack([x.shift(lag) - x for lag in range(1, N_LAGS + 1)])
    windows = [x.rolling(size) for size in (WINDOW // 8, WINDOW // 2, WINDOW)]
    statistics = np.column_stack(
        [w.agg(name) - x for w in windows for name in ("mean", "min", "max")]
        + [w.std() for w in windows]
    )
    ours = latest(WINDOW).fit_transform(x)
    with equal_pieces():
        equal = latest(WINDOW).fit_transform(x)
    return {
        "lags": lags,
        "+ pandas": np.hstack([lags, statistics]),
        "+ ours": np.hstack([lags, ours]),
        "+ equal pieces": np.hstack([lags, equal]),
        "+ both": np.hstack([lags, statistics, ours]),
    }


def errors(x):
    """Return mean absolute errors, over those of repeating the last value."""
    result = {}
    for name, table in tables(x).items():
        for horizon in HORIZONS:
            X, y = table[WINDOW:-horizon], (x[horizon:] - x[:-horizon])[WINDOW:]
            folds = TimeSeriesSplit(5, gap=horizon)
            naive = np.mean([abs(y[test]).mean() for _, test in folds.split(X)])
            for kind, model in MODELS.items():
                scores = cross_val_score(
                    model, X, y, cv=folds, scoring="neg_mean_absolute_error"
                )
                result[kind, horizon, name] = -scores.mean() / naive
    return result


def forecasts(data):
    table = pd.DataFrame({name: errors(x) for name, x in real_series(data).items()})
    for task, part in table.groupby(level=[0, 1]):
        part = part.droplevel([0, 1]).T
        lead = part.sub(part["+ ours"], axis=0)
        summary = pd.DataFrame({"mean": part.mean(), "error of gap": lead.sem()}).T
        print(f"{task[0]}, {task[1]} ahead")
        print(pd.concat([part, summary]).round(3).to_string(), end="\n\n")


def by_tsfresh(x, window):
    rolled = tsfresh.utilities.dataframe_functions.roll_time_series(
        pd.DataFrame({"id": 0, "t": np.arange(len(x)), "x": x[:, 0]}),
        "id",
        "t",
        max_timeshift=window - 1,
        min_timeshift=window - 1,
        n_jobs=0,
        disable_progressbar=True,
    )
    tsfresh.extract_features(
        rolled,
        tsfresh.feature_extraction.MinimalFCParameters(),
        column_id="id",
        column_sort="t",
        n_jobs=0,
        disable_progressbar=True,
    )


def speed():
    def seconds(work, *arguments):
        start = time.perf_counter()
        work(*arguments)
        return time.perf_counter() - start

    for window in (100, 256, 1024):
        x = mta.datasets.make_fbm(window + sized(2000, 5), random_state=0).reshape(
            -1, 1
        )
        ratios = [
            seconds(by_tsfresh, x, window) / seconds(latest(window).fit_transform, x)
            for _ in range(3)
        ]
        print(f"window {window}: {np.median(ratios):.0f} times tsfresh's speed")


if __name__ == "__main__":
    mta.warm_up()
    forecasts(parser(__doc__).parse_args().data)
    if tsfresh:
        speed()
