"""One instrument's thread: connecting, reconnecting, and telling how it goes."""

import contextlib
import logging
import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, replace
from typing import TypeVar

from acquisition.errors import Failure, suggest
from acquisition.health.model import InstrumentHealth
from acquisition.service.context import ServiceContext, WorkerClock
from acquisition.service.runtime import Runtime
from acquisition.service.write_queue import state_task
from drivers import DriverError, Identity
from drivers.errors import Stopped
from drivers.names import match_field

log = logging.getLogger("heliodaq")

T = TypeVar("T")

FIRST_RETRY_S = 0.5


class Worker(ABC):
    """The thread that owns one instrument's driver, and reconnects it after a failure."""

    longest_retry_s: float

    def __init__(self, name: str, runtime: Runtime) -> None:
        self.name = name
        self.runtime = runtime
        self.instrument = runtime.station.instruments[name]
        self.state = runtime.health.instruments.setdefault(name, InstrumentHealth(self.instrument.driver))
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._clock = WorkerClock(runtime.clock, self.stopping)
        self.driver = self.instrument.build(ServiceContext(name, runtime, self._clock))
        if runtime.on_driver:
            runtime.on_driver(self.driver, self.instrument.driver)
        self._is_open = False
        self._retry_s = FIRST_RETRY_S
        self._retry_at = 0.0
        self._identity: Identity | None = None
        self._traced = self._abandoned = False

    def stop(self) -> None:
        """Ask the thread to end. It closes its driver as it does."""
        self.stopping.set()

    def is_hung(self) -> bool:
        since = self._clock.busy_since
        return since is not None and time.monotonic() - since > self.driver.deadline_s

    def abandon(self) -> None:
        """Give up on a hung thread. Closing the driver under it often frees it, and can hang too."""
        self._abandoned = True
        self.stop()
        self.state.hangs += 1
        self.state.state = "down"
        message = f"the driver gave no answer for {self.driver.deadline_s:g} s. Starting it afresh."
        self.runtime.health.problem(self.name, "link", message)
        threading.Thread(target=self._close_driver, name=f"{self.name}-close", daemon=True).start()

    @abstractmethod
    def _work(self) -> None:
        """Until `stopping` is set."""

    def _run(self) -> None:
        with contextlib.suppress(Stopped):
            try:
                self._work()
            finally:
                self._close()

    def _call(self, function: Callable[[], T]) -> T:
        """Call the driver, under the supervisor's eye."""
        self._clock.busy_since = time.monotonic()
        try:
            result = function()
        finally:
            self._clock.busy_since = None
        if self._abandoned:
            raise Stopped
        return result

    def _connect(self) -> bool:
        """True if the driver is open. False while it is too soon to try again."""
        if not self._is_open and self.runtime.clock.monotonic() >= self._retry_at:
            self._identify(self._call(self.driver.open))
            self._is_open = True
        return self._is_open

    def _close(self) -> None:
        self._is_open = False
        self._call(self._close_driver)

    def _close_driver(self) -> None:
        with contextlib.suppress(Exception, Stopped):
            self.driver.close()

    def _failed(self, error: Exception) -> None:
        """Close at once, since a USB adapter gets a new name while its old handle is open."""
        self._close()
        if self.stopping.is_set():
            return
        message = str(error)
        if not isinstance(error, DriverError):
            message = f"the driver failed: {error!r}."
            if not self._traced:
                self._traced = True
                log.error("%s: an unforeseen error; please report it", self.name, exc_info=error)
        self.state.link_errors += 1
        self.state.state = "down"
        self._retry_at = self.runtime.clock.monotonic() + self._retry_s
        self._retry_s = min(self._retry_s * 2, self.longest_retry_s)
        self.runtime.health.problem(self.name, "link", f"{message} Retrying.")

    def _succeeded(self) -> None:
        self._retry_s = FIRST_RETRY_S
        if self.state.state != "ok":
            self.state.state = "ok"
            self.runtime.health.problem(self.name, "link", None, "answering again.")

    def _note_reading(self, time: float, reading: Mapping[str, float]) -> None:
        self.state.last_reading = time
        self.state.latest = {name: value if math.isfinite(value) else None for name, value in reading.items()}

    def _check_fields(self, offered: Collection[str]) -> None:
        wanted = sorted(self.runtime.station.fields_of(self.name))
        absent = [field for field in wanted if match_field(field, offered) is None]
        message = None
        if absent:
            names = ", ".join(f'"{field}"' for field in absent)
            known = self.driver.fields() or offered
            message = f"it has no field {names}, so nothing is stored from that. {suggest(absent[0], known)}"
        self.runtime.health.problem(self.name, "fields", message, "it has every field that is in use again.")

    def _identify(self, identity: Identity) -> None:
        """Record who answers, whenever that changes."""
        # Plain types, since the state is stored in the same commit as every instrument's records.
        model, serial = str(identity.model or ""), str(identity.serial or "")
        identity = replace(identity, model=model, serial=serial, is_sensor=bool(identity.is_sensor))
        self.state.model, self.state.serial, self.state.is_sensor = model, serial, identity.is_sensor
        if identity == self._identity:
            return
        self._identity = identity
        key, recorder = f"identity:{self.name}", self.runtime.recorder
        before = None
        with contextlib.suppress(Failure), recorder.database.read() as reader:
            before = reader.state(key) if recorder.database.revision() else None
        now = {**asdict(identity), "details": dict(identity.details)}
        if now != before:
            recorder.post(state_task(key, now))
        same = before and (before["model"], before["serial"]) == (model, serial)
        if (model or serial) and not same:
            number = f", serial number {serial}" if serial else ""
            self.runtime.health.event(self.name, "identity", f"found {model or 'a device'}{number}.")
