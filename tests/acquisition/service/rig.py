"""The real daemon in simulated time, with instruments that a test scripts."""

import threading
import time
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from acquisition.service.clock import SystemClock
from acquisition.service.daemon import Daemon
from acquisition.service.sampling import SamplerWorker
from drivers import (
    Batch,
    Collector,
    CollectorSettings,
    Field,
    Identity,
    LinkError,
    Sampler,
    SamplerSettings,
    Table,
)
from tests.stations import NOON, until


class SimulatedClock(SystemClock):
    """Time passes only in `advance`, and only while every timed thread is waiting."""

    def __init__(self, start=NOON + 0.5):
        self.start = start
        self.elapsed = 0.0
        self.error_s = 0.0
        self.ntp = None
        self._parked = {}
        self._change = threading.Condition()

    def true_time(self):
        return self.start + self.elapsed

    def now(self):
        return self.true_time() + self.error_s

    def monotonic(self):
        return self.elapsed

    def synchronised(self):
        return self.ntp

    def wait(self, event, duration_s):
        with self._change:
            deadline = self.elapsed + duration_s
            self._parked[threading.current_thread()] = event, deadline
            self._change.notify_all()
            while not event.is_set() and self.elapsed < deadline:
                self._change.wait(0.02)
            del self._parked[threading.current_thread()]
        return event.is_set()

    def advance(self, duration_s, threads):
        end = self.elapsed + duration_s
        with self._change:
            while True:
                limit = time.monotonic() + 120
                while not all(map(self._is_idle, threads())):
                    assert time.monotonic() < limit, "a thread never came to rest"
                    self._change.notify_all()
                    self._change.wait(0.001)
                if self.elapsed >= end:
                    return
                self.elapsed = min([end, *(due for _, due in self._parked.values() if due > self.elapsed)])

    def _is_idle(self, thread):
        event, deadline = self._parked.get(thread, (None, None))
        return not thread.is_alive() or (event is not None and not event.is_set() and deadline > self.elapsed)


@dataclass
class Script:
    """What a scripted instrument does. A sampler reads the true seconds since noon."""

    clock: SimulatedClock
    error: Exception | None = None
    hang: threading.Event | None = None
    hung: set = field(default_factory=set)
    serial: str = "A1"
    interval_s: int = 60
    opened: int = 0
    is_open: bool = False
    rows: list = field(default_factory=list)
    cursors: list = field(default_factory=list)


class Scripted:
    scripts: ClassVar[dict] = {}

    @property
    def script(self):
        return self.scripts[self.context.name]

    def open(self):
        if isinstance(self.script.error, LinkError):
            raise self.script.error
        self.script.opened += 1
        self.script.is_open = True
        return Identity("Scripted", self.script.serial, is_sensor=True)

    def close(self):
        self.script.is_open = False


class ScriptedSampler(Scripted, Sampler):
    settings_model = SamplerSettings

    @property
    def deadline_s(self):
        return 0.0 if threading.current_thread().name == "supervisor" and self.script.hung else 600.0

    def fields(self):
        return {"x": Field(), "y": Field()}

    def read(self):
        if hang := self.script.hang:
            self.script.hang = None
            self.script.hung.add(threading.current_thread())
            hang.wait()
        if self.script.error:
            raise self.script.error
        seconds = round(self.script.clock.true_time() - NOON, 3)
        return {"x": seconds, "y": -seconds}


class ScriptedCollector(Scripted, Collector):
    """Holds rows of (Unix time, a, b)."""

    settings_model = CollectorSettings

    def fields(self):
        return None

    def collect(self, cursor):
        self.script.cursors.append(cursor)
        if self.script.error:
            raise self.script.error
        done = cursor["rows"] if cursor else 0
        for number, (moment, a, b) in enumerate(self.script.rows[done:], done + 1):
            columns = {"a": np.array([float(a)]), "b": np.array([float(b)])}
            yield Batch(Table(np.array([moment * 10**6]), self.script.interval_s, columns), {"rows": number})


class Rig:
    def __init__(self, path):
        self.path = path
        self.database = path.with_name("golden.db")
        self.clock = SimulatedClock()
        self.daemon = None
        self.scripts = Scripted.scripts = {name: Script(self.clock) for name in ("one", "two", "logger")}

    def start(self):
        self.daemon = Daemon(self.path, self.clock)
        self._thread = threading.Thread(target=self.daemon.run, name="supervisor", daemon=True)
        self._thread.start()
        until(lambda: self.daemon.started.is_set() or not self._thread.is_alive())
        assert self.daemon.started.is_set()
        self.run(0)
        return self

    def run(self, duration_s):
        self.clock.advance(duration_s, self._timed_threads)

    def stop(self):
        if self.daemon:
            self.daemon.stop()
            self._thread.join()
            until(lambda: not self.daemon.runtime.recorder._thread.is_alive())
            self.daemon = None

    def reload(self):
        self.daemon.reload()
        self.run(0)

    def collect(self):
        """One whole collection of the logger."""
        worker = self.daemon.manager.workers["logger"]
        for _ in range(2):  # The first may have begun before the test's change.
            done = worker.collections
            worker.wake()
            until(lambda done=done: self.run(0.05) or worker.collections > done)

    @property
    def health(self):
        return self.daemon.runtime.health

    def problems(self):
        return {(problem.source, problem.key): problem.message for problem in self.health.problems()}

    def _timed_threads(self):
        hung = set().union(*(script.hung for script in self.scripts.values()))
        samplers = [
            w.thread for w in list(self.daemon.manager.workers.values()) if isinstance(w, SamplerWorker)
        ]
        return [t for t in (*samplers, self.daemon.runtime.recorder._thread, self._thread) if t not in hung]
