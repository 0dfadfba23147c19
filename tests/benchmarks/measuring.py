"""Timing, and the rows of the report."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass

from tests.end_to_end.processes import COMMAND


@dataclass
class Row:
    measure: str
    result: str
    peer: str = ""
    target: str = ""
    met: bool | None = None

    def __str__(self):
        met = {True: "yes", False: "**no**", None: ""}[self.met]
        return f"| {self.measure} | {self.result} | {self.peer} | {self.target} | {met} |"


@dataclass
class Cost:
    seconds: float
    mib: float


# The kernel starts a child's peak memory at its parent's, so a small process in between does the measuring.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def command(*arguments, program=COMMAND):
    """The wall time and peak memory of a whole heliodaq process."""
    os.sync()
    watcher = [sys.executable, "-c", _WATCHER, *program, *map(str, arguments)]
    return Cost(*map(float, subprocess.run(watcher, stdout=subprocess.PIPE, check=True).stdout.split()))


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start
