"""A logger's table through BMP5 commands."""

import os
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from drivers.api import Identity
from drivers.campbell.blocks import Fragment, Reply, join_fragments, parse_reply
from drivers.campbell.definitions import (
    MOST_DEFINITION_BYTES,
    MOST_RECORD_BYTES,
    ByteReader,
    TableDefinition,
    parse_definitions,
)
from drivers.campbell.interval import IntervalFromStamps
from drivers.campbell.layout import TableLayout
from drivers.campbell.link import MOST_PLEASE_WAIT_S, PakBusLink, Route
from drivers.campbell.logger import (
    ATTEMPTS,
    LIVE_TABLES,
    RECORD_NUMBERS,
    ClockLocked,
    ClockReading,
    Page,
    TableChanged,
    find_table,
)
from drivers.campbell.settings import CampbellSettings
from drivers.campbell.streams import SerialStream, Stream, TcpStream
from drivers.context import Context
from drivers.errors import BadReply, LinkError, Refused
from drivers.port import ADVICE

T = TypeVar("T")

COLLECT_DATA, CLOCK, PROGRAM_STATISTICS, FILE_UPLOAD = 0x09, 0x17, 0x18, 0x1D
FROM_RECORD, MOST_RECENT, RECORD_RANGE, REST_OF_RECORD = 4, 5, 6, 8
DENIED, BAD_DEFINITION = 1, 7
NO_SUCH_FILE = (b"\x0d", b"\x0e")
TCP_PORT = 6785
LONGEST_STEP_S = 2**31 - 1
CHUNK_BYTES = 512
PROGRAM_STATES = {0: "no program", 1: "running", 2: "failed to compile", 3: "paused"}


@dataclass(frozen=True)
class ProgramStatistics:
    os_version: str
    os_signature: int
    serial: str
    state: int
    program: str
    program_signature: int
    compiled_us: int


def parse_statistics(body: bytes) -> ProgramStatistics:
    reader = ByteReader(body, "the logger's programming statistics")
    os_version, os_signature, serial = reader.text(), reader.number(2), reader.text()
    _power_up_program, state, program = reader.text(), reader.number(1), reader.text()
    return ProgramStatistics(
        os_version, os_signature, serial, state, program, reader.number(2), reader.time_us()
    )


class PakBusLogger:
    layout: TableLayout
    interval_s: float | None
    _table: TableDefinition
    _stamps: IntervalFromStamps | None

    def __init__(self, settings: CampbellSettings, context: Context) -> None:
        self._settings = settings
        self._now = context.clock.now
        self._station_interval_s = context.interval_s
        self._is_closed = False
        neighbour = settings.router or settings.address
        self._route = Route(settings.address, neighbour, settings.own_address, settings.timeout_s)
        self._code = struct.pack(">H", settings.security_code)
        url = settings.location
        self._open_stream: Callable[[], Stream]
        if url.hostname:
            self._place = f"{url.hostname}:{url.port or TCP_PORT}"
            self._open_stream = partial(
                TcpStream, url.hostname, url.port or TCP_PORT, max(settings.timeout_s, 5)
            )
        else:
            self._place = url.path
            self._open_stream = partial(SerialStream, url.path, settings.baud, max(settings.timeout_s, 5))
        self._bus = context.buses.join(f"pakbus:{self._place}", self._connect)

    def close(self) -> None:
        self._is_closed = True
        self._bus.leave()

    def describe(self) -> Identity:
        statistics = parse_statistics(self._ask(PROGRAM_STATISTICS, b"", "describe its program"))
        tables = {table.name: table for table in parse_definitions(self._read_definitions())}
        table = tables[find_table(self._settings.table, tables)]
        self.layout, self._table, self.interval_s = table.layout(), table, self._stated_interval_s(table)
        self._stamps = (
            IntervalFromStamps(self.read, self._station_interval_s) if self.interval_s is None else None
        )
        details = {
            "os": statistics.os_version,
            "program": statistics.program,
            "program_signature": str(statistics.program_signature),
            "program_state": PROGRAM_STATES.get(statistics.state, str(statistics.state)),
            "tables": ", ".join(tables),
        }
        return Identity(statistics.os_version.partition(".")[0], statistics.serial, details=details)

    def newest(self) -> Page | None:
        page = self._collect(MOST_RECENT, 1)
        if page and self._stamps:
            self.interval_s = self._stamps.follow(page.last())
            if self.interval_s is None and set(self.layout.processing) <= {"", "Smp"}:
                # Samples are right without an interval, and the next event may be months away.
                self.interval_s = 0.0
        return page and page.last()

    def oldest(self, newest: int) -> Page:
        # A range that starts too early begins with the oldest record, and a table holds about what is
        # allocated. Neither is certain, nor true across a wrap, so single records settle it.
        reach = min(2 * self._table.allocated, newest, RECORD_NUMBERS // 4)
        page = self.read(newest - reach, reach + 1, 1) or self.read(newest, 1, 1) or self.newest()
        if page is None:
            raise BadReply(f'table "{self._table.name}" was emptied while it was being read.')
        # Number -1 takes a mode that not every logger has, so it is asked for only after a proven wrap.
        if page.first == 0 and not self.read(-2, 1, 1):
            return page
        step = 1
        while step < RECORD_NUMBERS // 4 and (earlier := self.read(page.first - step, 1, 1)):
            page, step = earlier, step * 2
        while step := step // 2:
            page = self.read(page.first - step, 1, 1) or page
        return page

    def read(self, first: int, count: int, enough: int) -> Page | None:
        first %= RECORD_NUMBERS
        highest = RECORD_NUMBERS - 1
        if first == highest:
            # A range leaves out its end, so none holds this number. Some loggers answer the other
            # mode with code 7; a table that has really changed shows at the next request.
            try:
                page = self._collect(FROM_RECORD, first)
            except TableChanged:
                return None
        else:
            page = self._collect(RECORD_RANGE, first, min(first + count, highest))
        return page and page.within(first, count)

    def read_clock(self) -> ClockReading:
        return self._exchange(self._read_clock)

    def set_clock(self, utc_offset_s: float) -> None:
        def adjust(link: PakBusLink) -> None:
            # The command adds to the clock. Reading it in the same turn keeps two tables of one
            # logger from both making the correction.
            reading = self._read_clock(link)
            if reading.doubt_s > self._settings.clock_limit_s / 2:
                raise BadReply("the link is too slow to set it by.")
            step_s = min(max(utc_offset_s - reading.ahead_s, -LONGEST_STEP_S), LONGEST_STEP_S)
            step = divmod(round(step_s * 1e9), 10**9)
            reply = link.command(self._route, CLOCK, self._code + struct.pack(">ii", *step), attempts=1)
            self._clock_reply(reply)

        self._exchange(adjust, repeatable=False)

    def _stated_interval_s(self, table: TableDefinition) -> float | None:
        """None for a table that stores a record at a trigger, unless the settings give its interval."""
        stated_s, given_s = table.interval_us / 1e6, self._settings.interval_s
        if stated_s and given_s not in (None, stated_s):
            raise Refused(
                f'table "{table.name}" states an interval of {stated_s:g} s, not {given_s:g} s. '
                "Remove interval_s."
            )
        return stated_s if stated_s or table.name in LIVE_TABLES else given_s

    def _read_clock(self, link: PakBusLink) -> ClockReading:
        asked = self._now()
        reply = link.command(self._route, CLOCK, self._code + bytes(8))
        return ClockReading(self._clock_reply(reply), asked, self._now())

    def _clock_reply(self, reply: bytes) -> float:
        if reply[:1] == bytes([DENIED]):
            raise ClockLocked("the logger denies it. Check security_code.")
        return ByteReader(self._accepted(reply, "give its time"), "the logger's time").time_us() / 1e6

    def _read_definitions(self) -> bytes:
        file = b""
        # Newer systems want one transaction number for the whole file, so the offset tells replies apart.
        transaction = self._exchange(PakBusLink.new_transaction)
        while len(file) <= MOST_DEFINITION_BYTES:
            reply = self._exchange(partial(self._read_chunk, transaction, len(file)))
            # Asking at the very end of a file can bring such a code in place of an empty chunk.
            if file and reply[:1] in NO_SUCH_FILE:
                return file
            if not (chunk := self._accepted(reply, "give its table definitions")[4:]):
                return file
            file += chunk
        raise Refused(
            f"the logger's table definitions are over {MOST_DEFINITION_BYTES // 1024} KiB. "
            "Give its program fewer tables or public variables."
        )

    def _read_chunk(self, transaction: int, offset: int, link: PakBusLink) -> bytes:
        body = self._code + b".TDF\0" + struct.pack(">BIH", 0, offset, CHUNK_BYTES)
        return link.command(
            self._route,
            FILE_UPLOAD,
            body,
            transaction,
            fits=lambda reply: any(reply[:1]) or reply[1:5] == offset.to_bytes(4),
        )

    def _collect(self, mode: int, *parameters: int) -> Page | None:
        reply = self._collect_once(mode, *parameters)
        if reply.page is None and reply.fragment:
            return self._complete(reply.fragment)
        if reply.page is None and reply.more:
            raise BadReply(
                f'the logger says that "{self._table.name}" has more records, but sends none. '
                "Restart the logger if this lasts."
            )
        return reply.page

    def _collect_once(self, mode: int, *parameters: int) -> Reply:
        table = self._table
        body = struct.pack(f">BHH{len(parameters)}IH", mode, table.number, table.signature, *parameters, 0)
        return parse_reply(self._ask(COLLECT_DATA, body, f'give the records of "{table.name}"'), table)

    def _complete(self, first: Fragment) -> Page:
        data = b""
        piece: Fragment | None = first
        while piece and piece.data and (piece.number, piece.offset) == (first.number, len(data)):
            data += piece.data
            if page := join_fragments(first.number, data, self._table):
                return page
            if len(data) > MOST_RECORD_BYTES:
                break
            piece = self._collect_once(REST_OF_RECORD, first.number, len(data)).fragment
        raise BadReply(f'record {first.number} of "{self._table.name}" broke off after {len(data)} bytes.')

    def _ask(self, kind: int, body: bytes, purpose: str) -> bytes:
        reply = self._exchange(lambda link: link.command(self._route, kind, self._code + body))
        if kind == COLLECT_DATA and reply[:1] == bytes([BAD_DEFINITION]):
            raise TableChanged("the logger rejects its own table definition (code 7)")
        return self._accepted(reply, purpose)

    def _accepted(self, reply: bytes, purpose: str) -> bytes:
        """What follows a response code of 0."""
        if reply[:1] == bytes([DENIED]):
            raise Refused(f"the logger would not {purpose}: permission denied. Check security_code.")
        if reply[:1] != b"\0":
            raise BadReply(f"the logger would not {purpose} (response code {reply[:1].hex() or 'missing'}).")
        return reply[1:]

    def _connect(self) -> PakBusLink:
        try:
            return PakBusLink(self._open_stream(), self._place)
        except OSError as error:
            is_serial = not self._settings.location.hostname
            if is_serial and error.errno in ADVICE:
                cause = f"{os.strerror(error.errno)}. {ADVICE[error.errno].replace('`port`', 'url')}"
            else:
                cause = f"{error.strerror or error}. Check url, the cable or network, and the logger's power."
            raise LinkError(f"cannot connect to {self._place}: {cause}") from error

    def _exchange(self, work: Callable[[PakBusLink], T], repeatable: bool = True) -> T:
        """Take one turn on the shared link."""
        if self._is_closed:
            raise LinkError(f"the link to {self._place} is closed.")
        limit_s = 3 * ATTEMPTS * (self._route.timeout_s + MOST_PLEASE_WAIT_S)
        with self._bus.hold(limit_s, limit_s) as link:
            stale = link.has_worked and repeatable
            try:
                link.wake(self._route)
                return work(link)
            except LinkError:
                self._bus.drop(link)
                raise
            except OSError as error:
                self._bus.drop(link)
                if not stale:
                    raise LinkError(
                        f"the link to {self._place} failed: {error.strerror or error}. "
                        "Check the cable or network."
                    ) from error
        # Loggers and modems hang up on an idle connection, which is no outage.
        return self._exchange(work, repeatable=False)
