import shutil
import tempfile
from pathlib import Path

import pytest
from helpers import ROOT, run_python

# Prints the number of the root's children, and how many kernels were compiled.
SCRIPT = """
import logging, os, sys, numba, numpy as np, scipy.linalg, sklearn.ensemble
if "stranger" in sys.argv and os.geteuid() == 0:
    # Python itself may lie where only root can read, so all of it is loaded first.
    numba.njit(lambda: np.zeros(1))()
    import sklearn_mta
    for name in [name for name in sys.modules if name.startswith("sklearn_mta")]:
        del sys.modules[name]
    os.setuid(65534)
import sklearn_mta
said = []
logger = logging.getLogger("sklearn_mta")
logger.setLevel("INFO"), logger.addFilter(said.append)
if "small" not in sys.argv:
    sklearn_mta.support.start_up.compile_from_now_on()
tree = sklearn_mta.decompose(np.interp(range(61), [0, 20, 40, 60], [0, 1, 0, 9]))
print((tree.depth == 1).sum(), len({record.msg for record in said}))
"""


def run(folder, *arguments, **environment):
    environment = {"NUMBA_CACHE_DIR": "", "HOME": str(folder)} | environment
    return run_python("-c", SCRIPT, *arguments, cwd=folder, **environment).split()


@pytest.fixture(scope="module")
def image():
    """Copy the package to where any user can read it, and warm it up."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "image")
        shutil.copytree(
            ROOT / "sklearn_mta",
            folder / "sklearn_mta",
            ignore=shutil.ignore_patterns("__pycache__"),
        )
        Path(name).chmod(0o755)
        assert run(folder) == ["3", "2"]
        yield folder


@pytest.fixture
def copy(image, request):
    return shutil.copytree(image, image.with_name(request.node.name))


def edit(folder):
    """Let the smallest partition always win."""
    split = folder / "sklearn_mta" / "growth" / "split.py"
    split.write_text(split.read_text().replace("score >= highest - TIE", "size > 0"))


def test_another_user_loads_the_kernels_of_a_read_only_install(copy):
    for path in [copy, *copy.rglob("*")]:
        path.chmod(0o555)
    assert run(copy, "stranger") == ["3", "0"]


def test_an_edit_to_a_callee_in_another_file_takes_effect(copy):
    before = set(copy.rglob("*.nb[ic]"))
    edit(copy)
    assert run(copy) == ["2", "2"]
    assert before
    assert not any(path.exists() for path in before)


def test_another_processor_is_served_by_plain_python(copy):
    before = set(copy.rglob("*.nb[ic]"))
    assert run(copy, "small", NUMBA_CPU_NAME="generic") == ["3", "0"]
    assert set(copy.rglob("*.nb[ic]")) == before


def test_versions_that_share_a_folder_leave_each_other_alone(copy, tmp_path):
    kernels = copy / "sklearn_mta" / "__pycache__" / "kernels"
    before = set(shutil.copytree(kernels, tmp_path / "sklearn_mta").rglob("*.nb[ic]"))
    edit(copy)
    assert run(copy, NUMBA_CACHE_DIR=str(tmp_path)) == ["2", "2"]
    assert set(tmp_path.rglob("*.nb[ic]")) > before
