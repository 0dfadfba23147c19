"""`parquet`: the view `records` or, for means, the columns of `csv`. It is built in a temporary file."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import pyarrow as pa

from acquisition.export import arrow, table
from acquisition.export.selection import Selection


def write(selection: Selection) -> Iterator[bytes]:
    tables = _means(selection) if selection.request.every else _records(selection)
    with tempfile.TemporaryDirectory(prefix="heliodaq-") as folder:
        path = Path(folder) / "export.parquet"
        with arrow.parquet_writer(path, next(tables).schema) as writer:
            for one in tables:
                writer.write_table(one)
            units = {name: channel.unit for name, channel in selection.channels.items()}
            writer.add_key_value_metadata(
                {"heliodaq": json.dumps({**asdict(selection.site), "units": units})}
            )
        with path.open("rb") as file:
            yield from iter(lambda: file.read(1 << 20), b"")


def _records(selection: Selection) -> Iterator[pa.Table]:
    """An empty table, which gives the schema, and then the rows."""
    yield arrow.VIEW.empty_table()
    for piece in selection.pieces(["interval_s", *arrow.NUMBERS, "calibration"]):
        # Looked up each time, since a new one can come into force during the export.
        names = {key: one.name for key, one in selection.reader.calibrations().items()}
        yield pa.concat_tables(
            [arrow.view_table(selection.site.station, name, piece[name], names) for name in sorted(piece)]
        )


def _means(selection: Selection) -> Iterator[pa.Table]:
    """An empty table, which gives the schema, and then the rows."""
    columns = table.columns_of(selection)
    kinds = (arrow.VIEW.field("flags").type if one.key == "flags" else pa.float64() for one in columns)
    schema = pa.schema([("time", arrow.TIME), *zip((one.name for one in columns), kinds, strict=True)])
    yield schema.empty_table()
    for time, arrays in table.blocks(selection, columns):
        cells = (
            (arrow.flags if column.key == "flags" else arrow.numbers)(array)
            for column, array in zip(columns, arrays, strict=True)
        )
        yield pa.table([pa.array(time * 1000, arrow.TIME), *cells], schema=schema)
