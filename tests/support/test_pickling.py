import copy
import doctest
import inspect
import pickle
import sys
from importlib.util import find_spec

import pytest
from helpers import ROOT, run_python

import sklearn_mta as mta

NAMES = [name for name in mta.__all__ if callable(getattr(mta, name))]


@pytest.mark.parametrize("name", NAMES)
def test_source_is_found(name):
    source = inspect.getsource(getattr(mta, name))
    assert f"class {name}" in source or f"def {name}(" in source


def test_functions_name_no_private_module():
    values = [getattr(mta, name) for name in NAMES]
    functions = list(filter(inspect.isfunction, values))
    assert b"sklearn_mta." not in pickle.dumps(functions)
    assert pickle.loads(pickle.dumps(functions)) == functions


def test_a_subclass_keeps_its_own_type():
    class Own(mta.HurstFeatures):
        pass

    assert type(copy.deepcopy(Own())) is Own


def test_a_former_module_may_be_the_first_thing_imported():
    script = "import pickle; print(pickle.loads(%r).__name__)"
    stored = b"csklearn_mta.analysis.hurst\nhurst_exponent\n."
    assert run_python("-c", script % stored, cwd=ROOT) == "hurst_exponent\n"


def test_tools_still_find_modules_and_examples():
    assert find_spec("sklearn_mta.core").name == "sklearn_mta.core"
    found = doctest.DocTestFinder().find(sys.modules["sklearn_mta.scaling.hurst"])
    assert sum(bool(test.examples) for test in found) == 2
