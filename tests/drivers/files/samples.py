"""Small synthetic files, and a whole import as one object to assert on."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from drivers.errors import Refused
from drivers.files.driver import FileSettings
from drivers.files.importing import read_batches

START = datetime.fromisoformat("2026-06-21 12:00")


def toa5_header(names=("GHI_Avg", "AirTC_Avg")):
    listed = ",".join(f'"{name}"' for name in names)
    units, processing = ',"W/m²"' * len(names), ',"Avg"' * len(names)
    return (
        '"TOA5","Roof","CR1000","4711","CR1000.Std.32","CPU:solar.CR1","1234","OneMin"\r\n'
        f'"TIMESTAMP","RECORD",{listed}\r\n'
        f'"TS","RN"{units}\r\n'
        f'"",""{processing}\r\n'
    )


def toa5_rows(first, count, step_s=60):
    """Row n has n + 0.25 and -n - 0.5."""
    return "".join(
        f'"{START + timedelta(seconds=n * step_s)}",{n},{n + 0.25},{-n - 0.5}\r\n'
        for n in range(first, first + count)
    )


@dataclass
class Records:
    batches: list

    @property
    def tables(self):
        return [batch.table for batch in self.batches if batch.table]

    @property
    def time_us(self):
        return [time for table in self.tables for time in table.time_us.tolist()]

    @property
    def times(self):
        return [f"{datetime.fromisoformat('1970-01-01') + timedelta(microseconds=us)}" for us in self.time_us]

    @property
    def names(self):
        return list(self.tables[0].columns)

    @property
    def interval_s(self):
        (interval_s,) = {table.interval_s for table in self.tables}
        return interval_s

    @property
    def rejected(self):
        return [message for batch in self.batches for message in batch.rejected]

    def __getitem__(self, name):
        """A column, with None for what is missing."""
        values = [value for table in self.tables for value in table.columns.get(name, ())]
        return [None if np.isnan(value) else float(value) for value in values]

    def marked(self, name):
        """The times at which a field is marked as an overrange."""
        marks = [(table, mark) for table in self.tables for mark in table.marks if mark.field == name]
        assert all(mark.flag == "overrange" for _, mark in marks)
        return [time for table, mark in marks for time in table.time_us[mark.rows].tolist()]


def load(path, wanted=None, **settings):
    settings = FileSettings(**settings if "timezone" in settings else {"utc_offset": "+00:00", **settings})
    return Records(list(read_batches(path, settings, wanted and frozenset(wanted))))


def load_unless_refused(path, content):
    path.write_bytes(content)
    try:
        return load(path)
    except Refused as error:
        assert str(error).startswith(f"{path}: ")
        return Records([])
