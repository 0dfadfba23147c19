"""How the service is doing. Each change of state gives one line in the log and one event in the database."""

import logging
import threading
from collections import deque
from dataclasses import asdict
from typing import Any

from acquisition.health.model import InstrumentHealth, Problem
from acquisition.secrets import storable
from acquisition.storage.rows import Event
from drivers.clock import Clock

log = logging.getLogger("heliodaq")

# A subject that keeps changing gets this many lines at once, and then one in each period.
BURST = 6
PERIOD_S = 600.0


class Health:
    """The running service's problems and events.

    Any thread may report. A `source` is an instrument, a channel or a part of the service.
    """

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.started = clock.now()
        self.instruments: dict[str, InstrumentHealth] = {}
        self._lock = threading.RLock()
        self._problems: dict[tuple[str, str], Problem] = {}
        self._announced: set[tuple[str, str]] = set()
        self._endings: dict[tuple[str, str], str] = {}
        self._spent_until: dict[tuple[str, str], float] = {}
        self._events: deque[Event] = deque(maxlen=2000)

    def problems(self) -> list[Problem]:
        with self._lock:
            return list(self._problems.values())

    def problem(self, source: str, key: str, message: str | None, ending: str | None = None) -> None:
        """Raise a lasting problem, or end it with None, saying `ending`. Repeating a call is silent."""
        subject = source, key
        if message is None and subject not in self._problems:
            return
        with self._lock:
            old = self._problems.pop(subject, None)
            if message is not None:
                since = old.since if old else self.clock.now()
                self._problems[subject] = Problem(source, key, storable(message), since)
            elif old:
                self._endings[subject] = ending or f"no longer so: {old.message.split('. ')[0].rstrip('.')}."
            self._announce(subject)

    def event(self, source: str, kind: str, message: str, *, always_kept: bool = True) -> None:
        """Something that happened once. Past the burst it is not logged, and kept only if `always_kept`."""
        kind, message = storable(str(kind)), storable(str(message))
        with self._lock:
            if allowed := self._allowed((source, f"event:{kind}")):
                log.info("%s: %s", source, message)
            if allowed or always_kept:
                self._events.append(Event(self.clock.now(), source, kind, message))

    def forget(self, source: str) -> None:
        """An instrument has left the station file, or starts afresh."""
        with self._lock:
            self.instruments.pop(source, None)
            for subject in [subject for subject in self._problems if subject[0] == source]:
                del self._problems[subject]
                self._announced.discard(subject)

    def catch_up(self) -> None:
        """Announce the states that were held back while they kept changing."""
        with self._lock:
            for subject in self._announced ^ self._problems.keys():
                self._announce(subject)

    def take_events(self) -> list[Event]:
        with self._lock:
            events = list(self._events)
            self._events.clear()
        return events

    def to_json(self) -> dict[str, Any]:
        with self._lock:
            return {
                "time": self.clock.now(),
                "started": self.started,
                "instruments": {name: dict(vars(one)) for name, one in self.instruments.items()},
                "problems": [asdict(problem) for problem in self._problems.values()],
            }

    def _announce(self, subject: tuple[str, str]) -> None:
        problem = self._problems.get(subject)
        if (problem is not None) == (subject in self._announced) or not self._allowed(subject):
            return
        self._announced ^= {subject}
        message = problem.message if problem else self._endings.pop(subject, "well again.")
        log.log(logging.WARNING if problem else logging.INFO, "%s: %s", subject[0], message)
        self._events.append(
            Event(self.clock.now(), subject[0], "problem" if problem else "recovery", message)
        )

    def _allowed(self, subject: tuple[str, str]) -> bool:
        now = self.clock.monotonic()
        spent_until = max(self._spent_until.get(subject, now), now)
        if spent_until - now > (BURST - 1) * PERIOD_S:
            return False
        self._spent_until[subject] = spent_until + PERIOD_S
        return True
