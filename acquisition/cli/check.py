"""`heliodaq check`."""

import contextlib
import os
import time
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from acquisition.cli.options import StationPath, counted, progress_bar, tell
from acquisition.cli.reprocess import describe_movements
from acquisition.errors import Failure
from acquisition.extras import require_extra

if TYPE_CHECKING:
    from acquisition.pipeline.reprocessing import Movement
    from acquisition.station import Station


def command(path: StationPath) -> None:
    """Check the station file and its calibrations, and say how many stored values they would change.

    It refuses all that `run` would refuse. It writes nothing, and touches no device and no network.
    """
    from acquisition.cli.loading import station_in_force
    from acquisition.health.alerts.sending import check_destinations

    station = station_in_force(path, whole_environment=True)
    movements = _against_database(station)
    for note in (*check_destinations(station), *_notes(station)):
        tell(f"Note: {note}")
    if station.calibration_files and station.calibration_files.unreadable:
        raise Failure(f"{path}: some calibrations cannot be read, so they are not checked.")
    calibrations = sum(len(channel.calibrations) for channel in station.plan.channels.values())
    print(
        f"{path} is valid: station {station.id}, {counted(len(station.instruments), 'instrument')}, "
        f"{counted(len(station.plan.channels), 'channel')}, {counted(calibrations, 'calibration')}."
    )
    if movements:
        values, records = (sum(getattr(one, n) for one in movements.values()) for n in ("values", "changed"))
        print(
            f"These files would change {counted(values, 'stored value')}. "
            f"With uncertainties, flags and calibration names, {counted(records, 'record')} would change."
        )
        for line in describe_movements(movements, station.units, dry_run=True):
            print(f"  {line}")


def _against_database(station: "Station") -> Mapping[str, "Movement"]:
    """Refuses a database that `run` would refuse, and gives the channels whose records would change."""
    from acquisition.pipeline import history
    from acquisition.pipeline.edits import preview_edit
    from acquisition.storage.database import Corrupt, Database, Unavailable

    failures: dict[str, str] = {}
    try:
        with contextlib.closing(Database(station.sqlite, station.id)) as database:
            if database.revision() is None:
                return {}
            with database.read() as reader, progress_bar("Comparing with the stored values") as progress:
                history.refuse_conflicts(reader, station)
                movements = preview_edit(reader, station.plan, progress, failures.__setitem__)
    except (Corrupt, Unavailable) as error:
        tell(f"Warning: the stored values are not compared. {error} The service would sample all the same.")
        return {}
    for channel, message in failures.items():
        tell(f"Warning: {channel}: {message}")
    return movements


def _notes(station: "Station") -> Iterator[str]:
    from acquisition.health.checks import calibration_problems
    from acquisition.pipeline.upgrading import corrections_due
    from calibration.plan_checks import find_assumptions

    try:
        if station.storage.postgresql:
            require_extra("postgresql", "storage.postgresql")
    except Failure as failure:
        yield f"records will stay on this PC. {failure}"
    folder = next(one for one in station.sqlite.parents if one.exists())
    if not os.access(folder, os.W_OK | os.X_OK):
        yield f"you may not write in {folder}. Unless the service's user may, it can store nothing."
    if files := station.calibration_files:
        yield from (f"{files.folder / name} is empty." for name in files.empty if name not in files.held)
    for name in station.instruments:
        if not station.sources_of(name):
            yield f"no channel uses instrument {name}. `heliodaq probe {station.path} --toml` prints some."
    for channel, _, message in calibration_problems(station, time.time(), {}):
        yield f"{channel}: {message}"
    for channel, message in find_assumptions(station.plan):
        yield f"{channel}: {message}"
    if corrections := corrections_due(station):
        yield corrections
