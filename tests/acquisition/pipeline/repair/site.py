"""A small station that is run through its commands, with made-up logger files."""

import contextlib
import io
import shutil

import numpy as np
import pytest

from acquisition.cli.main import main
from acquisition.times import iso
from drivers import Table
from tests.acquisition.pipeline.test_ingest import store, writing
from tests.conftest import Outcome
from tests.stations import NOON, query, records, write_station

STATION = """
[instruments.log]
driver = "file"
utc_offset = "+00:00"
[instruments.fast]
driver = "file"
utc_offset = "+00:00"

[channels]
dni = { source = "log.dni", quantity = "dni" }
dhi = { source = "log.dhi", quantity = "dhi" }
air = { source = "log.air", quantity = "temperature" }
rain = { source = "log.rain", quantity = "precipitation" }
li = { source = "fast.mv", quantity = "ghi" }
sunny = { derive = "sunshine_duration", inputs = { dni = "dni" } }

[[calibrations]]
channel = "li"
model = "king"
valid_from = 2026-01-01
gain = 100
inputs = { temperature = "air" }
"""
FIELDS = {"log": ("dni", "dhi", "air", "rain"), "fast": ("mv",)}
STEPS_S = {"log": 60, "fast": 20}


def measured(instrument, seconds):
    """What the instrument reads so many seconds after noon. It never rains."""
    seconds = np.asarray(seconds, float)
    wobble = np.round(np.sin(seconds * 12.9898) * 43758.5453 % 1, 3)
    signals = {"dni": 800 + 50 * wobble, "dhi": 90 + 9 * wobble, "air": 20 + wobble, "mv": 8 + wobble}
    return {name: signals.get(name, np.zeros(len(seconds))) for name in FIELDS[instrument]}


def minutes(first, last, instrument="log"):
    """The seconds of the instrument's rows after one minute, up to another."""
    step_s = STEPS_S[instrument]
    return np.arange(round(first * 60) + step_s, round(last * 60) + 1, step_s)


def at(minute):
    return iso(NOON + minute * 60)


def further(*values):
    """A case of a parametrised test that only `make repair-trial` runs."""
    return pytest.param(*values, marks=pytest.mark.repair_trial)


def run(*arguments):
    """As the fixture `heliodaq`, for tests and fixtures that outlive it."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as end:
        main([str(argument) for argument in arguments])
    return Outcome(end.value.code or 0, *(stream.buffer.getvalue().decode() for stream in (out, err)))


class Site:
    def __init__(self, folder, server=None, storage="", url=None):
        folder.mkdir(exist_ok=True)
        self.server, self.folder, self.sqlite = server, folder, folder / "golden.db"
        storage += f'\npostgresql = "{url or server.url}"' if server else ""
        self.path = write_station(folder, f"{storage}\n{STATION}")

    def run(self, command, *arguments, status=0):
        """The station file goes after the words of `command`."""
        outcome = run(*command.split(), self.path, *arguments)
        assert outcome.status == status, outcome
        return outcome

    def edit(self, old, new):
        text = self.path.read_text()
        assert old in text
        self.path.write_text(text.replace(old, new))

    def file(self, instrument, seconds, ahead_s=0, name=None, logger=("Golden", 1111), **columns):
        """A TOA5 file of what was measured at `seconds`, stamped by a clock that is ahead."""
        columns = measured(instrument, seconds) | columns
        lines = [
            f'"TOA5","{logger[0]}","CR1000","{logger[1]}","os","p","1","T"',
            ",".join(f'"{field}"' for field in ("TIMESTAMP", *columns)),
            '"TS"' + ',""' * len(columns),
            '""' + ',"Avg"' * len(columns),
        ]
        for time, *values in zip(NOON + np.asarray(seconds) + ahead_s, *columns.values(), strict=True):
            cells = ('"NAN"' if np.isnan(value) else repr(float(value)) for value in values)
            lines.append(",".join([f'"{iso(int(time))[:-1].replace("T", " ")}"', *cells]))
        path = self.folder / (name or f"{instrument}.dat")
        path.write_text("\r\n".join([*lines, ""]))
        return path

    def load(self, instrument, seconds, ahead_s=0, *options, status=0, **file):
        return self.run(
            "import", instrument, self.file(instrument, seconds, ahead_s, **file), *options, status=status
        )

    def collect(self, instrument, seconds, ahead_s=0, **columns):
        """As the service stores what a logger gives."""
        times = (NOON + np.asarray(seconds) + ahead_s) * 10**6
        with writing(self.path) as writer:
            store(
                writer, Table(times, STEPS_S[instrument], measured(instrument, seconds) | columns), instrument
            )

    def writing(self):
        return writing(self.path)

    def fill(self, last=150, **ahead_s):
        for instrument in FIELDS:
            self.load(instrument, minutes(0, last, instrument), ahead_s.get(instrument, 0))
        return self

    def contents(self):
        """All that a user or the status page can read of the records."""
        named = "JOIN channels c ON c.id = channel ORDER BY time, name"
        return {
            "records": records(self.path),
            "hours": _rounded(query(self.sqlite, f"SELECT time, name, {HOURLY} FROM hours {named}")),
            "parts": query(self.sqlite, f"SELECT time, name, mean, expected, raw_flags FROM parts {named}"),
            "repeats": query(self.sqlite, REPEATS),
        }

    def assert_server_equal(self):
        self.run("server push")
        here = self.contents()
        assert self.server.records() == here["records"]
        named = """JOIN channels c USING (station) WHERE c.id = channel AND station = 'golden'
            ORDER BY 1, name COLLATE "C" """
        rows = self.server.query(f"SELECT extract(epoch FROM time)::int, name, {HOURLY} FROM hours {named}")
        hours = [dict(zip(("time", "name", *HOURLY.split(", ")), row, strict=True)) for row in rows]
        assert _rounded(hours) == here["hours"]
        assert self.server.query(REPEATS.replace("ORDER", "WHERE station = 'golden' ORDER")) == [
            tuple(row.values()) for row in here["repeats"]
        ]

    def dump(self):
        tables = query(self.sqlite, "SELECT name FROM sqlite_master WHERE type = 'table'")
        return {row["name"]: query(self.sqlite, f"SELECT * FROM {row['name']}") for row in tables}

    def copy_from(self, other):
        shutil.copy(other.sqlite, self.sqlite)
        return self

    def lose_database(self):
        for path in self.folder.glob("golden.db*"):
            path.unlink()


HOURLY = "covered_s, mean, min, max, flags"
REPEATS = "SELECT round(time) AS time, channel, mean FROM repeats ORDER BY 1, 2, coalesce(mean, -1)"


def _rounded(hours):
    return [{**row, "mean": row["mean"] and float(f"{row['mean']:.10g}")} for row in hours]
