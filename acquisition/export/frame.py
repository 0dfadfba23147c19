"""An export as a pandas DataFrame, with the columns of `csv`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acquisition.export import table
from acquisition.export.request import LABELS
from acquisition.export.selection import Selection
from acquisition.export.table import ExportColumn
from calibration.flags import flag_names
from calibration.series import Array


def data_frame(selection: Selection, label: str) -> pd.DataFrame:
    """A row for each time. The site and the units are in `attrs`."""
    columns = table.columns_of(selection)
    lengths = [ExportColumn(name, "interval_s") for name in selection.channels] if LABELS[label] else []
    blocks = list(table.blocks(selection, [*columns, *lengths]))
    time = np.concatenate([np.empty(0, np.int64), *(time for time, _ in blocks)])
    arrays = {
        column: np.concatenate(
            [
                np.empty(0, np.int64 if column.key == "flags" else np.float64),
                *(parts[n] for _, parts in blocks),
            ]
        )
        for n, column in enumerate([*columns, *lengths])
    }
    del blocks
    if lengths:
        shifted = {one.channel: time - LABELS[label] * arrays[one] for one in lengths}
        frame = _relabelled(shifted, {column: arrays[column] for column in columns})
    else:
        frame = _frame(time, {column: arrays[column] for column in columns})
    frame.attrs = {
        **asdict(selection.site),
        "label": label,
        "units": {column.name: table.unit_of(selection, column) for column in columns},
        "quantities": {name: one.quantity for name, one in selection.channels.items() if one.quantity},
    }
    return frame


def _frame(seconds: NDArray[Any], arrays: dict[ExportColumn, NDArray[Any]]) -> pd.DataFrame:
    moments = (seconds * 10**6).astype(np.int64).view("datetime64[us]")
    cells = {one.name: _flag_names(array) if one.key == "flags" else array for one, array in arrays.items()}
    return pd.DataFrame(cells, pd.DatetimeIndex(moments, name="time").tz_localize("UTC"), copy=False)


def _relabelled(labels: dict[str, Array], arrays: dict[ExportColumn, NDArray[Any]]) -> pd.DataFrame:
    """`labels` has each channel's new times, NaN where it has no record. They differ where intervals do."""
    held = {name: ~np.isnan(times) for name, times in labels.items()}
    piece = {name: {"time": times[held[name]]} for name, times in labels.items()}
    for column, array in arrays.items():
        piece[column.channel][column.key] = array[held[column.channel]]
    time, aligned = table.aligned(piece, arrays)
    return _frame(time, dict(zip(arrays, aligned, strict=True)))


def _flag_names(bits: NDArray[Any]) -> pd.Categorical:
    codes, distinct = pd.factorize(bits, sort=True)
    names: Sequence[str] = ["|".join(flag_names(key)) for key in distinct.tolist()]
    return pd.Categorical.from_codes(codes, pd.Index(names, dtype=str))
