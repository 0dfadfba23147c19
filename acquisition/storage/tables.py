"""Every table of SQLite and PostgreSQL, as the migrations leave it. A test holds the two together.

A column `seq` rises with each change of its table, which is how the forwarder finds what to send.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    REAL,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    PrimaryKeyConstraint,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.schema import SchemaItem

SHARED = MetaData()
"""The tables that are alike in both databases."""
LOCAL = MetaData()
SERVER = MetaData()


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _forwarded(name: str, key: tuple[str, ...], *columns: SchemaItem) -> Table:
    return Table(
        name,
        SHARED,
        *_required(Text, "station"),
        *_required(BigInteger, "seq"),
        *columns,
        PrimaryKeyConstraint("station", *key),
        Index(f"{name}_by_seq", "station", "seq"),
    )


stations = Table(
    "stations",
    SHARED,
    *_required(Text, "station"),
    *_required(Double, "latitude", "longitude", "elevation_m"),
    *_required(Integer, "interval_s"),
    PrimaryKeyConstraint("station"),
)
channels = Table(
    "channels",
    SHARED,
    *_required(Text, "station", "name"),
    *_required(Integer, "id"),
    *_optional(Integer, "position"),
    *_optional(Text, "quantity"),
    *_required(Text, "unit"),
    *_optional(Text, "source"),
    *_required(Integer, "longest_interval_s"),
    PrimaryKeyConstraint("station", "name"),
)
state = Table(
    "state", SHARED, *_required(Text, "station", "key", "value"), PrimaryKeyConstraint("station", "key")
)
calibrations = _forwarded(
    "calibrations",
    ("id",),
    *_required(BigInteger, "id"),
    *_required(Text, "name", "channel"),
    *_optional(Text, "serial"),
    *_required(Text, "model"),
    *_required(BigInteger, "valid_from"),
    *_required(Text, "text"),
)
log = _forwarded(
    "log",
    ("id",),
    *_required(Text, "id"),
    *_required(BigInteger, "start_time", "end_time"),
    *_required(Text, "kind"),
    *_optional(Text, "channels"),
    *_required(Text, "note"),
    *_required(Boolean, "withdrawn"),
)
events = _forwarded(
    "events", ("time", "id"), *_required(Double, "time"), *_required(Text, "id", "source", "kind", "message")
)
runs = _forwarded(
    "runs",
    ("instrument", "start_time"),
    *_required(Text, "instrument"),
    *_required(Double, "start_time", "end_time"),
    *_required(Text, "status", "document"),
)
repeats = _forwarded(
    "repeats",
    ("time", "channel", "id"),
    *_required(Double, "time"),
    *_required(Text, "channel", "id"),
    *_optional(Double, "mean", "min", "max", "std", "count"),
)
# Every import and repair. `stamp` is the newest seq of `stamps` before it, and `details` is JSON.
repairs = _forwarded(
    "repairs",
    ("id",),
    *_required(Text, "id"),
    *_required(Integer, "number"),
    *_required(Double, "time"),
    *_required(Text, "kind", "details"),
    *_required(BigInteger, "start_time", "end_time", "stamp"),
    *_optional(Double, "undone"),
)
# What each of them took away and put in, a stretch of time to a row: see `journal`.
repair_steps = _forwarded(
    "repair_steps",
    ("repair", "end_time", "start_time", "id"),
    *_required(Text, "repair", "id", "role"),
    *_required(BigInteger, "start_time", "end_time"),
    *_required(Text, "channels"),
    *_required(LargeBinary, "data"),
)


def _by_time(name: str, *columns: SchemaItem) -> Table:
    """A local table keyed by Unix time and the channel's id."""
    key = PrimaryKeyConstraint("time", "channel")
    return Table(name, LOCAL, *_required(Integer, "time", "channel"), *columns, key)


def _raw() -> list[Column[Any]]:
    return [
        *_required(Integer, "interval_s"),
        *_optional(REAL, "mean", "min", "max", "std"),
        *_optional(Integer, "count"),
        *_optional(REAL, "expected"),
        *_required(Integer, "raw_flags"),
    ]


readings = _by_time(
    "readings", *_raw(), *_optional(REAL, "value", "u95"), *_required(Integer, "flags", "calibration")
)
# The rows of tables faster than the station's interval. Here `time` counts microseconds.
parts = _by_time("parts", *_raw())
hours = _by_time(
    "hours",
    *_required(Integer, "covered_s"),
    *_optional(REAL, "mean", "min", "max", "u95"),
    *_required(Integer, "flags"),
)
# One row for each time. It lets the view search by ISO time, and its `seq` is the order of change.
stamps = Table(
    "stamps",
    LOCAL,
    Column("seq", Integer, primary_key=True),
    *_required(Integer, "time"),
    *_required(Text, "iso"),
    UniqueConstraint("iso"),
)


def _partitioned(name: str, *columns: SchemaItem) -> Table:
    """A table of the server that has a partition for each month."""
    return Table(
        name,
        SERVER,
        *_required(DateTime(timezone=True), "time"),
        *_required(Text, "station"),
        *_required(Integer, "channel"),
        *columns,
        PrimaryKeyConstraint("station", "time", "channel"),
    )


def _server_record() -> list[Column[Any]]:
    return [
        *_required(Integer, "interval_s", "raw_flags", "flags"),
        *_required(BigInteger, "calibration"),
        *_optional(Double, "mean", "min", "max", "std", "count", "expected", "value", "u95"),
    ]


# `arrived` is when the server first had a row of that time and channel; NULL if before schema 0002.
server_readings = _partitioned("readings", *_server_record(), *_optional(DateTime(timezone=True), "arrived"))
# The readings that a repair has removed or replaced.
superseded = Table(
    "superseded",
    SERVER,
    *_required(DateTime(timezone=True), "time"),
    *_required(Text, "station"),
    *_required(Integer, "channel"),
    *_server_record(),
    *_required(Text, "repair"),
    Index("superseded_by_time", "station", "time"),
)
# When the server first heard of an import. Undoing that import leaves the readings that arrived earlier.
receipts = Table(
    "receipts",
    SERVER,
    *_required(Text, "station", "repair"),
    *_required(DateTime(timezone=True), "arrived"),
    PrimaryKeyConstraint("station", "repair"),
)
server_hours = _partitioned(
    "hours",
    *_required(Integer, "flags"),
    *_required(BigInteger, "covered_s"),
    *_optional(Double, "mean", "min", "max", "u95"),
)
# How far each local database has been received.
cursors = Table(
    "cursors",
    SERVER,
    *_required(Text, "station", "id"),
    *_required(JSON, "position"),
    *_required(DateTime(timezone=True), "confirmed"),
    PrimaryKeyConstraint("station", "id"),
)
# The stations whose rows each role may write.
writers = Table(
    "writers", SERVER, *_required(Text, "station", "role"), PrimaryKeyConstraint("station", "role")
)
