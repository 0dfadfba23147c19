"""The daemon's process, and the log of a trial."""

import os
import resource
import signal
import threading
import time

from acquisition.times import iso
from tests.faults.commands import FORKS
from tests.faults.launcher import SteppedClock, serve
from tests.stations import until

# Stands in for a full disk: no file can grow, and only its beginning can be written over.
FULL_DISK_BYTES = 128 << 10


class Service:
    """Notes its kills, stops and clock in `account`. `lines` has its log, among the trial's own notes."""

    def __init__(self, path, account):
        self.lines = []
        self._path, self._account = path, account
        self._clock_path = path.with_name("clock")
        self._clock_path.write_bytes(bytes(16))
        self._clock = SteppedClock(self._clock_path)
        self._process = None
        self._is_disk_full = False

    @property
    def is_running(self):
        return self._process is not None and self._process.is_alive()

    def note(self, text):
        self.lines.append(f"{iso(time.time())} --- {text} at {time.time():.2f}\n")

    def start(self):
        (log, writer), known = FORKS.Pipe(duplex=False), len(self.lines)
        with writer:
            self._process = FORKS.Process(target=serve, args=(self._path, self._clock_path, writer))
            self._process.start()
        self.fill_disk(self._is_disk_full)

        def listen():
            with log, open(log.fileno(), closefd=False) as stream:
                for line in stream:
                    self.lines.append(line)

        threading.Thread(target=listen, daemon=True).start()
        self._await("started with", known)

    def stop(self):
        began = time.monotonic()
        self._process.terminate()
        self._process.join(60)
        assert self._process.exitcode == 0
        self._account.stops_s.append(time.monotonic() - began)

    def kill(self):
        if self.is_running:
            self._process.kill()
            self._process.join()

    def reload(self, answer="reloaded the station file"):
        known = len(self.lines)
        os.kill(self._process.pid, signal.SIGHUP)
        self._await(answer, known)

    def fill_disk(self, is_full):
        self._is_disk_full = is_full
        _, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
        if self.is_running:
            soft = FULL_DISK_BYTES if is_full else hard
            resource.prlimit(self._process.pid, resource.RLIMIT_FSIZE, (soft, hard))

    def set_clock(self, offset_s, is_synchronised):
        self.note(f"clock {offset_s:+.2f} s, {'with' if is_synchronised else 'without'} NTP")
        self._clock.set(offset_s, is_synchronised)
        self._account.offsets.append((time.time(), offset_s))

    def _await(self, words, known):
        until(lambda: any(words in line for line in self.lines[known:]) or not self.is_running)
        assert self.is_running, "".join(self.lines[-20:])
