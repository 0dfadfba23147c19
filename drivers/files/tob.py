"""Campbell's binary tables: TOB1, which is plain records, and TOB3, the frames on a memory card."""

import re
import struct
from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from drivers.campbell_numbers import EPOCH_US
from drivers.errors import Refused
from drivers.files.cells import number, quoted
from drivers.files.field_names import linked_fields
from drivers.files.reader import FileContents, Rows, logger_identity
from drivers.files.record_reader import RecordReader
from drivers.files.settings import FileSettings
from drivers.files.source import BLOCK_BYTES, DataFile, Place
from drivers.files.stamps import DAY_US, SECOND_US
from drivers.files.tob_header import (
    TobHeader,
    as_numbers,
    as_texts,
    is_text,
    logger_time_us,
    read_header,
)

LARGEST_FRAME_BYTES = 2 * 65536
_FRAME_HEADER = struct.Struct("<III")
_FRAME_FOOTER = struct.Struct("<HH")
_FRAME_OVERHEAD = _FRAME_HEADER.size + _FRAME_FOOTER.size
_MINOR, _EMPTY, _LENGTH = 0x8000, 0x4000, 0x0FFF
_UNITS_US = {
    "USEC": 1,
    "MSEC": 1000,
    "SEC": SECOND_US,
    "MIN": 60 * SECOND_US,
    "HR": 3600 * SECOND_US,
    "HOUR": 3600 * SECOND_US,
    "DAY": DAY_US,
}
_RESOLUTIONS_US = {"SECUSEC": 1, "SEC10USEC": 10, "SEC100USEC": 100, "SECMSEC": 1000}


@dataclass(frozen=True)
class _Records:
    time_us: NDArray[np.int64]
    columns: Mapping[str, NDArray[np.generic]]
    positions: NDArray[np.int64]
    end: int
    rejected: Sequence[str]


class _TobReader(RecordReader):
    def __init__(
        self,
        header: TobHeader,
        settings: FileSettings,
        table: str,
        types: Mapping[str, str],
        interval_s: float | None = None,
    ) -> None:
        super().__init__(settings)
        self._header, self._types = header, types
        self.contents = FileContents(
            logger_identity(header.lines[0], table),
            linked_fields({name: header.units.get(name, "RN") for name in types}, header.processing),
            texts={name for name, kind in types.items() if is_text(kind)},
            clipped={name for name, kind in types.items() if kind == "FP2"},
            interval_s=interval_s,
            counts_in="byte",
        )

    @abstractmethod
    def _records(self, offset: int) -> Iterator[_Records]: ...

    def _read(self, start: Place, numbers: Collection[str], texts: Collection[str]) -> Iterator[Rows]:
        for records in self._records(max(start.offset, self._header.size)):
            rejected = list(records.rejected)
            values = {name: self._numbers(records, name, rejected) for name in numbers}
            words = {name: as_texts(records.columns[name], self._types[name]) for name in texts}
            yield Rows(
                records.time_us,
                Place(records.end),
                values,
                words,
                rejected=rejected,
                positions=records.positions,
            )

    def _numbers(self, records: _Records, name: str, rejected: list[str]) -> NDArray[np.float64]:
        raw, kind = records.columns[name], self._types[name]
        # Eight flags print as eight digits, which are no decimal number.
        if not is_text(kind) or kind == "BOOL8":
            return as_numbers(raw, kind)
        values = np.full(len(raw), np.nan)
        for row, text in enumerate(as_texts(raw, kind)):
            try:
                values[row] = number(text, ".", mark_is_set=False)
            except ValueError as cause:
                when = records.time_us[row].astype("datetime64[us]")
                rejected.append(f"record of {when}: {name}: {quoted(text)} {cause}")
        return values


class Tob1Reader(_TobReader):
    def __init__(self, source: DataFile, settings: FileSettings, finished: bool) -> None:
        header = read_header(source, 5)
        clock = {name: kind for name, kind in header.types.items() if name in ("SECONDS", "NANOSECONDS")}
        if "SECONDS" not in clock or set(clock.values()) != {"ULONG"}:
            raise Refused("is TOB1 with no time stamps. Collect or convert it again with them.")
        types = {name: kind for name, kind in header.types.items() if name not in clock}
        super().__init__(header, settings, "".join(header.lines[0][7:8]), types)
        self._source, self._finished = source, finished

    def _records(self, offset: int) -> Iterator[_Records]:
        size = self._header.record.itemsize
        while data := self._source.read(offset, BLOCK_BYTES // size * size):
            table = np.frombuffer(data, self._header.record, len(data) // size)
            seconds = table["SECONDS"]
            nanoseconds = table["NANOSECONDS"] if "NANOSECONDS" in self._header.types else seconds * 0
            good = (seconds > 0) & (nanoseconds < 10**9)
            rejected = [
                f"byte {offset + row * size}: a record with no valid time" for row in np.where(~good)[0]
            ]
            positions = offset + size * np.flatnonzero(good)
            offset += len(table) * size
            if (cut := len(data) % size) and self._finished:
                rejected.append(f"byte {offset}: the file ends in the middle of a record, which is left out")
                offset += cut
            columns = {name: table[name][good] for name in self._types}
            yield _Records(logger_time_us(seconds, nanoseconds)[good], columns, positions, offset, rejected)
            if cut:
                return


class Tob3Reader(_TobReader):
    def __init__(self, source: DataFile, settings: FileSettings, finished: bool) -> None:
        header = read_header(source, 6)
        table, interval, frame_bytes, _, stamp, resolution = [*header.lines[1], *[""] * 6][:6]
        step = re.fullmatch(r"(\d{1,9}) *([A-Z]+)", interval.upper(), re.ASCII)
        sizes = re.fullmatch(r"(\d{1,20}) (\d{1,5})", f"{frame_bytes} {stamp}", re.ASCII)
        if not (step and step[2] in _UNITS_US and sizes and resolution.upper() in _RESOLUTIONS_US):
            raise Refused("line 2 of the TOB3 header cannot be understood. Convert the file to TOA5.")
        self._step_us, self._tick_us = int(step[1]) * _UNITS_US[step[2]], _RESOLUTIONS_US[resolution.upper()]
        self._frame_bytes, self._stamp = int(frame_bytes), int(stamp)
        smallest = _FRAME_OVERHEAD + header.record.itemsize
        if not smallest <= self._frame_bytes <= LARGEST_FRAME_BYTES:
            raise Refused(
                f"a frame has {frame_bytes} bytes, and the limits are {smallest} and {LARGEST_FRAME_BYTES}."
            )
        if self._step_us > 366 * DAY_US:
            raise Refused(f"the interval is {interval}, and the limit is a year.")
        types = {"RECORD": "ULONG", **header.types}
        # A table with a trigger and no DataInterval states 0, so its interval comes from its stamps.
        super().__init__(header, settings, table, types, self._step_us / SECOND_US or None)
        self._source, self._finished = source, finished

    def _records(self, offset: int) -> Iterator[_Records]:
        size, record, end = self._frame_bytes, self._header.record, offset
        while data := self._source.read(offset, BLOCK_BYTES // size * size):
            pieces, starts, rejected = [], [], []
            for at in range(0, len(data) - size + 1, size):
                found = self._pieces(data[at : at + size])
                if found is None:
                    rejected.append(f"byte {offset + at}: a damaged frame")
                pieces += found or []
                starts += [*accumulate(map(len, found or []), initial=offset + at)][:-1]
                # Stale frames at the end may yet be overwritten with records.
                end = end if found == [] else offset + at + size
            offset += len(data)
            if (cut := len(data) % size) and self._finished:
                rejected.append(
                    f"byte {offset - cut}: the file ends in the middle of a frame, which is left out"
                )
                end = offset
            counts = np.array([(len(piece) - _FRAME_HEADER.size) // record.itemsize for piece in pieces], int)
            heads = np.array([_FRAME_HEADER.unpack_from(piece) for piece in pieces], np.int64).reshape(-1, 3)
            seconds, ticks, first = np.repeat(heads, counts, axis=0).T
            index = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
            bodies = zip(pieces, (counts * record.itemsize).tolist(), strict=True)
            table = np.frombuffer(b"".join(piece[_FRAME_HEADER.size :][:n] for piece, n in bodies), record)
            columns = {
                "RECORD": (first + index) % 2**32,
                **{name: table[name] for name in self._header.types},
            }
            time_us = EPOCH_US + seconds * SECOND_US + ticks * self._tick_us + index * self._step_us
            positions = (
                np.repeat(np.array(starts, np.int64), counts) + _FRAME_HEADER.size + index * record.itemsize
            )
            yield _Records(time_us, columns, positions, end, rejected)

    def _pieces(self, frame: bytes) -> list[bytes] | None:
        """Each run of records with its header. Empty for a stale frame, and None for a damaged one."""
        end = len(frame)
        flags, stamp = _FRAME_FOOTER.unpack_from(frame, end - _FRAME_FOOTER.size)
        # A file that has wrapped round marks its newer frames with the stamp's complement.
        if stamp not in (self._stamp, self._stamp ^ 0xFFFF):
            return []
        pieces = []
        while end:
            if end < _FRAME_FOOTER.size:
                return None
            own_flags, _ = _FRAME_FOOTER.unpack_from(frame, end - _FRAME_FOOTER.size)
            length = own_flags & _LENGTH if flags & _MINOR else end
            if not (_FRAME_FOOTER.size if own_flags & _EMPTY else _FRAME_OVERHEAD) <= length <= end:
                return None
            if not own_flags & _EMPTY:
                pieces.append(frame[end - length : end - _FRAME_FOOTER.size])
            end -= length
        # Zeroed or erased memory can match the stamp by chance, but has no real time.
        return [piece for piece in reversed(pieces) if piece[:4] not in (bytes(4), b"\xff" * 4)]
