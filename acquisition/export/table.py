"""The table with a row for each time and columns for each channel, which most formats write."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.export import means
from acquisition.export.selection import Piece, Selection
from calibration.series import Integers

RAW = {"mean": "raw", "min": "raw_min", "max": "raw_max", "std": "raw_std", "count": "raw_count"}


@dataclass(frozen=True)
class ExportColumn:
    """One column of the table."""

    channel: str
    key: str
    """Its name among the channel's columns in a piece."""

    @property
    def name(self) -> str:
        return self.channel if self.key == "value" else f"{self.channel}.{RAW.get(self.key, self.key)}"


class Identifiers:
    """Distinct names of ASCII letters, digits and underscores, for formats that allow no others."""

    def __init__(self, reserved: Iterable[str]) -> None:
        self._taken = {name.lower() for name in reserved}

    def new(self, name: str) -> str:
        stem = re.sub(r"\W", "_", name, flags=re.ASCII)
        found = stem = stem if stem[0].isalpha() else f"c_{stem}"
        numbers = itertools.count(2)
        while found.lower() in self._taken:
            found = f"{stem}_{next(numbers)}"
        self._taken.add(found.lower())
        return found

    def of(self, columns: Sequence[ExportColumn]) -> dict[ExportColumn, str]:
        """A channel whose name needs no change keeps it, whatever else would come to be spelled alike."""
        ranked = sorted(columns, key=lambda column: (column.key != "value", not column.name.isidentifier()))
        names = {column: self.new(column.name) for column in ranked}
        return {column: names[column] for column in columns}


def columns_of(selection: Selection, always: Iterable[str] = ()) -> list[ExportColumn]:
    request = selection.request
    include = {*request.include, *always}
    columns = []
    for name in selection.channels:
        keys = ["value", "u95"] if "u95" in include else ["value"]
        if not means.has_insolation(selection, name):
            keys += ["coverage"] if request.every else []
        elif request.every == "month":
            keys += ["insolation", "insolation_u95", "insolation_gap_u95", "coverage", "daylight_coverage"]
        else:
            keys += [*["insolation", "insolation_u95"][: len(keys)], "coverage"]
        keys += ["flags"] if "flags" in include else []
        keys += RAW if "raw" in include else []
        columns += [ExportColumn(name, key) for key in keys]
    return columns


def unit_of(selection: Selection, column: ExportColumn) -> str:
    """Empty where it is not known, or not the same throughout."""
    if column.key in ("value", "u95"):
        return selection.channels[column.channel].unit
    if column.key in RAW and column.key != "count":
        return selection.raw_units[column.channel]
    return "Wh/m²" if column.key.startswith("insolation") else ""


def blocks(
    selection: Selection, columns: Sequence[ExportColumn]
) -> Iterator[tuple[Integers, list[NDArray[Any]]]]:
    """The times of some rows, and their part of each column."""
    for piece in means.rows(selection, {column.key for column in columns}):
        yield aligned(piece, columns)


def aligned(piece: Piece, columns: Iterable[ExportColumn]) -> tuple[Integers, list[NDArray[Any]]]:
    """Where a channel has no record at a row's time, its numbers are NaN and it has no flags."""
    times = [records["time"] for records in piece.values()]
    others = [one for one in times if not np.array_equal(one, times[0])]
    time = np.unique(np.concatenate([times[0], *others])) if others else times[0]
    arrays = []
    for column in columns:
        if (records := piece.get(column.channel)) and len(records["time"]) == len(time):
            arrays.append(
                records[column.key].astype(np.int64 if column.key == "flags" else np.float64, copy=False)
            )
            continue
        array = np.zeros(len(time), np.int64) if column.key == "flags" else np.full(len(time), np.nan)
        if records:
            array[np.searchsorted(time, records["time"])] = records[column.key]
        arrays.append(array)
    return time, arrays
