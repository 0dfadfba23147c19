"""A station whose records a test lays down exactly, flags and all."""

import csv
import io
from dataclasses import replace

import numpy as np

from acquisition.pipeline.commands import Writer
from acquisition.pipeline.hours import summarise
from acquisition.station import load_station
from acquisition.storage.opening import open_database
from calibration.series import Series
from tests.stations import NOON, write_station

MIDNIGHT = NOON - 19 * 3600
"""2026-06-21T00:00:00Z."""
DAY = 86400
CHANNELS = {
    "ghi": "ghi",
    "dni": "dni",
    "dhi": "dhi",
    "sky": "longwave",
    "air": "temperature",
    "case": "temperature",
    "rh": "humidity",
    "baro": "pressure",
    "wind": "wind_speed",
    "vane": "wind_direction",
    "rain": "precipitation",
}
FILE = '[instruments.old]\ndriver = "file"\nutc_offset = "+00:00"\n'
BSRN = "[export.bsrn]\nstation_number = 99\nsurface_type = 15\ntopography_type = 2\n"
KING = 'gain = -100.0\ninputs = { temperature = "air" }'


def calibration(channel, model, more):
    head = f'[[calibrations]]\nchannel = "{channel}"\nserial = "1"\nmodel = "{model}"\n'
    return f"{head}valid_from = 2026-01-01T00:00:00Z\n{more}\n"


class Site:
    def __init__(self, folder, channels=CHANNELS, more="", interval_s=60):
        body = FILE
        for number, (name, quantity) in enumerate(channels.items()):
            body += f"[channels.'{name}']\nsource = 'old.f{number}'\n"
            body += f"quantity = '{quantity}'\n" if quantity else ""
        self.folder = folder
        self.path = write_station(folder, body + more, interval_s)
        self.register()

    def register(self):
        with open_database(self.station) as database:
            Writer(self.station, database)

    @property
    def station(self):
        return load_station(self.path)

    def add(self, text):
        self.path.write_text(self.path.read_text() + text)

    def put(self, channel, value, start=MIDNIGHT, interval_s=60, **columns):
        """Records one after another, the first of which begins at `start`."""
        time = start + interval_s * np.arange(1, len(value) + 1)
        series = Series.of(time, interval_s, value=value, **{"mean": value, **columns})
        with open_database(self.station) as database, database.transaction() as tx:
            stored = tx.channels()[channel]
            tx.put_readings(ids := np.full(len(series), stored.id), series)
            tx.put_hours(summarise(ids, series))
            tx.put_channel(replace(stored, longest_interval_s=interval_s))
        return series


def rows(outcome):
    assert outcome.status == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


def numbers(table, name):
    return [float(row[name]) if row[name] else None for row in table]
