"""`heliodaq repair`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import DryRun, From, StationPath, To, counted, progress_bar, tell
from acquisition.cli.output import until_pipe_closes
from acquisition.errors import BadInput, Failure
from acquisition.times import iso, parse_range

if TYPE_CHECKING:
    from acquisition.pipeline.repair.requests import RepairRequest
    from acquisition.pipeline.repair.running import RepairResult
    from acquisition.station import Station

command = typer.Typer(
    help="Move, withdraw or rename stored records, and undo that or an import.", no_args_is_help=True
)


@command.command()
def shift(
    path: StationPath,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="Whose records move.")],
    by: Annotated[
        str, typer.Option("--by", metavar="LENGTH", help="Such as 1h, 7min or 90s; -1h moves them earlier.")
    ],
    start: From = None,
    end: To = None,
    dry_run: DryRun = False,
) -> None:
    """Move an instrument's records in time, as after a wrong utc_offset or a wrong clock.

    --from and --to are the times that the records have now.
    """
    from acquisition.pipeline.repair.requests import ShiftRequest, parse_shift

    _run(path, ShiftRequest(*parse_range(start, end), instrument, parse_shift(by)), dry_run)


@command.command()
def withdraw(
    path: StationPath,
    channels: Annotated[
        list[str], typer.Option("--channel", metavar="NAME", help="Whose records go. Repeat it for several.")
    ],
    start: From = None,
    end: To = None,
    dry_run: DryRun = False,
) -> None:
    """Take records out of the view `records`. They are kept aside, and `undo` brings them back."""
    from acquisition.pipeline.repair.requests import WithdrawRequest

    _run(path, WithdrawRequest(*parse_range(start, end), channels), dry_run)


@command.command()
def rename(
    path: StationPath,
    old: Annotated[str, typer.Argument(metavar="OLD", help="The channel that has the records now.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The channel that they belong to.")],
    swap: Annotated[bool, typer.Option("--swap", help="Exchange the records of the two.")] = False,
    start: From = None,
    end: To = None,
    dry_run: DryRun = False,
) -> None:
    """Give a channel's records to another channel, whose calibrations then apply to them."""
    from acquisition.pipeline.repair.requests import RenameRequest

    _run(path, RenameRequest(*parse_range(start, end), old, new, swap), dry_run)


@command.command()
def unflag(
    path: StationPath,
    channels: Annotated[
        list[str] | None,
        typer.Option("--channel", metavar="NAME", help="Repeat it for several. By default all channels."),
    ] = None,
    start: From = None,
    end: To = None,
    dry_run: DryRun = False,
) -> None:
    """Clear the flag `clock` of records whose times are right after all."""
    from acquisition.pipeline.repair.requests import UnflagRequest

    _run(path, UnflagRequest(*parse_range(start, end), channels or []), dry_run)


@command.command("list")
def list_repairs(path: StationPath, start: From = None, end: To = None) -> None:
    """Every repair and import, numbered, with what it changed."""
    from acquisition.station import load_station
    from acquisition.storage import journal
    from acquisition.storage.opening import open_reader

    first, last = parse_range(start, end)
    with open_reader(load_station(path)) as reader:
        entries = journal.repairs(reader, first, last)
    if not entries:
        tell("There are no repairs or imports.")
    with until_pipe_closes():
        for entry in entries:
            undone = "" if entry.undone is None else f" (undone at {iso(entry.undone)})"
            counts = entry.details["counts"].values()
            total = {key: sum(one.get(key, 0) for one in counts) for key in ("added", "changed", "removed")}
            changes = f"{counted(len(counts), 'channel')}, {_spelled(total)}"
            print(f"{entry.number}  {iso(entry.time)}  {entry.details['summary']}: {changes}{undone}")


@command.command()
def undo(
    path: StationPath,
    number: Annotated[
        int | None, typer.Argument(metavar="N", help="Its number in `repair list`. By default the latest.")
    ] = None,
    start: Annotated[str | None, typer.Option("--from", hidden=True)] = None,
    end: Annotated[str | None, typer.Option("--to", hidden=True)] = None,
    dry_run: DryRun = False,
) -> None:
    """Reverse one repair or import exactly."""
    from acquisition.cli.loading import station_in_force
    from acquisition.pipeline.repair import running

    if start or end:
        raise BadInput("An undo is whole. To take out a part of an import, use `heliodaq repair withdraw`.")
    station = station_in_force(path)
    with progress_bar("Undoing") as progress:
        result = running.undo(station, number, dry_run, progress)
    print(f"{'Would undo' if dry_run else 'Undid'} {result.number}: {result.summary}.")
    _show(station, result, dry_run)


def _run(path: Path, request: "RepairRequest", dry_run: bool) -> None:
    from acquisition.cli.loading import station_in_force
    from acquisition.pipeline.repair import running

    station = station_in_force(path)
    with progress_bar("Repairing") as progress:
        result = running.repair(station, request, dry_run, progress)
    print(f"Would {result.summary}." if dry_run else f"Repair {result.number}: {result.summary}.")
    _show(station, result, dry_run)
    if not dry_run:
        tell(f"To take it back: heliodaq repair undo {path} {result.number}")


def _show(station: "Station", result: "RepairResult", dry_run: bool) -> None:
    from acquisition.storage.lock import daemon_pid

    for name, counts in result.counts.items():
        print(f"  {name}: {_spelled(vars(counts))}.")
    for note in result.notes:
        print(note)
    if dry_run:
        tell("Nothing is changed.")
    elif station.storage.postgresql and daemon_pid(station.sqlite) is None:
        tell("The server gets it from the service, or now with `heliodaq server push`.")
    if result.failures:
        raise Failure("\n".join(f"{channel}: {message}" for channel, message in result.failures.items()))


def _spelled(counts: Mapping[str, int]) -> str:
    """Such as "60 records added, 180 changed"."""
    numbers = [(counts[key], key) for key in ("added", "changed", "removed") if counts[key]] or [
        (0, "changed")
    ]
    (first, key), *others = numbers
    return ", ".join([f"{counted(first, 'record')} {key}", *(f"{number:,} {key}" for number, key in others)])
