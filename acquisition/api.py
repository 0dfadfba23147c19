"""The Python API, which `import heliodaq` gives. Each function calls the code behind the command of its name.

The heavy libraries are imported by the call that needs them.
"""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from acquisition.errors import BadInput, suggest
from acquisition.extras import require_extra
from acquisition.times import EARLIEST, LATEST, iso, parse_time

if TYPE_CHECKING:
    import pandas as pd

Place = str | os.PathLike[str]
Label = Literal["end", "middle", "start"]
Time = str | date
"""An ISO date or time, a `datetime` or a pandas `Timestamp`. It is in UTC unless it carries a zone."""


def read(
    source: Place,
    channels: str | Iterable[str] | None = None,
    start: Time | None = None,
    end: Time | None = None,
    *,
    include: str | Iterable[str] = (),
    omit: str | Iterable[str] | None = None,
    every: Literal["minute", "hour", "day", "month"] | None = None,
    utc_offset: str = "+00:00",
    label: Label = "end",
    server: bool = False,
    station: str | None = None,
) -> "pd.DataFrame":
    """Stored records, with a UTC index of interval ends and a column of values for each channel.

    Args:
        source: A station file, a database, an archive's folder, or a `postgresql://` address.
        channels: Names, or patterns such as "ghi*". The default is all.
        start, end: Select the records with start < time <= end.
        include: Any of "u95", "flags" and "raw". They add columns such as "ghi.u95".
        omit: The flags whose values become NaN, or "all" or "none". By default records are all kept, and
            means leave out the values that are no measurement.
        every: Gives means and totals for each such period, by the rules of `heliodaq export --every`.
        utc_offset: The fixed zone in which those periods end. The index stays in UTC.
        label: The moment of each interval that the index gives. pvlib wants the "middle".
        server: Reads the PostgreSQL server that the station file names.
        station: The station's id, where the source holds several.

    The result's `attrs` hold `station`, `latitude`, `longitude`, `elevation_m`, `interval_s`, `label`, the
    `units` of the columns and the `quantities` of the channels.
    """
    require_extra("data", "heliodaq.read")
    from acquisition.export.formats import select
    from acquisition.export.frame import data_frame
    from acquisition.export.request import LABELS, ExportRequest, parse_offset
    from acquisition.export.sources import open_source

    if label not in LABELS:
        raise BadInput(f'There is no label "{label}". {suggest(str(label), LABELS)}')
    first, last = _range(start, end)
    with open_source(os.fspath(source), station, server, _warn) as (reader, described):
        request = ExportRequest(
            channels=None if channels is None else _names(channels),
            start=first,
            end=last,
            include=_names(include),
            every=every,
            omit=None if omit is None else _names(omit),
            utc_offset_s=parse_offset(utc_offset, "utc_offset"),
            station=described,
        )
        return data_frame(select(reader, request), label)


def read_file(path: Place, utc_offset: str | None = None, **settings: object) -> "pd.DataFrame":
    """A logger's or network's file, with a column for each field that holds numbers.

    The index gives the end of each interval. It is in UTC if the file states its zone, or if `utc_offset` or
    `timezone` does. Otherwise it has no zone, and follows the file's own clock. The numbers are in the file's
    units, which are in `attrs["units"]`. Codes for "missing" become NaN, and so do overloads.

    Args:
        path: A file in any format that `heliodaq import` takes.
        utc_offset: The offset of the file's clock, such as "-07:00".
        settings: Any other key of a `file` instrument, such as `timezone`, `date_order` or `stamps`.
    """
    require_extra("data", "heliodaq.read_file")
    from acquisition.export.file_frame import file_frame

    given = settings if utc_offset is None else {**settings, "utc_offset": utc_offset}
    return file_frame(Path(path).expanduser(), given, _warn)


def diagnose(
    table: "pd.DataFrame",
    *,
    site: Mapping[str, Any] | None = None,
    channels: Mapping[str, Mapping[str, Any]] | None = None,
    label: Label | None = None,
    out: Place | None = None,
) -> dict[str, Any]:
    """The faults in a table of measurements, as `heliodaq diagnose --json` gives them.

    Args:
        table: A column for each sensor, under an index of times with a zone.
        site: Keys of the station file's `[station]`: at least `latitude`, `longitude` and `elevation_m`.
        channels: For some columns, keys of a `[channels.NAME]` table, such as `quantity` and `raw_unit`.
            Columns named ghi, dni, dhi, poa, poa_global, temperature or temp_air need no `quantity`.
        label: The moment of each interval that the index gives; by default the "end".
        out: A folder for a page with the plot of each finding.

    `site`, `channels` and `label` add to what `table.attrs` says, so a table from `read` needs none of them.
    """
    require_extra("data", "heliodaq.diagnose")
    from acquisition.analysis.diagnose.running import diagnose_station
    from acquisition.analysis.stand_in import described_columns, station_from_frame
    from acquisition.storage.opening import open_reader

    described = described_columns(table, channels or {})
    with station_from_frame(table, site or {}, described, label) as station, open_reader(station) as reader:
        diagnosis = diagnose_station(reader, replace(station, path=Path("STATION")), EARLIEST, LATEST)
    if out is not None:
        require_extra("lab", "Drawing the evidence")
        from acquisition.analysis.diagnose.output import write_diagnosis

        write_diagnosis(diagnosis, Path(out))
    return diagnosis.to_json()


def calibrate(
    table: "pd.DataFrame",
    channel: str,
    method: str,
    *,
    dni: str | None = None,
    dhi: str | None = None,
    reference: str | None = None,
    inputs: Mapping[str, str] | None = None,
    site: Mapping[str, Any] | None = None,
    channels: Mapping[str, Mapping[str, Any]] | None = None,
    label: Label | None = None,
    serial: str | None = None,
    valid_from: Time | None = None,
    despite: str | Iterable[str] = (),
    out: Place | None = None,
    **settings: float | bool,
) -> dict[str, Any]:
    """Calibrate the sensor whose raw signal is the column `channel`, and give the content of `result.json`.

    The arguments are the options of `heliodaq calibrate`, with columns in place of channels. `table`, `site`,
    `channels` and `label` are as for `diagnose`; give each reference its `u95_percent` in `channels`.
    `settings` are those of single methods, such as `net_responsivity`. With `out`, that folder gets the
    calibration entry, the certificate and the result. Records that allow no calibration raise `Failure`.
    """
    for extra in ("data", "lab"):
        require_extra(extra, "heliodaq.calibrate")
    from acquisition.analysis.calibrate import request as requests
    from acquisition.analysis.calibrate.single import calibrate_one, method_settings, single_method
    from acquisition.analysis.stand_in import described_columns, station_from_frame

    procedure, roles = single_method(method), inputs or {}
    used = [name for name in (channel, reference, dni, dhi, *roles.values()) if name]
    implied = {dni: "dni", dhi: "dhi"}
    described = described_columns(table, channels or {})
    described = {
        name: ({"quantity": implied[name]} if implied.get(name) else {}) | described.get(name, {})
        for name in used
    }
    with station_from_frame(table, site or {}, described, label) as station:
        request = requests.CalibrationRequest(
            dni=dni and requests.measuring(station, dni, "dni", "dni"),
            dhi=dhi and requests.measuring(station, dhi, "dhi", "dhi"),
            reference=reference,
            inputs=requests.parse_inputs(station, [f"{role}={name}" for role, name in roles.items()]),
            start=EARLIEST,
            end=LATEST,
            excluded=(),
            valid_from=None if valid_from is None else _time(valid_from, "valid_from"),
            serial=serial,
            settings=method_settings(settings),
            despite=requests.parse_kinds(_names(despite)),
        )
        return calibrate_one(
            station, request, channel, procedure, station.folder if out is None else Path(out)
        )


def _names(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]


def _time(given: Time, name: str) -> int:
    return parse_time(given.isoformat() if isinstance(given, date) else str(given), name)


def _range(start: Time | None, end: Time | None) -> tuple[int, int]:
    first, last = (
        EARLIEST if start is None else _time(start, "start"),
        LATEST if end is None else _time(end, "end"),
    )
    if first > last:
        raise BadInput(f"start ({iso(first)}) is after end ({iso(last)}).")
    return first, last


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
