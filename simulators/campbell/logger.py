"""The logger itself: its clock, its program and the things that happen to them."""

import threading
import time
import zlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simulators.campbell.columns import EPOCH_S, NS, Column
from simulators.campbell.status import HEALTHY, status_columns
from simulators.campbell.table import DataTable, TableContents

SUFFIXES = {"CR1000": "CR1", "CR3000": "CR3"}


@dataclass
class Quirks:
    """How the logger behaves on the wire. Set the attributes at any time."""

    security_code: int = 0
    """PakBus: guards everything, as at level 3."""
    router: int | None = None
    """PakBus: the address of a router that the logger is behind."""
    packet_bytes: int = 1000
    """PakBus: longer records are sent in fragments."""
    please_wait: bool = False
    """PakBus: a Please Wait comes before each reply with records."""
    unasked: bool = False
    """PakBus: rings, Hellos, broadcasts and packets for others come before each reply."""
    bad_signatures: int = 0
    """PakBus: this many of the next replies have a bit flipped."""
    cut_replies: int = 0
    """This many of the next replies stop in the middle."""
    endless_more: bool = False
    """Requests from a record number on get no records, and the word that more are waiting."""
    clock_locked: bool = False
    """Setting the clock is refused."""
    encryption_key: str | None = None
    """PakBus: plain commands get Delivery Failure 13, and those under another key 12."""
    ignores_wrong_key: bool = False
    """PakBus: such commands get no answer at all."""
    clock_lag_s: float = 0
    """PakBus: a step of the clock takes effect this long after its reply, as on a CR6."""
    forget_idle_s: float | None = None
    """PakBus: a connection that was idle this long swallows all further bytes, as behind a NAT."""
    one_client: bool = False
    """PakBus: other connections get no answer until the first has said Bye."""
    ignores_field_lists: bool = False
    """PakBus: a request for some fields gets whole records."""
    dead: bool = False
    """PakBus: it answers nothing, while others on its line do."""
    account: tuple[str, str] | None = None
    """HTTP: the user and password that it asks for."""
    page_records: int = 500
    """HTTP: the most records in one reply."""


class Logger:
    """Its tables start `history_s` before `now()` and are brought up to date whenever it is asked.

    Serve it with `PakBusPort(logger)` or `WebPort(logger)`; `LoggerNet` writes its files.
    """

    station = "Simulated"
    serial = "10001"

    def __init__(
        self,
        tables: Sequence[DataTable],
        *,
        now: Callable[[], float] = time.time,
        history_s: float = 0,
        model: Literal["CR1000", "CR3000"] = "CR1000",
        address: int = 1,
        utc_offset_s: float = 0,
        clock_error_s: float = 0,
    ) -> None:
        self.tables = list(tables)
        self.now = now
        self.model = model
        self.address = address
        self.utc_offset_s = utc_offset_s
        self.clock_error_s = clock_error_s
        self.clock_sets = 0
        """How often a client has changed the clock."""
        self.program_state = 1
        """0 no program, 1 running, 2 failed to compile, 3 stopped. It stores records only at 1."""
        self.status: dict[str, float | str] = {}
        """The values of its Status table, once `add_status` has given it one. Change them at any time."""
        self.client: object = None
        """The connection that has the logger, under `Quirks.one_client`."""
        self._edits = 0
        self._pending_steps: list[tuple[float, float]] = []
        self.quirks = Quirks()
        self.lock = threading.RLock()
        self.os_version = f"{model}.Std.32"
        self.program = f"CPU:station.{SUFFIXES[model]}"
        self._logged_until_ns = self.clock_ns() - round(history_s * NS)
        self.compiled_ns = self._logged_until_ns
        self.catch_up()

    @property
    def program_signature(self) -> int:
        source = [self.program, self._edits, *(table.columns for table in self.tables)]
        return zlib.crc32(repr(source).encode()) % 65536

    def clock_ns(self) -> int:
        """The logger's own time, from 1990."""
        return round((self.now() + self.utc_offset_s + self.clock_error_s - EPOCH_S) * 1e6) * 1000

    def table(self, name: str | None = None) -> DataTable:
        """By default the first."""
        return self.tables[0] if name is None else {table.name: table for table in self.tables}[name]

    def catch_up(self) -> None:
        """Store the records that have fallen due."""
        with self.lock:
            since, self._logged_until_ns = self._logged_until_ns, self.clock_ns()
            for table in self.tables:
                if table.measure is None or self.program_state != 1 or not (step := table.interval_ns):
                    continue
                due = np.arange(since // step + 1, self._logged_until_ns // step + 1) * step
                for start in range(0, len(due), 20_000):
                    stamps = due[start : start + 20_000]
                    true_times = stamps / NS + EPOCH_S - self.utc_offset_s - self.clock_error_s
                    table.append(stamps, table.measure(true_times))
            if self.status:
                first = self.table()
                self.status["DataFillDays"] = first.capacity * first.interval_ns / NS / 86400
                self.status["ProgSignature"] = self.program_signature
                self.table("Status").erase()
                self.table("Status").append([self._logged_until_ns], self.status)
            if self._pending_steps and self._pending_steps[0][0] <= self.now():
                self.step_clock(self._pending_steps.pop(0)[1])

    def add_status(self, **values: float | str) -> None:
        """Give it a Status table, with healthy values but for these."""
        with self.lock:
            self.status = {**HEALTHY, **values}
            self.tables.append(DataTable("Status", status_columns(self.status), 0, capacity=1))

    def truth(self, table: str | None = None) -> TableContents:
        """All that a table holds now."""
        with self.lock:
            self.catch_up()
            held = self.table(table)
            return TableContents(
                held.times_ns // 1000 + round((EPOCH_S - self.utc_offset_s) * 1e6),
                held.numbers,
                {
                    label: np.array(texts, dtype=float)
                    for column, label, texts in held.texts(range(len(held)))
                    if column.is_number
                },
            )

    def step_clock(self, step_s: float) -> None:
        """Forward leaves a hole in the times; back repeats them with other data."""
        with self.lock:
            self.catch_up()
            self.clock_error_s += step_s
            self._logged_until_ns = self.clock_ns()

    def step_clock_on_command(self, step_s: float) -> None:
        self.clock_sets += 1
        self._pending_steps.append((self.now() + self.quirks.clock_lag_s, step_s))
        self.catch_up()

    def edit_program(self, name: str | None = None) -> None:
        """Start a program that differs only in a multiplier, so that the tables and their records stay."""
        self.program = name or self.program
        self._edits += 1

    def skip_records(self) -> None:
        """Store nothing for the time since it was last asked, as after a power cut."""
        with self.lock:
            self._logged_until_ns = self.clock_ns()

    def reset_tables(self, first_record: int = 0) -> None:
        """Erase the records and start their numbers again."""
        with self.lock:
            self.catch_up()
            for table in self.tables:
                table.erase(first_record)

    def send_program(self, drop: Collection[str] = (), add: Sequence[Column] = ()) -> None:
        """Start a new program, whose first table lacks some columns and begins with others."""
        with self.lock:
            self.catch_up()
            table = self.table()
            table.columns = [*add, *(column for column in table.columns if column.name not in drop)]
            self.compiled_ns = self.clock_ns()
            self.program = f"CPU:station_{self.program_signature}.{SUFFIXES[self.model]}"
            self.reset_tables()
