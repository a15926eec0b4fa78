import hashlib
import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent

# numba does not notice that a kernel's callee in another file has changed, so each
# state of the source gets a cache of its own.
sources = b"".join(
    path.read_bytes() for path in sorted(ROOT.glob("sklearn_mta/**/*.py"))
)
cache = ROOT / "build" / "numba" / hashlib.sha256(sources).hexdigest()[:12]
os.environ.setdefault("NUMBA_CACHE_DIR", str(cache))
os.environ["MPLBACKEND"] = "Agg"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    import numpy as np

    return np.random.default_rng(0)
