"""Peak memory, each in a new process (Linux)."""

import subprocess
import sys
import time

from running import parser, sized

import sklearn_mta

SETUP = f"""
import numpy as np, sklearn_mta as mta
rng, MILLION = np.random.default_rng(0), {sized(10**6, 1000)}
"""
PEAK = (
    "print(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1e6)"
)
MEMORY = {
    "imports and one small tree": "mta.decompose(rng.random(99))",
    "a walk of 10 million samples (0.08 GB)": (
        "mta.decompose(rng.normal(size=10 * MILLION).cumsum())"
    ),
    "HurstFeatures of a million series of 100 (0.86 GB in and out)": (
        "X = rng.random((MILLION, 100))\n"
        "mta.HurstFeatures('robust', n_jobs=2).fit_transform(X)"
    ),
    "RollingFeatures of a million rows, window 256 (0.18 GB out)": (
        "model = mta.RollingFeatures(mta.TrendFeatures('latest'), 256, n_jobs=2)\n"
        "model.fit_transform(rng.normal(size=(MILLION, 1)).cumsum(axis=0))"
    ),
    "neighbour graph of 20,000 series (dense: 3.2 GB)": (
        "X = rng.random((MILLION // 50, 100))\n"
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
    parser(__doc__).parse_args()
    sklearn_mta.warm_up()
    for name, code in sized(MEMORY, {"all": "\n".join(MEMORY.values())}).items():
        peak, seconds = run(SETUP, code, PEAK)
        print(f"{name}: {float(peak):.2f} GB, {seconds:.0f} s", flush=True)
