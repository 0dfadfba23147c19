"""`csv`: a row for each time and a column for each channel."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from numpy.typing import NDArray

from acquisition.export import cells, table
from acquisition.export.selection import Selection

_CELLS_AT_ONCE = 30_000


def write(selection: Selection) -> Iterator[bytes]:
    columns = table.columns_of(selection)
    offset_s = selection.request.utc_offset_s
    # A day's `time` is the midnight that ends it, whose date is that of the next day.
    every = selection.request.every or ""
    dated = {"day": 10, "month": 7}.get(every, 0)
    yield (
        b",".join([b"time", *[every.encode()] * bool(dated), *(cells.text(c.name) for c in columns)]) + b"\n"
    )
    # Short runs of rows stay in the processor's cache.
    step = max(_CELLS_AT_ONCE // max(len(columns), 1), 1)
    for time, arrays in table.blocks(selection, columns):
        for first in range(0, len(time), step):
            rows = slice(first, first + step)
            texts = [cells.times(time[rows], offset_s)]
            if dated:
                texts.append([moment[:dated] for moment in cells.wall_times(time[rows] + offset_s - 1)])
            yield cells.lines([*texts, *_cells(columns, [array[rows] for array in arrays])])


def _cells(columns: Sequence[table.ExportColumn], arrays: Sequence[NDArray[Any]]) -> Iterator[list[bytes]]:
    kinds = (column.key if column.key in ("flags", "count") else "numbers" for column in columns)
    for kind, pairs in groupby(zip(kinds, arrays, strict=True), itemgetter(0)):
        alike = [array for _, array in pairs]
        if kind == "numbers":
            yield cells.number_rows(alike)
        else:
            yield from (
                cells.flags(one) if kind == "flags" else cells.numbers(one, whole=True) for one in alike
            )
