"""The modules in which earlier releases defined public functions.

Pickle names a function by its module, so a stored ``SVC(kernel=trend_kernel)`` or
``FunctionTransformer(hurst_exponent)`` asks for the module of its day.
"""

import sys
from types import ModuleType

_FORMER_HOMES = {
    "analysis": (),
    "analysis.coupling": ("trend_coupling",),
    "analysis.hurst": ("hurst_analysis", "hurst_exponent"),
    "analysis.multifractal": ("local_hurst", "multifractality_test"),
    "analysis.partitions": ("partition_distance", "slope_sign_correlation"),
    "analysis.strahler": ("horton_exponents",),
    "core": (),
    "core.decompose": ("decompose",),
    "estimators.long_table": ("from_long",),
}


def keep_former_homes(package: ModuleType) -> None:
    """Let each former module be imported, with the package's functions in it."""
    for path, names in _FORMER_HOMES.items():
        home = ModuleType(f"{package.__name__}.{path}")
        vars(home).update({name: getattr(package, name) for name in names})
        sys.modules[home.__name__] = home
