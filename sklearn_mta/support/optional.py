"""Optional dependencies, imported only when they are needed."""

import importlib
import sys
from typing import Any


def require(module: str, purpose: str) -> Any:
    """Import an optional module, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}. Install it with: pip install {package}"
        ) from error


def is_instance(value: Any, module: str, *names: str) -> bool:
    """Test for an optional library's types without importing the library."""
    library = sys.modules.get(module)
    return isinstance(value, tuple([getattr(library, name, ()) for name in names]))
