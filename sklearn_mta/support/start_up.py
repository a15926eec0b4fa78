"""When a kernel is compiled, and how that is announced.

Compiling takes seconds, and a small input takes plain Python less. So a process runs
its first small calls uncompiled, unless the kernel is in the disk cache. That ends
when so many samples or seconds have gone by that compiling would have paid.
"""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .kernel_cache import is_cached

_SMALL = 20_000  # samples

_logger = logging.getLogger(__name__.partition(".")[0])
_verbose_callers: list[None] = []  # a count that threads can change safely


class _Thread(threading.local):
    is_interpreting = False


_thread = _Thread()


@dataclass
class _Allowance:
    """What is left for plain Python, for all kernels together."""

    samples: int = _SMALL
    seconds: float = 10.0


_allowance = _Allowance()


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


def _arrays(arguments: tuple[Any, ...]) -> Iterator[NDArray[Any]]:
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            yield argument
        elif isinstance(argument, tuple):
            yield from _arrays(argument)


class Kernel:
    """Runs one function, compiled or not."""

    def __init__(self, compiled: Any, may_interpret: bool) -> None:
        self._compiled, self._may_interpret = compiled, may_interpret
        self._is_ready = False  # in memory or on disk, or on its way

    def run(self, arguments: tuple[Any, ...]) -> Any:
        """Call the function."""
        if _thread.is_interpreting:
            return self._compiled.py_func(*arguments)
        if self._is_ready:
            return self._compiled(*arguments)
        return self._run_unready(arguments)

    def _run_unready(self, arguments: tuple[Any, ...]) -> Any:
        arrays = list(_arrays(arguments))
        is_small = _allowance.samples >= 0 and arrays[0].size <= _SMALL
        must_compile = not (self._compiled.signatures or is_cached(self._compiled))
        if must_compile and self._may_interpret and is_small and _allowance.seconds > 0:
            saved = [(a, a.copy()) for a in arrays if a.flags.writeable]
            try:
                return self._interpret(arguments)
            except (ArithmeticError, ValueError):
                # Python refuses the likes of log(0), where compiled code goes on.
                for array, before in saved:
                    array[...] = before
        if must_compile:
            self._announce()
        self._is_ready = True
        return self._compiled(*arguments)

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        start, _thread.is_interpreting = time.thread_time(), True
        try:
            with np.errstate(all="ignore"):
                return self._compiled.py_func(*arguments)
        finally:
            _thread.is_interpreting = False
            _allowance.seconds -= time.thread_time() - start

    def _announce(self) -> None:
        function = self._compiled.py_func
        message = (
            f"Compiling {function.__module__}.{function.__name__}. That may take some "
            "seconds, once; sklearn_mta.warm_up() does it ahead of time."
        )
        _logger.info(message)
        if _verbose_callers:
            print(f"\r{message}", file=sys.stderr, flush=True)
