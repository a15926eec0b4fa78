"""Record what the installed release offers and stores: ``python record.py FOLDER``.

Run it once for a release, into a new folder of ``stored``. The tests beside it hold
every later release to what it wrote, so never write a folder again.
"""

import dataclasses
import inspect
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone, is_regressor

import sklearn_mta as mta

X = np.random.default_rng(0).normal(size=(3, 2, 48)).cumsum(axis=2)
AXES = {
    "samples": None,
    "numbers": np.arange(48) ** 1.5,
    "dates": pd.date_range("2024-03-01", periods=48, unit="s"),
    "zoned": pd.date_range("2024-03-01", periods=48, tz="Europe/Berlin", unit="s"),
    "durations": pd.to_timedelta(np.arange(48), "ms"),
    "months": pd.period_range("2020-01", periods=48, freq="M"),
    "quarter_hours": pd.period_range("2020-01-01", periods=48, freq="15min"),
}


def public_objects():
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (mta, mta.datasets, mta.plot)
        for name in module.__all__
        if callable(getattr(module, name))
    }


def arguments(function):
    """Return each argument's name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(instance):
    """Return the arguments of each public method, and None for each attribute."""
    inherited = set(dir(BaseEstimator))  # These vary with scikit-learn's version.
    found = {}
    for name in dir(instance):
        if not name.startswith("_") and name not in inherited:
            value = getattr(instance, name)
            found[name] = arguments(value) if inspect.ismethod(value) else None
    return found


def contents(value):
    """Return what a tree, a cut or a result shows, as arrays and built-in types."""
    if isinstance(value, tuple):
        return [contents(part) for part in value]
    if isinstance(value, mta.TrendTree | mta.PiecewiseTrend):
        names = [name for name, call in members(value).items() if call is None]
        shown = {name: getattr(value, name) for name in names}
        return {**shown, "t": [str(time) for time in pd.Index(value.t)]}
    if dataclasses.is_dataclass(value):
        return {name: contents(part) for name, part in vars(value).items()}
    return value


def estimators():
    """Return a setting of every estimator for each kind of state that it can hold."""
    measures = ("multiscale", "slope_sign", "partition", "trend")
    return {
        "TrendDecomposer": [
            mta.TrendDecomposer(n_segments=3),
            mta.TrendDecomposer("slope", level=2, refine=True, n_points=9),
        ],
        "TrendFeatures": [
            mta.TrendFeatures("compact", Nh=3),
            mta.TrendFeatures("latest"),
        ],
        "HurstFeatures": [mta.HurstFeatures(), mta.HurstFeatures("nodes")],
        "ChangeFeatures": [mta.ChangeFeatures()],
        "PatternFeatures": [mta.PatternFeatures(["rise, fall", X[0, 0, :20]])],
        "StrahlerFeatures": [mta.StrahlerFeatures("textbook")],
        "TrendCorrelation": [
            *(mta.TrendCorrelation(name) for name in measures),
            mta.TrendCorrelation("motif", random_state=0),
        ],
        "TrendDistance": [
            *(mta.TrendDistance(name) for name in measures),
            mta.TrendDistance(),
            mta.TrendDistance("partition", n_neighbors=1, n_segments=4),
        ],
        "TrendClustering": [
            mta.TrendClustering(random_state=0),
            mta.TrendClustering(2, scale=3, random_state=0),
            mta.TrendClustering(2, by="shape", random_state=0),
        ],
        "TrendMotifs": [mta.TrendMotifs(20, random_state=0)],
        "TrendClassifier": [mta.TrendClassifier(20, random_state=0)],
        "TrendRegressor": [mta.TrendRegressor(20, random_state=0)],
        "RollingFeatures": [mta.RollingFeatures(mta.TrendFeatures("latest"), 16, 8)],
    }


def table_input():
    """Return X as a frame whose cells are series, so that fit learns names."""
    return pd.DataFrame({"a": list(X[:, 0]), "b": list(X[:, 1])})


def fit(model):
    if isinstance(model, mta.RollingFeatures):
        return model.fit(X[0].T)
    if is_regressor(model):
        return model.fit(table_input(), [0.5, 2.0, 1.0])
    return model.fit(table_input(), ["up", "down", "up"])


def output(model):
    """Return what a fitted estimator makes of other input, as an array."""
    if isinstance(model, mta.TrendClassifier):
        return model.predict_proba(X[::-1])
    if is_regressor(model):
        return model.predict(X[::-1])
    result = model.transform(
        X[1].T if isinstance(model, mta.RollingFeatures) else X[::-1]
    )
    return result.toarray() if hasattr(result, "toarray") else np.asarray(result)


def values():
    """Return an instance of every other class, with each kind of time axis."""
    x, y = X[0]
    trees = [mta.decompose(x, t) for t in AXES.values()]
    trees += [mta.decompose(x, Nh=3, max_segments=4), mta.decompose([1.0])]
    broken = x / 9 + np.tile([0, 2, 1, 0], 12) + 9 * (np.arange(48) >= 20)
    return {
        "TrendTree": trees,
        "PiecewiseTrend": [
            *(tree.cut(n_segments=3) for tree in trees),
            trees[0].cut(n_segments=3, continuous=True),
        ],
        "TrendChanges": [
            *(mta.detect_changes(broken, t) for t in AXES.values()),
            mta.detect_changes([broken, y], n_changes=2),
            mta.detect_changes(np.exp(broken), transform="log"),
        ],
        "MultifractalSpectrum": [
            mta.multifractal_spectrum(np.tile(X.ravel(), 2).cumsum())
        ],
        "HurstResult": [
            mta.hurst_analysis(x, method=method)
            for method in ("robust", "nodes", "auto")
        ],
        "Explanation": list(mta.hurst_analysis(x).explanations),
        "PatternMatches": [mta.find_pattern(pd.Series(x, AXES["zoned"]), "rise, fall")],
        "HortonResult": [mta.horton_exponents(x)],
        "MultifractalityResult": [
            mta.multifractality_test(x, n_simulations=5, random_state=0)
        ],
        "CouplingResult": [mta.trend_coupling(x, y, n_shifts=5, random_state=0)],
    }


def record(folder):
    folder.mkdir()

    def store(name, value):
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))

    instances = {}
    for name, settings in estimators().items():
        models = [fit(clone(setting)) for setting in settings]
        store(name, [(model, output(model)) for model in models])
        instances[name] = models[0]
    for name, examples in values().items():
        store(name, [(example, contents(example)) for example in examples])
        instances[name] = examples[0]
    store("unfitted", [settings[0] for settings in estimators().values()])
    # A function is pickled with the SVC or FunctionTransformer that holds it.
    store("references", public_objects())
    for name, t in AXES.items():
        mta.decompose(X[0, 0], t).save(folder / f"{name}.mta")

    offered = {}
    for path, value in public_objects().items():
        built_by_users = value not in (mta.TrendTree, mta.PiecewiseTrend)
        offered[path] = {"arguments": arguments(value) if built_by_users else None}
        if inspect.isclass(value):
            offered[path]["members"] = members(instances[value.__name__])
    lines = [f"{json.dumps(path)}: {json.dumps(row)}" for path, row in offered.items()]
    (folder / "api.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
