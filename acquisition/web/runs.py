"""Cavity runs."""

from typing import Any

from acquisition.station import Station
from acquisition.storage.reader import Reader
from drivers import DriverError, Run
from drivers.ahf.reduction import note_of, summarise
from drivers.ahf.settings import AhfSettings

AT_ONCE = 50


def recent_runs(reader: Reader, station: Station | None, end: float) -> list[dict[str, Any]]:
    """The last runs that began before `end`, newest first. Their figures need the station's own file."""
    keys = reader.latest_runs(end, AT_ONCE)
    rows = []
    for name in {name for name, _ in keys}:
        starts = {start for owner, start in keys if owner == name}
        instrument = station.instruments.get(name) if station else None
        for run in reader.runs(name, min(starts) - 1, max(starts)):
            if run.start in starts:
                row = {"instrument": name, "start": run.start, "end": run.end, "status": run.status}
                rows.append(row | _figures(run, instrument and instrument.settings))
    return sorted(rows, key=lambda row: -row["start"])


def _figures(run: Run, settings: object) -> dict[str, Any]:
    blank = dict.fromkeys(("readings", "stable", "dni", "drift_percent"))
    try:
        return (
            summarise(run, settings) if isinstance(settings, AhfSettings) else blank | {"note": note_of(run)}
        )
    except DriverError as error:
        return blank | {"note": str(error)}
