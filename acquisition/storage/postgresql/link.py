"""Connections to the server that cannot hang, and failures told without the password."""

import contextlib
import os
import re
import socket
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias
from urllib.parse import unquote

import psycopg
from psycopg import errors
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import ARRAY, ClauseElement, ColumnElement, Connection, NullPool, cast, create_engine
from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg
from sqlalchemy.exc import DBAPIError

from acquisition import secrets
from acquisition.errors import BadInput, Failure

Link: TypeAlias = psycopg.Connection[tuple[Any, ...]]

# The address can override any of these.
DEFAULTS = {
    "application_name": "heliodaq",
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "tcp_user_timeout": "60000",
}
_DIALECT = PGDialect_psycopg(paramstyle="pyformat")  # type: ignore[no-untyped-call]
# Up to the last @, since a password from ${NAME} is not percent-encoded. HOST:PORT/NAME?user=A@B has none.
_PASSWORD = re.compile(r"(\w+://[^:/?\[]*):(?!\d+/[^@]*\?\w+=)(.*)(@[^@]*)", re.DOTALL)


class Server:
    """A PostgreSQL server's address. As text it has no password, and is fit for a message."""

    def __init__(self, url: str) -> None:
        secrets.remember_passwords_in(url)
        password = {}
        if match := _PASSWORD.fullmatch(url):
            secrets.remember(match[2])
            url, password = match[1] + match[3], {"password": unquote(match[2])}
        try:
            if not url.startswith(("postgresql://", "postgres://")):
                raise ValueError
            given = conninfo_to_dict(url)
        except (psycopg.Error, ValueError):
            # libpq's own words would quote the address.
            raise BadInput(
                "The server's address cannot be read. Write it like postgresql://USER@HOST/DATABASE."
            ) from None
        self._parameters: dict[str, Any] = {**DEFAULTS, **given, **password, "client_encoding": "UTF8"}

    def __str__(self) -> str:
        host, port, name = (self._parameters.get(key) for key in ("host", "port", "dbname"))
        return f"PostgreSQL at {host or 'this PC'}{f':{port}' if port else ''}{f'/{name}' if name else ''}"

    def empty(self) -> Failure:
        """What to raise if it has no tables yet."""
        return Failure(f"{self} has no records yet. Start `heliodaq run`, or use `heliodaq server push`.")

    def connect(self) -> Link:
        """Statements are not prepared, as a plan made for any time would open every partition."""
        return psycopg.connect(**self._parameters, autocommit=True, prepare_threshold=None)

    @contextlib.contextmanager
    def session(self, isolation_level: str = "AUTOCOMMIT") -> Iterator[Connection]:
        """A connection for SQLAlchemy and Alembic."""
        engine = create_engine(
            "postgresql+psycopg://",
            creator=self.connect,
            poolclass=NullPool,
            isolation_level=isolation_level,
            use_native_hstore=False,
        )
        with self.explained(), engine.connect() as connection:
            yield connection

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except (psycopg.Error, DBAPIError) as error:
            raise Failure(secrets.redact(f"{self}: {_explain(getattr(error, 'orig', error))}")) from None


def execute(link: Link, statement: ClauseElement) -> psycopg.Cursor[tuple[Any, ...]]:
    """Run a Core statement on the bare connection, which COPY needs too. Values go to psycopg as they are."""
    compiled = statement.compile(dialect=_DIALECT, compile_kwargs={"render_postcompile": True})
    return link.execute(str(compiled), compiled.params)


def execute_many(link: Link, statement: ClauseElement, rows: Sequence[Mapping[str, object]]) -> None:
    """Run an INSERT once for each row. Each gives a value for every column."""
    compiled = statement.compile(dialect=_DIALECT)
    link.cursor().executemany(str(compiled), [{**(compiled.params or {}), **row} for row in rows])


def array_of(values: list[Any], kind: Any) -> ColumnElement[Any]:
    """A list as one parameter."""
    return cast(values, ARRAY(kind))


def _explain(error: Exception) -> str:
    cause = (str(error).strip().splitlines() or [type(error).__name__])[0]
    cause = re.sub(r".*(FATAL:|failed:)\s+", "", cause).rstrip(".")
    if isinstance(error, errors.InsufficientPrivilege):
        return f"{cause}. Have the database's owner run `heliodaq server setup` and `heliodaq server grant`."
    if re.search("password|authentication|pg_hba|does not exist", cause):
        return f"{cause}. Check the role, password and database in the address."
    if isinstance(error, psycopg.OperationalError):
        return f"{cause}. Check the link and the server."
    return f"{cause}. See the server's log."


@contextlib.contextmanager
def deadline(link: Link, limit_s: float) -> Iterator[None]:
    """Cut the connection if the block outlasts the limit. Keepalives miss a frozen server or tunnel."""
    with socket.socket(fileno=os.dup(link.fileno())) as end:

        def cut() -> None:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

        timer = threading.Timer(limit_s, cut)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
