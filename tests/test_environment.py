"""The package in processes of its own: imports, caches, forks and the JIT."""

import os
import shutil

import pytest
from helpers import ROOT, run_python

PACKAGE = ROOT / "sklearn_mta"


# scikit-learn imports pandas if it can, and would hide our doing so. So the extras are
# made absent, and each attempt is traced to the module that made it.
WITHOUT_EXTRAS = """
import gc, sys
attempts = set()
class Absent:
    def find_spec(name, path=None, target=None):
        if name in "matplotlib plotly pandas polars tqdm dask xarray".split():
            frame = sys._getframe(1)
            while "importlib" in frame.f_globals["__name__"]:
                frame = frame.f_back
            if frame.f_globals["__name__"].startswith("sklearn_mta"):
                attempts.add(name)
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Absent)
import numba, sklearn_mta
kernels = [o for o in gc.get_objects() if type(o) is numba.core.registry.CPUDispatcher]
print(len(kernels) > 20, sum(len(k.signatures) for k in kernels), attempts)
try:
    sklearn_mta.from_long(None)
except ImportError:
    print(attempts)
"""


def test_import_compiles_nothing_and_loads_no_extra():
    printed = run_python("-c", WITHOUT_EXTRAS)
    assert printed.splitlines() == ["True 0 set()", "{'pandas'}"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_first_use_from_threads_without_a_cache_folder_and_then_fork(tmp_path):
    copy = shutil.copytree(
        PACKAGE,
        tmp_path / "sklearn_mta",
        ignore=shutil.ignore_patterns("__pycache__", "compiled"),
    )
    # A file in a folder's place stops even root.
    for folder in [path.parent for path in copy.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    home = str(copy / "__pycache__" / "home")
    script = """
import multiprocessing, concurrent.futures, sklearn_mta
def nodes(peak):
    return sklearn_mta.decompose([0, 1, 2, peak]).n_nodes
with concurrent.futures.ThreadPoolExecutor(4) as pool:
    print(sklearn_mta.__file__, list(pool.map(nodes, [3, 0, 3, 0])))
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(nodes, [0, 3]))
"""
    printed = run_python(
        "-c", script, cwd=tmp_path, HOME=home, XDG_CACHE_HOME=home, NUMBA_CACHE_DIR=""
    )
    assert printed.splitlines() == [f"{copy / '__init__.py'} [1, 3, 1, 3]", "[3, 1]"]
