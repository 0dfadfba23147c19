"""`heliodaq run`, on a clock that another process can set."""

import mmap
import os
import sys
import time

from acquisition.health import monitor
from acquisition.service.clock import SystemClock
from acquisition.service.daemon import Daemon
from acquisition.service.logs import start_logging
from tests.faults.planted import plant


class SteppedClock(SystemClock):
    """The true time plus an offset. The offset, and whether NTP is lost, are two numbers in a shared file."""

    def __init__(self, path):
        with path.open("r+b") as file:
            self._shared = memoryview(mmap.mmap(file.fileno(), 16)).cast("d")

    def set(self, offset_s, is_synchronised):
        # In this order, a clock that is not synchronised never claims to be, even for an instant.
        self._shared[1] = self._shared[1] or float(not is_synchronised)
        self._shared[0] = offset_s
        self._shared[1] = float(not is_synchronised)

    def now(self):
        return time.time() + self._shared[0]

    def synchronised(self):
        return not self._shared[1]


def serve(station, clock, log):
    """`log` is the writing end of a pipe, which a full disk does not stop."""
    os.dup2(log.fileno(), 2)
    # A full disk would leave cut-off bytecode files behind.
    sys.dont_write_bytecode = True
    plant()
    # The trial reads from the log that a reload is done, and reloads more often than a log would show.
    monitor.BURST = 10_000
    start_logging()
    Daemon(station, SteppedClock(clock)).run()
