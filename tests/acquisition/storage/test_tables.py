"""The table metadata says what the migrations make, in both databases."""

import re

from sqlalchemy import inspect

from acquisition.storage import tables
from acquisition.storage.database import Database
from acquisition.storage.postgresql.administration import set_up
from acquisition.storage.postgresql.link import Server
from tests.postgresql import server  # noqa: F401

# Types that the metadata gives in their general form, as it does not load PostgreSQL's dialect.
GENERAL = {"DOUBLE PRECISION": "DOUBLE", "JSONB": "JSON", "NAME": "TEXT", "VARCHAR": "TEXT"}


def spelled(kind, dialect):
    name = kind.compile(dialect)
    # SQLite has one type for floating-point numbers, whatever it is called.
    return "REAL" if (dialect.name, name) == ("sqlite", "DOUBLE") else GENERAL.get(name, name)


def declared(dialect, *groups):
    return {
        table.name: (
            [(c.name, spelled(c.type, dialect), c.nullable and not c.primary_key) for c in table.c],
            [c.name for c in table.primary_key],
            {index.name: [c.name for c in index.columns] for index in table.indexes},
        )
        for group in groups
        for table in group.tables.values()
    }


def migrated(connection):
    found, described = inspect(connection), {}
    for name in found.get_table_names():
        if name in ("alembic_version", "schema_version") or re.search(r"_\d{4}_\d\d$", name):
            continue
        key = found.get_pk_constraint(name)["constrained_columns"]
        columns = [
            (c["name"], spelled(c["type"], connection.dialect), c["nullable"] and c["name"] not in key)
            for c in found.get_columns(name)
        ]
        indexes = {i["name"]: i["column_names"] for i in found.get_indexes(name) if not i["unique"]}
        described[name] = columns, key, indexes
    return described


def test_sqlite_is_as_declared(tmp_path):
    database = Database(tmp_path / "station.db", "golden")
    database.prepare()
    with database.read() as reader:
        assert migrated(reader.connection) == declared(reader.connection.dialect, tables.SHARED, tables.LOCAL)
    database.close()


def test_postgresql_is_as_declared(server):  # noqa: F811
    set_up(Server(server.url), upgrade=True)
    with Server(server.url).session() as connection:
        assert migrated(connection) == declared(connection.dialect, tables.SHARED, tables.SERVER)
