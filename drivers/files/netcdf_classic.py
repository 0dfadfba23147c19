"""Checks a file in one of netCDF's classic formats, before the library opens it.

The library believes any count in a damaged header, and sets aside gigabytes for it. It also reads zeros
beyond the end of a file that was cut short, and they would pass for measurements.
"""

import math

from drivers.errors import Refused
from drivers.files.source import Readable

LARGEST_HEADER_BYTES = 4 * 1024 * 1024
_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


def check_classic(source: Readable) -> None:
    """Does nothing for netCDF-4, whose library notices both faults by itself."""
    if source.read(0, 3) != b"CDF":
        return
    try:
        size = _ClassicHeader(source.read(0, LARGEST_HEADER_BYTES)).file_bytes()
    except LookupError:
        limit = LARGEST_HEADER_BYTES >> 20
        raise Refused(
            f"its netCDF header is damaged, or longer than the limit of {limit} MiB. Copy the file again."
        ) from None
    if size >= 2**62 or not source.read(max(size - 1, 0), 1):
        raise Refused(f"is cut short: its header promises {size} bytes. Copy the file again.")


class _ClassicHeader:
    """Walks through the header as the format's specification lays it out."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 4
        self._count_bytes, self._offset_bytes = {1: (4, 4), 2: (4, 8), 5: (8, 8)}[data[3]]

    def file_bytes(self) -> int:
        """Where the last value ends."""
        records = self._count()
        lengths = [self._dimension() for _ in self._list()]
        self._attributes()
        variables = [self._variable(lengths) for _ in self._list()]
        growing = [size for _, size, grows in variables if grows]
        # Each variable's part of a record is padded, unless it is the only one.
        record_bytes = sum(map(_padded, growing)) if len(growing) > 1 else sum(growing)
        ends = [start + size + grows * (records - 1) * record_bytes for start, size, grows in variables]
        return max(ends, default=0)

    def _take(self, count: int) -> bytes:
        self._at += count
        if self._at > len(self._data):
            raise IndexError
        return self._data[self._at - count : self._at]

    def _count(self) -> int:
        return int.from_bytes(self._take(self._count_bytes))

    def _type_bytes(self) -> int:
        return _TYPE_BYTES[int.from_bytes(self._take(4))]

    def _list(self) -> range:
        self._take(4)
        return range(self._count())

    def _name(self) -> None:
        if not 0 < (length := self._count()) <= 256:
            raise IndexError
        self._take(_padded(length))

    def _dimension(self) -> int:
        self._name()
        return self._count()

    def _attributes(self) -> None:
        for _ in self._list():
            self._name()
            self._take(_padded(self._type_bytes() * self._count()))

    def _variable(self, lengths: list[int]) -> tuple[int, int, bool]:
        """Where it starts, its size or that of one of its records, and whether it has records."""
        self._name()
        if (dimensions := self._count()) > 32:
            raise IndexError
        shape = [lengths[self._count()] for _ in range(dimensions)]
        self._attributes()
        size = self._type_bytes() * math.prod(filter(None, shape))
        self._count()
        return int.from_bytes(self._take(self._offset_bytes)), size, shape[:1] == [0]


def _padded(size: int) -> int:
    return -(-size // 4) * 4
