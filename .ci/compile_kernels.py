"""Compile all kernels into numba's cache folder, in several processes.

Usage: compile_kernels.py [portable | native]
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from joblib import cpu_count

from sklearn_mta.estimators.warming import JOBS, run_job
from sklearn_mta.support.numba_internals import portable_processors

# Each takes half a gigabyte, and more would repeat each other's work.
MOST_PROCESSES = 4

if __name__ == "__main__":
    if sys.argv[1:] == ["portable"]:
        name, features = portable_processors()[0]
        os.environ.update(NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES=features)
    n_processes = min(cpu_count(), MOST_PROCESSES)
    # A spawned process imports numba afresh, and so reads those variables.
    with ProcessPoolExecutor(n_processes, get_context("spawn")) as pool:
        list(pool.map(run_job, range(len(JOBS))))
