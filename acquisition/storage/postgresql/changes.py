"""What the local database has that the server has not confirmed.

Each forwarded table numbers its changes with `seq`, and a position is the last number sent of each. A cursor
is a position with a random id, noted on both sides. Numbers are reused when the local file is replaced or
restored, so a position counts only as far as both sides know it under the same id.
"""

from dataclasses import asdict, dataclass
from typing import Any, TypeAlias

from sqlalchemy import func, select

from acquisition.storage import tables
from acquisition.storage.postgresql.held_back import waiting_span
from acquisition.storage.reader import Reader, within
from acquisition.storage.tables import stamps
from acquisition.storage.transaction import Transaction
from acquisition.times import iso

Position: TypeAlias = dict[str, int]

# With the rows that one batch takes of each. A run is some 50 kB.
SMALL_TABLES = {"calibrations": 1000, "log": 1000, "events": 1000, "runs": 4, "repeats": 1000}
# These wait while the server has schema 0001.
JOURNAL_TABLES = ("repairs", "repair_steps")
START: Position = dict.fromkeys(("stamps", *SMALL_TABLES, *JOURNAL_TABLES), 0)


@dataclass(frozen=True)
class Confirmations:
    """What the local database remembers of the server's confirmations."""

    cursors: dict[str, Position]
    """By id, oldest first."""
    confirmed_at: float | None
    takes_repairs: bool = True
    """False if the server last had a schema without repairs."""

    @classmethod
    def read(cls, reader: Reader) -> "Confirmations":
        saved = reader.state("forwarded") or {"cursors": {}, "confirmed_at": None}
        return cls(**saved | {"cursors": {key: START | one for key, one in saved["cursors"].items()}})

    def write(self, tx: Transaction, summary: dict[str, Any]) -> None:
        tx.set_state("forwarded", asdict(self))
        tx.set_state("forwarding", summary)

    @property
    def position(self) -> Position:
        return next(reversed(self.cursors.values()), START)

    def is_behind(self, newest: Position) -> bool:
        """Whether anything up to the position `newest` can be sent now."""
        names = (name for name in START if self.takes_repairs or name not in JOURNAL_TABLES)
        return any(newest[name] > self.position[name] for name in names)


def backlog(reader: Reader, note: Confirmations | None = None) -> dict[str, Any]:
    """The state "forwarding", computed afresh from the local database."""
    note = note or Confirmations.read(reader)
    unsent = stamps.c.seq > note.position["stamps"]
    # Times that a repair holds back are passed over, and go later with its steps.
    if note.takes_repairs and (held := waiting_span(reader, note.position["repair_steps"])):
        unsent |= within(stamps.c.iso, iso(held[0]), iso(held[1]))
    times, oldest = reader.execute(select(func.count(), func.min(stamps.c.time)).where(unsent)).one()
    return {"backlog": times, "oldest": oldest, "confirmed_at": note.confirmed_at}


def head(reader: Reader) -> Position:
    """The position at which nothing is left to send."""
    newest = [select(func.max(stamps.c.seq))]
    for table in (tables.SHARED.tables[name] for name in (*SMALL_TABLES, *JOURNAL_TABLES)):
        newest.append(select(func.max(table.c.seq)).where(table.c.station == reader.station))
    row = reader.execute(select(*(query.scalar_subquery() for query in newest))).one()
    return {name: seq or 0 for name, seq in zip(START, row, strict=True)}
