"""How kernels are compiled: serial, without the GIL, on first use, and cached."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import register_jitable

from .kernel_cache import cached_njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels cast constants and 32-bit indices with this before they pass them on: numba
# would compile the callee once more for each literal and each width.
integer: Callable[[Any], Any] = np.int64
boolean: Callable[[Any], Any] = np.bool_


def kernel(function: Function) -> Function:
    """Compile a function for Python and other kernels to call."""
    return cached_njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


def helper(function: Function) -> Function:
    """Let kernels call a function that stays plain Python for other callers."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)


def _part(function: Function, inline: bool, fastmath: set[str] | bool) -> Function:
    # Parts allocate nothing, so they skip reference counts: a fifth of the run time.
    return register_jitable(
        forceinline=inline,
        fastmath=fastmath,
        error_model="numpy",
        no_cfunc_wrapper=True,
        _nrt=False,
    )(function)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing."""
    return _part(function, inline=False, fastmath=False)


def step(function: Function) -> Function:
    """Compile a small, hot `routine` into each of its callers."""
    return _part(function, inline=True, fastmath=False)


def scan(function: Function) -> Function:
    """Compile a `step` that loops over finite values, with SIMD sums and extrema.

    The compiler may reorder its arithmetic, so differences of large, nearly equal
    numbers belong in a `step` that the loop calls.
    """
    return _part(function, inline=True, fastmath={"reassoc", "nnan", "nsz"})


@step
def samples(start: int, stop: int) -> range:
    """Return the indices of a closed interval, unsigned so that loops vectorise."""
    return range(np.uint64(start), np.uint64(stop + 1))
