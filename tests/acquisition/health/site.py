"""A station with simulated records, and a stand-in for its daemon's reports."""

import contextlib

import numpy as np

from acquisition.pipeline.commands import Writer
from acquisition.pipeline.deriving import IngestCounts
from acquisition.station import load_station
from acquisition.storage.lock import daemon_lock
from acquisition.storage.opening import open_database
from drivers import Table
from simulators.sky import Sky
from tests.stations import NOON, write_station

MIDNIGHT = NOON - 12 * 3600
STATION = """
[instruments.logger]
driver = "file"
path = "logger.dat"
utc_offset = "+00:00"

[channels.ghi]
source = "logger.ghi"
quantity = "ghi"
u95_percent = 3
u95_offset = 5

[channels.dni]
source = "logger.dni"
quantity = "dni"
u95_percent = 2

[channels.dhi]
source = "logger.dhi"
quantity = "dhi"
u95_percent = 4
u95_offset = 5

[channels.air_temp]
source = "logger.temperature"
quantity = "temperature"
"""


def weather(start, end, kind="clear", interval_s=60):
    """The columns of a sound logger, whose thermopiles read below zero at night."""
    time = np.arange(start + interval_s, end + 1, interval_s)
    sky = Sky(39.742, -105.18, 1829, seed=4, weather=kind).at(time - interval_s / 2)
    columns = {name: getattr(sky, name).copy() for name in ("ghi", "dni", "dhi", "temperature")}
    for name in ("ghi", "dhi"):
        columns[name] -= np.where(sky.zenith > 90, 6 + np.sin(time / 900), 0)
    return {"time": time, **columns}


class Site:
    def __init__(self, folder, body=STATION):
        self.path = write_station(folder, body)

    @property
    def station(self):
        return load_station(self.path)

    def add(self, text):
        self.path.write_text(self.path.read_text() + text)

    @contextlib.contextmanager
    def transaction(self):
        station = self.station
        with open_database(station) as database:
            self._writer = Writer(station, database)
            with self._writer.transaction() as tx:
                yield tx

    def store(self, columns, interval_s=60):
        values = {name: np.asarray(one, float) for name, one in columns.items() if name != "time"}
        with self.transaction() as tx:
            table = Table(np.asarray(columns["time"]) * 10**6, interval_s, values)
            self._writer.ingester.table(tx, "logger", table, IngestCounts())

    def report(self, now, problems=(), stopped=False, uptime_s=86400, **logger):
        state = {"driver": "file", "state": "ok", "last_reading": now - 20, "readings": 1440, **logger}
        found = [{"source": s, "key": k, "message": message, "since": now - 60} for s, k, message in problems]
        health = {"time": now, "started": now - uptime_s, "instruments": {"logger": state}, "problems": found}
        with self.transaction() as tx:
            tx.set_state("health", {**health, "stopped": stopped})

    def running(self):
        return daemon_lock(self.station.sqlite)
