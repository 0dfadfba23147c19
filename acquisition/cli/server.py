"""`heliodaq server`."""

import contextlib
import time
from typing import Annotated

import typer

from acquisition.cli.options import StationPath, counted, progress_bar, tell
from acquisition.extras import require_extra

command = typer.Typer(help="Set up a PostgreSQL server, and send records to it.", no_args_is_help=True)

OwnerUrl = Annotated[
    str,
    typer.Argument(
        metavar="URL",
        help="postgresql://OWNER@HOST/DATABASE. Put the password in PGPASSWORD or ~/.pgpass.",
        show_default=False,
    ),
]


@command.command()
def setup(url: OwnerUrl) -> None:
    """Make the tables in an empty database, or upgrade them. Back the database up before an upgrade."""
    require_extra("postgresql", "heliodaq server")
    from acquisition.storage import schema
    from acquisition.storage.postgresql.administration import set_up
    from acquisition.storage.postgresql.link import Server

    server = Server(url)
    before, newest = set_up(server, upgrade=True), schema.revisions()[-1]
    tell(f"{server} {'already has' if before == newest else 'now has'} schema {newest}.")


@command.command()
def grant(
    url: OwnerUrl,
    role: Annotated[str, typer.Argument(metavar="ROLE", help="A role that exists on the server.")],
    station: Annotated[
        str | None, typer.Option("--station", metavar="ID", help="Also let it write this station's rows.")
    ] = None,
) -> None:
    """Let a role read all stations, and perhaps write one."""
    require_extra("postgresql", "heliodaq server")
    from acquisition.storage.postgresql import administration
    from acquisition.storage.postgresql.link import Server

    administration.grant(Server(url), role, station)
    tell(f"{role} can read all stations{'' if station is None else f', and write {station}'}.")


@command.command()
def push(path: StationPath) -> None:
    """Send the server what it lacks, as after `import` or `reprocess`. A running daemon does so itself."""
    from acquisition.cli.loading import station_in_force
    from acquisition.storage.lock import daemon_pid
    from acquisition.storage.opening import open_database, open_reader, server_url
    from acquisition.storage.postgresql.changes import backlog

    station = station_in_force(path)
    url = server_url(station)
    from acquisition.storage.postgresql.forwarder import Forwarder

    with open_reader(station) as reader:
        if daemon_pid(station.sqlite) is not None:
            waiting = counted(backlog(reader)["backlog"], "time")
            return tell(f"The daemon is running and forwards by itself. It has {waiting} still to send.")
        with (
            open_database(station) as database,
            contextlib.closing(Forwarder(url, database)) as forwarder,
            progress_bar("Sending") as progress,
        ):
            more, total = True, 1
            while more:
                more = forwarder.send(station, time.time())
                left = backlog(reader, forwarder.note)
                with database.transaction() as tx:
                    forwarder.note.write(tx, left)
                total = max(total, left["backlog"])
                progress(1 - left["backlog"] / total)
    tell(f"{forwarder.server} is up to date with station {station.id}.")
