"""`heliodaq import`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import DateOrder, DryRun, StationPath, counted, progress_bar, tell
from acquisition.errors import BadInput, Failure
from acquisition.times import iso

if TYPE_CHECKING:
    from acquisition.pipeline.importing import ImportRequest, ImportResult
    from acquisition.station import Station


def command(
    path: StationPath,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="Whose channels the files feed.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Any format that `read` takes.")],
    date_order: DateOrder = None,
    dry_run: DryRun = False,
    replace: Annotated[
        bool,
        typer.Option("--replace", help="The files' records take the place of stored ones of their times."),
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Accept another logger's file that contradicts stored records.")
    ] = False,
) -> None:
    """Put files through the same pipeline as live records. Repeating it changes nothing.

    `heliodaq repair list` shows each import, and `heliodaq repair undo` takes one back.
    """
    from acquisition.cli.loading import station_in_force
    from acquisition.pipeline.importing import ImportRequest, file_settings

    station = station_in_force(path)
    name = station.instrument(instrument).name
    settings = file_settings(station, name, date_order)
    requests = [ImportRequest(name, settings, file, replace, force) for file in files]
    outcomes, failures = (_preview(station, requests), {}) if dry_run else _store(station, requests)
    if refused := sum(outcome.refusal is not None for outcome in outcomes):
        raise BadInput(f"{refused} of {counted(len(files), 'file')} could not be imported.")
    if failures:
        raise Failure("\n".join(f"{channel}: {message}" for channel, message in failures.items()))


def _store(
    station: "Station", requests: Sequence["ImportRequest"]
) -> tuple[list["ImportResult"], dict[str, str]]:
    """Gives what became of each file, and the channels whose model failed."""
    from acquisition.analysis.setup.sun_check import check_stored
    from acquisition.pipeline.commands import Writer
    from acquisition.pipeline.importing import import_file
    from acquisition.storage.opening import open_database

    outcomes = []
    with open_database(station) as database:
        writer = Writer(station, database)
        for request in requests:
            with progress_bar(request.path.name) as progress:
                outcomes.append(import_file(writer, request, progress))
            _show(request.path, outcomes[-1], "stored")
        with progress_bar("Applying changes of the station file") as progress:
            writer.catch_up(progress)
        with database.read() as reader:
            spans = [(outcome.first, outcome.last) for outcome in outcomes]
            if warning := check_stored(reader, station, requests[0].instrument, spans):
                tell(f"Warning: {warning} The records are stored as they are stamped.")
    return outcomes, writer.failures


def _preview(station: "Station", requests: Sequence["ImportRequest"]) -> list["ImportResult"]:
    from acquisition.pipeline.importing import preview_import
    from acquisition.storage.opening import open_database_or_scratch

    outcomes = []
    with open_database_or_scratch(station) as database:
        for request in requests:
            with progress_bar(request.path.name) as progress:
                outcomes.append(preview_import(station, database, request, progress))
            _show(request.path, outcomes[-1], "would store")
    tell("Nothing is changed.")
    return outcomes


def _show(file: Path, outcome: "ImportResult", verb: str) -> None:
    for message in outcome.notes:
        tell(f"{file}: {message}")
    if outcome.rows or not outcome.refusal:
        print(f"{file}: {_summary(outcome, verb)}")
    if outcome.refusal:
        tell(outcome.refusal if str(file) in outcome.refusal else f"{file}: {outcome.refusal}")
    if outcome.number and (outcome.refusal or outcome.counts.repeats or outcome.replaced):
        tell(f"{file}: this is import {outcome.number}, which `heliodaq repair undo` can take back.")


def _summary(outcome: "ImportResult", verb: str) -> str:
    text = counted(outcome.rows, "row")
    if outcome.rows:
        text += f" from {iso(outcome.first)} to {iso(outcome.last)}"
    text += f"; {verb} {counted(outcome.counts.new, 'new record')}"
    if outcome.replaced:
        text += f", and {outcome.replaced:,} in place of others"
    if (known := outcome.counts.known - outcome.replaced) > 0:
        text += f"; {known:,} were there already"
    if repeats := sum(number for _, _, number in outcome.counts.repeats):
        text += f"; {repeats:,} differ from those stored"
    if outcome.rejected:
        text += f"; {counted(outcome.rejected, 'line')} had something unreadable, which was left out"
    return f"{text}."
