"""Peak memory, each in a new process (Linux)."""

import subprocess
import sys
import time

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


def run(*lines):
    """Return what a new process printed, and how long it lived."""
    start = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-c", "\n".join(lines)], text=True
    )
    return printed, time.perf_counter() - start


if __name__ == "__main__":
    sklearn_mta.warm_up()
    for name, code in MEMORY.items():
        peak, seconds = run(SETUP, code, PEAK)
        print(f"{name}: {float(peak):.2f} GB, {seconds:.0f} s", flush=True)
