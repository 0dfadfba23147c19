"""A month's totals for the report. They come the way that `export --every` takes, so the two agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.analysis.report.month import Month
from acquisition.export import means, table
from acquisition.export.formats import select
from acquisition.export.periods import DAY_S
from acquisition.export.request import ExportRequest
from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredChannel
from calibration.series import Array

PLAIN = ("value", "u95", "coverage")
OF_SUNLIGHT = (*PLAIN, "insolation", "insolation_u95", "insolation_gap_u95", "daylight_coverage")


@dataclass(frozen=True)
class ChannelTotals:
    """One channel's figures, under the names of the export's columns. NaN stands for none."""

    channel: StoredChannel
    is_sunlight: bool
    is_sum: bool
    month: Mapping[str, float]
    days: Mapping[str, Array]


def read_totals(
    reader: Reader, station: Station, month: Month, patterns: Sequence[str]
) -> list[ChannelTotals]:
    request = ExportRequest(
        "csv", patterns, month.start, month.end, every="month", utc_offset_s=month.offset_s, station=station
    )
    selection = select(reader, request)
    sunlight = {name: means.has_insolation(selection, name) for name in selection.channels}
    columns = [
        table.ExportColumn(name, key)
        for name, lit in sunlight.items()
        for key in (OF_SUNLIGHT if lit else PLAIN)
    ]
    # A row for each day, and the month's after them.
    cells = np.full((len(columns), month.days + 1), np.nan)
    for _, arrays in table.blocks(selection, columns):
        cells[:, -1:] = arrays
    for time, arrays in table.blocks(select(reader, replace(request, every="day")), columns):
        cells[:, (time - month.start) // DAY_S - 1] = arrays
    figures: dict[str, dict[str, Array]] = {name: {} for name in sunlight}
    for column, row in zip(columns, cells, strict=True):
        figures[column.channel][column.key] = np.nan_to_num(row) if column.key == "coverage" else row
    for rows in figures.values():
        if "daylight_coverage" in rows:
            rows["daylight_coverage"][rows["coverage"] == 0] = 0
    return [
        ChannelTotals(
            selection.channels[name],
            sunlight[name],
            selection.average(name) == "sum",
            {key: float(row[-1]) for key, row in rows.items()},
            {key: row[:-1] for key, row in rows.items()},
        )
        for name, rows in figures.items()
    ]
