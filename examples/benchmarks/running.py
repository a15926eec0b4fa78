"""What every benchmark shares: its options, its peers, and a tiny run for CI."""

import argparse
import importlib
import sys
from pathlib import Path

IS_TINY = "--tiny" in sys.argv


def sized(full, tiny):
    """Return a size or a list of cases; for a tiny run, the second."""
    return tiny if IS_TINY else full


def peer(module):
    """Import a peer. Without it return None, so that its figures are left out."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        print(f"Left out, since {error.name} is missing; see `make bench-setup`.")
        return None


def only_with(module, methods):
    """Return a dict of methods if the peer that they need is installed."""
    return methods if module else {}


def parser(description):
    """Return a parser of the options that all benchmarks take."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--data", type=Path, help="see docs/benchmarks.md")
    options.add_argument("--jobs", type=int, default=1, help="sets to work on at once")
    options.add_argument("--tiny", action="store_true", help="only check that it runs")
    return options
