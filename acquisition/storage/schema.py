"""Which schema a database has, and the way to the newest. Alembic is imported only to migrate.

A local file has its schema in `alembic_version`. On a server, which stations of several releases share,
that table names the oldest schema whose stations can still forward, and `schema_version` the one it has.
"""

import threading
from pathlib import Path

from sqlalchemy import Connection, column, inspect, select, table

from acquisition.errors import Failure

MIGRATIONS = Path(__file__).parent / "migrations"
OLDEST_SERVED, SERVER_VERSION = "alembic_version", "schema_version"
# The first schema that can take repairs.
REPAIRS = "0002"
# Alembic keeps its context in a global.
_ALEMBIC = threading.Lock()


def revisions() -> list[str]:
    """The schemas that this release knows, oldest first."""
    return sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def revision_of(connection: Connection, name: str) -> str | None:
    """None for an empty database. One that this release cannot use, or another program's, is refused."""
    tables = inspect(connection).get_table_names()
    if not tables:
        return None
    oldest, own = (
        connection.execute(select(column("version_num")).select_from(table(mark))).scalar()
        if mark in tables
        else None
        for mark in (OLDEST_SERVED, SERVER_VERSION)
    )
    return usable_revision(oldest, own, name)


def usable_revision(oldest: str | None, own: str | None, name: str) -> str:
    """The schema that this release may count on, from the contents of the two version tables."""
    if oldest is None:
        raise Failure(f"{name} holds another program's tables. It is untouched. Name another database.")
    if oldest not in revisions():
        raise Failure(
            f"{name} has schema {oldest}, from a newer release of heliodaq; this one knows up to "
            f"{revisions()[-1]}. It is untouched. Upgrade heliodaq."
        )
    return min(own or oldest, revisions()[-1])


def migrate(connection: Connection) -> None:
    """Bring the database to the newest schema, inside the connection's transaction."""
    from alembic import command
    from alembic.config import Config

    mark = SERVER_VERSION if connection.dialect.name == "postgresql" else OLDEST_SERVED
    tables = inspect(connection).get_table_names()
    if OLDEST_SERVED in tables and mark not in tables:
        connection.exec_driver_sql(f"CREATE TABLE {mark} (LIKE {OLDEST_SERVED} INCLUDING ALL)")
        connection.exec_driver_sql(f"INSERT INTO {mark} SELECT * FROM {OLDEST_SERVED}")
    config = Config(attributes={"connection": connection, "version_table": mark})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with _ALEMBIC:
        command.upgrade(config, "head")
