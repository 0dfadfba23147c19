"""A run on demand: by the daemon, or by this process where there is none."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator

from acquisition.analysis.cavity.instrument import StationCavity
from acquisition.errors import Failure
from acquisition.service.clock import SystemClock
from acquisition.service.collecting import CollectorWorker
from acquisition.service.requests import request_run, take_request
from acquisition.service.runtime import Runtime
from acquisition.storage.database import NoDatabase
from acquisition.storage.lock import daemon_lock, daemon_pid
from acquisition.storage.opening import open_reader
from drivers import Run

POLL_S = 0.25
PATIENCE_S = 60.0
"""How much later than planned the service may begin or end a run."""

Show = Callable[[Run | None], None]


def run_alone(cavity: StationCavity, clock: SystemClock, show: Show) -> Run:
    """The service's own worker and recorder, for one collection of one instrument."""
    station, requested_at = cavity.station, clock.now()
    station.require_environment(f"instruments.{cavity.name}.")
    with daemon_lock(station.sqlite):
        runtime = Runtime.of(station, clock)
        worker = CollectorWorker(cavity.name, runtime)
        request_run(station, cavity.name)
        with on_signal(worker.stop):
            runtime.recorder.start()
            worker.thread.start()
            try:
                while worker.thread.is_alive() and not (worker.collections or worker.is_hung()):
                    worker.thread.join(POLL_S)
                    show(_run_since(cavity, requested_at))
            finally:
                if worker.is_hung():
                    worker.abandon()
                worker.stop()
                worker.thread.join(PATIENCE_S)
                runtime.recorder.stop(PATIENCE_S)
    run = _run_since(cavity, requested_at)
    if (
        run is None
        or run.status == "running"
        or any(p.key == "safe_state" for p in runtime.health.problems())
    ):
        causes = [problem.message.removesuffix(" Retrying.") for problem in runtime.health.problems()]
        if run is None:
            causes += _refusals(cavity, requested_at)
        raise Failure(f"{cavity.name}: {' '.join(causes) or 'the run was stopped.'}")
    return run


def run_in_service(cavity: StationCavity, clock: SystemClock, show: Show, tell: Callable[[str], None]) -> Run:
    """Asks the daemon for a run, or follows the one that is under way."""
    since = clock.now()
    run = _run_since(cavity, since - 3 * 3600)
    if run and run.status == "running" and since < cavity.planned_end(run) + PATIENCE_S:
        tell("A run is under way. Following it; Ctrl-C leaves it running.")
        since = run.start
    else:
        tell("Asking the service for a run. Once it has begun, Ctrl-C leaves it running.")
        request_run(cavity.station, cavity.name)
    began, allowed_s = time.monotonic(), cavity.settings.collect_s + PATIENCE_S
    while True:
        gone = daemon_pid(cavity.station.sqlite) is None
        if run := _run_since(cavity, since, first=True):
            # Had a scheduled run come first, the request would start another after it.
            take_request(cavity.station, cavity.name)
            if run.status != "running":
                return run
            show(run)
            allowed_s = cavity.planned_end(run) - since + 5 * PATIENCE_S
        elif refusals := _refusals(cavity, since):
            raise Failure(f"{cavity.name}: {refusals[-1]}")
        if gone:
            raise Failure("The service has stopped. See `heliodaq cavity list` for what it kept.")
        if time.monotonic() - began > allowed_s:
            raise Failure(
                f"{cavity.name}: the service has not {'ended' if run else 'begun'} the run. "
                "See `heliodaq status`; if the cavity is new in the station file, reload the service."
            )
        time.sleep(POLL_S)


def _run_since(cavity: StationCavity, since: float, first: bool = False) -> Run | None:
    """The last run, or the first, that began at `since` or later."""
    with contextlib.suppress(NoDatabase):
        if runs := [run for run in cavity.runs(since - 1, math.inf) if run.start >= since]:
            return runs[0 if first else -1]
    return None


def _refusals(cavity: StationCavity, since: float) -> list[str]:
    with contextlib.suppress(NoDatabase), open_reader(cavity.station) as reader:
        events = [event for event in reader.events(since - 1) if event.time >= since]
        return [
            event.message for event in events if (event.source, event.kind) == (cavity.name, "run_refused")
        ]
    return []


@contextlib.contextmanager
def on_signal(stop: Callable[[], None]) -> Iterator[None]:
    """Signals only ask for a stop, so that none can interrupt the way to the safe state."""

    def handle(*_: object) -> None:
        # On a thread of its own, as the interrupted code may hold the lock that `stop` takes.
        threading.Thread(target=stop).start()

    before = {
        number: signal.signal(number, handle) for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
