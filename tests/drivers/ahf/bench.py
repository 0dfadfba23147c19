"""The real driver on a simulated cavity, over a loopback socket, in simulated time."""

import contextlib
import json
from dataclasses import dataclass, field

import numpy as np

from drivers.ahf.driver import Ahf, AhfSettings
from drivers.clock import Clock
from drivers.context import Context
from simulators.cavity import SimulatedCavity
from simulators.meter import Meter
from simulators.wire import TcpServer

NOON = 1_782_072_000  # 2026-06-21T20:00Z, near solar noon in Oregon


class SimulatedClock(Clock):
    def __init__(self, time=NOON):
        self.time = float(time)
        self.step_s = 0.0
        self.on_sleep = lambda: None

    def now(self):
        return self.time + self.step_s

    def monotonic(self):
        return self.time - NOON

    def sleep(self, duration_s):
        self.time += duration_s / 2
        self.on_sleep()
        self.time += duration_s / 2


@dataclass
class Station(Context):
    requested: bool = False
    right: bool = True
    zenith_at: object = lambda _: 30.0
    sun: list = field(default_factory=list)
    events: list = field(default_factory=list)

    def run_requested(self):
        requested, self.requested = self.requested, False
        return requested

    def clock_is_right(self):
        return self.right

    def zenith(self, time):
        return self.zenith_at(time)

    def recent(self, channel, span_s):
        return list(enumerate(self.sun))

    def event(self, kind, message):
        self.events.append(message)


def steady_beam(time):
    return np.full(np.shape(time), 900.0)


def socket_settings(server):
    return {"resource": f"TCPIP::127.0.0.1::{server.port}::SOCKET", "timeout_s": 20}


class Bench(contextlib.ExitStack):
    """Keeps runs and cursor as the service does. Further keywords are station-file keys."""

    def __init__(self, dni=steady_beam, cavity=None, start=NOON, voltmeter=False, **settings):
        super().__init__()
        self.clock = SimulatedClock(start)
        self.station = Station(clock=self.clock)
        self.meter = Meter(now=lambda: self.clock.time)
        self.server = self.enter_context(TcpServer(self.meter))
        link, other = socket_settings(self.server), None
        if voltmeter:
            other = Meter(model="34401A", rs232=True, now=self.meter.now)
            link = {**socket_settings(self.enter_context(TcpServer(other))), "switch": link}
        self.cavity = SimulatedCavity(self.meter, dni, other, **cavity or {})
        self.settings = self.cavity.settings() | link | settings
        self.runs = {}
        self.rejected = []
        self.cursor = None
        self.restart()

    def restart(self, **settings):
        self.driver = Ahf(AhfSettings(**self.settings | settings), self.station)
        self.callback(self.driver.close)
        self.driver.open()

    def batches(self):
        with contextlib.closing(self.driver.collect(self.cursor)) as batches:
            for batch in batches:
                self.cursor = json.loads(json.dumps(batch.cursor, allow_nan=False))
                self.runs[batch.run.start] = batch.run
                self.rejected += batch.rejected
                yield batch

    def run(self):
        self.station.requested = True
        return list(self.batches())[-1].run

    def follow_schedule(self, duration_s):
        end = self.clock.time + duration_s
        while self.clock.time < end:
            list(self.batches())
            self.clock.time += self.driver.settings.collect_s
        return list(self.runs.values())

    @property
    def last_run(self):
        return list(self.runs.values())[-1]

    @property
    def is_safe(self):
        return not self.cavity.heater_is_on and not self.cavity.shutter_is_open


def flags(table):
    """The set of flags of each row."""
    return [{mark.flag for mark in table.marks if mark.rows[row]} for row in range(len(table.time_us))]


def good_values(driver, run):
    table = driver.reduce(run)
    rows = [] if table is None else zip(table.columns["dni"], flags(table), strict=True)
    return [value for value, flagged in rows if np.isfinite(value) and not flagged]
