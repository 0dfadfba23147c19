"""The writes to the local database."""

import hashlib
import json
import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Table, delete, func, insert, select
from sqlalchemy.dialects import sqlite

from acquisition.secrets import storable
from acquisition.storage import tables
from acquisition.storage.matrices import put_matrix
from acquisition.storage.months import months_of
from acquisition.storage.reader import Reader
from acquisition.storage.rows import (
    HOUR_COLUMNS,
    RAW_COLUMNS,
    Event,
    LogEntry,
    StoredCalibration,
    StoredChannel,
    StoredStation,
)
from acquisition.storage.state_keys import LAST_REPEAT, MONTH
from calibration.series import COLUMNS, Array, Integers, Mask, Series
from drivers import Run

# SQLite before 3.32 takes no more than 999 values.
_STAMPS_AT_ONCE = 240

_NEW_STATE = sqlite.insert(tables.state)
_SET_STATE = _NEW_STATE.on_conflict_do_update(
    tables.state.primary_key,
    set_={"value": _NEW_STATE.excluded.value},
    where=tables.state.c.value != _NEW_STATE.excluded.value,
)


class Transaction(Reader):
    """The writes of one transaction, made by `Database.transaction`. All of them commit, or none."""

    def last_time(self, channel: str, end: int) -> int | None:
        """Of the channel's newest record up to `end`."""
        stored = self.channels()[channel]
        if not stored.longest_interval_s:
            return None  # The search would go through every record.
        c = tables.readings.c
        query = select(c.time).where(c.time <= end, c.channel == stored.id).order_by(c.time.desc()).limit(1)
        found: int | None = self.execute(query).scalar()
        return found

    def put_station(self, station: StoredStation) -> None:
        self._put(tables.stations, asdict(station))

    def put_channel(self, channel: StoredChannel) -> None:
        self._put(tables.channels, asdict(channel))

    def add_calibration(self, calibration: StoredCalibration) -> None:
        """A stored copy never changes."""
        self.put_forwarded(tables.calibrations, asdict(calibration), "IGNORE")

    def put_log(self, entry: LogEntry) -> None:
        row = asdict(entry)
        row["start_time"], row["end_time"] = row.pop("start"), row.pop("end")
        row["channels"] = None if entry.channels is None else json.dumps(entry.channels)
        self.put_forwarded(tables.log, row)

    def add_events(self, events: Iterable[Event]) -> None:
        for event in events:
            row = {**asdict(event), "kind": storable(event.kind), "message": storable(event.message)}
            self.put_forwarded(tables.events, {**row, "id": _digest(row)}, "IGNORE")

    def put_run(self, instrument: str, run: Run) -> None:
        row = {"instrument": instrument, "start_time": run.start, "end_time": run.end, "status": run.status}
        self.put_forwarded(tables.runs, {**row, "document": json.dumps(run.document)})

    def add_repeats(self, channel: str, series: Series, seconds_per_tick: float = 1.0) -> int:
        """Keep the later versions of times that already have a record. Gives how many were new."""
        names = ("mean", "min", "max", "std", "count")
        if not len(series):
            return 0
        seq = self._last_seq(tables.repeats)
        rows = []
        for time, *values in zip(*(getattr(series, name).tolist() for name in ("time", *names)), strict=True):
            row = {
                "time": time * seconds_per_tick,
                "channel": channel,
                **dict(zip(names, values, strict=True)),
            }
            rows.append({**row, "id": _digest(row), "station": self.station, "seq": (seq := seq + 1)})
        return self.connection.execute(insert(tables.repeats).prefix_with("OR IGNORE"), rows).rowcount

    def set_state(self, key: str, value: object) -> None:
        """Keep a JSON value under a key; None removes it. An unchanged value costs no write."""
        state = tables.state
        if value is None:
            self.execute(delete(state).where(state.c.station == self.station, state.c.key == key))
        else:
            text = json.dumps(value, separators=(",", ":"))
            self.connection.execute(_SET_STATE, {"station": self.station, "key": key, "value": text})

    def put_readings(self, ids: Integers, records: Series, chosen: Mask | None = None) -> None:
        """Store records with their channels' ids."""
        rows = self._put_series("readings", ids, records, COLUMNS, chosen)
        self.mark_changed(records.time[rows])

    def mark_changed(self, times: Integers) -> None:
        """Note that records at these times were written or removed, for the server and the exports."""
        if not len(times := np.unique(times)):
            return
        for month in months_of(times):
            self.set_state(MONTH + month, secrets.token_hex(8))
        spelled = np.datetime_as_string(times.astype("datetime64[s]"), timezone="UTC")
        last = self.execute(select(func.max(tables.stamps.c.seq))).scalar() or 0
        rows = zip(range(last + 1, last + 1 + len(times)), times.tolist(), spelled.tolist(), strict=True)
        cells = list(chain.from_iterable(rows))
        # Many rows to a statement, since each statement waits for Python's lock while another thread reads.
        bulk = len(cells) - len(cells) % (3 * _STAMPS_AT_ONCE)
        for part, at_once in ((cells[:bulk], _STAMPS_AT_ONCE), (cells[bulk:], 1)):
            if values := [tuple(part[at : at + 3 * at_once]) for at in range(0, len(part), 3 * at_once)]:
                sql = "INSERT OR REPLACE INTO stamps VALUES " + ", ".join(["(?, ?, ?)"] * at_once)
                self.connection.exec_driver_sql(sql, values)

    def put_parts(self, series: Mapping[int, Series]) -> None:
        ids = np.repeat(list(series), [len(one) for one in series.values()])
        self._put_series("parts", ids, Series.join(list(series.values())), RAW_COLUMNS)

    def put_hours(self, matrix: Array) -> None:
        columns = dict(zip(("channel", *HOUR_COLUMNS), matrix.T, strict=True))
        put_matrix(self.connection, "hours", columns, np.lexsort((matrix[:, 0], matrix[:, 1])))

    def foreign_commits(self) -> int:
        """A number that stays the same as long as no other connection commits."""
        return int(self.connection.exec_driver_sql("PRAGMA data_version").scalar_one())

    def _put_series(
        self, table: str, ids: Integers, records: Series, names: Sequence[str], chosen: Mask | None = None
    ) -> NDArray[np.intp]:
        """Store the chosen records in the order of the table's key, and give their rows."""
        rows = np.arange(len(ids)) if chosen is None else np.flatnonzero(chosen)
        if len(rows):
            rows = rows[np.lexsort((ids[rows], records.time[rows]))]
            put_matrix(
                self.connection,
                table,
                {"channel": ids, **{name: getattr(records, name) for name in names}},
                rows,
            )
        return rows

    def put_forwarded(self, table: Table, row: Mapping[str, object], on_conflict: str = "REPLACE") -> int:
        """Store a row of a small table as its newest change."""
        return self._put(table, {**row, "seq": self._last_seq(table) + 1}, on_conflict)

    def _last_seq(self, table: Table) -> int:
        last = (
            self.execute(select(func.max(table.c.seq)).where(table.c.station == self.station)).scalar() or 0
        )
        return max(last, self.state(LAST_REPEAT) or 0) if table is tables.repeats else last

    def _put(self, table: Table, row: Mapping[str, object], on_conflict: str = "REPLACE") -> int:
        statement = insert(table).prefix_with(f"OR {on_conflict}")
        return self.connection.execute(statement, {"station": self.station, **row}).rowcount


def _digest(row: Mapping[str, object]) -> str:
    """A key from the content, so that storing the same thing twice keeps it once."""
    return hashlib.sha256(json.dumps(row, sort_keys=True).encode()).hexdigest()[:12]
