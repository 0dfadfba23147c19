"""The daemon's job of alerting. It works from memory, so a full disk or a locked database cannot mute it."""

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence

from acquisition.errors import Failure
from acquisition.health import backlog, findings
from acquisition.health.alerts.sending import deliver
from acquisition.health.alerts.splitting import Splitter
from acquisition.health.alerts.tracker import AlertTracker, Notice
from acquisition.health.model import Problem
from acquisition.health.quality import SLOT_S, lasting_failures
from acquisition.health.silence import delays_s, silences, unexplained, warm_up_s
from acquisition.service.runtime import Runtime
from acquisition.service.write_queue import state_task
from acquisition.station import Station
from acquisition.storage.database import Corrupt
from acquisition.storage.reader import Reader

STATE_KEY = "alerts"
FINDINGS_S = 10.0
FIRST_RETRY_S = 15.0
LONGEST_RETRY_S = 600.0


class AlertJob:
    """Gathers the station's problems, and tells each destination when one starts or ends."""

    def __init__(self, runtime: Runtime) -> None:
        self.runtime = runtime
        self.tracker = AlertTracker()
        self._settled = runtime.clock.monotonic() + warm_up_s(runtime.station)
        self._restored = False
        self._saved: tuple[object, ...] | None = None
        self._changes = 0
        self._found: dict[str, list[Problem]] = {}
        self._due: dict[str, float] = {}
        self._retry_s: dict[str, float] = {}

    def __call__(self) -> None:
        station, clock = self.runtime.station, self.runtime.clock
        self._restore()
        notices = self.tracker.review(
            self._problems(), clock.now(), clock.monotonic(), station.alerts.grace_s
        )
        self.tracker.hold(notices, station.alerts.destinations)
        self._changes += len(notices)
        self._save()
        # Those that are failing come last, as each can take its whole timeout.
        for destination in sorted(
            {*self.tracker.held, *self._retry_s}, key=lambda n: (n in self._retry_s, n)
        ):
            due = notices or clock.monotonic() >= self._due.get(destination, -math.inf)
            if due and self.tracker.held.get(destination):
                self._send(station, destination)
            if not self.tracker.held.get(destination):
                self._retry_s.pop(destination, None)
                self.runtime.health.problem("alerts", destination, None, "the held alerts are delivered.")

    def _problems(self) -> list[Problem]:
        runtime, station = self.runtime, self.runtime.station
        known = {(one.source, one.key): one for one in runtime.health.problems()}
        # While records are held, the database says nothing about the instruments.
        if ("storage", "database") not in known:
            if runtime.clock.monotonic() >= self._settled:
                self._look("silence", min(60.0, station.alerts.silence_s), silences)
            self._look("backlog", min(SLOT_S, station.alerts.backlog_s), _backlog)
            self._look("quality", SLOT_S, _quality)
            self._look("findings", FINDINGS_S, self._findings)
        found = [problem for problems in self._found.values() for problem in problems]
        return [*known.values(), *unexplained(found, known, station)]

    def _findings(self, reader: Reader, station: Station, now: float) -> Iterable[Problem]:
        """An acknowledgement does not end a fault, so the notice of its end waits for the real one."""
        standing = findings.standing(reader, now, station)
        return [*standing.problems, *filter(self.tracker.is_announced, standing.acknowledged)]

    def _look(
        self, name: str, period_s: float, find: Callable[[Reader, Station, float], Iterable[Problem]]
    ) -> None:
        """What was found last time stands until the database can be read again."""
        runtime = self.runtime
        if runtime.clock.monotonic() >= self._due.get(name, -math.inf):
            self._due[name] = runtime.clock.monotonic() + period_s
            with contextlib.suppress(Failure):
                if runtime.recorder.database.revision():
                    with runtime.recorder.database.read() as reader:
                        self._found[name] = list(find(reader, runtime.station, runtime.clock.now()))

    def _send(self, station: Station, destination: str) -> None:
        health, held = self.runtime.health, self.tracker.held[destination]

        def send(notices: Sequence[Notice]) -> None:
            complaint = deliver(station, destination, notices)
            if destination == "email":
                health.problem("alerts", "recipients", complaint)

        def settle(notices: Sequence[Notice]) -> None:
            for notice in notices:
                held.remove(notice)
            self._changes += 1
            self._save()

        try:
            for notice in Splitter(send, settle).deliver(list(held)):
                message = f"{destination} takes other alerts, but refuses this one: {notice.message}"
                health.event("alerts", "alert_refused", message)
        except Failure as error:
            wait_s = self._retry_s.get(destination, FIRST_RETRY_S)
            self._retry_s[destination] = min(2 * wait_s, LONGEST_RETRY_S)
            self._due[destination] = self.runtime.clock.monotonic() + wait_s
            health.problem("alerts", destination, f"{error} The alerts are held until it works.")

    def _restore(self) -> None:
        if self._restored:
            return
        database = self.runtime.recorder.database
        try:
            if database.revision():
                with database.read() as reader:
                    if saved := reader.state(STATE_KEY):
                        self.tracker.restore(saved, self._settled)
        except Corrupt:
            pass
        except Failure:
            return
        self._restored = True

    def _save(self) -> None:
        # Not before the saved state has been read, which this would overwrite.
        version = self._changes, self.runtime.recorder.generation
        if self._restored and version != self._saved:
            self._saved = version
            self.runtime.recorder.post(state_task(STATE_KEY, self.tracker.to_json()))


def _backlog(reader: Reader, station: Station, now: float) -> Iterable[Problem]:
    return backlog.overdue(backlog.forwarding(reader, station), station, now)


def _quality(reader: Reader, station: Station, now: float) -> Iterable[Problem]:
    return lasting_failures(reader, station.plan.site, delays_s(station), now)
