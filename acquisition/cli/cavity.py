"""`heliodaq cavity`: runs on demand, commissioning, and the runs that are stored."""

import contextlib
import itertools
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import From, Output, StationPath, To, progress_bar, tell
from acquisition.cli.output import output_file, save, until_pipe_closes
from acquisition.errors import Failure
from acquisition.spreadsheets import csv_lines
from acquisition.times import iso, parse_range

if TYPE_CHECKING:
    from acquisition.analysis.cavity.instrument import StationCavity
    from acquisition.service.cavity_run import Show
    from acquisition.service.clock import SystemClock
    from drivers import Run

command = typer.Typer(no_args_is_help=True, help="Run, commission, list and export an absolute cavity.")

Name = Annotated[
    str | None,
    typer.Argument(metavar="INSTRUMENT", help="Needed only where there are several cavities."),
]


@command.command("run")
def run_now(station: StationPath, instrument: Name = None) -> None:
    """Make one run now, wherever the sun is: through the service if it is running, or else alone."""
    from acquisition.analysis.cavity.instrument import StationCavity
    from acquisition.analysis.cavity.tables import run_lines
    from acquisition.service.cavity_run import run_alone, run_in_service
    from acquisition.service.clock import SystemClock
    from acquisition.service.requests import take_request
    from acquisition.storage.lock import daemon_pid

    cavity = StationCavity.load(station, instrument)
    alone = daemon_pid(cavity.station.sqlite) is None
    clock = SystemClock()
    try:
        with _progress(cavity, clock) as show:
            run = run_alone(cavity, clock, show) if alone else run_in_service(cavity, clock, show, tell)
    finally:
        take_request(cavity.station, cavity.name)
    print(*run_lines(cavity, [run]), sep="\n")
    if run.status != "final":
        raise Failure(f"{cavity.name}: the run is {run.status}: {run.document['cause']}")


@command.command()
def commission(station: StationPath, instrument: Name = None) -> None:
    """Step through shutter and heater, and say whether the wiring answers as configured. Needs sun."""
    from acquisition.analysis.cavity.instrument import StationCavity
    from acquisition.service.cavity_run import on_signal
    from acquisition.service.clock import SystemClock
    from acquisition.service.context import WorkerClock
    from acquisition.storage.lock import daemon_lock, daemon_pid
    from drivers import Context, DriverError
    from drivers.ahf.driver import Ahf
    from drivers.errors import Stopped

    cavity = StationCavity.load(station, instrument)
    cavity.station.require_environment(f"instruments.{cavity.name}.")
    if (pid := daemon_pid(cavity.station.sqlite)) is not None:
        raise Failure(f"heliodaq (process {pid}) is running, and may be using the cavity. Stop it first.")
    settings, stop = cavity.settings, threading.Event()
    context = Context(cavity.name, cavity.station.folder, clock=WorkerClock(SystemClock(), stop))
    tell(f"This takes about {3 * settings.zero_s + settings.heat_s + settings.settle_s:.0f} s.")
    with daemon_lock(cavity.station.sqlite), on_signal(stop.set):
        try:
            with contextlib.closing(Ahf(settings, context)) as driver:
                print(f"Found a {driver.open().details['meter']}.", flush=True)
                for finding in driver.commission():
                    print(finding, flush=True)
        except DriverError as error:
            raise Failure(f"{cavity.name}: {error}") from None
        except Stopped:
            raise Failure(f"{cavity.name}: commissioning was stopped.") from None
    if context.problems:
        raise Failure(f"{cavity.name}: the cavity was not left safe.")
    print("The wiring answers as configured.")


@command.command("list")
def list_runs(station: StationPath, instrument: Name = None, start: From = None, end: To = None) -> None:
    """List the stored runs. `dni` is the mean of the stable readings, before the WRR factor."""
    from acquisition.analysis.cavity.instrument import StationCavity
    from acquisition.analysis.cavity.tables import run_lines

    cavity = StationCavity.load(station, instrument)
    if runs := list(cavity.runs(*parse_range(start, end))):
        with until_pipe_closes():
            print(*run_lines(cavity, runs), sep="\n")
    else:
        tell(f"{cavity.name} has no runs{' in that range' if start or end else ''}.")


@command.command()
def export(
    station: StationPath,
    instrument: Name = None,
    start: From = None,
    end: To = None,
    readings: Annotated[
        bool, typer.Option("--readings", help="A line for each reading of the meter.")
    ] = False,
    output: Output = None,
) -> None:
    """Write CSV: a line for each run, with both calibrations, or with --readings every voltage."""
    from acquisition.analysis.cavity.instrument import StationCavity
    from acquisition.analysis.cavity.tables import reading_rows, run_rows

    cavity = StationCavity.load(station, instrument)
    target = output_file(output, cavity.station)
    runs = cavity.runs(*parse_range(start, end))
    # Read before the header is written, so that a missing database gives its message alone.
    first = list(itertools.islice(runs, 1))
    chunks = csv_lines((reading_rows if readings else run_rows)(cavity, itertools.chain(first, runs)))
    if target:
        save(target, chunks)
    else:
        with until_pipe_closes():
            sys.stdout.buffer.writelines(chunks)


@contextlib.contextmanager
def _progress(cavity: "StationCavity", clock: "SystemClock") -> Iterator["Show"]:
    """A line for each step, and on a terminal a bar."""
    steps: set[str] = set()
    with progress_bar(cavity.name) as progress:

        def show(run: "Run | None") -> None:
            if run is None or run.status != "running":
                return
            step, end = run.document["step"], cavity.planned_end(run)
            if not steps:
                tell(f"{cavity.name}: the run ends at about {iso(end)}.")
            if step not in steps:
                tell(f"{cavity.name}: {step}")
            steps.add(step)
            progress((clock.now() - run.start) / (end - run.start))

        yield show
