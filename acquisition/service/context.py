"""A driver's surroundings inside the service."""

import math
import threading
import time

import numpy as np

from acquisition.errors import Failure
from acquisition.secrets import storable
from acquisition.service.clock import SystemClock, Trust
from acquisition.service.requests import take_request
from acquisition.service.runtime import Runtime
from calibration.sun import sun_position
from drivers import Context
from drivers.clock import Clock
from drivers.errors import Stopped


class WorkerClock(Clock):
    """A driver's clock. Its sleep ends when the worker is stopped, and does not count towards a hang."""

    def __init__(self, clock: SystemClock, stop: threading.Event) -> None:
        self._clock = clock
        self._stop = stop
        self.busy_since: float | None = None
        """When the driver's present call began, or last woke, in real monotonic time."""

    def now(self) -> float:
        return self._clock.now()

    def monotonic(self) -> float:
        return self._clock.monotonic()

    def sleep(self, duration_s: float) -> None:
        self.busy_since = None
        stopped = self._clock.wait(self._stop, duration_s)
        self.busy_since = time.monotonic()
        if stopped:
            raise Stopped


class ServiceContext(Context):
    """What a driver may ask of the running service."""

    def __init__(self, name: str, runtime: Runtime, clock: WorkerClock) -> None:
        station = runtime.station
        # A sampler gives all its fields, so that a channel can be added without disturbing it.
        wanted = None if station.instruments[name].is_sampler else station.fields_of(name)
        super().__init__(name, station.folder, station.interval_s, wanted, clock, runtime.buses)
        self._runtime = runtime

    def event(self, kind: str, message: str) -> None:
        self._runtime.health.event(self.name, str(kind), str(message))

    def problem(self, key: str, message: str | None) -> None:
        self._runtime.health.problem(self.name, str(key), None if message is None else str(message))

    def health(self, key: str, value: float | str | None, text: str = "") -> None:
        if state := self._runtime.health.instruments.get(self.name):
            # A new dictionary of plain values, since another thread turns it into JSON.
            facts = dict(state.health)
            if value is None or not (isinstance(value, str) or math.isfinite(value)):
                facts.pop(key, None)
            else:
                value = storable(value) if isinstance(value, str) else float(value)
                facts[str(key)] = {"value": value, "text": storable(str(text or f"{key} {value}"))}
            state.health = facts

    def identified(self, model: str, serial: str) -> None:
        if state := self._runtime.health.instruments.get(self.name):
            state.model, state.serial = str(model), str(serial)

    def clock_is_right(self) -> bool:
        return self._runtime.recorder.timekeeper.now().trust is Trust.RIGHT

    def zenith(self, time: float) -> float | None:
        return float(sun_position(self._runtime.station.plan.site, np.array([time])).zenith[0])

    def recent(self, channel: str, span_s: float) -> list[tuple[float, float]]:
        now = self.clock.now()
        try:
            with self._runtime.recorder.database.read() as reader:
                series = reader.series([channel], math.floor(now - span_s), math.ceil(now))[channel]
        except Failure:
            return []  # The recorder reports the database's troubles.
        series = series[~np.isnan(series.value)]
        return list(zip(series.time.astype(float).tolist(), series.value.tolist(), strict=True))

    def run_requested(self) -> bool:
        return take_request(self._runtime.station, self.name)
