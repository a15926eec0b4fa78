"""Compiled kernels on disk: those that a wheel brings, and those compiled at first use.

numba's own cache will not do. It stamps a kernel with that kernel's file only, though
the compiled code holds every function that it calls; it ignores a folder that it cannot
write to; and it loads code only on the very processor that compiled it.

A kernel has a file for each signature, ``<target>/<kernel>/<source>-<signature>``, so
processes can fill one folder together. All but the kernel's name are digests.
"""

import hashlib
import os
import re
import sys
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from . import numba_internals as internals
from .announcing import announce
from .numba_internals import CONFIG, Processor

_PACKAGE = __name__.partition(".")[0]
_SHIPPED = Path(__file__).parent.parent / "compiled"  # by .ci/build_hook.py
_IN_PACKAGE = Path(__file__).parent.parent / "__pycache__" / "kernels"
_RELATIVE_IMPORT = re.compile(r"^from (\.[\w.]*) import (\w*)", re.MULTILINE)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _read_module(name: str) -> tuple[str, set[str]]:
    """Return the digest of a module's source, and which of ours it imports."""
    module: Any = sys.modules[name]
    source = module.__loader__.get_data(module.__file__).decode(errors="replace")
    imported = set()
    for relative_name, first_item in _RELATIVE_IMPORT.findall(source):
        parent = resolve_name(relative_name, module.__package__)
        is_folder = not relative_name.strip(".")
        imported.add(f"{parent}.{first_item}" if is_folder else parent)
    return _digest(source), imported


@cache
def _source_digest(module_name: str) -> str:
    """Name the state of a module, and of all that it imports however indirectly."""
    digests = {}
    pending = {module_name}
    while pending:
        name = pending.pop()
        digests[name], imported = _read_module(name)
        pending |= (imported & sys.modules.keys()) - digests.keys()
    return _digest(repr(sorted(digests.items())))


def _target(processor: Processor) -> str:
    return _digest(f"{internals.toolchain()} {processor.name} {processor.features}")


@cache
def _shipped_folders() -> list[Path]:
    """Return the wheel's folders that this processor can run, the quickest first."""
    processors = internals.own_processor(), *internals.portable_processors()
    return [_SHIPPED / _target(processor) for processor in processors]


@cache
def _own_folders() -> list[Path]:
    """Return the folders for what this process compiles, the preferred one first."""
    roots = [_IN_PACKAGE, Path(internals.user_cache_dir(_PACKAGE))]
    if CONFIG.CACHE_DIR:
        roots = [Path(CONFIG.CACHE_DIR, _PACKAGE).absolute()]
    return [root / _target(internals.own_processor()) for root in roots]


def _write_at_once(path: Path, contents: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
    try:
        draft.write_bytes(contents)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


class KernelCache(internals.NullCache):
    """The files of one kernel. numba calls the two public methods."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.partition('.')[2]}.{function.__name__}"
        # Read now: by the first call, the files may have been edited.
        self._source_digest = _source_digest(function.__module__)

    def _paths(self, folders: list[Path], signature: Any) -> Iterator[Path]:
        name = f"{self._source_digest}-{_digest(str(signature))}"
        return (folder / self._name / name for folder in folders)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None if it must be compiled."""
        for path in self._paths(_shipped_folders() + _own_folders(), signature):
            with suppress(OSError, zlib.error):  # zlib's checksum shows any damage.
                return internals.from_bytes(zlib.decompress(path.read_bytes()), context)
        announce(f"{_PACKAGE}.{self._name}")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Write to the first folder that allows it; if none does, to none."""
        stored = internals.as_bytes(compiled)
        if stored is None:
            return
        for path in self._paths(_own_folders(), signature):
            with suppress(OSError):
                _write_at_once(path, zlib.compress(stored))
                self._delete_outdated(path.parent)
                return

    def _delete_outdated(self, folder: Path) -> None:
        # Other versions may be using any other folder, but not the package's own.
        if folder.is_relative_to(_IN_PACKAGE):
            for path in folder.iterdir():
                if not path.name.startswith(self._source_digest):
                    path.unlink(missing_ok=True)
