"""Stations made up for records that come without a station file: from a database's tables, or a DataFrame."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from acquisition.errors import BadInput, suggest
from acquisition.export.request import LABELS
from acquisition.pipeline.commands import Writer
from acquisition.pipeline.deriving import IngestCounts
from acquisition.station import Station, StationError, load_station
from acquisition.storage.opening import open_database
from acquisition.storage.reader import Reader
from acquisition.storage.sites import stored_site
from calibration.quality import SHORTWAVE
from calibration.series import Integers
from drivers import Field, Table

if TYPE_CHECKING:
    import pandas as pd

_FILE = {"driver": "file", "utc_offset": "+00:00"}
_SITE = ("latitude", "longitude", "elevation_m")
# Our own names, and pvlib's where it has the same unit.
_QUANTITY_OF = {name: name for name in (*SHORTWAVE, "temperature")} | {
    "poa_global": "poa",
    "temp_air": "temperature",
}
_ROWS_AT_ONCE = 20_000


def station_from_reader(reader: Reader) -> Station:
    """The site and the measured channels. Its path is the word STATION, as suggested commands show."""
    (row,) = (one for one in reader.stations() if one.station == reader.station)
    measured = {
        name: one for name, one in reader.channels().items() if one.source and one.position is not None
    }
    head = asdict(row)
    document = {
        "station": {"id": head.pop("station"), **head},
        "instruments": {str(one.source).partition(".")[0]: _FILE for one in measured.values()},
        "channels": {
            name: {"source": one.source, **({"quantity": one.quantity} if one.quantity else {})}
            for name, one in measured.items()
        },
    }
    station = load_station(Path("STATION"), document=document, calibrations=[])
    return replace(station, plan=replace(station.plan, site=stored_site(reader) or station.plan.site))


def described_columns(
    frame: "pd.DataFrame", given: Mapping[str, Mapping[str, Any]]
) -> dict[str, dict[str, Any]]:
    """The channel keys of the columns that have some: those given, and a quantity that is known."""
    if not hasattr(frame, "columns"):
        raise BadInput("The table must be a pandas DataFrame, with a column for each sensor.")
    known = {**_QUANTITY_OF, **frame.attrs.get("quantities", {})}
    described = {name: {"quantity": known[name]} for name in frame.columns if name in known}
    return described | {name: {**described.get(name, {}), **keys} for name, keys in given.items()}


@contextlib.contextmanager
def station_from_frame(
    frame: "pd.DataFrame",
    site: Mapping[str, object],
    channels: Mapping[str, Mapping[str, Any]],
    label: str | None,
) -> Iterator[Station]:
    """A station in a temporary folder, into which the columns `channels` are imported.

    `site` and each of `channels` hold keys of the station file. They and `label` add to `frame.attrs`.
    """
    label = label or frame.attrs.get("label", "end")
    place = {key: frame.attrs[key] for key in _SITE if frame.attrs.get(key) is not None}
    site = {"id": frame.attrs.get("station", "table"), **place, **site}
    if missing := [key for key in _SITE if key not in site]:
        raise BadInput(
            f"The site lacks {', '.join(missing)}. "
            'Give it like site={"latitude": 39.742, "longitude": -105.18, "elevation_m": 1829}.'
        )
    if not channels:
        raise BadInput(
            'No column has a known quantity. Give them like channels={"CMP22": {"quantity": "ghi"}}.'
        )
    if label not in LABELS:
        raise BadInput(f'There is no label "{label}". {suggest(str(label), LABELS)}')
    time_us = _times(frame)
    steps, counts = np.unique(np.diff(np.sort(time_us)), return_counts=True)
    step_s = float(steps[counts.argmax()]) / 1e6
    time_us = time_us + round(LABELS[label] * step_s * 1e6)
    fields = {name: f"f{number}" for number, name in enumerate(channels)}
    columns = {fields[name]: _numbers(frame, name) for name in channels}
    units = frame.attrs.get("units", {})
    stated = {fields[name]: Field(units.get(name) or "") for name in channels}
    document = {
        "station": {
            "interval_s": int(step_s) if step_s >= 1 and step_s.is_integer() and not 3600 % step_s else 60,
            **site,
        },
        "storage": {"sqlite": "table.db"},
        "instruments": {"table": _FILE},
        "channels": {name: {**keys, "source": f"table.{fields[name]}"} for name, keys in channels.items()},
    }
    with tempfile.TemporaryDirectory(prefix="heliodaq-") as folder:
        path = Path(folder) / "station.toml"
        try:
            station = load_station(path, document=document, calibrations=[])
        except StationError as error:
            raise BadInput(str(error).replace(f"{path}: ", "")) from None
        with open_database(station) as database:
            writer = Writer(station, database)
            for first in range(0, len(time_us), _ROWS_AT_ONCE):
                rows = slice(first, first + _ROWS_AT_ONCE)
                table = Table(
                    time_us[rows], step_s, {key: one[rows] for key, one in columns.items()}, (), stated
                )
                with writer.transaction() as tx:
                    writer.ingester.table(tx, "table", table, IngestCounts())
        yield station


def _times(frame: "pd.DataFrame") -> Integers:
    index = getattr(frame, "index", None)
    if index is None or getattr(index, "tz", None) is None:
        raise BadInput(
            "The table needs an index of times with a zone, since the sun's position depends on it. "
            'Give it one with table.tz_localize("UTC"), or "-07:00" for a clock seven hours behind UTC.'
        )
    if index.hasnans or len(index) < 2:
        raise BadInput("The table needs at least two rows, and a time for each.")
    if index.has_duplicates:
        raise BadInput(
            f"The table has more than one row for {index[index.duplicated()][0]}. Keep one of each."
        )
    return np.asarray(index.tz_convert(None).to_numpy("datetime64[us]").view(np.int64))


def _numbers(frame: "pd.DataFrame", name: str) -> Any:
    if list(frame.columns).count(name) != 1:
        raise BadInput(f'The table needs one column "{name}". {suggest(name, map(str, frame.columns))}')
    try:
        return frame[name].to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise BadInput(f'The column "{name}" holds something else than numbers.') from None
