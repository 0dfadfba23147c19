"""`heliodaq report`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from acquisition.cli.options import Server, StationPath, tell
from acquisition.cli.output import check_folder
from acquisition.extras import require_extra
from acquisition.files import write_whole
from acquisition.times import iso, standard_offset_s


def command(
    path: StationPath,
    month: Annotated[
        str | None,
        typer.Option("--month", metavar="YYYY-MM", help="By default, the last one that has ended."),
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="The folder to write the page to.")
    ] = Path(),
    channels: Annotated[
        list[str] | None,
        typer.Option("--channel", "-c", metavar="NAME", help="Only these, by name or pattern. Repeatable."),
    ] = None,
    utc_offset: Annotated[
        str | None,
        typer.Option(
            metavar="OFFSET",
            help="The fixed zone of the days. By default, the station's standard time, or UTC.",
        ),
    ] = None,
    server: Server = False,
) -> None:
    """Write a month on one printable page: totals, a verdict for each day, findings and quality plots."""
    require_extra("lab", "A report")
    from acquisition.analysis.report.contents import gather_report
    from acquisition.analysis.report.month import Month
    from acquisition.analysis.report.page import file_name, report_html
    from acquisition.cli.loading import station_in_force
    from acquisition.export.archive.opening import open_records
    from acquisition.export.request import parse_offset

    check_folder(out, "--out")
    station, now = station_in_force(path), time.time()
    chosen = Month.holding(now, 0).moved(-1) if month is None else Month.named(month, 0, "--month")
    if utc_offset is None:
        chosen = Month(chosen.number, standard_offset_s(station.zone, chosen.end - 86400))
    else:
        chosen = Month(chosen.number, parse_offset(utc_offset, "--utc-offset"))
    with open_records(station, server, warn=tell) as reader:
        report = gather_report(reader, station, chosen, channels or (), now)
        if reader.span(chosen.start, chosen.end) is None and (span := reader.span()):
            tell(f"The station's records run from {iso(span[0])[:10]} to {iso(span[1])[:10]}.")
    out.mkdir(parents=True, exist_ok=True)
    write_whole(target := out / file_name(report), report_html(report))
    for remark in report.remarks:
        tell(remark)
    print(target)
