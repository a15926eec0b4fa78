"""numba's disk cache, made to depend on all of the package's source.

numba stamps a cached kernel with its own file only, though the compiled code holds
every function that the kernel calls. It names the cache files after the kernel's
qualified name, so a digest in that name gives each state of the source its own files.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import numba


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py") and entry.is_file():
            yield entry.name.encode() + entry.read_bytes()
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _sources(entry)


@cache
def _source_digest() -> str:
    package = files(__name__.partition(".")[0])
    return hashlib.sha256(b"\0".join(_sources(package))).hexdigest()[:12]


@cache
def _remove_outdated(folder: str) -> None:
    """Delete what other states of the source left; the folder is ours alone."""
    for path in Path(folder).glob("*.nb[ic]"):
        if _source_digest() not in path.name:
            with suppress(OSError):
                path.unlink()


def cached_njit(function: Callable[..., Any], **options: Any) -> Any:
    """Return ``numba.njit`` of a function, cached if there is a folder to write to."""
    name = function.__qualname__
    function.__qualname__ = f"{name}_{_source_digest()}"
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No writable folder: compile in every process.
        return numba.njit(**options)(function)
    finally:
        function.__qualname__ = name
    if compiled is not function:  # as it is with the JIT off
        _remove_outdated(compiled.stats.cache_path)
    return compiled


def is_cached(compiled: Any) -> bool:
    """Tell whether the disk holds a result of `cached_njit`, compiled."""
    function, folder = compiled.py_func, compiled.stats.cache_path
    module = function.__module__.rpartition(".")[2]
    name = f"{module}.{function.__name__}_{_source_digest()}"
    pattern = f"{name}-*.py{sys.version_info.major}{sys.version_info.minor}*.nbi"
    return folder is not None and any(Path(folder).glob(pattern))
