"""The supervisor: starts the parts, watches them, reloads, and stops them in good order."""

import _thread
import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from acquisition.service import memory
from acquisition.service.clock import SystemClock
from acquisition.service.clock_watch import ClockWatch
from acquisition.service.jobs import JobManager
from acquisition.service.notify import Watchdog, notify
from acquisition.service.reloading import Reloader, load_for_start
from acquisition.service.runtime import Runtime
from acquisition.service.scheduler import Scheduler
from acquisition.service.worker_manager import WorkerManager
from acquisition.station.calibrations import files_state
from acquisition.storage.lock import daemon_lock
from drivers.api import DriverHook

SUPERVISE_S = 1.0
TIDY_S = 5.0
# It counts from the request, and leaves time to exit within 5 s.
RECORDER_STOP_S = 4.3
# The recorder makes a round at least at each checkpoint.
STALL_S = 30.0


class Daemon:
    """The service as a whole. `run` blocks; `stop` and `reload` may be called from any thread."""

    runtime: Runtime

    def __init__(
        self, path: Path, clock: SystemClock | None = None, on_driver: DriverHook | None = None
    ) -> None:
        self._on_driver = on_driver
        self.path = path
        self.clock = clock or SystemClock()
        self.started = threading.Event()
        self._stop_requested = self._reload_requested = False
        self._attention = threading.Event()
        self._progress = 0, time.monotonic()

    def stop(self) -> None:
        self._stop_requested = True
        self._attention.set()

    def reload(self) -> None:
        self._reload_requested = True
        self._attention.set()

    def run(self, duration_s: float | None = None) -> None:
        with self._signals():
            files = files_state(self.path)
            station, mistakes = load_for_start(self.path)
            with daemon_lock(station.sqlite) as self._lock:
                self.runtime = Runtime.of(station, self.clock)
                self.runtime.on_driver = self._on_driver
                self._scheduler = Scheduler()
                self.manager = WorkerManager(self.runtime, self._scheduler)
                self.jobs = JobManager(self.runtime, self._scheduler)
                self._clock_watch = ClockWatch(self.runtime, self._scheduler)
                self._reloader = Reloader(self.runtime, self.manager, self.jobs, files)
                self._reloader.report("calibrations", mistakes)
                self.runtime.recorder.start()
                try:
                    self._start()
                    self._supervise(duration_s)
                finally:
                    self._shut_down()

    def _start(self) -> None:
        station = self.runtime.station
        self.runtime.health.event(
            station.id,
            "start",
            f"started with {len(station.instruments)} instruments and {len(station.plan.channels)} channels, "
            f"storing in {station.sqlite}.",
        )
        self._clock_watch.review()
        self.manager.start()
        self.jobs.start()
        notify("READY=1")
        self.started.set()

    def _supervise(self, duration_s: float | None) -> None:
        watchdog, tidy_at = Watchdog(), 0.0
        end = float("inf") if duration_s is None else self.clock.monotonic() + duration_s
        while not self._stop_requested and (left_s := end - self.clock.monotonic()) > 0:
            self.clock.wait(self._attention, min(SUPERVISE_S, left_s))
            self._attention.clear()
            if self._reload_requested:
                self._reload_requested = False
                notify("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")
                self._reloader.reload()
                notify("READY=1")
            self._reloader.watch_calibrations()
            self._reloader.follow_database()
            self._clock_watch.review()
            self._lock.renew()
            self.manager.supervise()
            self.runtime.health.catch_up()
            if time.monotonic() >= tidy_at:
                tidy_at = time.monotonic() + TIDY_S
                memory.give_back()
            if self._advancing():
                watchdog.feed()

    def _advancing(self) -> bool:
        """A recorder that migrates, or holds records for a full disk, counts: a restart would do harm."""
        recorder = self.runtime.recorder
        rounds = recorder.rounds
        if rounds != self._progress[0] or recorder.writer.is_migrating or recorder.recovery.is_copying:
            self._progress = rounds, time.monotonic()
        return time.monotonic() - self._progress[1] < STALL_S

    def _shut_down(self) -> None:
        notify("STOPPING=1")
        # The end of a given duration is no reason to hurry.
        deadline = time.monotonic() + (RECORDER_STOP_S if self._stop_requested else STALL_S)
        self.jobs.stop()
        self.manager.stop(self.manager.workers)
        self._scheduler.stop()
        self.runtime.health.event(self.runtime.station.id, "stop", "stopped.")
        self.runtime.recorder.stop(max(deadline - time.monotonic(), 1.0))

    @contextlib.contextmanager
    def _signals(self) -> Iterator[None]:
        def handle(number: int, _: object) -> None:
            # On a bare thread, since the code that was interrupted may hold any lock of `threading`.
            _thread.start_new_thread(self.reload if number == signal.SIGHUP else self.stop, ())

        in_main = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP) if in_main else ()
        before = {number: signal.signal(number, handle) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
