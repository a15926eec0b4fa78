"""Peak memory and start-up time, each in a new process (Linux)."""

import compileall
import os
import subprocess
import sys
import tempfile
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
PIPELINES = {
    "Hurst and Strahler on shared trees": (
        "from sklearn.pipeline import make_pipeline, make_union\n"
        "features = make_union(mta.HurstFeatures('robust'), mta.StrahlerFeatures())\n"
        "pipeline = make_pipeline(mta.TrendDecomposer('trees'), features)\n"
        "pipeline.fit_transform(rng.random((9, 99)))"
    ),
    "TrendFeatures": "mta.TrendFeatures().fit_transform(rng.random((9, 99)))",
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


if __name__ == "__main__":
    compileall.compile_dir(sklearn_mta.__path__[0], quiet=1)  # as pip does
    added = min(float(run(IMPORT)[0]) for _ in range(3))
    alone = min(run("import sklearn.pipeline")[1] for _ in range(3))
    print(f"import, after scikit-learn's: {added:.2f} s")
    print(f"a process that only imports scikit-learn: {alone:.2f} s")
    for name, code in PIPELINES.items():
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (
                run(SETUP, code, NUMBA_CACHE_DIR=cache)[1] for _ in range(4)
            )
        print(
            f"{name}: first process {first:.1f} s, later ones {sorted(later)[1]:.2f} s",
            flush=True,
        )
    for name, code in MEMORY.items():
        peak, seconds = run(SETUP, code, PEAK)
        print(f"{name}: {float(peak):.2f} GB, {seconds:.0f} s", flush=True)
