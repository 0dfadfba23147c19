"""Table definitions (the logger's file ".TDF") and the decoding of records by them."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.campbell.frames import signature
from drivers.campbell.layout import StatedField, TableLayout
from drivers.campbell.logger import MOST_FIELDS, text
from drivers.campbell_numbers import EPOCH_US, LONG_NAN, fp2, fp3, fp4, ieee4, ieee8
from drivers.errors import BadReply, Refused

MOST_DEFINITION_BYTES = 512 * 1024
MOST_RECORD_BYTES = 64 * 1024
MOST_DIMENSIONS = 8
LONGEST_INTERVAL_US = 366 * 86400 * 1_000_000

FP2, FP3, FP4, BOOL8 = 7, 15, 8, 17
ASCII, ASCIIZ = 11, 16
SEC, USEC, NSEC, SEC_NANO = 12, 13, 14, 23
TIME_BYTES = {SEC: 4, NSEC: 8, SEC_NANO: 8}
BOOLEANS = {10: "u1", 27: ">u2", 28: ">u4"}
NUMBERS = {1: "u1", 2: ">u2", 3: ">u4", 4: "i1", 5: ">i2", 6: ">i4", FP2: ">u2", 9: ">f4", 18: ">f8"}
NUMBERS |= {19: "<i2", 20: "<i4", 21: "<u2", 22: "<u4", 24: "<f4", 25: "<f8"} | BOOLEANS
NUMBERS |= {FP3: "V3", FP4: ">u4", BOOL8: "u1"}
NOT_NUMBERS = dict.fromkeys((ASCII, ASCIIZ), "text") | dict.fromkeys((*TIME_BYTES, USEC), "a time")
# ASCIIZ has no fixed size and is cut out of each record first.
SIZES = {code: np.dtype(dtype).itemsize for code, dtype in NUMBERS.items()}
SIZES |= TIME_BYTES | {USEC: 6, ASCII: 1, ASCIIZ: 0}


class ByteReader:
    """Takes values off the front of some bytes."""

    def __init__(self, data: bytes, what: str) -> None:
        self.data = data
        self.place = 0
        self._what = what

    @property
    def left(self) -> int:
        return len(self.data) - self.place

    def take(self, size: int) -> bytes:
        if size > self.left:
            raise self.error("it stops short")
        self.place += size
        return self.data[self.place - size : self.place]

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size))

    def text(self) -> str:
        end = self.data.find(0, self.place)
        return text(self.take((len(self.data) if end < 0 else end) + 1 - self.place)[:-1])

    def span_us(self, kind: int = NSEC) -> int:
        data = self.take(TIME_BYTES[kind])
        seconds, nanoseconds = (
            int.from_bytes(half, "little" if kind == SEC_NANO else "big", signed=True)
            for half in (data[:4], data[4:])
        )
        return seconds * 1_000_000 + nanoseconds // 1000

    def time_us(self, kind: int = NSEC) -> int:
        return EPOCH_US + self.span_us(kind)

    def error(self, cause: str) -> BadReply:
        near = self.data[max(self.place - 16, 0) : self.place + 16].hex(" ")
        return BadReply(f"{self._what} cannot be read: {cause} at byte {self.place}, near [{near}].")


@dataclass(frozen=True)
class FieldDefinition:
    name: str
    type: int
    unit: str
    first_index: int
    count: int
    dimensions: tuple[int, ...]
    processing: str = ""

    def element_names(self) -> list[str]:
        """As in a TOA5 file: x(1,1), x(1,2), x(2,1)."""
        first, count, dimensions = self.first_index - 1, self.count, self.dimensions
        if self.type == ASCII:
            # The count is in bytes, and the last dimension is the length of one text.
            length = dimensions[-1] if dimensions else max(count, 1)
            first, count, dimensions = first // length, -(-count // length), dimensions[:-1]
        if count == 1 and (not (dimensions or first) or self.name.endswith(")")):
            return [self.name]
        inner = dimensions[1:]
        names = []
        for index in range(first, first + count):
            subscripts = [index // math.prod(inner)]
            subscripts += [index // math.prod(inner[axis + 1 :]) % size for axis, size in enumerate(inner)]
            names.append(f"{self.name}({','.join(str(subscript + 1) for subscript in subscripts)})")
        return names


@dataclass(frozen=True)
class TableDefinition:
    number: int
    name: str
    allocated: int
    time_type: int
    interval_us: int
    """0 for a table without DataInterval."""
    fields: tuple[FieldDefinition, ...]
    signature: int
    selection: tuple[int, ...] = ()
    """The numbers of `fields` on the logger, where they are only some of its fields."""

    @cached_property
    def runs(self) -> list[int]:
        """The sizes of the stretches of a record that ASCIIZ texts divide; without any, just its size."""
        runs = [0]
        for field in self.fields:
            runs[-1] += SIZES[field.type] * field.count
            if field.type == ASCIIZ:
                runs += [0] * field.count
        return runs

    def layout(self) -> TableLayout:
        """Only the table that is collected has to be one that we can decode."""
        self._check()
        stated: list[StatedField] = []
        groups: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        offset = numbers = 0
        for field in self.fields:
            size, holds = SIZES[field.type] * field.count, NOT_NUMBERS.get(field.type)
            stated += [
                StatedField(name, field.unit, field.processing, holds) for name in field.element_names()
            ]
            if field.type in NUMBERS:
                places, offsets = groups[field.type]
                places += range(numbers, numbers + field.count)
                offsets += range(offset, offset + size)
                numbers += field.count
            offset += size
        return TableLayout.of(self.name, self.signature, stated, partial(_decode, dict(groups)))

    def _check(self) -> None:
        numbers = sum(field.count for field in self.fields if field.type in NUMBERS)
        if unknown := [field for field in self.fields if field.type not in SIZES]:
            cause = f'its field "{unknown[0].name}" has the unknown data type {unknown[0].type}'
        elif self.time_type not in TIME_BYTES:
            cause = f"its times have the unknown type {self.time_type}"
        elif not 0 <= self.interval_us <= LONGEST_INTERVAL_US:
            cause = "its interval is not between 0 and a year"
        elif sum(max(SIZES[field.type], 1) * field.count for field in self.fields) > MOST_RECORD_BYTES:
            cause = f"its records are over {MOST_RECORD_BYTES} bytes"
        elif not 0 < numbers <= MOST_FIELDS:
            cause = f"it has {numbers} numeric fields, and 1 to {MOST_FIELDS} can be collected"
        else:
            return
        raise Refused(f'table "{self.name}" cannot be collected: {cause}. Change the logger\'s program.')


def parse_definitions(file: bytes) -> list[TableDefinition]:
    reader = ByteReader(file, "the logger's table definitions")
    if file and (version := reader.number(1)) != 1:
        raise reader.error(f"the version is {version}, not 1,")
    tables: list[TableDefinition] = []
    while reader.left:
        start = reader.place
        name, allocated, time_type = reader.text(), reader.number(4), reader.number(1)
        reader.span_us()
        interval_us = reader.span_us()
        fields = []
        while code := reader.number(1):
            fields.append(_field(reader, code & 0x7F))
        own = signature(file[start : reader.place])
        tables.append(
            TableDefinition(len(tables) + 1, name, allocated, time_type, interval_us, tuple(fields), own)
        )
    return tables


def _field(reader: ByteReader, kind: int) -> FieldDefinition:
    name = reader.text()
    while reader.text():
        pass  # Aliases.
    processing, unit, _description = reader.text(), reader.text(), reader.text()
    first_index, count = reader.number(4), reader.number(4)
    dimensions = []
    while size := reader.number(4):
        dimensions.append(size)
        if len(dimensions) > MOST_DIMENSIONS:
            raise reader.error(f'"{name}" has over {MOST_DIMENSIONS} dimensions')
    first_index = max(first_index, 1)
    return FieldDefinition(
        name, kind, unit.strip(), first_index, count, tuple(dimensions), processing.strip()
    )


def _decode(groups: dict[int, tuple[list[int], list[int]]], rows: NDArray[np.uint8]) -> NDArray[np.float64]:
    values = np.empty((sum(len(places) for places, _ in groups.values()), len(rows)))
    for kind, (places, offsets) in groups.items():
        if places:
            values[places] = _numbers(kind, np.ascontiguousarray(rows[:, offsets]).view(NUMBERS[kind])).T
    return values


def _numbers(kind: int, stored: NDArray[Any]) -> NDArray[Any]:
    if kind == FP2:
        return fp2(stored)
    if kind == FP3:
        return fp3(stored.view(np.uint8).reshape(*stored.shape, 3))
    if kind == FP4:
        return fp4(stored)
    if kind in BOOLEANS:
        return np.where(stored, -1, 0)
    if stored.dtype.kind != "f":
        return np.where(stored == LONG_NAN, np.nan, stored)
    return ieee4(stored) if stored.itemsize == 4 else ieee8(stored)
