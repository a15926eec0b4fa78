"""The three decorators of compiled code. Python can call what each of them returns."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast, overload

import numpy as np

from . import lane_code  # noqa: F401
from .numba_internals import CONFIG, compile_cached, compile_part
from .start_up import Kernel, Part

Function = TypeVar("Function", bound=Callable[..., Any])
_IS_OFF = CONFIG.DISABLE_JIT

# Kernels cast constants and 32-bit indices with this before they pass them on: numba
# would compile the callee once more for each literal and each width.
integer: Callable[[Any], Any] = np.int64


@overload
def kernel(function: Function) -> Function: ...
@overload
def kernel(*, interpretable: bool) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, *, interpretable: bool = True) -> Any:
    """Compile a function for Python to call: without the GIL, and cached on disk.

    On small input it may run as plain Python, so both ways must give the same bits. One
    that cannot, or that works long even on small input, is not ``interpretable``.
    """
    if function is None:
        return partial(cast(Any, kernel), interpretable=interpretable)
    return function if _IS_OFF else Kernel(compile_cached(function), interpretable)


@overload
def helper(function: Function) -> Function: ...
@overload
def helper(*, allocates: bool) -> Callable[[Function], Function]: ...
def helper(function: Any = None, *, allocates: bool = True) -> Any:
    """Compile a function for kernels to call.

    One that neither ``allocates`` nor returns an array is spared the counting of
    references, which took a fifth of a tree's time.
    """
    if function is None:
        return partial(cast(Any, helper), allocates=allocates)
    return function if _IS_OFF else Part(compile_part(function, allocates, False))


def inlined(function: Function) -> Function:
    """Compile a small, hot helper that allocates nothing into each of its callers."""
    return function if _IS_OFF else cast(Any, Part(compile_part(function, False, True)))


@inlined
def samples(start: int, stop: int) -> range:
    """Return the indices of a closed interval, unsigned so that loops vectorise."""
    return range(np.uint64(start), np.uint64(stop + 1))


@inlined
def unsigned(index: int) -> int:
    """Return an index that is not negative, so that the compiler knows it too.

    That spares each look-up the code that counts negative ones from the end.
    """
    return integer(index) & (2**62 - 1)
