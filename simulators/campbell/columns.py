"""The fields of a simulated table: how each type is stored, and how the logger prints it."""

import itertools
import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

EPOCH = datetime.fromisoformat("1990-01-01")
EPOCH_S = 631_152_000
NS = 1_000_000_000

# The names are those of the BMP5 manual; each has its code and its form in memory.
TYPES: dict[str, tuple[int, str]] = {
    "Byte": (1, "u1"),
    "UInt2": (2, ">u2"),
    "UInt4": (3, ">u4"),
    "Int1": (4, "i1"),
    "Int2": (5, ">i2"),
    "Int4": (6, ">i4"),
    "FP2": (7, ">u2"),
    "IEEE4B": (9, ">f4"),
    "Bool": (10, "i1"),
    "ASCII": (11, "S"),
    "NSec": (14, ">u8"),
    "IEEE8B": (18, ">f8"),
    "Short": (19, "<i2"),
    "Long": (20, "<i4"),
    "UShort": (21, "<u2"),
    "ULong": (22, "<u4"),
    "IEEE4L": (24, "<f4"),
    "IEEE8L": (25, "<f8"),
    "Bool2": (27, ">i2"),
    "Bool4": (28, ">i4"),
}
NOT_FINITE = {"nan": "NAN", "inf": "INF", "-inf": "-INF"}


@dataclass(frozen=True)
class Column:
    name: str
    type: str = "FP2"
    unit: str = ""
    processing: str = "Smp"
    shape: tuple[int, ...] = ()
    """The dimensions of an array of numbers."""
    length: int = 16
    """The bytes of an ASCII field."""
    element: tuple[int, int] | None = None
    """(index, size) where it stores just one element of an array."""
    renamed: str | None = None
    """The name that clients see in place of `name`, which another column may have too."""

    @property
    def is_number(self) -> bool:
        return self.type not in ("ASCII", "NSec")

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(f"S{self.length}" if self.type == "ASCII" else TYPES[self.type][1])

    @property
    def labels(self) -> list[str]:
        """The name of each element, as in a text file."""
        name = self.renamed or self.name
        if not self.shape:
            return [f"{name}({self.element[0]})" if self.element else name]
        places = itertools.product(*(range(1, size + 1) for size in self.shape))
        return [f"{name}({','.join(map(str, place))})" for place in places]

    def store(self, values: ArrayLike) -> NDArray[Any]:
        """Numbers, texts, or for NSec nanoseconds since 1990, in their stored form."""
        if self.type == "FP2":
            return _to_fp2(np.asarray(values, dtype=float))
        if self.type == "NSec":
            seconds, nanoseconds = np.divmod(np.asarray(values, dtype=np.int64), NS)
            return np.asarray(seconds << 32 | nanoseconds).astype(self.dtype)
        if self.type == "ASCII":
            return np.char.encode(np.asarray(values, dtype=str)).astype(self.dtype)
        if self.type.startswith("Bool"):
            return np.where(np.asarray(values), -1, 0).astype(self.dtype)
        return np.asarray(values).astype(self.dtype)

    def texts(self, stored: NDArray[Any]) -> list[list[str]]:
        """For each element, what the logger prints in each record."""
        elements = stored.reshape(len(stored), len(self.labels)).T.tolist()
        return [[self._text(value) for value in element] for element in elements]

    def _text(self, value: Any) -> str:
        if self.type == "ASCII":
            return str(value.decode(errors="replace"))
        if self.type == "NSec":
            return time_text((value >> 32) * NS + (value & 0xFFFFFFFF))
        if self.type == "FP2":
            value = _from_fp2(value)
        if isinstance(value, int):
            return str(value)
        return NOT_FINITE.get(str(value)) or f"{value:.{15 if self.type.startswith('IEEE8') else 7}G}"


def time_text(time_ns: int, separator: str = " ") -> str:
    """A logger time, with a fraction only where it has one."""
    seconds, nanoseconds = divmod(time_ns, NS)
    fraction = f".{nanoseconds:09d}".rstrip("0") if nanoseconds else ""
    return (EPOCH + timedelta(seconds=seconds)).isoformat(separator) + fraction


def parse_time(text: str) -> int:
    """Nanoseconds since 1990."""
    return (datetime.fromisoformat(text) - EPOCH) // timedelta(microseconds=1) * 1000


def _to_fp2(values: NDArray[np.float64]) -> NDArray[np.uint16]:
    size = np.minimum(np.abs(np.nan_to_num(values)), 7999)
    decimals = sum((np.rint(size * 10**places) <= 7999).astype(int) for places in (1, 2, 3))
    digits = np.rint(size * 10**decimals).astype(int)
    words = np.where((values < 0) & (digits > 0), 0x8000, 0) + decimals * 0x2000 + digits
    special = [np.isnan(values), np.isposinf(values), np.isneginf(values)]
    return np.select(special, [0x9FFE, 0x1FFF, 0x9FFF], words).astype(">u2")


def _from_fp2(word: int) -> float:
    if special := {0x9FFE: math.nan, 0x1FFF: math.inf, 0x9FFF: -math.inf}.get(word):
        return special
    return float(f"{'-' if word >= 0x8000 else ''}{word % 0x2000}e-{word // 0x2000 % 4}")
