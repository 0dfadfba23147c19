"""The report as a page that needs no other file."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone
from importlib.metadata import version
from math import floor, isnan, log10

import jinja2

from acquisition.analysis.report.contents import Report
from acquisition.analysis.report.drawing import svg
from acquisition.health.words import duration, number, percent
from acquisition.storage.rows import LogEntry
from acquisition.times import in_zone


def file_name(report: Report) -> str:
    station = re.sub(r"[^\w.-]", "_", report.station.id).lstrip(".")
    return f"{station}-{report.month.name}.html"


def report_html(report: Report) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("acquisition.analysis.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    zone = timezone(timedelta(seconds=report.month.offset_s))
    templates.tests["known"] = lambda figure: not isnan(figure)
    templates.filters |= {
        "svg": svg,
        "number": lambda figure: number(None if isnan(figure) else figure),
        "percent": lambda share: percent(None if isnan(share) else share),
        "kwh": _kwh,
        "two_digits": _two_digits,
        "date": lambda time: _date(in_zone(time, zone)),
    }
    return templates.get_template("report.html").render(
        **vars(report),
        site=report.station.plan.site.at(report.month.end),
        work=list(_work(report.log, zone, report.month.start)),
        version=version("heliodaq"),
    )


def _kwh(wh: float, decimals: int) -> str:
    return "–" if isnan(wh) else f"{wh / 1000:.{decimals}f}"


def _two_digits(u95: float) -> str:
    return f"{u95:.{max(0, 1 - floor(log10(u95)))}f}" if u95 > 0 else "0"


def _date(moment: datetime) -> str:
    return f"{moment.day} {moment:%b %Y}"


def _work(log: Sequence[LogEntry], zone: timezone, start: int) -> Iterator[tuple[str, str, str]]:
    """When, what, and the note. Brief routine work of one kind shares a line."""
    routine: dict[str, dict[int, None]] = {}
    for entry in log:
        moment = in_zone(entry.start, zone)
        what = entry.kind.capitalize() + (f" ({', '.join(entry.channels)})" if entry.channels else "")
        if entry.note or entry.end - entry.start > 3600 or entry.start < start:
            lasted = f", {duration(entry.end - entry.start)}" if entry.end > entry.start else ""
            yield f"{moment.day} {moment:%b %H:%M}{lasted}", what, entry.note
        else:
            routine.setdefault(what, {})[moment.day] = None
    for what, days in routine.items():
        yield f"{', '.join(map(str, days))} {in_zone(start, zone):%b}", what, ""
