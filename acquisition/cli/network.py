"""`heliodaq network`."""

import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from acquisition.cli.options import From, To, counted, progress_bar, tell
from acquisition.cli.output import until_pipe_closes
from acquisition.errors import Failure
from acquisition.extras import require_extra
from acquisition.spreadsheets import csv_lines
from acquisition.times import parse_range

if TYPE_CHECKING:
    from acquisition.analysis.network.tasks import Network, StationResult

command = typer.Typer(
    help="Work on all the stations of a server or an archive at once.", no_args_is_help=True
)

Source = Annotated[
    Path,
    typer.Argument(
        metavar="SOURCE", exists=True, help="An archive's folder, or a station file that names the server."
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1,
        metavar="N",
        help="Processes of the local cluster; by default one for each core. 1 needs no Dask.",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler to use instead, such as tcp://HOST:8786."),
]


@command.command()
def totals(
    source: Source,
    start: From = None,
    end: To = None,
    utc_offset: Annotated[
        str, typer.Option(metavar="OFFSET", help="The fixed zone in which the months end.")
    ] = "+00:00",
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Print each station's monthly totals of irradiance, as CSV."""
    network = _network(source, start, end)
    from acquisition.analysis.network.tasks import HEADER, monthly_totals
    from acquisition.export.request import parse_offset

    work, failed = partial(monthly_totals, network, parse_offset(utc_offset, "--utc-offset")), list[str]()
    rows = _rows(network, work, workers, scheduler, failed)
    with until_pipe_closes():
        sys.stdout.writelines(line.decode() for line in csv_lines(chain([HEADER], rows)))
    _end(failed)


@command.command()
def diagnose(
    source: Source,
    start: From = None,
    end: To = None,
    as_json: Annotated[bool, typer.Option("--json", help="For programs.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the faults of every station. Exit status 1 if there is one."""
    network, failed = _network(source, start, end), list[str]()
    from acquisition.analysis.network.tasks import findings

    found = list(_rows(network, partial(findings, network), workers, scheduler, failed))
    lines = [f"{one['station']}: {one['kind']}: {one['message']}" for one in found] or ["No fault was found."]
    with until_pipe_closes():
        print(json.dumps({"findings": found, "failed": failed}, indent=2) if as_json else "\n".join(lines))
    _end(failed)
    raise typer.Exit(1 if found else 0)


def _network(source: Path, start: str | None, end: str | None) -> "Network":
    require_extra("data", "heliodaq network")
    from acquisition.analysis.network.tasks import Network

    return Network(source.absolute(), *parse_range(start, end))


def _rows(
    network: "Network",
    work: Callable[[str], "StationResult"],
    workers: int | None,
    scheduler: str | None,
    failed: list[str],
) -> Iterator[Any]:
    """The rows of all stations. Notes and failures are told as they come."""
    from acquisition.analysis.network.cluster import for_each_station

    stations = network.stations()
    with progress_bar("Stations") as progress:
        for done, (station, result) in enumerate(for_each_station(work, stations, workers, scheduler), 1):
            if isinstance(result, Failure):
                failed.append(station)
                tell(f"{station}: {result}")
            else:
                yield from result.rows
                for note in result.notes:
                    tell(f"{station}: {note}")
            progress(done / len(stations))


def _end(failed: list[str]) -> None:
    if failed:
        raise Failure(f"{counted(len(failed), 'station')} could not be read: {', '.join(failed)}.")
