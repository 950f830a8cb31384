"""Print the tables of docs/benchmarks.md. A wrong answer stops the run."""

import argparse
from importlib import import_module
from pathlib import Path

NAMES = ("peers", "core", "sex_equal", "pairs", "flows", "reading", "study")

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; all by default")
parser.add_argument("--wpi", type=Path, metavar="FOLDER", help="the WPI data, a folder to a year")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(NAMES):
    parser.error(f"no such benchmark: {', '.join(unknown)}")
for name in arguments.names or (() if arguments.wpi else NAMES):
    import_module(f"benchmarks.{name}").run()
if arguments.wpi:
    import_module("benchmarks.wpi").run(arguments.wpi)
