"""A simulated logger on a clock that the test moves, and a stand-in for the service that collects from it."""

import json
from dataclasses import dataclass, field

import numpy as np

from drivers.campbell.driver import Campbell
from drivers.campbell.settings import CampbellSettings
from drivers.clock import Clock
from drivers.context import Context
from simulators.campbell.pakbus import PakBusPort
from simulators.campbell.web import WebPort
from simulators.wire import PtyServer, TcpServer

START = 1_781_974_830.0  # 2026-06-20 17:00:30 UTC


class HandClock(Clock):
    def __init__(self):
        self.time = START

    def now(self):
        return self.time

    def monotonic(self):
        return self.time

    def sleep(self, duration_s):
        self.time += duration_s


@dataclass
class Witness(Context):
    events: list = field(default_factory=list)
    is_right: bool = True
    facts: dict = field(default_factory=dict)

    def event(self, kind, message):
        self.events.append((kind, message))

    def health(self, key, value, text=""):
        self.facts = {name: fact for name, fact in (self.facts | {key: value}).items() if fact is not None}

    def clock_is_right(self):
        return self.is_right

    def told(self, kind):
        return [message for other, message in self.events if other == kind]


def server_for(logger, route, wrap=lambda device: device, faults=None):
    device = wrap(WebPort(logger) if route == "http" else PakBusPort(logger))
    return PtyServer(device, faults) if route == "serial" else TcpServer(device, faults=faults)


def url_of(server, route):
    return f"pakbus+serial://{server.path}" if route == "serial" else f"{route}://127.0.0.1:{server.port}"


def build(url, context, **settings):
    defaults = {"table": "OneMin", "utc_offset": "+00:00", "timeout_s": 30}
    return Campbell(CampbellSettings(url=url, **defaults | settings), context)


class Store:
    """Commits batches as the service does."""

    def __init__(self, driver):
        self.driver = driver
        self.context = driver.context
        self.cursor = None
        self.batches = []

    def commit(self, batch):
        self.batches.append(batch)
        self.cursor = json.loads(json.dumps(batch.cursor))

    def collect(self):
        for batch in self.driver.collect(self.cursor):
            self.commit(batch)
        return self

    @property
    def tables(self):
        return [batch.table for batch in self.batches if batch.table is not None]

    def times(self):
        return sorted(time for table in self.tables for time in table.time_us.tolist())

    def records(self, without=()):
        """Every record that was given, repeats included."""
        return sorted(record for table in self.tables for record in records_of(table, without))

    def marked(self, flag, name=None):
        marks = [(table, mark) for table in self.tables for mark in table.marks]
        chosen = [
            table.time_us[mark.rows] for table, mark in marks if (mark.flag, mark.field) == (flag, name)
        ]
        return sorted(time for times in chosen for time in times.tolist())


def records_of(table, without=()):
    """Comparable records of a driver's table or a simulator's truth: the time, the names, the values."""
    names = tuple(sorted(set(table.columns) - set(without)))
    values = np.column_stack([table.columns[name] for name in names])
    rows = np.where(np.isnan(values), 1e300, values).tolist()
    return sorted((time, names, tuple(row)) for time, row in zip(table.time_us.tolist(), rows, strict=True))


class Tap:
    """Wraps a device. `on_reply(request, reply)` gives what is sent instead, or raises OSError to hang up."""

    def __init__(self, device, on_reply):
        self.device, self.on_reply = device, on_reply
        self.connections = 0

    def connect(self):
        self.connections += 1
        session = self.device.connect()
        receive = session.receive
        session.receive = lambda data: self.on_reply(data, receive(data))
        return session
