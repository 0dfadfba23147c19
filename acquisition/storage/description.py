"""A station's small tables as JSON, so that its archive can be read where its database is not."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import create_engine, insert

from acquisition.storage import tables
from acquisition.storage.journal import has_journal
from acquisition.storage.reader import Reader
from acquisition.storage.state_keys import SITES

_TABLES = (tables.stations, tables.channels, tables.calibrations, tables.log, tables.repairs, tables.state)


def describe(reader: Reader) -> dict[str, list[dict[str, Any]]]:
    """The rows of the tables that give records their meaning."""
    queries = {table.name: reader.select(table).order_by(*table.primary_key) for table in _TABLES}
    if not has_journal(reader):
        del queries["repairs"]
    queries["state"] = queries["state"].where(tables.state.c.key == SITES)
    return {name: [dict(row) for row in reader.execute(query).mappings()] for name, query in queries.items()}


@contextlib.contextmanager
def read_description(description: Mapping[str, Any], station: str) -> Iterator[Reader]:
    """A reader of a database in memory, which has these rows and no records."""
    engine = create_engine("sqlite://")
    try:
        with engine.connect() as connection:
            for metadata in (tables.SHARED, tables.LOCAL):
                metadata.create_all(connection, checkfirst=False)
            for table in _TABLES:
                if rows := description.get(table.name):
                    connection.execute(insert(table), rows)
            connection.commit()
            yield Reader(connection, station)
    finally:
        engine.dispose()
