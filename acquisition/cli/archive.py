"""`heliodaq archive`."""

from pathlib import Path
from typing import Annotated

import typer

from acquisition.cli.options import StationPath, counted, progress_bar, tell
from acquisition.cli.output import check_folder
from acquisition.errors import BadInput
from acquisition.extras import require_extra


def command(
    path: StationPath,
    server: Annotated[
        bool, typer.Option("--server", help="Archive every station of the PostgreSQL server.")
    ] = False,
    folder: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Instead of the folder that [archive] names.")
    ] = None,
) -> None:
    """Bring the Parquet archive up to date: write each month that has changed, is damaged or is missing."""
    require_extra("data", "The archive")
    from acquisition.export.archive.layout import archive_root
    from acquisition.export.archive.writer import update_archive
    from acquisition.station import load_station
    from acquisition.storage.opening import open_reader

    # What is stored needs no calibration file, so a broken one is no obstacle.
    station = load_station(path, calibrations=[])
    if (root := folder or archive_root(station)) is None:
        raise BadInput(f'{path} names no archive. Add [archive] with folder = "archive", or give --folder.')
    check_folder(root, "--folder" if folder else f"{path}: archive.folder")
    with open_reader(station, server) as reader:
        ids = [one.station for one in reader.stations()]
    for station_id in ids:
        with open_reader(station, server, station_id) as reader, progress_bar(station_id) as progress:
            update = update_archive(reader, root, progress)
        for note in update.notes:
            tell(f"{station_id}: {note}")
        records = counted(sum(update.written.values()), "record")
        wrote = f"wrote {counted(len(update.written), 'month')} with {records}"
        print(f"{station_id}: {wrote}; {update.current:,} needed nothing.")
    tell(f"The archive is in {root}.")
