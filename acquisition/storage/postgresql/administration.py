"""What the database's owner does: make the schema, and let roles use it."""

from psycopg import sql
from sqlalchemy.dialects.postgresql import insert

from acquisition.errors import BadInput, Failure, suggest
from acquisition.storage import schema
from acquisition.storage.postgresql.changes import SMALL_TABLES
from acquisition.storage.postgresql.link import Server, execute
from acquisition.storage.tables import writers

WRITTEN = ("stations", "channels", "state", "readings", "hours", "cursors", *SMALL_TABLES)
WRITTEN_BY_REPAIRS = ("repairs", "repair_steps", "receipts")
# Any number will do, if every release uses the same.
_MIGRATION_LOCK = 0x68656C696F


def set_up(server: Server, upgrade: bool) -> str | None:
    """Make the schema in an empty database. Gives the revision that was there before.

    Other stations share the server, so none of them migrates it unless asked to `upgrade`.
    """
    with server.session("READ COMMITTED") as connection, connection.begin():
        connection.exec_driver_sql("SET lock_timeout = '60s'")
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        revision = schema.revision_of(connection, str(server))
        if revision is None or (upgrade and revision != schema.revisions()[-1]):
            encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
            if encoding not in ("UTF8", "SQL_ASCII"):
                raise Failure(f"{server} has the encoding {encoding}. Create the database with UTF8.")
            schema.migrate(connection)
    return revision


def grant(server: Server, role: str, station: str | None) -> None:
    """Let a role read everything, and add to and correct one station's rows. It can delete nothing."""
    takes_repairs = (set_up(server, upgrade=False) or schema.REPAIRS) >= schema.REPAIRS
    with server.explained(), server.connect() as link, link.transaction():
        roles = [name for (name,) in link.execute("SELECT rolname FROM pg_roles WHERE rolname !~ '^pg_'")]
        if role not in roles:
            raise BadInput(
                f'{server} has no role "{role}". Make it with `createuser`. {suggest(role, roles)}'
            )
        ((home, is_owner),) = link.execute(
            "SELECT schemaname, pg_has_role(tableowner, 'USAGE') FROM pg_tables "
            "WHERE tablename = 'writers' AND schemaname = current_schema()"
        )
        # PostgreSQL only warns of a grant that had no effect.
        if not is_owner:
            raise Failure(f"{server}: only the owner of its tables can grant. Put that role in the address.")
        tables = ", ".join((*WRITTEN, *WRITTEN_BY_REPAIRS) if takes_repairs else WRITTEN)
        rights = ["USAGE ON SCHEMA {home}", f"SELECT ON {tables}, records, writers, alembic_version"]
        if takes_repairs:
            rights.append("SELECT ON superseded")
        if station is not None:
            rights += [f"INSERT, UPDATE ON {tables}", "EXECUTE ON FUNCTION add_month"]
            execute(link, insert(writers).values(station=station, role=role).on_conflict_do_nothing())
        for right in rights:
            statement = sql.SQL(f"GRANT {right} TO {{role}}")
            link.execute(statement.format(home=sql.Identifier(home), role=sql.Identifier(role)))
