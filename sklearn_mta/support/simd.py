"""A minimum and a maximum that the compiler can vectorise inside a `scan`.

Python's `min` and `max` compile to a comparison and a choice, which LLVM does not
recognise as a reduction. These name its own operations instead.
"""

from collections.abc import Callable
from typing import Any

from llvmlite.ir import FunctionType
from numba.extending import intrinsic, overload


def smaller(a: float, b: float) -> float:
    """Return the smaller of two finite floats."""
    return min(a, b)


def larger(a: float, b: float) -> float:
    """Return the larger of two finite floats."""
    return max(a, b)


def _lower_to(function: Callable[[float, float], float], operation: str) -> None:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        declared = builder.module.declare_intrinsic(
            operation, [kind], FunctionType(kind, [kind, kind])
        )
        return builder.call(declared, arguments, fastmath=("nnan", "nsz"))

    native: Any = intrinsic(lambda context, a, b: (a(a, a), emit))
    overload(function, jit_options={"forceinline": True})(
        lambda a, b: lambda a, b: native(a, b)
    )


_lower_to(smaller, "llvm.minnum")
_lower_to(larger, "llvm.maxnum")
