"""The station that is in force: its files, and what the database holds against accidents to them."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path

from acquisition.errors import Failure
from acquisition.pipeline.held_calibrations import describe_loss, hold_calibrations
from acquisition.pipeline.held_site import describe_edit, hold_site
from acquisition.station import Station, StationError, load_station
from acquisition.storage.database import Database
from acquisition.storage.reader import Reader


def open_station(path: Path, whole_environment: bool = False) -> Station:
    """`load_station` for whatever computes or stores values. It writes nothing."""
    return with_history(load_station(path, whole_environment=whole_environment))


def with_history(station: Station) -> Station:
    """`keep_history`, where the station has a database that can be read."""
    try:
        with contextlib.closing(Database(station.sqlite, station.id)) as database:
            if database.revision() is not None:
                with database.read() as reader:
                    return keep_history(reader, station)
    except StationError:
        raise
    except (Failure, OSError):
        pass  # Whoever uses the database next reports this, and a writer looks again.
    return station


def keep_history(reader: Reader, station: Station, now: float | None = None) -> Station:
    """The station with the lost calibrations and the site that its stored values rest on."""
    return hold_site(reader, hold_calibrations(reader, station), time.time() if now is None else now)


def held_problems(station: Station) -> Iterator[tuple[str, str, str]]:
    """(source, key, message) for each way in which the station in force differs from its files."""
    if message := describe_loss(station):
        yield "calibrations", "lost", message
    if message := describe_edit(station):
        yield "station", "site", message
