"""A logger's table through BMP5 commands."""

import struct
from contextlib import AbstractContextManager
from functools import partial

from drivers.api import Identity
from drivers.campbell.blocks import Fragment, Reply, join_fragments, parse_reply
from drivers.campbell.calls import IncomingCalls
from drivers.campbell.client import PakBusClient
from drivers.campbell.definitions import (
    MOST_DEFINITION_BYTES,
    MOST_RECORD_BYTES,
    ByteReader,
    TableDefinition,
    parse_definitions,
)
from drivers.campbell.interval import IntervalFromStamps
from drivers.campbell.layout import TableLayout
from drivers.campbell.link import PakBusLink
from drivers.campbell.logger import (
    LIVE_TABLES,
    RECORD_NUMBERS,
    ClockLocked,
    ClockReading,
    Page,
    StatusValues,
    TableChanged,
    find_table,
)
from drivers.campbell.program import STATES, LoggerProgram, check_serial, describe_stop
from drivers.campbell.settings import CampbellSettings
from drivers.campbell.statistics import parse_statistics
from drivers.campbell.status import health_fields, status_values
from drivers.context import Context
from drivers.errors import BadReply, Refused
from drivers.names import match_field
from drivers.tap import CURRENT_TAP

COLLECT_DATA, CLOCK, PROGRAM_STATISTICS, FILE_UPLOAD = 0x09, 0x17, 0x18, 0x1D
FROM_RECORD, MOST_RECENT, RECORD_RANGE, REST_OF_RECORD = 4, 5, 6, 8
DENIED, BAD_DEFINITION = 1, 7
NO_SUCH_FILE = (b"\x0d", b"\x0e")
LONGEST_STEP_S = 2**31 - 1
CHUNK_BYTES = 512


class PakBusLogger:
    """A logger that is reached over PakBus."""

    layout: TableLayout
    interval_s: float | None
    capacity: int | None
    program: LoggerProgram
    program_state: int | None
    _table: TableDefinition
    _status: TableDefinition | None
    _stamps: IntervalFromStamps | None

    def __init__(
        self, settings: CampbellSettings, context: Context, calls: IncomingCalls | None = None
    ) -> None:
        self._settings = settings
        self._now = context.clock.now
        self._station_interval_s = context.interval_s
        self._code = struct.pack(">H", settings.security_code)
        self._client = PakBusClient(settings, context, calls)
        self._route, self._exchange = self._client.route, self._client.exchange

    def close(self) -> None:
        self._client.close()

    def visit(self, release: bool) -> AbstractContextManager[None]:
        return self._client.visit(release)

    def describe(self) -> Identity:
        program, state = self._read_program()
        tables = {table.name: table for table in parse_definitions(self._read_definitions())}
        if not match_field(self._settings.table, tables) and (stop := describe_stop(state, program)):
            raise Refused(stop)
        table = tables[find_table(self._settings.table, tables)]
        self.layout, self.interval_s = table.layout(), self._stated_interval_s(table)
        self._table, self._status, self.program = table, tables.get("Status"), program
        self.capacity = table.allocated
        self._stamps = (
            IntervalFromStamps(self.read, self._station_interval_s, triggered=True)
            if self.interval_s is None
            else None
        )
        details = {
            "os": program.os_version,
            "program": program.name,
            "program_signature": str(program.signature or 0),
            "program_state": STATES.get(state, str(state)),
            "tables": ", ".join(tables),
        }
        return Identity(program.model, program.serial, details=details)

    def check_program(self) -> None:
        if self._read_program()[0] != self.program:
            raise TableChanged("the logger's program keeps changing")

    def read_status(self) -> StatusValues:
        return CURRENT_TAP.get().summarised("Status", self._read_status)

    def _read_status(self) -> StatusValues:
        if self._status is None or not (table := health_fields(self._status)).fields:
            return {}
        try:
            page = self._collect(table, MOST_RECENT, 1)
        except BadReply:
            # No real logger has been seen to honour a list of fields.
            page = self._collect(table := self._status, MOST_RECENT, 1)
        return status_values(table, page.rows[-1]) if page else {}

    def newest(self) -> Page | None:
        page = self._collect(self._table, MOST_RECENT, 1)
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
                page = self._collect(self._table, FROM_RECORD, first)
            except TableChanged:
                return None
        else:
            page = self._collect(self._table, RECORD_RANGE, first, min(first + count, highest))
        return page and page.within(first, count)

    def read_clock(self) -> ClockReading:
        return self._exchange(self._read_clock)

    def set_clock(self, utc_offset_s: float) -> None:
        def adjust(link: PakBusLink) -> None:
            # The command adds to the clock, so the step comes from a reading in the same turn.
            reading = self._read_clock(link)
            if reading.doubt_s > self._settings.clock_limit_s / 2:
                raise BadReply("the link is too slow to set it by.")
            step_s = min(max(utc_offset_s - reading.ahead_s, -LONGEST_STEP_S), LONGEST_STEP_S)
            step = divmod(round(step_s * 1e9), 10**9)
            reply = link.command(self._route, CLOCK, self._code + struct.pack(">ii", *step), attempts=1)
            self._clock_reply(reply)

        self._exchange(adjust, repeatable=False)

    def _read_program(self) -> tuple[LoggerProgram, int]:
        """The program and its state."""
        found = parse_statistics(self._ask(PROGRAM_STATISTICS, b"", "describe its program"))
        signature = found.program_signature if found.program else None
        model = found.os_version.partition(".")[0]
        program = LoggerProgram(model, found.serial, found.os_version, found.program, signature)
        check_serial(program, self._settings.serial)
        self.program_state = found.state
        return program, found.state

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
        sent_at = self._now()
        reply = link.command(self._route, CLOCK, self._code + bytes(8))
        return ClockReading(self._clock_reply(reply), sent_at, self._now())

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

    def _collect(self, table: TableDefinition, mode: int, *parameters: int) -> Page | None:
        reply = self._collect_once(table, mode, *parameters)
        if reply.page is None and reply.fragment:
            return self._complete(table, reply.fragment)
        if reply.page is None and reply.more:
            raise BadReply(
                f'the logger says that "{table.name}" has more records, but sends none. '
                "Restart the logger if this lasts."
            )
        return reply.page

    def _collect_once(self, table: TableDefinition, mode: int, *parameters: int) -> Reply:
        body = struct.pack(f">BHH{len(parameters)}I", mode, table.number, table.signature, *parameters)
        body += struct.pack(f">{len(table.selection) + 1}H", *table.selection, 0)
        return parse_reply(self._ask(COLLECT_DATA, body, f'give the records of "{table.name}"'), table)

    def _complete(self, table: TableDefinition, first: Fragment) -> Page:
        data = b""
        piece: Fragment | None = first
        while piece and piece.data and (piece.number, piece.offset) == (first.number, len(data)):
            data += piece.data
            if page := join_fragments(first.number, data, table):
                return page
            if len(data) > MOST_RECORD_BYTES:
                break
            piece = self._collect_once(table, REST_OF_RECORD, first.number, len(data)).fragment
        raise BadReply(f'record {first.number} of "{table.name}" broke off after {len(data)} bytes.')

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
