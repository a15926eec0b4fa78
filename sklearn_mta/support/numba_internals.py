"""All that we use of numba beyond its documented API: three options, and its cache.

Check this file before raising the newest numba in ``pyproject.toml``.

numba's own cache will not do. It stamps a kernel with that kernel's file only, though
the compiled code holds every function that it calls, and it ignores a folder that it
cannot write to.
"""

import hashlib
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.codegen import get_host_cpu_features
from numba.misc.appdirs import user_cache_dir

_PACKAGE = __name__.partition(".")[0]
_IN_PACKAGE = Path(__file__).parent.parent / "__pycache__" / "kernels"
CONFIG: Any = numba.config
_OPTIONS: Any = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py") and entry.is_file():
            yield entry.name.encode() + entry.read_bytes()
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _sources(entry)


@cache
def _digests() -> tuple[str, ...]:
    """Name the state of the source, and all else that compiled code depends on."""
    name, features = CONFIG.CPU_NAME, CONFIG.CPU_FEATURES
    target = (
        sys.implementation.cache_tag,
        numba.__version__,
        name or get_host_cpu_name(),
        get_host_cpu_features() if features is None else features,
    )
    texts = b"\0".join(_sources(files(_PACKAGE))), repr(target).encode()
    return tuple(hashlib.sha256(text).hexdigest()[:12] for text in texts)


def _is_writable(folder: Path) -> bool:
    nearest = next(own for own in (folder, *folder.parents) if os.path.exists(own))
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK)


class _Locator:
    """A kernel's folder: the first that holds it, or else that can be written to."""

    def __init__(self, function: Callable[..., Any], _: str) -> None:
        roots = [_IN_PACKAGE, Path(user_cache_dir(_PACKAGE))]
        if CONFIG.CACHE_DIR:
            roots = [Path(CONFIG.CACHE_DIR, _PACKAGE).absolute()]
        name = f"{function.__module__.partition('.')[2]}.{function.__name__}"
        folders = [root.joinpath(*_digests(), name) for root in roots]
        usable = *filter(os.path.isdir, folders), *filter(_is_writable, folders)
        self.folder = (*usable, *folders)[0]

    @classmethod
    def from_function(cls, *arguments: Any) -> "_Locator":
        return cls(*arguments)

    def get_cache_path(self) -> str:
        return str(self.folder)

    def get_source_stamp(self) -> str:
        return ""  # The folder's name says it all.

    get_disambiguator = get_source_stamp

    def ensure_cache_path(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        # Other versions may be using any other folder, but not the package's own.
        if self.folder.is_relative_to(_IN_PACKAGE):
            for other in set(_IN_PACKAGE.iterdir()) - {self.folder.parents[1]}:
                shutil.rmtree(other, ignore_errors=True)


class _Cache(FunctionCache):
    class _impl_class(CompileResultCacheImpl):
        _locator_classes: Any = (_Locator,)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):  # Then every process compiles for itself.
            super().save_overload(*arguments)


def compile_cached(function: Callable[..., Any]) -> Any:
    """Return numba's dispatcher for a kernel, with a cache on disk."""
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = _Cache(function)
    return compiled


def compile_part(function: Callable[..., Any], allocates: bool, inline: bool) -> Any:
    """Return numba's dispatcher for a function that only compiled code calls."""
    options: Any = {
        "forceinline": inline,
        "_nrt": allocates,
        "no_cpython_wrapper": True,
    }
    return numba.njit(**options, **_OPTIONS)(function)
