"""Peak memory and start-up time, each in a new process (Linux)."""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import sklearn_mta

SETUP = "import numpy as np, sklearn_mta as mta; rng = np.random.default_rng(0)"
PEAK = (
    "print(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1e6)"
)
MEMORY = {
    "imports and one small tree": "mta.decompose(rng.random(99))",
    "a walk of 10 million samples (0.08 GB)": (
        "mta.decompose(rng.normal(size=10**7).cumsum())"
    ),
    "HurstFeatures of a million series of 100 (0.86 GB in and out)": (
        "mta.HurstFeatures('robust', n_jobs=2).fit_transform(rng.random((10**6, 100)))"
    ),
    "RollingFeatures of a million rows, window 256 (0.18 GB out)": (
        "model = mta.RollingFeatures(mta.TrendFeatures('latest'), 256, n_jobs=2)\n"
        "model.fit_transform(rng.normal(size=(10**6, 1)).cumsum(axis=0))"
    ),
    "neighbour graph of 20,000 series (dense: 3.2 GB)": (
        "X = rng.random((20_000, 100))\n"
        "mta.TrendDistance(n_neighbors=10, n_jobs=2).fit_transform(X)"
    ),
}
SMALL = "X = rng.normal(size=(20, 100)).cumsum(axis=1)"
FIRST_CALLS = {
    "decompose(x).cut()": "mta.decompose(X[:3].ravel()).cut()",
    "detect_changes": "mta.detect_changes(X[:3].ravel())",
    "find_pattern": "mta.find_pattern(X[:3].ravel(), 'rise, fall')",
    "TrendClassifier, 50 series of 150": (
        "mta.TrendClassifier().fit(X := rng.normal(size=(50, 150)).cumsum(axis=1), "
        "np.arange(50) % 2).predict(X)"
    ),
    "RollingFeatures": (
        "mta.RollingFeatures(mta.TrendFeatures('latest'), 30).fit_transform(X.T[:, :3])"
    ),
    **{
        name: f"mta.{name}().fit_transform(X)"
        for name in (
            "TrendDecomposer",
            "TrendFeatures",
            "HurstFeatures",
            "StrahlerFeatures",
            "TrendDistance",
            "TrendCorrelation",
            "TrendClustering",
            "TrendMotifs",
        )
    },
    "a cut of 100,000 samples": "mta.decompose(rng.normal(size=10**5).cumsum()).cut()",
    "warm_up": "mta.warm_up()",
}
IMPORT = (
    "import time, sklearn.base; start = time.perf_counter(); import sklearn_mta\n"
    "print(time.perf_counter() - start)"
)


def run(*lines, **environment):
    """Return what a new process printed, and how long it lived."""
    start = time.perf_counter()
    command = [sys.executable, "-c", "\n".join(lines)]
    printed = subprocess.check_output(command, env=os.environ | environment, text=True)
    return printed, time.perf_counter() - start


def first_call(code, cache, checkout):
    """Return the seconds that a call takes after import; NaN if it is not offered."""
    name = code.removeprefix("mta.").partition("(")[0]
    timed = (
        "import time; start = time.perf_counter()",
        f"if hasattr(mta, {name!r}): {code}",
        "else: start = float('nan')",
        "print(time.perf_counter() - start)",
    )
    place = f"import sys; sys.path.insert(0, {str(checkout)!r})"
    return float(run(place, SETUP, SMALL, *timed, NUMBA_CACHE_DIR=cache)[0])


def start_up(other):
    added = min(float(run(IMPORT)[0]) for _ in range(3))
    print(f"import, after scikit-learn's: {added:.2f} s")
    here = Path(sklearn_mta.__file__).parents[1]
    for name, code in FIRST_CALLS.items():
        with tempfile.TemporaryDirectory() as cache:
            first, second = (first_call(code, cache, here) for _ in range(2))
            line = f"{name}: {first:.2f} s on an empty cache, then {second:.2f} s"
            if other:
                line += f"; the other checkout {first_call(code, cache, other):.2f} s"
        print(line, flush=True)


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--against", type=Path, help="another checkout to start up")
    compileall.compile_dir(sklearn_mta.__path__[0], quiet=1)  # as pip does
    start_up(options.parse_args().against)
    sklearn_mta.warm_up()
    for name, code in MEMORY.items():
        peak, seconds = run(SETUP, code, PEAK)
        print(f"{name}: {float(peak):.2f} GB, {seconds:.0f} s", flush=True)
