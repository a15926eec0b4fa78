import shutil

from helpers import ROOT, run_python

SCRIPT = """
import numpy as np, sklearn_mta
from sklearn_mta.growth import growing
sklearn_mta.support.start_up.compile_from_now_on()
tree = sklearn_mta.decompose(np.interp(range(61), [0, 20, 40, 60], [0, 1, 0, 9]))
print((tree.depth == 1).sum(), len(growing._grow_whole._compiled.stats.cache_hits))
"""


def test_an_edit_to_a_callee_in_another_file_takes_effect(tmp_path):
    copy = shutil.copytree(
        ROOT / "sklearn_mta",
        tmp_path / "sklearn_mta",
        ignore=shutil.ignore_patterns("__pycache__"),
    )

    def children_and_cache_hits():
        return run_python("-c", SCRIPT, cwd=tmp_path, NUMBA_CACHE_DIR="").split()

    assert children_and_cache_hits() == ["3", "0"]
    assert children_and_cache_hits() == ["3", "1"]
    before = set(copy.rglob("*.nb[ic]"))

    # Now the smallest partition always wins.
    split = copy / "growth" / "split.py"
    split.write_text(split.read_text().replace("score >= highest - TIE", "size > 0"))
    assert children_and_cache_hits() == ["2", "0"]
    assert before
    assert not any(path.exists() for path in before)
