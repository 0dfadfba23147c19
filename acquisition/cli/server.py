"""`heliodaq server`."""

import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import From, StationPath, To, counted, progress_bar, tell
from acquisition.errors import Failure
from acquisition.extras import require_extra
from acquisition.times import iso, parse_range

if TYPE_CHECKING:
    from acquisition.storage.postgresql.verifying import DayCounts

command = typer.Typer(
    help="Set up a PostgreSQL server, send records to it, and compare or fetch them.", no_args_is_help=True
)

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
def push(
    path: StationPath,
    take_over: Annotated[
        bool, typer.Option("--take-over", help="This PC replaces another that has forwarded under its id.")
    ] = False,
) -> None:
    """Send the server what it lacks, as after `import` or `reprocess`. A running daemon does so itself."""
    from acquisition.cli.loading import station_in_force
    from acquisition.health.backlog import unsettled
    from acquisition.storage.lock import daemon_pid
    from acquisition.storage.opening import open_database, open_reader, server_url
    from acquisition.storage.postgresql.changes import backlog

    station = station_in_force(path)
    url = server_url(station)
    from acquisition.storage.postgresql.link import Server
    from acquisition.storage.postgresql.pushing import claim, send_all

    with open_reader(station) as reader, open_database(station) as database:
        if take_over:
            claim(url, database)
        if by_daemon := daemon_pid(station.sqlite) is not None:
            waiting = counted(backlog(reader)["backlog"], "time")
            tell(f"The service is running and forwards by itself. It has {waiting} still to send.")
        else:
            with progress_bar("Sending") as progress:
                if refilled := send_all(url, database, station, progress):
                    tell(f"The server had lost {counted(refilled, 'record')}, which are sent again.")
        reservations = [problem.message for problem in unsettled(reader, station, time.time())]
    for message in reservations:
        tell(message[0].upper() + message[1:])
    if not reservations and not by_daemon:
        tell(f"{Server(url)} is up to date with station {station.id}.")


@command.command()
def verify(
    path: StationPath,
    start: From = None,
    end: To = None,
    resend: Annotated[
        bool, typer.Option("--resend", help="Send again what the server lacks, or has otherwise.")
    ] = False,
) -> None:
    """Compare the station's records with the server's, day by day. The exit status is 1 if they differ."""
    from acquisition.cli.loading import station_in_force
    from acquisition.storage.lock import daemon_pid
    from acquisition.storage.opening import open_database, open_reader, server_url
    from acquisition.storage.postgresql.changes import Confirmations, backlog
    from acquisition.storage.postgresql.held_back import waiting_repairs
    from acquisition.storage.postgresql.refusals import Refusals

    first, last = parse_range(start, end)
    station = station_in_force(path)
    url = server_url(station)
    from acquisition.storage.postgresql.pushing import send_all
    from acquisition.storage.postgresql.verifying import verifier

    with open_reader(station) as reader, open_database(station) as database:
        resent = 0
        if resend and daemon_pid(station.sqlite) is None:
            with progress_bar("Sending") as progress:
                resent = send_all(url, database, station, progress)
        with verifier(url, database, station) as comparison, progress_bar("Comparing") as progress:
            days = comparison.verify(first, last, resend, progress)
        if resent := resent + comparison.resent:
            print(f"Sent {counted(resent, 'record')} again.")
        differing = {day: counts for day, counts in days.items() if not counts.agrees}
        if (
            not differing
            and (refusals := Refusals.read(reader))
            and first < refusals.first <= refusals.last <= last
        ):
            with database.transaction() as tx:
                Refusals().write(tx)
        sent = Confirmations.read(reader).position["repair_steps"]
        unsent = backlog(reader)["backlog"] or waiting_repairs(reader, sent)
    for day, counts in differing.items():
        found = (
            f"{number:,} {words}" for key, words in _DIFFERENCES.items() if (number := getattr(counts, key))
        )
        records = counted(counts.records, "record")
        print(f"{iso(day * 86400)[:10]}: the station has {records}; {', '.join(found)}.")
    if differing:
        advice = _advice(list(differing.values()), bool(unsent), resend, comparison.takes_repairs)
        raise Failure(
            "\n".join([f"They differ on {len(differing):,} of {counted(len(days), 'day')}.", *advice])
        )
    records = counted(sum(counts.records for counts in days.values()), "record")
    print(f"The station and the server agree: {records} on {counted(len(days), 'day')}.")


_DIFFERENCES = {
    "missing": "missing on the server",
    "contradicting": "with another reading there",
    "other_interval": "with another interval there",
    "stale": "with another value, flag or statistic there",
    "only_on_server": "only on the server",
}


def _advice(days: Sequence["DayCounts"], unsent: bool, resent: bool, takes_repairs: bool) -> Iterator[str]:
    found = {key for key in _DIFFERENCES for counts in days if getattr(counts, key)}
    if not takes_repairs and (unsent or "contradicting" in found):
        yield "Repairs and other readings reach the server once its owner has run `heliodaq server setup`."
    elif unsent:
        yield "Some changes still wait to be sent. Let the service send them, or run `heliodaq server push`."
    if found & {"missing", "contradicting", "stale"} and not resent:
        yield "With --resend the server takes the station's records. It keeps those that they replace aside."
    if "other_interval" in found:
        yield "Records of another interval stay on the server as they were first stored."
    if "only_on_server" in found or (resent and found & {"missing", "stale"}):
        yield (
            "`heliodaq server pull` fetches the records and repairs that only the server has. If those "
            "records are wrong, take them out afterwards with `heliodaq repair withdraw`."
        )


@command.command()
def pull(path: StationPath, start: From = None, end: To = None) -> None:
    """Rebuild or complete the local database from the server. Records that are here already stay."""
    from acquisition.cli.loading import station_in_force
    from acquisition.pipeline.pulling import pull_station
    from acquisition.storage.opening import server_url

    first, last = parse_range(start, end)
    station = station_in_force(path)
    server_url(station)
    with progress_bar("Fetching") as progress:
        result = pull_station(station, first, last, progress)
    print(f"Fetched {counted(result.records, 'record')}, and {result.repairs:,} of the repairs and imports.")
    if result.removed:
        print(f"Those repairs have taken out {counted(result.removed, 'record')} here too.")
    if result.differing:
        tell(
            f"For {counted(result.differing, 'record')} the server has another reading. The station's stay: "
            "see `heliodaq server verify`."
        )
    if result.unknown_calibrations:
        tell(
            f"Warning: fetched values rest on calibrations that are not in force here: "
            f"{', '.join(result.unknown_calibrations)}. Put them back before anything is recomputed; "
            "the table `calibrations` has their texts."
        )
    if station.storage.retention_days:
        tell(f"The service will again delete what is over {station.storage.retention_days:g} days old.")
