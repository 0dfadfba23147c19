"""The work for one station of a network. A task takes and gives plain data, so it can run on any computer."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.analysis.diagnose.running import diagnose_station
from acquisition.analysis.stand_in import station_from_reader
from acquisition.errors import BadInput
from acquisition.export import table
from acquisition.export.archive.layout import station_folders
from acquisition.export.formats import select
from acquisition.export.request import ExportRequest
from acquisition.export.sources import open_source
from acquisition.station import load_station
from acquisition.storage.opening import open_reader
from acquisition.storage.reader import Reader
from calibration.quality import SHORTWAVE
from calibration.series import Array

TOTALS = (
    "value",
    "u95",
    "insolation",
    "insolation_u95",
    "insolation_gap_u95",
    "coverage",
    "daylight_coverage",
)
HEADER = ("station", "month", "channel", "quantity", "mean", *TOTALS[1:])


@dataclass(frozen=True)
class Network:
    """The stations of an archive's folder, or of the server that a station file names, over a period."""

    source: Path
    start: int
    end: int

    def stations(self) -> list[str]:
        if not self.source.is_dir():
            with open_reader(load_station(self.source, calibrations=[]), server=True) as reader:
                return [one.station for one in reader.stations()]
        if not (folders := station_folders(self.source)):
            raise BadInput(
                f"{self.source} is no archive. Write one with `heliodaq archive STATION --server`."
            )
        return sorted(one.station for one in folders)

    @contextlib.contextmanager
    def read(self, station: str, notes: list[str]) -> Iterator[Reader]:
        with open_source(str(self.source), station, not self.source.is_dir(), notes.append) as (reader, _):
            yield reader


@dataclass
class StationResult:
    """A task's rows, and what its user should know."""

    rows: list[Any] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def monthly_totals(network: Network, utc_offset_s: int, station: str) -> StationResult:
    """A row of HEADER for each month and shortwave channel, by the rules of `export --every month`."""
    result = StationResult()
    with network.read(station, result.notes) as reader:
        quantities = {
            name: one.quantity for name, one in reader.channels().items() if one.quantity in SHORTWAVE
        }
        if not quantities:
            return StationResult(notes=["it has no irradiance channel."])
        request = ExportRequest(
            "csv", list(quantities), network.start, network.end, ["u95"], "month", None, utc_offset_s
        )
        selection = select(reader, request)
        columns = table.columns_of(selection)
        for time, arrays in table.blocks(selection, columns):
            cells = {(one.channel, one.key): array for one, array in zip(columns, arrays, strict=True)}
            months = (time + utc_offset_s - 1).astype("datetime64[s]").astype("datetime64[M]")
            for row, month in enumerate(months):
                for name, quantity in quantities.items():
                    numbers = [_number(cells.get((name, key)), row) for key in TOTALS]
                    result.rows.append([station, str(month), name, quantity, *numbers])
    return result


def findings(network: Network, station: str) -> StationResult:
    """The findings of `diagnose`, as its JSON has them."""
    result = StationResult()
    with network.read(station, result.notes) as reader:
        diagnosis = diagnose_station(reader, station_from_reader(reader), network.start, network.end)
    result.rows = [{"station": station, **one.to_json()} for one in diagnosis.findings]
    result.notes += diagnosis.unjudged
    return result


def _number(column: Array | None, row: int) -> float | None:
    return None if column is None or np.isnan(column[row]) else float(column[row])
