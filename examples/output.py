"""The command line and the saving of pictures, for all the examples."""

import argparse
from pathlib import Path


def read_options(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default="build", help="folder for pictures")
    parser.add_argument("--small", action="store_true", help="use less data")
    return parser.parse_args()


def save(figure, options, name):
    options.out.mkdir(parents=True, exist_ok=True)
    path = options.out / f"{name}.png"
    figure.savefig(path, dpi=90)
    print(f"Picture saved to {path}")
