"""The logger's answers to BMP5 commands. Each takes and gives the bytes after the transaction number."""

import math
import struct
from collections.abc import Callable

import numpy as np

from simulators.campbell.columns import NS, TYPES, Column
from simulators.campbell.logger import Logger
from simulators.campbell.table import NUMBERS, DataTable

DONE, DENIED, BAD_DEFINITION, BAD_NAME = b"\x00", b"\x01", b"\x07", b"\x0d"
# What a packet holds besides its blocks: header, type, transaction, code, "more" and nullifier.
OVERHEAD = 14
ENCRYPTION_OVERHEAD = 5 + 15


def signature(data: bytes, value: int = 0xAAAA) -> int:
    for byte in data:
        doubled = (value & 0xFF) * 2
        value = (value << 8 & 0xFF00) | (doubled + (doubled >> 8) + (value >> 8) + byte) & 0xFF
    return value


def _text(text: str) -> bytes:
    return text.encode() + b"\0"


def _nsec(time_ns: int) -> bytes:
    return struct.pack(">iI", *divmod(int(time_ns), NS))


def _read_nsec(data: bytes, offset: int = 0) -> int:
    seconds, nanoseconds = struct.unpack_from(">ii", data, offset)
    return int(seconds * NS + nanoseconds)


def _field_definition(column: Column) -> bytes:
    shape = (column.length,) if column.type == "ASCII" else column.shape
    texts = (column.renamed or column.name, "", column.processing, column.unit, column.processing)
    sizes = (
        (column.element[0], 1, column.element[1], 0) if column.element else (1, math.prod(shape), *shape, 0)
    )
    kind = bytes([0x80 | TYPES[column.type][0]])
    return kind + b"".join(map(_text, texts)) + struct.pack(f">{len(sizes)}I", *sizes)


def table_definition(table: DataTable) -> bytes:
    head = (
        _text(table.name)
        + struct.pack(">IB", table.capacity, 14)
        + _nsec(0)
        + _nsec(table.stated_interval_ns)
    )
    return head + b"".join(map(_field_definition, table.columns)) + b"\0"


class Commands:
    """One connection's view of the logger."""

    def __init__(self, logger: Logger) -> None:
        self.logger = logger
        self._signatures: dict[object, int] = {}
        self._upload_transaction: int | None = None
        self._handlers: dict[int, Callable[[bytes, int], bytes]] = {
            0x09: self._collect,
            0x17: self._clock,
            0x18: self._statistics,
            0x1D: self._upload,
        }

    def answer(self, kind: int, transaction: int, body: bytes) -> bytes | None:
        """None for a command that it does not know. A malformed one raises `struct.error`."""
        if kind not in self._handlers:
            return None
        if self.logger.quirks.security_code not in (0, struct.unpack_from(">H", body)[0]):
            return DENIED + bytes(4 if kind == 0x1D else 0)
        self.logger.catch_up()
        return self._handlers[kind](body[2:], transaction)

    @property
    def _packet_bytes(self) -> int:
        quirks = self.logger.quirks
        return quirks.packet_bytes - (ENCRYPTION_OVERHEAD if quirks.encryption_key else 0)

    def _clock(self, body: bytes, _: int) -> bytes:
        before = self.logger.clock_ns()
        if step_ns := _read_nsec(body):
            if self.logger.quirks.clock_locked:
                return DENIED
            self.logger.step_clock_on_command(step_ns / NS)
        return DONE + _nsec(before)

    def _statistics(self, *_: object) -> bytes:
        logger = self.logger
        return b"".join(
            [
                DONE + _text(logger.os_version) + struct.pack(">H", signature(logger.os_version.encode())),
                _text(logger.serial) + _text(logger.program) + bytes([logger.program_state]),
                _text(logger.program),
                struct.pack(">H", logger.program_signature) + _nsec(logger.compiled_ns),
                _text(f"{logger.program} -- Compiled in PipelineMode.\r\n"),
            ]
        )

    def _upload(self, body: bytes, transaction: int) -> bytes:
        name, _, rest = body.partition(b"\0")
        _, offset, wanted = struct.unpack(">BIH", rest)
        place = struct.pack(">I", offset)
        if not name.upper().endswith(b".TDF"):
            return BAD_NAME + place
        if offset and transaction != self._upload_transaction:
            return b"\x09" + place
        self._upload_transaction = transaction
        file = b"\x01" + b"".join(map(table_definition, self.logger.tables))
        wanted = min(wanted, self._packet_bytes - OVERHEAD - 3)
        return DONE + place + file[offset : offset + wanted]

    def _collect(self, body: bytes, _: int) -> bytes:
        mode, number, expected = struct.unpack_from(">BHH", body)
        if not 1 <= number <= len(self.logger.tables):
            return BAD_DEFINITION
        table = self.logger.tables[number - 1]
        if expected != self._signature(table):
            return BAD_DEFINITION
        if self.logger.quirks.endless_more and mode in (4, 6):
            return DONE + b"\x01"
        places = _select(table, mode, body[5:])
        listed = body[5 + {3: 0, 4: 4, 5: 4, 7: 16}.get(mode, 8) : -2]
        if listed and not self.logger.quirks.ignores_field_lists:
            table = table.only([field - 1 for (field,) in struct.iter_unpack(">H", listed)])
        room = self._packet_bytes - OVERHEAD
        if places and (mode == 8 or 16 + table.rows.itemsize > room):
            offset = struct.unpack_from(">I", body, 9)[0] if mode == 8 else 0
            return DONE + _fragment(table, number, places, offset, room)
        return DONE + _blocks(table, number, places, room)

    def _signature(self, table: DataTable) -> int:
        key = (table.name, table.capacity, table.stated_interval_ns, *table.columns)
        if key not in self._signatures:
            self._signatures[key] = signature(table_definition(table))
        return self._signatures[key]


def _select(table: DataTable, mode: int, parameters: bytes) -> range:
    held = range(len(table))
    if mode == 3:
        return held
    if mode == 7:
        return table.between_times(_read_nsec(parameters), _read_nsec(parameters, 8))
    (first,) = struct.unpack_from(">I", parameters)
    place = table.place(first)
    if mode == 4:
        return held[place:] if place <= len(table) else held
    if mode == 5:
        return held[max(len(table) - first, 0) :]
    if mode == 8:
        return held[place : place + 1]
    if mode != 6:
        raise struct.error(f"mode {mode}")
    count = max(struct.unpack_from(">I", parameters, 4)[0] - first, 0)
    return held[place : place + count] if place < len(table) else held[: max(place + count - NUMBERS, 0)]


def _fragment(table: DataTable, number: int, places: range, offset: int, room: int) -> bytes:
    record = _nsec(table.times_ns[places[0]]) + bytes(table.rows[places[0]].tobytes())
    end = offset + room - 10
    head = struct.pack(">HII", number, table.number(places[0]), 0x8000_0000 | offset)
    return head + record[offset:end] + bytes([end < len(record) or len(places) > 1])


def _blocks(table: DataTable, number: int, places: range, room: int) -> bytes:
    """As many whole records as fit. Each lapse in an interval table's times starts a new block."""
    reply, start = b"", places.start
    size = table.rows.itemsize
    while start < places.stop:
        free = room - len(reply) - 8
        count = min(
            (free - 8) // size if table.stated_interval_ns else free // (size + 8), places.stop - start
        )
        if count < 1:
            break
        times = table.times_ns[start : start + count]
        if table.stated_interval_ns:
            lapses = np.flatnonzero(np.diff(times) != table.interval_ns)
            count = int(lapses[0]) + 1 if len(lapses) else count
            records = _nsec(times[0]) + table.rows[start : start + count].tobytes()
        else:
            records = b"".join(_nsec(time) + table.rows[start + k].tobytes() for k, time in enumerate(times))
        reply += struct.pack(">HIH", number, table.number(start), count) + records
        start += count
    return reply + bytes([start < places.stop])
