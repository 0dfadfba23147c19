"""Where a value lies in a device's registers, how it is coded, and which requests fetch it."""

import contextlib
import struct
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import pydantic

from drivers.api import Settings

WordOrder: TypeAlias = Literal["high_first", "low_first"]
TableName: TypeAlias = Literal["input", "holding", "coil", "discrete"]

LAYOUTS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f", "float64": ">d"}
BIT_TABLES = ("coil", "discrete")


class Request(NamedTuple):
    table: TableName
    address: int
    size: int


class Register(Settings):
    """An entry of `registers`. Its value is the stored number times `scale`, plus `offset`."""

    address: int = pydantic.Field(ge=0, le=65535)
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64", "bit"]
    table: TableName = "input"
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""
    missing: tuple[float, ...] = ()
    """Stored numbers by which the device says that it has no value."""

    @pydantic.model_validator(mode="after")
    def _is_possible(self) -> Self:
        if (self.type == "bit") != (self.table in BIT_TABLES):
            raise ValueError('type "bit" goes with table "coil" or "discrete", and no other type does.')
        if self.address + self.size > 65536:
            raise ValueError(f"a {self.type} at {self.address} runs past the last register.")
        if self.scale == 0:
            raise ValueError("a scale of 0 would erase every reading.")
        return self

    @property
    def size(self) -> int:
        return 1 if self.type == "bit" else struct.calcsize(LAYOUTS[self.type]) // 2

    @property
    def span(self) -> float | None:
        """How far a whole number's value rises before it wraps."""
        return abs(self.scale) * 65536**self.size if "int" in self.type else None

    def decode(self, words: Sequence[int], order: WordOrder) -> float:
        data = struct.pack(f">{len(words)}H", *(words if order == "high_first" else reversed(words)))
        stored: float = struct.unpack(LAYOUTS.get(self.type, ">H"), data)[0]
        missing = self.missing
        if self.type == "float32":
            stored, missing = _seven_digits(stored), (*missing, *map(_seven_digits, missing))
        if stored in missing:
            return float("nan")
        # Dividing by 100 gives the nearest float to 973.59; multiplying by 0.01 may not.
        inverse = 1 / self.scale
        return (stored / inverse if inverse.is_integer() else stored * self.scale) + self.offset


def register_at(
    address: int, type: Any, scale: float = 1.0, unit: str = "", table: Any = "input", *missing: float
) -> Register:
    """A register, written briefly."""
    return Register(address=address, type=type, scale=scale, unit=unit, table=table, missing=missing)


def _seven_digits(number: float) -> float:
    """A number as a float32 holds it. More digits are an artefact of widening: 12.344999313 for 12.345."""
    with contextlib.suppress(OverflowError):
        number = struct.unpack("f", struct.pack("f", number))[0]
    return float(f"{number:.7g}")


class ReadPlan:
    """The fewest requests that read some registers, with no value split and no gap crossed.

    Devices refuse a request that touches an address which they do not have.
    """

    def __init__(self, registers: Mapping[str, Register], most: int, order: WordOrder) -> None:
        self._registers = registers
        self._order = order
        self.requests: list[Request] = []
        self._places: dict[str, tuple[int, int]] = {}
        for name, item in sorted(registers.items(), key=lambda pair: (pair[1].table, pair[1].address)):
            request = Request(item.table, item.address, item.size)
            if self.requests:
                table, start, size = self.requests[-1]
                joined = max(size, item.address + item.size - start)
                if table == item.table and item.address <= start + size and joined <= most:
                    request = self.requests.pop()._replace(size=joined)
            self._places[name] = len(self.requests), item.address - request.address
            self.requests.append(request)

    def decode(self, replies: Iterable[Sequence[int]]) -> dict[str, float]:
        """The value of each register, from the replies to `requests`."""
        blocks = list(replies)
        values = {}
        for name, (block, start) in self._places.items():
            register = self._registers[name]
            values[name] = register.decode(blocks[block][start : start + register.size], self._order)
        return values
