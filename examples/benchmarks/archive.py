"""The UCR archive and the drift model, for the benchmarks that use them."""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd
from pyts import datasets


def parser(description):
    """Return a parser that takes the folder holding ucr/ and tcpd/."""
    result = argparse.ArgumentParser(description=description)
    result.add_argument(
        "--data", type=Path, help="without it, the sets that pyts ships"
    )
    result.add_argument("--jobs", type=int, default=1, help="sets to work on at once")
    return result


def set_names(data):
    """Return the complete, equal-length sets: those with published results."""
    if data is None:
        return ["gunpoint", "coffee"]
    return list(pd.read_csv(data / "ucr" / "published.csv").dataset)


def load_set(data, name):
    """Return X_train, X_test, y_train, y_test on the archive's own split."""
    if data is None:
        return getattr(datasets, f"load_{name}")(return_X_y=True)
    train, test = (
        np.loadtxt(data / "ucr" / name / f"{name}_{part}.tsv.gz")
        for part in ("TRAIN", "TEST")
    )
    return train[:, 1:], test[:, 1:], train[:, 0].astype(int), test[:, 0].astype(int)


def change_point_series(data):
    """Return each series of the Turing Change Point Dataset as (channels, time)."""
    paths = sorted((data / "tcpd").glob("*.json")) if data else []
    return {
        path.stem: np.array(
            [s["raw"] for s in json.loads(path.read_text())["series"]], float
        )
        for path in paths
    }


def standardised(X):
    spread = X.std(axis=1, keepdims=True)
    return (X - X.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, 1)


def drifted(X, rng):
    """Modulate each series and add a slow wave, as in the paper's section 5.3."""
    t, size = np.linspace(0, 1, X.shape[1]), (len(X), 1)
    gain = np.exp(rng.normal(size=size) * (t - 0.5))
    wave = 2 * np.sin(2 * np.pi * (rng.uniform(0.2, 1, size) * t + rng.random(size)))
    return standardised(standardised(X) * gain + wave)


def report(names, results):
    """Print each set's scores, then their means as a table of method by task."""
    table = pd.DataFrame(results, index=names)
    print(table.round(3).T.to_string(), end="\n\n")
    means = pd.Series(table.mean().to_numpy(), pd.MultiIndex.from_tuples(table.columns))
    print(f"Means over {len(names)} sets")
    print(means.unstack(sort=False).round(3).to_string())
