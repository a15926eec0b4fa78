"""How kernels are compiled: serial, without the GIL, when worth it, and cached.

Every decorator returns a function that Python can call as it is. Inside compiled code,
numba takes the function's ``_numba_type_`` instead.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted

from . import lane_code  # noqa: F401
from .kernel_cache import cached_njit
from .start_up import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Kernels cast constants and 32-bit indices with this before they pass them on: numba
# would compile the callee once more for each literal and each width.
integer: Callable[[Any], Any] = np.int64


def _known_as(function: Any, compiled: Any) -> Any:
    if is_jitted(compiled):  # It is not, with the JIT off.
        function._compiled, function._numba_type_ = compiled, numba.typeof(compiled)
    return function


def _kernel(function: Function, may_interpret: bool) -> Function:
    compiled = cached_njit(function, nogil=True, **_OPTIONS)
    if not is_jitted(compiled):
        return function
    runner = Kernel(compiled, may_interpret)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return runner.run(arguments)

    return cast(Function, _known_as(call, compiled))


def kernel(function: Function) -> Function:
    """Compile a function for Python and other kernels to call.

    On small input it may run as plain Python, so both ways must give the same bits.
    """
    return _kernel(function, may_interpret=True)


def dense_kernel(function: Function) -> Function:
    """Make a `kernel` that always compiles: it works long even on small input."""
    return _kernel(function, may_interpret=False)


def _part(function: Function, **options: Any) -> Function:
    options = {"forceinline": False, "fastmath": False, **_OPTIONS, **options}
    options["no_cpython_wrapper"] = True
    compiled = numba.njit(**options)(function)
    return cast(Function, _known_as(function, compiled))


def helper(function: Function) -> Function:
    """Let kernels call a function that may allocate."""
    return _part(function, _nrt=True)


def routine(function: Function) -> Function:
    """Let kernels call a function that allocates nothing."""
    return _part(function, _nrt=False)  # Reference counts took a fifth of the time.


def step(function: Function) -> Function:
    """Compile a small, hot `routine` into each of its callers."""
    return _part(function, _nrt=False, forceinline=True)


def scan(function: Function) -> Function:
    """Compile a `step` whose sums of finite values the compiler may reorder for SIMD.

    That changes their last digits, so only a `dense_kernel` may call one.
    """
    fastmath = {"reassoc", "nnan", "nsz"}
    return _part(function, _nrt=False, forceinline=True, fastmath=fastmath)


@step
def samples(start: int, stop: int) -> range:
    """Return the indices of a closed interval, unsigned so that loops vectorise."""
    return range(np.uint64(start), np.uint64(stop + 1))


@step
def unsigned(index: int) -> int:
    """Return an index that is not negative, so that the compiler knows it too.

    That spares each look-up the code that counts negative ones from the end.
    """
    return integer(index) & (2**62 - 1)
