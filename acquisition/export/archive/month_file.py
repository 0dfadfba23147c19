"""One month of one station in Parquet, with a row group for each channel.

The columns are those of the view `records`. The footer adds the version of the month that was copied, and the
stored columns that the view leaves out. Those hardly ever change within a month, so they pack into little.
"""

import base64
import contextlib
import json
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from acquisition.errors import Failure
from acquisition.export import arrow
from acquisition.export.selection import Piece, flag_bits
from acquisition.storage.rows import StoredChannel
from calibration.series import WHOLE_COLUMNS, Series

FORMAT = 1
_IN_FOOTER = ("expected", "raw_flags", "calibration")


class DamagedFile(Failure):
    """A file of the archive cannot be read."""


def write_month(
    path: Path,
    station: str,
    version: str,
    channels: Iterable[tuple[StoredChannel, Series]],
    calibrations: Mapping[int, str],
) -> int:
    """Write the channels' records, none of them empty, and give how many there were."""
    listed: list[list[object]] = []
    footer, records = {}, 0
    with arrow.parquet_writer(path, arrow.VIEW) as writer:
        for channel, series in channels:
            table = arrow.view_table(station, channel.name, vars(series), calibrations)
            writer.write_table(table, row_group_size=len(series))
            for name in _IN_FOOTER:
                packed = zlib.compress(getattr(series, name).astype("<f8").tobytes())
                footer[f"heliodaq.{len(listed)}.{name}"] = base64.b64encode(packed).decode()
            listed.append([channel.name, channel.id, int(series.time[0]), int(series.time[-1])])
            records += len(series)
        head = json.dumps({"format": FORMAT, "station": station, "version": version, "channels": listed})
        writer.add_key_value_metadata({"heliodaq": f"{zlib.crc32(head.encode())} {head}", **footer})
    return records


class MonthFile:
    """An open file. It goes on reading the same one when a newer takes its name."""

    def __init__(self, path: Path, station: str) -> None:
        self.path = path
        with self._explained():
            self._file = pq.ParquetFile(path, page_checksum_verification=True)
            self._footer = self._file.metadata.metadata or {}
            checksum, text = self._footer[b"heliodaq"].split(b" ", 1)
            head = json.loads(text)
            if (int(checksum), head["format"], head["station"]) != (zlib.crc32(text), FORMAT, station):
                raise ValueError("its footer is not this station's, or not this release's")
        self.version: str = head["version"]
        self.records: int = self._file.metadata.num_rows
        self.ids: dict[str, int] = {name: number for name, number, _, _ in head["channels"]}
        self.spans: dict[str, tuple[int, int]] = {name: (a, b) for name, _, a, b in head["channels"]}

    def close(self) -> None:
        self._file.close()

    def is_copy_of(self, version: str, channels: Mapping[str, StoredChannel]) -> bool:
        """Whether the file holds this version of its month, under these names."""
        return version == self.version and all(
            name in channels and channels[name].id == number for name, number in self.ids.items()
        )

    def read(self, names: Collection[str], columns: Sequence[str], start: int, end: int) -> Piece:
        """The columns of those channels that have records in start < time <= end."""
        stored = list(dict.fromkeys(["time", *(name for name in columns if name not in _IN_FOOTER)]))
        piece = {}
        with self._explained():
            for group, (name, (first, last)) in enumerate(self.spans.items()):
                if name in names and first <= end and start < last:
                    table = self._file.read_row_group(group, stored, use_threads=False)
                    time = self._column(table, group, "time")
                    rows = slice(*np.searchsorted(time, [start, end], side="right"))
                    if rows.start < rows.stop:
                        piece[name] = {
                            key: (time if key == "time" else self._column(table, group, key))[rows]
                            for key in columns
                        }
        return piece

    def verify(self) -> None:
        """Read all of it, and raise `DamagedFile` where a checksum fails."""
        with self._explained():
            for group in range(len(self.ids)):
                table = self._file.read_row_group(group)
                for name in _IN_FOOTER:
                    self._column(table, group, name)

    def _column(self, table: pa.Table, group: int, name: str) -> NDArray[Any]:
        kind = np.int64 if name in WHOLE_COLUMNS else np.float64
        if name in _IN_FOOTER:
            packed = base64.b64decode(self._footer[f"heliodaq.{group}.{name}".encode()])
            return np.frombuffer(zlib.decompress(packed), "<f8").astype(kind)
        column = table[name].chunk(0) if table[name].num_chunks == 1 else table[name].combine_chunks()
        if name == "flags":
            bits = [flag_bits(filter(None, text.split("|"))) for text in column.dictionary.to_pylist()]
            return np.asarray(np.array(bits, np.int64)[column.indices.to_numpy()])
        if name == "time":
            return np.asarray(column.view(pa.int64()).to_numpy() // 1000)
        return np.asarray(column.to_numpy(zero_copy_only=False, writable=True), kind)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise DamagedFile(f"{self.path} is missing.") from None
        except (pa.ArrowException, OSError, ValueError, LookupError, zlib.error, Failure) as error:
            cause = "its footer is incomplete" if isinstance(error, LookupError) else str(error)
            raise DamagedFile(f"{self.path} is damaged: {' '.join(cause.split()).rstrip('.')}.") from None
