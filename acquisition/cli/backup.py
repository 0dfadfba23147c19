"""`heliodaq backup`."""

from pathlib import Path
from typing import Annotated

import typer

from acquisition.cli.options import StationPath, tell
from acquisition.errors import BadInput
from acquisition.files import is_database


def command(
    path: StationPath,
    target: Annotated[Path, typer.Argument(metavar="FILE", help="The copy to write.", show_default=False)],
) -> None:
    """Write a backup of the database, the station file and the calibrations, even while the service runs.

    It is an SQLite file, and is read back before it gets its name. `heliodaq restore` brings it back.
    """
    from acquisition.station import load_station
    from acquisition.storage.backups import write_backup
    from acquisition.storage.database import Database, NoDatabase

    station = load_station(path, calibrations=[])
    database = Database(station.sqlite, station.id)
    if database.revision() is None:
        raise NoDatabase(
            f"{station.sqlite} does not exist yet, so there is nothing to back up. `heliodaq run` makes it."
        )
    if target.is_dir() or not target.absolute().parent.is_dir():
        raise BadInput(f"{target} cannot be written. Name a file in a folder that exists.")
    taken = target.exists() and target.stat().st_size
    if taken and (
        not is_database(target) or target.samefile(station.sqlite) or Path(f"{target}-wal").exists()
    ):
        raise BadInput(f"{target} exists and is no earlier backup. It is left as it is. Name another file.")
    write_backup(database, target, station, path.read_bytes())
    tell(f"Wrote {target} ({target.stat().st_size / 1e6:.1f} MB).")
