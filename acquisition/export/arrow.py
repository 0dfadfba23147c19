"""Records as Arrow tables with the columns of the view `records`, and the Parquet writer for them."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from calibration.flags import flag_names
from calibration.series import Integers

NUMBERS = ("mean", "min", "max", "std", "count", "value", "u95")
TIME = pa.timestamp("ms", "UTC")
_NAMES = pa.dictionary(pa.int32(), pa.string())
VIEW = pa.schema(
    [
        ("station", _NAMES),
        ("channel", _NAMES),
        ("time", TIME),
        ("interval_s", pa.int32()),
        *((name, pa.float64()) for name in NUMBERS),
        ("flags", _NAMES),
        ("calibration", _NAMES),
    ]
)


def view_table(
    station: str, channel: str, records: Mapping[str, NDArray[Any]], calibrations: Mapping[int, str]
) -> pa.Table:
    """One channel's records. `calibrations` gives the name of each id."""
    same = np.zeros(len(records["time"]), np.int64)
    columns = [
        spelled(same, lambda _: station),
        spelled(same, lambda _: channel),
        pa.array(records["time"] * 1000, TIME),
        pa.array(records["interval_s"], pa.int32()),
        *(numbers(records[name]) for name in NUMBERS),
        flags(records["flags"]),
        spelled(records["calibration"], calibrations.get),
    ]
    return pa.table(columns, schema=VIEW)


def numbers(values: NDArray[Any]) -> pa.Array:
    """With NULL for NaN."""
    return pa.array(values, pa.float64(), mask=np.isnan(values))


def flags(bits: Integers) -> pa.Array:
    return spelled(bits, lambda key: "|".join(flag_names(key)))


def spelled(keys: Integers, spell: Callable[[int], str | None]) -> pa.Array:
    """A text column with few distinct keys. A key that is spelled None gives NULL."""
    distinct, places = np.unique(keys, return_inverse=True)
    texts = [spell(key) for key in distinct.tolist()]
    blank = np.array([text is None for text in texts], np.bool_)[places]
    indices = pa.array(places, pa.int32(), mask=blank)
    return pa.DictionaryArray.from_arrays(indices, pa.array([text or "" for text in texts], pa.string()))


def parquet_writer(path: Path, schema: pa.Schema) -> pq.ParquetWriter:
    """With the encodings that pack measurements smallest, and a checksum on each page."""
    return pq.ParquetWriter(
        path,
        schema,
        compression="zstd",
        compression_level=12,
        use_dictionary=[field.name for field in schema if field.type in (_NAMES, pa.int32())],
        column_encoding={"time": "DELTA_BINARY_PACKED"},
        write_page_checksum=True,
    )
