"""`heliodaq import`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import DateOrder, StationPath, counted, progress_bar, tell
from acquisition.errors import BadInput, Failure
from acquisition.times import iso

if TYPE_CHECKING:
    from acquisition.pipeline.importing import ImportResult


def command(
    path: StationPath,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="Whose channels the files feed.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Any format that `read` takes.")],
    date_order: DateOrder = None,
) -> None:
    """Put files through the same pipeline as live records. Repeating it changes nothing."""
    from acquisition.analysis.setup.sun_check import check_stored
    from acquisition.cli.loading import station_in_force
    from acquisition.pipeline.commands import Writer
    from acquisition.pipeline.importing import file_settings, import_file
    from acquisition.storage.opening import open_database

    station = station_in_force(path)
    name = station.instrument(instrument).name
    settings = file_settings(station, name, date_order)
    refused, spans = 0, []
    with open_database(station) as database:
        writer = Writer(station, database)
        for file in files:
            with progress_bar(file.name) as progress:
                outcome = import_file(writer, name, settings, file, progress)
            spans.append((outcome.first, outcome.last))
            for message in outcome.notes:
                tell(f"{file}: {message}")
            if outcome.rows or not outcome.refusal:
                print(f"{file}: {_summary(outcome)}")
            if outcome.refusal:
                refused += 1
                tell(outcome.refusal if str(file) in outcome.refusal else f"{file}: {outcome.refusal}")
        with progress_bar("Applying changes of the station file") as progress:
            writer.catch_up(progress)
        with database.read() as reader:
            if warning := check_stored(reader, station, name, spans):
                tell(f"Warning: {warning} The records are stored as they are stamped.")
    if refused:
        raise BadInput(f"{refused} of {counted(len(files), 'file')} could not be imported.")
    if writer.failures:
        raise Failure("\n".join(f"{channel}: {message}" for channel, message in writer.failures.items()))


def _summary(outcome: "ImportResult") -> str:
    text = counted(outcome.rows, "row")
    if outcome.rows:
        text += f" from {iso(outcome.first)} to {iso(outcome.last)}"
    text += f"; stored {counted(outcome.counts.new, 'new record')}"
    if outcome.counts.known:
        text += f"; {outcome.counts.known:,} were there already"
    if repeats := sum(number for _, _, number in outcome.counts.repeats):
        text += f"; {repeats:,} differ from those stored"
    if outcome.rejected:
        text += f"; {counted(outcome.rejected, 'line')} had something unreadable, which was left out"
    return f"{text}."
