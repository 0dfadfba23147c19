"""`make bench`: each figure beside its peer, from one run. Name parts to run only those."""

import argparse
import compileall
import importlib
import os
import platform
import sqlite3
import tempfile
from pathlib import Path

PARTS = (
    "importing",
    "averaging",
    "year",
    "repair",
    "network",
    "idle",
    "footprint",
    "load",
    "fleet",
    "borcal",
    "scaling",
)

parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
parts = parser.parse_args().parts or PARTS
if unknown := set(parts) - set(PARTS):
    parser.error(f"no such part: {', '.join(unknown)}")

# As pip does for an installed wheel.
for package in ("acquisition", "calibration", "drivers", "simulators"):
    compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)

print(f"{os.cpu_count()} cores, Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}\n")
print("| Measure | Result | Peer | Target | Met |\n|---|---|---|---|---|")
for part in parts:
    with tempfile.TemporaryDirectory(prefix=f"heliodaq-{part}-") as folder:
        for row in importlib.import_module(f"tests.benchmarks.{part}").measure(Path(folder)):
            print(row, flush=True)
