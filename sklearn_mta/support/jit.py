"""The three decorators of compiled code. Python can call what each of them returns."""

from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from typing import Any, TypeVar, cast, overload

import numpy as np
from numba import typeof
from numba.extending import typeof_impl

from . import lane_code  # noqa: F401
from .kernel_cache import KernelCache
from .numba_internals import CONFIG, helper_dispatcher, kernel_dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])
_IS_OFF = CONFIG.DISABLE_JIT

# Kernels cast constants and 32-bit indices with this before they pass them on: numba
# would compile the callee once more for each literal and each width.
integer: Callable[[Any], Any] = np.int64


class _Helper:
    """A function that is compiled into its callers. Python runs it as it is."""

    def __init__(
        self, function: Callable[..., Any], allocates: bool, inline: bool
    ) -> None:
        update_wrapper(self, function)
        self.function = function
        self.allocates = allocates
        self.inline = inline

    @cached_property
    def dispatcher(self) -> Any:
        """Made only if a kernel is compiled, since that would slow the import."""
        return helper_dispatcher(self.function, self.allocates, self.inline)

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


typeof_impl.register(_Helper)(lambda helper, context: typeof(helper.dispatcher))


def kernel(function: Function) -> Function:
    """Compile a function for Python to call: without the GIL, and cached on disk."""
    return function if _IS_OFF else kernel_dispatcher(function, KernelCache(function))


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
    return function if _IS_OFF else _Helper(function, allocates, inline=False)


def inlined(function: Function) -> Function:
    """Compile a small, hot helper that allocates nothing into each of its callers."""
    if _IS_OFF:
        return function
    return cast(Function, _Helper(function, allocates=False, inline=True))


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
