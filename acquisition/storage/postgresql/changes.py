"""What the local database has that the server has not confirmed.

Each forwarded table numbers its changes with `seq`, and a position is the last number sent of each. A cursor
is a position with a random id, noted on both sides. Numbers are reused when the local file is replaced or
restored, so a position counts only as far as both sides know it under the same id.
"""

from dataclasses import asdict, dataclass
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from sqlalchemy import func, select

from acquisition.storage import tables
from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredChannel, StoredStation
from acquisition.storage.state_keys import SITES
from acquisition.storage.tables import stamps
from acquisition.storage.transaction import Transaction
from acquisition.times import EARLIEST, LATEST, iso
from calibration.series import COLUMNS, Array

Position: TypeAlias = dict[str, int]

# With the rows that one batch takes of each. A run is some 50 kB.
SMALL_TABLES = {"calibrations": 1000, "log": 1000, "events": 1000, "runs": 4, "repeats": 1000}
START: Position = dict.fromkeys(("stamps", *SMALL_TABLES), 0)
NEWEST_TIMES = 5


@dataclass(frozen=True)
class Confirmations:
    """What the local database remembers of the server's confirmations."""

    cursors: dict[str, Position]
    """By id, oldest first."""
    confirmed_at: float | None

    @classmethod
    def read(cls, reader: Reader) -> "Confirmations":
        return cls(**reader.state("forwarded") or {"cursors": {}, "confirmed_at": None})

    def write(self, tx: Transaction, summary: dict[str, Any]) -> None:
        tx.set_state("forwarded", asdict(self))
        tx.set_state("forwarding", summary)

    @property
    def position(self) -> Position:
        return next(reversed(self.cursors.values()), START)


def backlog(reader: Reader, note: Confirmations | None = None) -> dict[str, Any]:
    """The state "forwarding", computed afresh from the local database."""
    note = note or Confirmations.read(reader)
    query = select(func.count(), func.min(stamps.c.time)).where(stamps.c.seq > note.position["stamps"])
    times, oldest = reader.execute(query).one()
    return {"backlog": times, "oldest": oldest, "confirmed_at": note.confirmed_at}


def head(reader: Reader) -> Position:
    """The position at which nothing is left to send."""
    newest = [select(func.max(stamps.c.seq))]
    for table in (tables.SHARED.tables[name] for name in SMALL_TABLES):
        newest.append(select(func.max(table.c.seq)).where(table.c.station == reader.station))
    row = reader.execute(select(*(query.scalar_subquery() for query in newest))).one()
    return {name: seq or 0 for name, seq in zip(START, row, strict=True)}


@dataclass(frozen=True)
class Changes:
    """One batch, as the local database stood at one instant."""

    station: StoredStation
    channels: dict[str, StoredChannel]
    state: dict[str, str]
    rows: dict[str, list[dict[str, Any]]]
    readings: Array
    """The local channel id and COLUMNS, of every channel at each time that has changed."""
    position: Position
    head: Position


def read_changes(reader: Reader, after: Position, most_readings: int, seen: int, now: float) -> Changes:
    """The next batch. The newest times go with it out of turn, if they have changed since stamp `seen`."""
    # The reader's connection ends this transaction as it closes.
    reader.connection.exec_driver_sql("BEGIN")
    position, rows = dict(after), {}
    for name, limit in SMALL_TABLES.items():
        table = tables.SHARED.tables[name]
        query = reader.select(table).where(table.c.seq > after[name]).order_by(table.c.seq).limit(limit)
        if found := [dict(row) for row in reader.execute(query).mappings()]:
            rows[name], position[name] = found, found[-1]["seq"]
    channels = reader.channels()
    changed, most_times = select(stamps.c.seq, stamps.c.time), max(1, most_readings // max(len(channels), 1))
    due = reader.execute(
        changed.where(stamps.c.seq > after["stamps"]).order_by(stamps.c.seq).limit(most_times)
    ).all()
    if due:
        position["stamps"] = due[-1].seq
    newest = reader.execute(
        changed.where(stamps.c.iso <= iso(now + 60)).order_by(stamps.c.iso.desc()).limit(NEWEST_TIMES)
    )
    due = [*due, *(stamp for stamp in newest if stamp.seq > max(seen, position["stamps"]))]
    key = tables.state.c.key
    state = reader.execute(
        reader.select(tables.state, "key", "value").where(
            key.in_(["health", SITES]) | key.startswith("identity:")
        )
    )
    return Changes(
        reader.stations()[0],
        channels,
        dict(state.all()),
        rows,
        _readings_at(reader, [time for _, time in due if EARLIEST < time <= LATEST]),
        position,
        head(reader),
    )


def _readings_at(reader: Reader, times: list[int]) -> Array:
    rows = reader.connection.connection.driver_connection.execute(  # type: ignore[union-attr]
        f"SELECT channel, {', '.join(COLUMNS)} FROM readings WHERE time IN ({', '.join(map(str, times))})"
    )
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, len(COLUMNS) + 1)
