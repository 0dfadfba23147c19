"""The supervisor: starts the parts, watches them, reloads, and stops them in good order."""

import _thread
import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from acquisition.errors import Failure
from acquisition.service import memory, reloading
from acquisition.service.clock import Step, SystemClock, Trust
from acquisition.service.jobs import JOBS
from acquisition.service.notify import Watchdog, notify
from acquisition.service.runtime import Runtime
from acquisition.service.scheduler import Job, Scheduler
from acquisition.service.worker_manager import WorkerManager
from acquisition.service.write_queue import WriteTask
from acquisition.station.calibrations import files_state
from acquisition.storage.lock import daemon_lock
from acquisition.times import iso

SUPERVISE_S = 1.0
TIDY_S = 5.0
# Both count from the request, and leave time to exit within 5 s.
WORKERS_STOP_S = 2.5
RECORDER_STOP_S = 4.3
# The recorder makes a round at least at each checkpoint.
STALL_S = 30.0


class Daemon:
    """`run` blocks. `stop` and `reload` may be called from any thread."""

    runtime: Runtime

    def __init__(self, path: Path, clock: SystemClock | None = None) -> None:
        self.path = path
        self.clock = clock or SystemClock()
        self.started = threading.Event()
        self._stop_requested = self._reload_requested = False
        self._attention = threading.Event()
        self._jobs: dict[str, Job] = {}
        self._files = self._files_before = files_state(path)
        self._progress = 0, time.monotonic()

    def stop(self) -> None:
        self._stop_requested = True
        self._attention.set()

    def reload(self) -> None:
        self._reload_requested = True
        self._attention.set()

    def run(self, duration_s: float | None = None) -> None:
        with self._signals():
            station, mistakes = reloading.load_for_start(self.path)
            with daemon_lock(station.sqlite):
                self.runtime = Runtime.of(station, self.clock)
                self._refuse("calibrations", mistakes)
                self._scheduler = Scheduler()
                self.manager = WorkerManager(self.runtime, self._scheduler)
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
        self._watch_clock()
        self.manager.start()
        self._start_jobs()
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
                self._load(calibrations_only=False)
                notify("READY=1")
            self._watch_files()
            self._watch_clock()
            self.manager.supervise()
            self.runtime.health.catch_up()
            if time.monotonic() >= tidy_at:
                tidy_at = time.monotonic() + TIDY_S
                memory.give_back()
            if self._advancing():
                watchdog.feed()

    def _advancing(self) -> bool:
        """A recorder that migrates, or holds records for a full disk, counts: a restart would do harm."""
        rounds = self.runtime.recorder.rounds
        if rounds != self._progress[0] or self.runtime.recorder.is_migrating:
            self._progress = rounds, time.monotonic()
        return time.monotonic() - self._progress[1] < STALL_S

    def _watch_clock(self) -> None:
        keeper, health = self.runtime.recorder.timekeeper, self.runtime.health
        for step in keeper.review():
            self._stepped(step)
        message = keeper.doubt
        if message:
            held = keeper.now().trust is Trust.AWAITED
            message += " Samples wait for it, for now." if held else " Records are flagged `clock`."
        health.problem("clock", "doubt", message, "the PC's clock is right again.")

    def _stepped(self, step: Step) -> None:
        self._scheduler.realign()
        message = f"the PC's clock stepped by {step.after - step.before:+.1f} s, to {iso(step.after)}."
        if (since := step.unconfirmed_since) is not None:
            message += (
                f" It had never been confirmed, so the averages since {iso(since)} are flagged `clock`."
            )
            self.runtime.recorder.post(
                WriteTask(step, lambda tx, ingester: ingester.doubt(tx, since, step.before))
            )
        self.runtime.health.event("clock", "clock_step", message)

    def _watch_files(self) -> None:
        # Only a file that has stood still for a round, since one that is being written can look valid.
        files = files_state(self.path)
        if files == self._files_before != self._files:
            self._load(calibrations_only=True)
        self._files_before = files

    def _load(self, calibrations_only: bool) -> None:
        runtime, what = self.runtime, "calibrations" if calibrations_only else "station file"
        self._files = files_state(self.path)
        try:
            station = reloading.load_again(runtime.station, runtime.recorder.database, calibrations_only)
        except (Failure, OSError) as error:
            return self._refuse(what, str(error))
        except Exception as error:  # Loading runs the code of plugins.
            return self._refuse(what, f"Reading it failed: {error!r}. Please report this.")
        for subject in {what, "calibrations"}:
            self._refuse(subject, None)
        if calibrations_only and station.plan.channels == runtime.station.plan.channels:
            return
        touched = self.manager.touched_by(station)
        self.manager.stop(touched, WORKERS_STOP_S)
        for name in touched:
            runtime.health.forget(name)
        runtime.recorder.switch(station)
        runtime.station = station
        self.manager.start()
        self._start_jobs()
        runtime.health.event(station.id, "reload", f"reloaded the {what}.")

    def _refuse(self, what: str, mistakes: str | None) -> None:
        message = mistakes and f"refused the new {what}, and kept the last good one in force. {mistakes}"
        # A problem is announced only once, and a second, different mistake needs its own line.
        known = [p.message for p in self.runtime.health.problems() if (p.source, p.key) == ("station", what)]
        if message and known and known != [message]:
            self.runtime.health.event("station", "refused", message)
        self.runtime.health.problem("station", what, message, f"accepted the {what}.")

    def _start_jobs(self) -> None:
        """Start the jobs that the station now needs, and have the running ones look at it again."""
        for spec in JOBS:
            if spec.name in self._jobs:
                self._jobs[spec.name].wake()
            elif spec.applies(self.runtime.station):
                job = self._jobs[spec.name] = Job(spec.name, spec.prepare(self.runtime), self.runtime.health)
                self._scheduler.every(spec.name, spec.period_s, job.wake, spec.period_s / 6)
                if spec.after_commit:
                    self.runtime.recorder.on_commit.append(job.wake)
                job.thread.start()

    def _shut_down(self) -> None:
        notify("STOPPING=1")
        # The end of a given duration is no reason to hurry.
        deadline = time.monotonic() + (RECORDER_STOP_S if self._stop_requested else STALL_S)
        for job in self._jobs.values():
            job.stop()
        self.manager.stop(self.manager.workers, WORKERS_STOP_S)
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
