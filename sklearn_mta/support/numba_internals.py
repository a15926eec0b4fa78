"""All that we use of numba beyond its documented API.

Check this file before raising the newest numba in ``pyproject.toml``.
"""

import pickle
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
from llvmlite import binding
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

__all__ = ["NullCache", "user_cache_dir"]

CONFIG: Any = numba.config
_OPTIONS: Any = {"error_model": "numpy", "no_cfunc_wrapper": True}
# What x86-64-v3 adds to the first 64-bit processors; most have had it since 2015.
_X86_64_V3 = (
    *("cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"),
    *("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"),
)


class Processor(NamedTuple):
    """What code is compiled for, in LLVM's terms."""

    name: str
    features: str = ""


def own_processor() -> Processor:
    """Return the processor for which this process compiles."""
    features = CONFIG.CPU_FEATURES
    return Processor(
        CONFIG.CPU_NAME or binding.get_host_cpu_name(),
        get_host_cpu_features() if features is None else features,
    )


def portable_processors() -> list[Processor]:
    """Return the families of processors whose code runs here, the quickest first."""
    features = own_processor().features.split(",")
    if all(f"+{feature}" in features for feature in _X86_64_V3):
        return [Processor("x86-64-v3"), Processor("generic")]
    return [Processor("generic")]


def toolchain() -> str:
    """Name all but the source and the processor on which compiled code depends."""
    versions = sys.implementation.cache_tag, numba.__version__
    settings = CONFIG.BOUNDSCHECK, int(CONFIG.OPT), CONFIG.USING_SVML
    return repr((binding.get_process_triple(), *versions, *settings))


def as_bytes(compiled: Any) -> bytes | None:
    """Return a compiled kernel, unless it holds addresses of this process."""
    if compiled.library.has_dynamic_globals:
        return None
    return bytes(serialize.dumps(compiled._reduce()))


def from_bytes(stored: bytes, context: Any) -> Any:
    """Undo `as_bytes`. This starts numba's runtime, but not its compiler."""
    rtsys.initialize(context)
    rebuild: Any = CompileResult._rebuild
    return rebuild(context, *pickle.loads(stored))


def kernel_dispatcher(function: Callable[..., Any], cache: NullCache) -> Any:
    """Return numba's dispatcher for a function that Python calls."""
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = cache
    return dispatcher


def helper_dispatcher(
    function: Callable[..., Any], allocates: bool, inline: bool
) -> Any:
    """Return numba's dispatcher for a function that only compiled code calls."""
    options: Any = {
        "forceinline": inline,
        "_nrt": allocates,
        "no_cpython_wrapper": True,
    }
    return numba.njit(**options, **_OPTIONS)(function)
