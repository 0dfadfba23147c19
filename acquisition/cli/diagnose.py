"""`heliodaq diagnose`."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import From, StationPath, To, counted, progress_bar, tell
from acquisition.cli.output import check_folder, until_pipe_closes
from acquisition.errors import BadInput
from acquisition.extras import require_extra
from acquisition.times import iso, parse_range

if TYPE_CHECKING:
    from acquisition.analysis.diagnose.running import StationDiagnosis


def command(
    path: StationPath,
    start: From = None,
    end: To = None,
    as_json: Annotated[bool, typer.Option("--json", help="For programs.")] = False,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write a page with each finding's plot here.")
    ] = None,
    accept: Annotated[
        str | None,
        typer.Option("--acknowledge", metavar="ID", help="Only accept a nightly finding, such as ghi:level."),
    ] = None,
    reopen: Annotated[
        str | None, typer.Option("--reopen", metavar="ID", help="Only take an acknowledgement back.")
    ] = None,
) -> None:
    """Find faults of the sensors, the clock and the site in the records. Exit status 1 if there is one.

    It changes nothing. Each finding says what is wrong, since when, how much, and what to do.
    """
    from acquisition.analysis.diagnose.nightly import acknowledge
    from acquisition.analysis.diagnose.running import diagnose_station
    from acquisition.cli.loading import station_in_force
    from acquisition.export.archive.opening import open_records

    keys = [key for key in (accept, reopen) if key is not None]
    if keys and (len(keys) > 1 or start or end or as_json or out):
        raise BadInput("--acknowledge and --reopen each go alone: they run no diagnosis.")
    if out is not None:
        require_extra("lab", "Drawing the evidence")
        check_folder(out, "--out")
    station = station_in_force(path)
    if keys:
        found = acknowledge(station, keys[0].strip(), accept is not None)
        print(f"{found.id} is {'open again' if accept is None else 'acknowledged until it ends or grows'}.")
        return
    with open_records(station, warn=tell) as reader, progress_bar("Reading the records") as progress:
        diagnosis = diagnose_station(reader, station, *parse_range(start, end), progress)
    if out is not None:
        from acquisition.analysis.diagnose.output import write_diagnosis

        tell(f"Wrote {write_diagnosis(diagnosis, out)}.")
    with until_pipe_closes():
        print(json.dumps(diagnosis.to_json(), indent=2) if as_json else "\n\n".join(_paragraphs(diagnosis)))
    raise typer.Exit(1 if diagnosis.findings else 0)


def _paragraphs(diagnosis: "StationDiagnosis") -> Iterator[str]:
    from acquisition.analysis.diagnose.next_steps import horizon_toml
    from acquisition.health.text import wrapped

    width = shutil.get_terminal_size((110, 24)).columns
    notes = sum(one.finding.note for one in diagnosis.findings)
    counts = (len(diagnosis.findings) - notes, "finding"), (notes, "note")
    found = " and ".join(counted(*count) for count in counts if count[0]) or "no fault was found"
    period = " from {} to {}".format(*(iso(time)[:10] for time in diagnosis.span)) if diagnosis.span else ""
    yield wrapped(f"{diagnosis.station}: {found} in the records{period}.", width, "")
    for one in sorted(diagnosis.findings, key=lambda one: one.finding.note):
        state = ("continues" if one.finding.ongoing else "ended") + ", a note" * bool(one.finding.note)
        title = f"{one.finding.kind}: {', '.join(one.finding.channels)} ({state})"
        yield "\n".join([title, wrapped(one.text, width), *(f"    {line}" for line in one.commands)])
    if diagnosis.horizons:
        lines = horizon_toml(diagnosis.horizons).splitlines()
        yield "\n".join(["Proposed horizon, for the station file", *(f"  {line}" for line in lines if line)])
    if diagnosis.unjudged:
        yield "\n".join(
            ["What the records could not tell", *(wrapped(one, width) for one in diagnosis.unjudged)]
        )
