"""Tree files: an ``.npz`` archive of a tree's state, with no pickle inside."""

import os
import uuid
from pathlib import Path
from typing import Any

import numpy as np

from ..support.parameters import check_integer
from .file_checks import check_state
from .stored_state import check_version

_FORMAT = "sklearn_mta.TrendTree"


def write_state(path: str | os.PathLike[str], state: dict[str, Any]) -> None:
    """Write a file whole or not at all."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot save to {path}: create its folder first.")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            np.savez(file, format=_FORMAT, **state)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _read_archive(file: Any) -> dict[str, Any]:
    with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
        if archive.zip is None or archive.zip.testzip() is not None:
            raise ValueError("a checksum does not match")
        arrays = {name: archive[name] for name in archive.files}
    state = {name: a.item() if a.ndim == 0 else a for name, a in arrays.items()}
    if state.pop("format", None) != _FORMAT:
        raise ValueError("it has no format mark")
    check_integer("version", state["version"], 1)
    return state


def read_state(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a file and check all of it."""
    prefix = f"Cannot load {path}:"
    remedy = "Restore it, or decompose the series again."
    with Path(path).open("rb") as file:
        try:
            state = _read_archive(file)
        except Exception as error:  # zipfile, zlib and NumPy raise a dozen kinds.
            raise ValueError(
                f"{prefix} it is cut off, corrupt or not a saved TrendTree ({error}). "
                f"{remedy}"
            ) from error
    try:
        check_version(state)
    except ValueError as error:
        raise ValueError(f"{prefix} {error}") from None
    try:
        check_state(state)
    except (KeyError, TypeError, ValueError) as error:
        fault = f"no entry {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{prefix} it is inconsistent ({fault}). {remedy}") from error
    return state
