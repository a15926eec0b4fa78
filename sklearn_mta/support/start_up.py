"""When a kernel is compiled, and how that is announced.

Compiling takes seconds, and a small input takes plain Python less. So a process runs
its first small calls uncompiled, unless the kernel is in the disk cache. That ends
when so many samples or seconds have gone by that compiling would have paid.
"""

import logging
import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import update_wrapper
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import typeof_impl
from numpy.typing import NDArray

_SMALL = 20_000  # samples, whose trees take plain Python as long as compiling does

_PACKAGE = __name__.partition(".")[0]
_verbose_callers: list[None] = []  # a count that threads can change safely


class _Thread(threading.local):
    deadline = math.inf  # finite while a kernel runs as plain Python


@dataclass
class _Allowance:
    """What is left for plain Python, for all kernels together."""

    samples: int = _SMALL
    seconds: float = 10.0


_thread, _allowance = _Thread(), _Allowance()


def count_input(n_samples: int) -> None:
    """Note samples that are about to be worked on."""
    _allowance.samples -= n_samples


def compile_from_now_on() -> None:
    """End the serving of small input by plain Python."""
    _allowance.seconds = 0.0


@contextmanager
def announcing(verbose: int) -> Iterator[None]:
    """If ``verbose``, tell of compilations on standard error as well as in the log."""
    if not verbose:
        yield
        return
    _verbose_callers.append(None)
    try:
        yield
    finally:
        _verbose_callers.pop()


class _Announcer(event.Listener):
    def on_start(self, compilation: Any) -> None:
        compiled = compilation.data["dispatcher"]
        name = f"{compiled.py_func.__module__}.{compiled.py_func.__name__}"
        if name.startswith(f"{_PACKAGE}.") and compiled.stats.cache_path:
            message = (
                f"Compiling {name}. That may take some seconds, once; "
                "sklearn_mta.warm_up() does it ahead of time."
            )
            logging.getLogger(_PACKAGE).info(message)
            if _verbose_callers:
                print(f"\r{message}", file=sys.stderr, flush=True)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def _arrays(arguments: tuple[Any, ...]) -> Iterator[NDArray[Any]]:
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            yield argument
        elif isinstance(argument, tuple):
            yield from _arrays(argument)


class Part:
    """A function that is compiled if compiled code calls it, and else plain Python."""

    def __init__(self, compiled: Any) -> None:
        update_wrapper(self, compiled.py_func)
        self.compiled, self.plain = compiled, compiled.py_func

    def __call__(self, *arguments: Any) -> Any:
        """Run it as plain Python, unless the time for that is up."""
        if time.monotonic() > _thread.deadline:
            raise TimeoutError
        return self.plain(*arguments)


typeof_impl.register(Part)(lambda part, context: numba.typeof(part.compiled))


class Kernel(Part):
    """A function that is compiled for Python to call, once that pays."""

    def __init__(self, compiled: Any, interpretable: bool) -> None:
        super().__init__(compiled)
        self.interpretable, self._has_run_compiled = interpretable, False

    def __call__(self, *arguments: Any) -> Any:
        """Run it, compiled or not."""
        if _thread.deadline < math.inf:
            return super().__call__(*arguments)
        if not self._has_run_compiled and self._is_quicker_uncompiled(arguments):
            saved = [(a, a.copy()) for a in _arrays(arguments) if a.flags.writeable]
            try:
                return self.interpret(arguments, _allowance.seconds)
            except (TimeoutError, ArithmeticError, ValueError):
                # Python also refuses the likes of log(0), where compiled code goes on.
                for array, before in saved:
                    array[...] = before
        self._has_run_compiled = True
        return self.compiled(*arguments)

    def _is_quicker_uncompiled(self, arguments: tuple[Any, ...]) -> bool:
        is_small = _allowance.samples >= 0 and next(_arrays(arguments)).size <= _SMALL
        if not (self.interpretable and is_small and _allowance.seconds > 0):
            return False
        on_disk = Path(self.compiled.stats.cache_path or "-").glob("*.nbi")
        return not (self.compiled.signatures or any(on_disk))

    def interpret(self, arguments: tuple[Any, ...], seconds: float) -> Any:
        """Run it as plain Python; raise TimeoutError after so many seconds."""
        start = time.monotonic()
        _thread.deadline = start + seconds
        try:
            with np.errstate(all="ignore"):
                return self.plain(*arguments)
        finally:
            _thread.deadline = math.inf
            _allowance.seconds -= time.monotonic() - start
