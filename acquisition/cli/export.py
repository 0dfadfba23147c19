"""`heliodaq export`."""

import sys
from fnmatch import fnmatch
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import From, Output, Server, StationPath, To, counted, progress_bar, tell
from acquisition.cli.output import output_file, save, until_pipe_closes
from acquisition.errors import BadInput
from acquisition.times import parse_range

if TYPE_CHECKING:
    from acquisition.export.request import ExportCounts, ExportRequest
    from acquisition.station import Station


def command(
    path: StationPath,
    format: Annotated[
        str, typer.Option("--format", metavar="F", help="csv, long, toa5, surfrad, bsrn, netcdf or parquet.")
    ] = "csv",
    start: From = None,
    end: To = None,
    output: Output = None,
    channels: Annotated[
        list[str] | None,
        typer.Option(
            "--channel", "-c", metavar="NAME", help="A name, or a pattern like `'ghi*'`. Repeatable."
        ),
    ] = None,
    include: Annotated[
        list[str] | None, typer.Option(metavar="COLUMNS", help="Further columns: any of raw,u95,flags.")
    ] = None,
    every: Annotated[
        str | None,
        typer.Option(
            metavar="PERIOD", help="Means, insolation and coverage for each minute, hour, day or month."
        ),
    ] = None,
    omit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FLAGS",
            help="Leave out values with these flags, as in maintenance,stuck; or all, or none.",
        ),
    ] = None,
    utc_offset: Annotated[
        str, typer.Option(metavar="OFFSET", help="The fixed zone of the times and days, such as -07:00.")
    ] = "+00:00",
    server: Server = False,
) -> None:
    """Write stored records, or their means and totals, in one of the field's formats."""
    from acquisition.export.archive.opening import open_records
    from acquisition.export.formats import stream
    from acquisition.export.request import ExportCounts, ExportRequest, parse_offset
    from acquisition.station import load_station

    # What is stored needs no calibration file, so a broken one is no obstacle.
    station = load_station(path, calibrations=[])
    request = ExportRequest(
        format.strip().lower(),
        channels,
        *parse_range(start, end),
        include=_words(include or []),
        every=None if every is None else every.strip().lower(),
        omit=None if omit is None else _words(omit),
        utc_offset_s=parse_offset(utc_offset, "--utc-offset"),
        station=station,
    )
    target = output_file(output, station)
    if not target and request.format in ("netcdf", "parquet") and sys.stdout.isatty():
        raise BadInput(f"{request.format} is not text. Name a file with -o.")
    with open_records(station, server, warn=tell) as reader, until_pipe_closes():
        counts = ExportCounts()
        chunks = stream(reader, request, counts)
        if target:
            with progress_bar(target.name) as counts.progress:
                save(target, chunks)
        else:
            sys.stdout.buffer.writelines(chunks)
            sys.stdout.buffer.flush()
        _report(request, counts, target)
    if request.format == "csv":
        _report_misleading_names(station, channels)


def _report_misleading_names(station: "Station", patterns: list[str] | None) -> None:
    """CSV states no units, so a reader, and `import` too, has only the names to go by."""
    from calibration.unit_names import unit_in_name
    from calibration.units import SAME

    for name, channel in station.plan.channels.items():
        is_chosen = any(fnmatch(name, pattern) for pattern in patterns or ["*"])
        if is_chosen and channel.conversion(unit_in_name(name)) not in (SAME, None):
            unit = channel.value_unit
            tell(f'{name} is in {unit}, despite its name. To import it from CSV, set raw_unit = "{unit}".')


def _words(options: list[str]) -> list[str]:
    return [word for option in options for word in option.lower().replace(",", " ").split()]


def _report(request: "ExportRequest", counts: "ExportCounts", target: Path | None) -> None:
    if not counts.records:
        tell("No records lie in that range, so the export holds no values.")
    elif target:
        tell(f"Wrote {target} from {counted(counts.records, 'record')}.")
    if counts.omitted:
        tell(f"Left out {counted(counts.omitted, 'flagged value')}. `--omit none` keeps all.")
    if counts.unfitting:
        tell(f"Left out {counted(counts.unfitting, 'record')} whose interval does not fit inside a row's.")
    if counts.bright_at_night:
        tell(
            f"Counted {counted(counts.bright_at_night, 'bright value')} as 0, because the sun was down. "
            "The clock, the zone or the coordinates may be wrong: run `heliodaq diagnose`."
        )
    if counts.without_total:
        tell(f"Gaps by day leave {counted(counts.without_total, 'insolation')} empty. See the coverage.")
    if counts.flagged and request.format in ("csv", "toa5") and "flags" not in request.include:
        tell(
            f"Kept {counted(counts.flagged, 'flagged value')}. "
            "`--include flags` shows the flags, and `--omit` leaves such values out."
        )
