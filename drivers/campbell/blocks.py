"""The records in a reply to Collect Data."""

from dataclasses import dataclass

import numpy as np

from drivers.campbell.definitions import TIME_BYTES, ByteReader, TableDefinition
from drivers.campbell.logger import RECORD_NUMBERS, Page


@dataclass(frozen=True)
class Fragment:
    """A piece of a record that is too long for one packet. Offsets count from the start of its time."""

    number: int
    offset: int
    data: bytes


@dataclass(frozen=True)
class Reply:
    page: Page | None
    """The whole records, up to any break in their numbers."""
    fragment: Fragment | None
    more: bool


def parse_reply(body: bytes, table: TableDefinition) -> Reply:
    """Takes what follows the response code."""
    reader = ByteReader(body[:-1], f'a reply with records of "{table.name}"')
    first, fragment, broken = 0, None, False
    times: list[int] = []
    records: list[bytes] = []
    while reader.left:
        if (other := reader.number(2)) != table.number:
            raise reader.error(f"it is of table {other}, not {table.number},")
        number, count = reader.number(4), reader.number(2)
        if count & 0x8000:
            offset = (count & 0x7FFF) << 16 | reader.number(2)
            fragment = Fragment(number, offset, reader.take(reader.left))
        elif count:
            if not times:
                first = number
            broken = broken or number != (first + len(times)) % RECORD_NUMBERS
            block_times, block_records = _block(reader, table, count)
            if not broken:
                times += block_times
                records += block_records
        elif reader.left == TIME_BYTES[table.time_type]:
            reader.take(reader.left)
    return Reply(_page(first, times, records) if times else None, fragment, more=any(body[-1:]))


def join_fragments(number: int, data: bytes, table: TableDefinition) -> Page | None:
    """The record that the pieces make up, or None while some are missing."""
    reader = ByteReader(data, f'record {number} of "{table.name}"')
    if _record_end(data, TIME_BYTES[table.time_type], table) is None:
        return None
    page = _page(number, *_block(reader, table, 1))
    if reader.left:
        raise reader.error("it is longer than its definition")
    return page


def _block(reader: ByteReader, table: TableDefinition, count: int) -> tuple[list[int], list[bytes]]:
    if not (step := table.interval_us):
        stamped = [(reader.time_us(table.time_type), _record(reader, table)) for _ in range(count)]
        return [time for time, _ in stamped], [record for _, record in stamped]
    start = reader.time_us(table.time_type)
    if len(table.runs) == 1:
        records = [reader.take(count * table.runs[0])]
    else:
        records = [_record(reader, table) for _ in range(count)]
    return list(range(start, start + count * step, step)), records


def _record(reader: ByteReader, table: TableDefinition) -> bytes:
    """One record, less its ASCIIZ texts."""
    record = reader.take(table.runs[0])
    for size in table.runs[1:]:
        reader.text()
        record += reader.take(size)
    return record


def _record_end(data: bytes, start: int, table: TableDefinition) -> int | None:
    end = start + table.runs[0]
    for size in table.runs[1:]:
        if (nul := data.find(0, end)) < 0:
            return None
        end = nul + 1 + size
    return end if end <= len(data) else None


def _page(first: int, times: list[int], records: list[bytes]) -> Page:
    rows = np.frombuffer(b"".join(records), np.uint8).reshape(len(times), -1)
    return Page(first, np.array(times, np.int64), rows)
