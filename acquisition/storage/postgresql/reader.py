"""Reads one station's part of the server, with the local reader's methods."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, cast

from sqlalchemy import BigInteger, ColumnElement, Select, Text, column, func, select
from sqlalchemy import cast as cast_as
from sqlalchemy import table as sql_table

from acquisition.storage import schema
from acquisition.storage.months import month_range
from acquisition.storage.postgresql.binary import copy_out
from acquisition.storage.postgresql.link import Link, Server
from acquisition.storage.reader import Reader, within
from acquisition.storage.tables import server_hours, server_readings
from acquisition.times import EARLIEST, LATEST
from calibration.series import Array

# Unlike extract, date_part gives double precision, which is quick, and exact for whole seconds.
SECONDS = "date_part('epoch', time)"
IN_RANGE = "station = %(station)s AND time > to_timestamp(%(start)s) AND time <= to_timestamp(%(end)s)"


def seconds(time: ColumnElement[Any]) -> ColumnElement[float]:
    """A timestamp in Unix seconds."""
    return func.date_part("epoch", time)


def readings_in(station: str, start: int, end: int) -> ColumnElement[bool]:
    """The condition for a station's readings with start < time <= end."""
    first, last = (func.to_timestamp(float(time)) for time in (max(start, EARLIEST), min(end, LATEST)))
    return (server_readings.c.station == station) & within(server_readings.c.time, first, last)


class ServerReader(Reader):
    """A reader of PostgreSQL, whose large tables are keyed by station and timestamp."""

    _BEGIN_SNAPSHOT = "BEGIN ISOLATION LEVEL REPEATABLE READ"

    def span(self, start: int = EARLIEST, end: int = LATEST) -> tuple[int, int] | None:
        time = server_readings.c.time
        edge = select(seconds(time)).where(readings_in(self.station, start, end)).limit(1)
        edges = (edge.order_by(order).scalar_subquery() for order in (time.asc(), time.desc()))
        first, last = self.execute(select(*edges)).one()
        return None if first is None else (int(first), int(last))

    def month_versions(self, start: int = EARLIEST, end: int = LATEST) -> dict[str, str]:
        """Taken from the hourly summaries, which every release rewrites with their records."""
        partitions: Select[str] = (
            select(column("relname"))
            .select_from(sql_table("pg_class"))
            .where(
                column("relispartition"),
                func.pg_table_is_visible(column("oid")),
                column("relname").regexp_match(r"^hours_\d{4}_\d\d$"),
            )
        )
        hours = server_hours.c
        # `xmin` is the transaction that last wrote the row.
        written = cast_as(cast_as(column("xmin"), Text), BigInteger)
        digest = select(func.count(), func.sum(written), func.sum(func.hashfloat8(hours.mean)))
        versions = {}
        for name in self.execute(partitions).scalars().all():
            month = name.removeprefix("hours_").replace("_", "-")
            first, last = month_range(month)
            if first < end and start < last:
                inside = within(hours.time, func.to_timestamp(float(first)), func.to_timestamp(float(last)))
                versions[month] = ":".join(
                    map(str, self.execute(digest.where(hours.station == self.station, inside)).one())
                )
        return versions

    def _matrix(
        self, table: str, columns: Sequence[str], ids: list[int] | None, start: int, end: int
    ) -> tuple[Array, Sequence[str]]:
        chosen = "" if ids is None else "AND channel = ANY(%(ids)s::int[])"
        matrix = copy_out(
            self._link,
            ["channel", *(SECONDS if name == "time" else name for name in columns)],
            f"FROM {table} WHERE {IN_RANGE} {chosen} ORDER BY time",
            {**self._range(start, end), "ids": ids},
        )
        return matrix, columns

    @property
    def _link(self) -> Link:
        return cast(Link, self.connection.connection.driver_connection)

    def _range(self, start: int, end: int) -> dict[str, object]:
        return {"station": self.station, "start": max(int(start), EARLIEST), "end": min(int(end), LATEST)}


@contextlib.contextmanager
def read_server(url: str, station: str) -> Iterator[Reader]:
    server = Server(url)
    with server.session() as connection:
        connection.exec_driver_sql("SET default_transaction_read_only = on")
        if schema.revision_of(connection, str(server)) is None:
            raise server.empty()
        yield ServerReader(connection, station)
