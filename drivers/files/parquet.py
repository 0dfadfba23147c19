"""A Parquet table with a column of timestamps, such as heliodaq's export or a month of its archive."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from drivers.api import Identity
from drivers.errors import Refused
from drivers.files.cells import quoted
from drivers.files.field_names import check_width, linked_fields
from drivers.files.libraries import load_library
from drivers.files.reader import FileContents, Rows
from drivers.files.record_reader import RecordReader
from drivers.files.settings import FileSettings
from drivers.files.source import LARGEST_PACKING_RATIO, DataFile, Place
from drivers.files.stamps import YEARS

_VALUES_AT_ONCE = 100_000


class ParquetReader(RecordReader):
    """Its fields are the columns of numbers and of text. Timestamps with a zone are in that zone."""

    def __init__(self, source: DataFile, settings: FileSettings) -> None:
        super().__init__(settings)
        self._arrow = load_library("pyarrow", "data", "Parquet")
        library, kinds = load_library("pyarrow.parquet", "data", "Parquet"), self._arrow.types
        with self._library_errors():
            self._file = library.ParquetFile(source.stream(), page_checksum_verification=True)
            schema, metadata = self._file.schema_arrow, self._file.metadata
            unpacked = sum(metadata.row_group(n).total_byte_size for n in range(metadata.num_row_groups))
            types = {
                one.name: getattr(one.type, "value_type", one.type)
                for one in schema
                if not kinds.is_nested(one.type)
            }
        if max(unpacked, 8 * metadata.num_rows) > source.most_unpacked_bytes:
            raise Refused(f"unpacks to more than {LARGEST_PACKING_RATIO} times its size, which is the limit.")
        check_width(schema.names)
        if len(set(schema.names)) < len(schema.names):
            raise Refused("has two columns of one name. Rename one.")
        self._time = _time_column(
            [name for name, kind in types.items() if kinds.is_timestamp(kind)], settings
        )
        self._offset_s = 0.0 if types[self._time].tz else np.nan
        texts = [name for name, kind in types.items() if kinds.is_string(kind) or kinds.is_large_string(kind)]
        numeric = kinds.is_floating, kinds.is_integer, kinds.is_boolean
        names = [name for name, kind in types.items() if name in texts or any(test(kind) for test in numeric)]
        identity = Identity(details={"format": "Parquet"})
        self.contents = FileContents(
            identity, linked_fields(dict.fromkeys(names, "")), texts, counts_in="row"
        )

    def _read(self, start: Place, numbers: Collection[str], texts: Collection[str]) -> Iterator[Rows]:
        columns, done = [self._time, *numbers, *texts], 0
        with self._library_errors():
            for batch in self._file.iter_batches(max(_VALUES_AT_ONCE // len(columns), 100), columns=columns):
                yield self._rows(batch, done + 1 + np.arange(len(batch)), numbers, texts)
                done += len(batch)

    def _rows(self, batch: Any, positions: Any, numbers: Collection[str], texts: Collection[str]) -> Rows:
        times = batch[self._time].to_numpy(zero_copy_only=False)
        years = times.astype("datetime64[Y]").astype(np.int64) + 1970
        good = (years >= YEARS.start) & (years < YEARS.stop)
        batch = batch.filter(good)

        def floats(name: str) -> Any:
            column = batch[name].cast(self._arrow.float64(), safe=False)
            return column.to_numpy(zero_copy_only=False, writable=True)

        return Rows(
            times[good].astype("datetime64[us]").astype(np.int64),
            Place(),
            {name: floats(name) for name in numbers},
            {
                name: [text or "" for text in batch[name].cast(self._arrow.string()).to_pylist()]
                for name in texts
            },
            np.full(len(batch), self._offset_s),
            [f"row {row}: it has no valid time" for row in positions[~good]],
            positions[good],
        )

    @contextmanager
    def _library_errors(self) -> Iterator[None]:
        try:
            yield
        except (self._arrow.ArrowException, OSError, ValueError, LookupError) as error:
            cause = " ".join(str(error).split())
            raise Refused(
                f"the Parquet data is damaged or cut short ({cause}). Copy the file again."
            ) from None


def _time_column(found: list[str], settings: FileSettings) -> str:
    chosen = [name for name in found if settings.time_column in (None, name)]
    if not found:
        raise Refused("has no column of timestamps. Give it one, or convert it to CSV.")
    if len(chosen) != 1:
        raise Refused(f"has timestamps in {', '.join(map(quoted, found))}. Set time_column to one of them.")
    return chosen[0]
