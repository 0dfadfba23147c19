"""A file's bytes, unpacked if it is gzipped, and its whole lines in blocks."""

import gzip
import os
import re
import stat
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

from drivers.errors import Refused
from drivers.files.text import decode_as, find_encoding

BLOCK_BYTES = 256 * 1024
LONGEST_LINE_BYTES = 128 * 1024
LARGEST_PACKING_RATIO = 300
_SMALL_BYTES = 4 * 1024 * 1024


class Unfinished(Refused):
    """The file ends before its header does, as it may while it is being written."""


class Place(NamedTuple):
    """A point between two records."""

    offset: int = 0
    lines: int = 0
    """How many lines come before it."""


class Readable(Protocol):
    """Bytes that can be read from any offset."""

    def read(self, offset: int, count: int) -> bytes: ...


class DataFile:
    """The file as long as it was when opened, so that two passes over a growing file see the same."""

    def __init__(self, path: Path) -> None:
        if not stat.S_ISREG(path.stat().st_mode):
            raise Refused("is a folder, pipe or device. Name a data file.")
        self.path = path
        self.closing = ExitStack()
        """What a reader opens is closed with the file."""
        self._file = self.closing.enter_context(path.open("rb"))
        self._size = os.fstat(self._file.fileno()).st_size
        packed = self._file.peek(2).startswith(b"\x1f\x8b")
        self._gzip = gzip.GzipFile(fileobj=self._file) if packed else None
        self._first = self._latest = b""
        if packed:
            # Unpacking is far quicker than parsing, so a look ahead finds a bomb at once.
            with ExitStack() as on_error:
                on_error.callback(self.close)
                self.read(_SMALL_BYTES, 1)
                on_error.pop_all()

    def read(self, offset: int, count: int) -> bytes:
        """Fewer than `count` bytes only at the end of the file."""
        if self._gzip is None:
            self._file.seek(offset)
            return self._file.read(max(0, min(count, self._size - offset)))
        # Going back in gzip data starts again from the top, so the ends of what was read are kept.
        for start, kept in (0, self._first), (self._gzip.tell() - len(self._latest), self._latest):
            if start <= offset and offset + count <= start + len(kept):
                return kept[offset - start : offset - start + count]
        try:
            earlier = self._latest[-BLOCK_BYTES:] if offset == self._gzip.tell() else b""
            self._gzip.seek(offset)
            data = self._gzip.read(count)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise Refused(f"the gzip data is damaged or cut short ({error}). Copy the file again.") from None
        if self._gzip.tell() > max(_SMALL_BYTES, LARGEST_PACKING_RATIO * self._file.tell()):
            raise Refused(
                f"unpacks to more than {LARGEST_PACKING_RATIO} times its size, which is the limit. "
                "If you trust it, unpack it with gunzip first."
            )
        self._first, self._latest = data if offset == 0 else self._first, earlier + data
        return data

    @property
    def share_read(self) -> float:
        return min(self._file.tell() / max(self._size, 1), 1.0)

    @property
    def most_unpacked_bytes(self) -> int:
        """The limit for a format that is packed within."""
        return max(_SMALL_BYTES, LARGEST_PACKING_RATIO * self._size)

    def require_unpacked(self) -> None:
        """For a library that reads the file by itself."""
        if self._gzip is not None:
            raise Refused("is a gzipped workbook, Parquet or netCDF file. Unpack it with gunzip first.")

    def stream(self) -> BinaryIO:
        self.require_unpacked()
        return self._file

    def close(self) -> None:
        self.closing.close()


@dataclass(frozen=True)
class Block:
    """Some whole lines of a file."""

    lines: list[str]
    end: Place
    unended: bool = False
    """True for the file's last line if it has no line end."""
    picked: Sequence[int] | None = None
    """The lines' numbers, where others between them are left out."""

    @property
    def numbers(self) -> Sequence[int]:
        if self.picked is not None:
            return self.picked
        return range(self.end.lines - len(self.lines) + 1, self.end.lines + 1)


def blocks(source: Readable, start: Place, finished: bool) -> Iterator[Block]:
    """The lines after `start`. One with no line end is given only if the file is `finished`."""
    encoding, mark = find_encoding(source.read(0, 512))
    cr, lf = "\r".encode(encoding), "\n".encode(encoding)
    offset, count = max(start.offset, mark), start.lines
    after_cr = offset > mark and source.read(offset - len(cr), len(cr)) == cr
    rest = b""
    while fresh := source.read(offset + len(rest), BLOCK_BYTES):
        data = rest + fresh
        if after_cr and data.startswith(lf):
            data, offset = data[len(lf) :], offset + len(lf)
        cut = max(_after_last(data, cr), _after_last(data, lf))
        after_cr, rest = data.endswith(cr, 0, cut), data[cut:]
        lines = _lines(decode_as(data[:cut], encoding))
        lengths = [*map(len, lines), len(rest) // len(lf)]
        if max(lengths) > LONGEST_LINE_BYTES:
            raise Refused(
                f"line {count + lengths.index(max(lengths)) + 1} is longer than the limit of "
                f"{LONGEST_LINE_BYTES // 1024} KiB. If this is a data file, remove that line."
            )
        offset, count = offset + cut, count + len(lines)
        if lines:
            yield Block(lines, Place(offset, count))
    if rest and finished:
        yield Block([decode_as(rest, encoding)], Place(offset + len(rest), count + 1), unended=True)


def _lines(text: str) -> list[str]:
    # splitlines is much the faster, but it also breaks at these, and editors do not.
    if any(control in text for control in "\v\f\x1c\x1d\x1e\x85\u2028\u2029"):
        return re.split("\r\n|\r|\n", text)[:-1]
    return text.splitlines()


def _after_last(data: bytes, character: bytes) -> int:
    at = data.rfind(character)
    # In UTF-16 the same bytes can also straddle two other characters.
    while at > 0 and at % len(character):
        at = data.rfind(character, 0, at + len(character) - 1)
    return at + len(character) if at >= 0 else 0
