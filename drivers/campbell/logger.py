"""One table of one logger, whichever protocol reaches it."""

from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.api import Identity
from drivers.campbell.layout import TableLayout
from drivers.campbell.program import LoggerProgram
from drivers.errors import DriverError, Refused
from drivers.names import match_field

RECORD_NUMBERS = 2**32
MOST_FIELDS = 10_000
ATTEMPTS = 3
LIVE_TABLES = ("Status", "Public", "DataTableInfo")
"""These show present values. They have no memory, and so no gaps."""
STATUS_FIELDS = ("Battery", "LithiumBattery", "SkippedScan", "WatchdogErrors", "Low12VCount", "VarOutOfBound")

StatusValues = Mapping[str, float | str]


class TableChanged(DriverError):
    """The table, or the program that fills it, is no longer as the logger described it."""


class ClockLocked(DriverError):
    """The logger's security keeps us from its clock."""


@dataclass(frozen=True)
class Page:
    """One or more records with consecutive numbers. Decoding waits until many pages are at hand."""

    first: int
    times_us: NDArray[np.int64]
    """On the logger's clock, counted as if it were Unix time."""
    rows: NDArray[Any]

    def __len__(self) -> int:
        return len(self.times_us)

    def part(self, start: int, stop: int) -> "Page":
        return Page((self.first + start) % RECORD_NUMBERS, self.times_us[start:stop], self.rows[start:stop])

    def last(self) -> "Page":
        return self.part(len(self) - 1, len(self))

    def within(self, first: int, count: int) -> "Page | None":
        """The part that is among the `count` records from number `first`."""
        lead = distance(first, self.first)
        start, stop = max(-lead, 0), min(count - lead, len(self))
        return self.part(start, stop) if start < stop else None


@dataclass(frozen=True)
class ClockReading:
    """The logger's time, which it read at some moment between two of ours."""

    time: float
    sent_at: float
    answered_at: float

    @property
    def ahead_s(self) -> float:
        return self.time - (self.sent_at + self.answered_at) / 2

    @property
    def doubt_s(self) -> float:
        return abs(self.answered_at - self.sent_at) / 2


class LoggerTable(Protocol):
    layout: TableLayout
    interval_s: float | None
    """0 where records come irregularly. None while it cannot be told."""

    capacity: int | None
    """The number of records that the table has room for, where the protocol tells."""
    program: LoggerProgram
    program_state: int | None

    def visit(self, release: bool) -> AbstractContextManager[None]:
        """Holds a series of calls. With `release`, other programs can have the link afterwards."""

    def describe(self) -> Identity:
        """Set the attributes from the program that is running now."""

    def check_program(self) -> None:
        """Bring `program_state` up to date. Raises `TableChanged` for another program or logger."""

    def read_status(self) -> StatusValues:
        """Those of `STATUS_FIELDS` that the logger has, and over HTTP how long its tables last."""

    def newest(self) -> Page | None:
        """None where the table is empty."""

    def oldest(self, newest: int) -> Page:
        """The first records that the table still holds, given the number of its newest."""

    def read(self, first: int, count: int, enough: int) -> Page | None:
        """The earliest of the `count` records from `first` that are held. It may stop after `enough`."""

    def read_clock(self) -> ClockReading: ...

    def set_clock(self, utc_offset_s: float) -> None:
        """Bring the logger's clock to ours. The command is sent once at most."""

    def close(self) -> None: ...


def distance(start: int, end: int) -> int:
    """From one record number to another, the short way round."""
    return (end - start + RECORD_NUMBERS // 2) % RECORD_NUMBERS - RECORD_NUMBERS // 2


def find_table(name: str, tables: Collection[str]) -> str:
    """The logger's spelling of a table's name."""
    if not tables:
        raise Refused("the logger lists no tables. Check that its program has compiled and is running.")
    if (found := match_field(name, tables)) is None:
        raise Refused(f'the logger has no table "{name}". Set table to one of: {", ".join(tables)}.')
    return found


def text(data: bytes) -> str:
    """A logger passes on the bytes of its program's source, which Windows editors save in either way."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
