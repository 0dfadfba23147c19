"""A station's database, opened for a command."""

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from acquisition.errors import BadInput
from acquisition.extras import require_extra
from acquisition.station import Station
from acquisition.storage import schema
from acquisition.storage.database import Database, NoDatabase
from acquisition.storage.reader import Reader


@contextlib.contextmanager
def open_database(station: Station) -> Iterator[Database]:
    """The local database, created or migrated if need be."""
    with contextlib.closing(Database(station.sqlite, station.id)) as database:
        database.prepare()
        yield database


@contextlib.contextmanager
def open_database_or_scratch(station: Station) -> Iterator[Database]:
    """For a preview: where the station has no database yet, an empty one that leaves no trace."""
    with tempfile.TemporaryDirectory(prefix="heliodaq-") as folder:
        path = station.sqlite if station.sqlite.exists() else Path(folder, station.sqlite.name)
        with open_database(replace(station, sqlite=path)) as database:
            yield database


@contextlib.contextmanager
def open_reader(station: Station, server: bool = False, station_id: str | None = None) -> Iterator[Reader]:
    """A reader of the local database, or of PostgreSQL, where `station_id` can name another station."""
    if server:
        with open_server(server_url(station), station_id or station.id) as reader:
            yield reader
        return
    if station_id not in (None, station.id):
        raise BadInput(f'{station.sqlite} holds only "{station.id}". Add --server to read "{station_id}".')
    with contextlib.closing(Database(station.sqlite, station.id)) as database:
        revision = database.revision()
        if revision is None:
            raise NoDatabase(
                f"{station.sqlite} has no records yet. Start `heliodaq run`, or use `heliodaq import`."
            )
        if revision != schema.revisions()[-1]:
            database.prepare()
        with database.read() as reader:
            yield reader


@contextlib.contextmanager
def open_database_file(path: Path) -> Iterator[Reader]:
    """A reader of a database or a backup, whichever station it holds. Nothing is written, nor migrated."""
    with contextlib.closing(Database(path, "")) as database, database.read() as reader:
        if schema.revision_of(reader.connection, str(path)) is None or not reader.stations():
            raise NoDatabase(f"{path} has no records yet.")
        yield Reader(reader.connection, reader.stations()[0].station)


def open_server(url: str, station_id: str) -> contextlib.AbstractContextManager[Reader]:
    require_extra("postgresql", "Reading a server")
    from acquisition.storage.postgresql.reader import read_server

    return read_server(url, station_id)


def server_url(station: Station) -> str:
    """The address of the station's PostgreSQL, once all that it takes to connect is known to be there."""
    if station.storage.postgresql is None:
        raise BadInput(f'{station.path} names no server. Add postgresql = "postgresql://..." to [storage].')
    station.require_environment("storage.postgresql")
    require_extra("postgresql", "storage.postgresql")
    return station.storage.postgresql
