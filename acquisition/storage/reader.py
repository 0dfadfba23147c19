"""Reads one station's part of a database. Ranges select start < time <= end, in Unix seconds."""

import contextlib
import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, CursorResult, Executable, Select, Table, and_, func, select

from acquisition.storage import tables
from acquisition.storage.matrices import fetch_and_count, fetch_matrix
from acquisition.storage.months import month_range
from acquisition.storage.rows import (
    HOUR_COLUMNS,
    STATISTICS,
    Event,
    LogEntry,
    StoredCalibration,
    StoredChannel,
    StoredStation,
    by_channel,
)
from acquisition.storage.state_keys import MONTH
from acquisition.times import EARLIEST, LATEST
from calibration.series import COLUMNS, Array, Series
from drivers import Run

# About 20 MiB while a window is in memory.
WINDOW_RECORDS = 60_000
_GLANCE_ROWS = 2000


def window_records(channels: int, roomy: bool) -> int:
    """Each channel has a fixed cost in each window, so where no one is waiting, windows are larger."""
    return WINDOW_RECORDS * (min(max(channels // 40, 5), 7) if roomy else 1)


class Reader:
    """The queries on one station's data. Each stands alone, so that a slow reader holds back no writer."""

    _BEGIN_SNAPSHOT = "BEGIN"

    def __init__(self, connection: Connection, station: str) -> None:
        self.connection = connection
        self.station = station
        self._filled: set[str] = set()

    def execute(self, statement: Executable) -> "CursorResult[*tuple[Any, ...]]":
        return self.connection.execute(statement)

    def select(self, table: Table, *names: str) -> "Select[*tuple[Any, ...]]":
        """The named columns, or all, of this station's rows in a shared table."""
        return select(*(table.c[names] if names else table.c)).where(table.c.station == self.station)

    def stations(self) -> list[StoredStation]:
        rows = self.execute(select(tables.stations).order_by(tables.stations.c.station))
        return [StoredStation(*row) for row in rows]

    def channels(self) -> dict[str, StoredChannel]:
        """In the station file's order, then those that have left it."""
        c = tables.channels.c
        query = self.select(tables.channels, *_names(StoredChannel))
        rows = self.execute(query.order_by(c.position.is_(None), c.position, c.name))
        return {row[0]: StoredChannel(*row) for row in rows}

    def series(self, names: Collection[str], start: int = EARLIEST, end: int = LATEST) -> dict[str, Series]:
        """A series for each name, empty where there is nothing. For long ranges use `windows`."""
        found = self.columns("readings", COLUMNS, names, start, end)
        empty = Series.of()
        return {name: Series(**found[name]) if name in found else empty for name in names}  # type: ignore[arg-type]

    def windows(
        self, names: Collection[str], start: int = EARLIEST, end: int = LATEST
    ) -> Iterator[dict[str, Series]]:
        """The range piece by piece, oldest first."""
        return (self.series(names, *piece) for piece in self.ranges(len(names), start, end))

    def ranges(self, channels: int, start: int, end: int, roomy: bool = False) -> Iterator[tuple[int, int]]:
        """Pieces of the range that hold records, of a handy size. Inner bounds are whole hours."""
        step_s = self.window_s(channels, roomy)
        while (span := self.span(start, end)) is not None:
            first = (span[0] - 1) // step_s * step_s
            yield max(first, start), (start := min(first + step_s, end))

    def window_s(self, channels: int, roomy: bool = False) -> int:
        """A whole number of hours in which so many channels have a handy number of records."""
        interval_s = self.execute(self.select(tables.stations, "interval_s")).scalar() or 60
        return 3600 * max(
            1, min(24 * 30, window_records(channels, roomy) * interval_s // (3600 * max(channels, 1)))
        )

    def hours(self, names: Collection[str], start: int, end: int) -> dict[str, dict[str, Array]]:
        """Hourly summaries of `value` (see HOUR_COLUMNS), stamped at the hour's end. Absent if empty."""
        return self.columns("hours", HOUR_COLUMNS, names, start, end)

    def span(self, start: int = EARLIEST, end: int = LATEST) -> tuple[int, int] | None:
        """The times of the first and last record in the range, of any channel."""
        time = tables.readings.c.time
        # Asked apart, each is one look-up in the index.
        edges = (select(edge(time)).where(within(time, start, end)) for edge in (func.min, func.max))
        first, last = self.execute(select(*(edge.scalar_subquery() for edge in edges))).one()
        return None if first is None else (first, last)

    def columns(
        self, table: str, columns: Sequence[str], names: Collection[str], start: int, end: int
    ) -> dict[str, dict[str, Array]]:
        """Columns of a table keyed (time, channel), for each of `names` that has rows in the range."""
        stored = self.channels()
        ids = {stored[name].id: name for name in names if name in stored}
        wanted = None if len(ids) == len(stored) else list(ids)
        matrix, fetched = self._matrix(table, columns, wanted, start, end)
        found = {ids[key]: arrays for key, arrays in by_channel(matrix, fetched).items() if key in ids}
        for arrays in found.values():
            size = len(arrays[fetched[0]])
            arrays |= {name: np.full(size, np.nan) for name in columns if name not in arrays}
        return found

    def _matrix(
        self, table: str, columns: Sequence[str], ids: list[int] | None, start: int, end: int
    ) -> tuple[Array, Sequence[str]]:
        """Rows of the channel's id and the columns, in order of time, and the columns that they have.

        Columns that are NULL throughout may be left out. `ids` of None means all channels.
        """
        rows = f"FROM {table} WHERE time > {int(start)} AND time <= {int(end)}"
        if ids is not None:
            rows += f" AND channel IN ({', '.join(map(str, ids))})"
        # Each column costs the same to fetch, and a logger's means come with five that are empty. So those
        # are only counted, until a range of this table has shown that they are filled.
        statistics = [name for name in columns if name in STATISTICS]
        if statistics and table not in self._filled:
            fewer = [name for name in columns if name not in STATISTICS]
            filled = f"coalesce({', '.join(statistics)}, NULL)"
            # A filled one is usually among the first rows, which spares fetching them all twice.
            first_rows = f"SELECT count(one) FROM (SELECT {filled} AS one {rows} LIMIT {_GLANCE_ROWS})"
            if not self.connection.connection.execute(first_rows).fetchall()[0][0]:
                matrix, counted = fetch_and_count(self.connection, ["channel", *fewer], rows, filled)
                if not counted:
                    return matrix, fewer
            self._filled.add(table)
        return fetch_matrix(self.connection, ["channel", *columns], rows), columns

    def month_versions(self, start: int = EARLIEST, end: int = LATEST) -> dict[str, str]:
        """A text that changes with its records, for each month of the range that has ever held any."""
        key = tables.state.c.key
        rows = self.execute(self.select(tables.state, "key", "value").where(key.startswith(MONTH)))
        versions = {name.removeprefix(MONTH): json.loads(version) for name, version in rows}
        edges = {month: month_range(month) for month in versions}
        return {
            month: versions[month] for month, (first, last) in edges.items() if first < end and start < last
        }

    @contextlib.contextmanager
    def snapshot(self) -> Iterator[None]:
        """All queries in the block see the database as it stood at the first."""
        self.connection.exec_driver_sql(self._BEGIN_SNAPSHOT)
        try:
            yield
        finally:
            self.connection.connection.rollback()

    def calibrations(self) -> dict[int, StoredCalibration]:
        """Every entry that was ever in force, by id, oldest first."""
        c = tables.calibrations.c
        query = self.select(tables.calibrations, *_names(StoredCalibration)).order_by(c.valid_from, c.seq)
        return {row[0]: StoredCalibration(*row) for row in self.execute(query)}

    def log(self, start: int = EARLIEST, end: int = LATEST) -> list[LogEntry]:
        """The entries that touch the range and are not withdrawn, oldest first."""
        c = tables.log.c
        rows = self.execute(
            self.select(tables.log, "id", "start_time", "end_time", "kind", "channels", "note")
            .where(c.end_time > start, c.start_time <= end, ~c.withdrawn)
            .order_by(c.start_time, c.seq)
        )
        return [
            LogEntry(key, first, last, kind, None if names is None else tuple(json.loads(names)), note)
            for key, first, last, kind, names, note in rows
        ]

    def events(self, start: float = EARLIEST, end: float = LATEST, limit: int = 1000) -> list[Event]:
        """The newest `limit` events of the range, oldest first."""
        c = tables.events.c
        query = self.select(tables.events, *_names(Event)).where(within(c.time, start, end))
        rows = self.execute(query.order_by(c.time.desc(), c.seq.desc()).limit(limit))
        return [Event(*row) for row in rows][::-1]

    def runs(self, instrument: str, start: float = EARLIEST, end: float = LATEST) -> Iterator[Run]:
        """The runs that touch the range, oldest first."""
        c = tables.runs.c
        query = (
            self.select(tables.runs, "start_time", "end_time", "status", "document")
            .where(c.instrument == instrument, c.end_time > start)
            .order_by(c.start_time)
            .limit(100)
        )
        after = float(EARLIEST)
        while rows := self.execute(query.where(within(c.start_time, after, end))).all():
            yield from (Run(first, last, status, json.loads(body)) for first, last, status, body in rows)
            after = rows[-1][0]

    def latest_runs(self, before: float, limit: int) -> list[tuple[str, float]]:
        """The instrument and start of the last runs that began before a time, newest first."""
        start = tables.runs.c.start_time
        query = self.select(tables.runs, "instrument", "start_time").where(start < before)
        return [(name, time) for name, time in self.execute(query.order_by(start.desc()).limit(limit))]

    def state(self, key: str) -> Any:
        """What `Transaction.set_state` stored, or None."""
        value = self.execute(self.select(tables.state, "value").where(tables.state.c.key == key)).scalar()
        return None if value is None else json.loads(value)


def within(column: ColumnElement[Any], start: object, end: object) -> ColumnElement[bool]:
    """The condition start < column <= end."""
    return and_(column > start, column <= end)


def _names(row: type[Any]) -> list[str]:
    return [field.name for field in fields(row)]
