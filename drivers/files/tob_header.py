"""The text lines at the top of a TOB1 or TOB3 file, and the field types that they name."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.campbell_numbers import EPOCH_US, LONG_NAN, fp2, ieee4, ieee8
from drivers.errors import Refused
from drivers.files.cells import quoted, split
from drivers.files.field_names import distinct_names
from drivers.files.source import LONGEST_LINE_BYTES, DataFile, Unfinished
from drivers.files.stamps import SECOND_US, spell
from drivers.files.text import decode_as

LARGEST_RECORD_BYTES = 65536

_TYPES = {
    "FP2": ">u2",
    "IEEE4": "<f4",
    "IEEE4L": "<f4",
    "IEEE4B": ">f4",
    "IEEE8": "<f8",
    "IEEE8L": "<f8",
    "IEEE8B": ">f8",
    "ULONG": "<u4",
    "LONG": "<i4",
    "USHORT": "<u2",
    "SHORT": "<i2",
    "UINT2": ">u2",
    "UINT4": ">u4",
    "INT2": ">i2",
    "INT4": ">i4",
    "BOOL": "u1",
    "BOOL2": ">u2",
    "BOOL4": ">u4",
    "BOOL8": "u1",
    "SECNANO": "(2,)<u4",
    "NSEC": "(2,)>u4",
}
_STRING = re.compile(r"ASCII\((\d{1,12})\)", re.ASCII)


@dataclass(frozen=True)
class TobHeader:
    lines: list[list[str]]
    size: int
    units: dict[str, str]
    processing: dict[str, str]
    types: dict[str, str]
    record: np.dtype[np.void]


def read_header(source: DataFile, line_count: int) -> TobHeader:
    limit = line_count * LONGEST_LINE_BYTES
    head = source.read(0, limit)
    *raw, rest = head.split(b"\n", line_count)
    if max(map(len, raw), default=0) > LONGEST_LINE_BYTES or (len(raw) < line_count and len(head) == limit):
        raise Refused(f"a header line is longer than the limit of {LONGEST_LINE_BYTES // 1024} KiB.")
    if len(raw) < line_count:
        raise Unfinished("ends inside its header.")
    lines = [split(decode_as(line, "utf-8").replace("\r", ""), ",") for line in raw]
    names, units, processing, types = lines[-4:]
    if len(types) != len(names):
        raise Refused(f"the header has {len(names)} names but {len(types)} types. Copy the file again.")
    names, types = distinct_names(names), [kind.upper() for kind in types]
    record = np.dtype([(name, _format(name, kind)) for name, kind in zip(names, types, strict=True)])
    if record.itemsize > LARGEST_RECORD_BYTES:
        raise Refused(f"a record has {record.itemsize} bytes, and the limit is {LARGEST_RECORD_BYTES}.")
    by_name = [
        dict(zip(names, line if len(line) == len(names) else [""] * len(names), strict=True))
        for line in (units, processing, types)
    ]
    return TobHeader(lines, len(head) - len(rest), by_name[0], by_name[1], by_name[2], record)


def _format(name: str, kind: str) -> str:
    if string := _STRING.fullmatch(kind):
        if not 0 < int(string[1]) <= LARGEST_RECORD_BYTES:
            raise Refused(f"{quoted(name)} is {kind}, and the limit is 1 to {LARGEST_RECORD_BYTES} bytes.")
        return f"S{int(string[1])}"
    if kind not in _TYPES:
        raise Refused(f"{quoted(name)} has the unknown type {quoted(kind)}. Convert the file to TOA5.")
    return _TYPES[kind]


def is_text(kind: str) -> bool:
    return kind.startswith("ASCII") or kind in ("BOOL8", "SECNANO", "NSEC")


def as_numbers(raw: NDArray[np.generic], kind: str) -> NDArray[np.float64]:
    """With the digits that CardConvert prints, so that a file and its TOA5 give the same records."""
    if kind == "FP2":
        return fp2(raw.astype(np.uint16))
    if kind.startswith("IEEE4"):
        return ieee4(raw.astype(np.float32))
    if kind.startswith("IEEE8"):
        return ieee8(raw.astype(np.float64))
    values = raw.astype(np.float64)
    if kind.startswith("BOOL") and kind != "BOOL8":
        return np.where(values == 0, 0.0, -1.0)
    return np.where(values == LONG_NAN, np.nan, values)


def as_texts(raw: NDArray[np.generic], kind: str) -> list[str]:
    if kind == "BOOL8":
        return [f"{flags:08b}"[::-1] for flags in raw.tolist()]
    if kind.startswith("ASCII"):
        return [decode_as(text.partition(b"\0")[0], "utf-8").strip() for text in raw.tolist()]
    return [text.replace("T", " ") for text in spell(logger_time_us(raw[:, 0], raw[:, 1]))]


def logger_time_us(seconds: NDArray[np.generic], nanoseconds: NDArray[np.generic]) -> NDArray[np.int64]:
    return EPOCH_US + seconds.astype(np.int64) * SECOND_US + nanoseconds.astype(np.int64) // 1000
