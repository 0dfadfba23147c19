"""Opens records wherever a user points: at a station file, a database, an archive or a server."""

import contextlib
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from acquisition.errors import BadInput, suggest
from acquisition.export.archive.layout import station_folders
from acquisition.export.archive.opening import open_records
from acquisition.export.archive.reader import read_folder
from acquisition.files import is_database
from acquisition.station import Station, load_station
from acquisition.storage.opening import open_database_file, open_server
from acquisition.storage.reader import Reader

SERVER_SCHEMES = ("postgresql://", "postgres://")


@contextlib.contextmanager
def open_source(
    source: str, station_id: str | None, server: bool, warn: Callable[[str], None]
) -> Iterator[tuple[Reader, Station | None]]:
    """A reader of one station, with its station file where that is the source."""
    path = Path(source).expanduser()
    if source.startswith(SERVER_SCHEMES):
        with open_server(source, "") as reader:
            reader.station = _chosen(station_id, [one.station for one in reader.stations()], "The server")
            yield reader, None
    elif not path.exists():
        raise BadInput(f"{path} does not exist. Name a station file, a database, an archive or a server.")
    elif server and (path.is_dir() or is_database(path)):
        raise BadInput(f"{path} names no server. Give a station file, or the server's address.")
    elif path.is_dir():
        if not (folders := {one.station: one for one in station_folders(path.absolute())}):
            raise BadInput(f"{path} is a folder, but no archive. Name the station file or the archive in it.")
        with read_folder(folders[_chosen(station_id, folders, str(path))]) as reader:
            yield reader, None
    elif is_database(path):
        with open_database_file(path) as reader:
            _chosen(station_id, [reader.station], str(path))
            yield reader, None
    else:
        # What is stored needs no calibration file, so a broken one is no obstacle.
        station = load_station(path, calibrations=[])
        if not server:
            _chosen(station_id, [station.id], str(path))
        with open_records(station, server, station_id, warn) as reader:
            _chosen(reader.station, [one.station for one in reader.stations()], "The database")
            yield reader, station if reader.station == station.id else None


def _chosen(wanted: str | None, held: Collection[str], place: str) -> str:
    if not held:
        raise BadInput(f"{place} holds no station yet.")
    if wanted is None and len(held) > 1:
        raise BadInput(f"{place} holds {len(held)} stations, so name one. {suggest('', held)}")
    if wanted is not None and wanted not in held:
        raise BadInput(f'{place} holds no station "{wanted}". {suggest(wanted, held)}')
    return wanted or next(iter(held))
