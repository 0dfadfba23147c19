"""The routes for people."""

import calendar as months
from datetime import timedelta

from flask import Blueprint, Response, abort, render_template, request, send_file

from acquisition.errors import Failure
from acquisition.export.formats import FORMATS
from acquisition.web import api, calibrations, days, quality, query_params
from acquisition.web.query_params import source, station_id
from acquisition.web.runs import AT_ONCE

# A certificate is someone else's page: it runs no script, and loads nothing.
CERTIFICATE_POLICY = "sandbox; default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'"

routes = Blueprint("pages", __name__)


@routes.get("/")
def today() -> str:
    if source().server and "station" not in request.args:
        return render_template("stations.html", statuses=[source().status(n) for n in source().station_ids()])
    status = source().status(station_id())
    try:
        with source().read(station_id()) as reader:
            day, main = query_params.day(reader), days.components(reader)
            current = days.day_of(status.time, query_params.site(reader).longitude)
            has_records = reader.span() is not None
    except Failure as error:
        if error.exit_status != 1:
            raise
        has_records = False  # The cause is among the problems.
    if not has_records:
        return render_template("today.html", status=status)
    neighbours = day - timedelta(1), day + timedelta(1) if day < current else None
    return render_template(
        "today.html", status=status, day=day, is_today=day == current, neighbours=neighbours, main=main
    )


@routes.get("/channels")
def channels() -> str:
    with source().read(station_id()) as reader:
        names, span = list(reader.channels()), query_params.span(reader)
        chosen = query_params.channels(reader) or [query_params.channel(reader)]
    return render_template(
        "channels.html", names=names, chosen=chosen, span=span, formats=FORMATS, most=api.MOST_CHANNELS
    )


@routes.get("/quality")
def quality_plots() -> str:
    with source().read(station_id()) as reader:
        return render_template("quality.html", **quality.month_of_plots(reader))


@routes.get("/calendar")
def calendar() -> str:
    with source().read(station_id()) as reader:
        names = list(reader.channels())
    found = api.calendar()
    shown = sorted({int(day[5:7]) for day in found["days"]}, reverse=True)
    weeks = {months.month_name[m]: (m, months.monthcalendar(found["year"], m)) for m in shown}
    return render_template("calendar.html", names=names, months=weeks, **found)


@routes.get("/calibrations")
def calibration_list() -> str:
    return render_template("calibrations.html", **api.calibration_list())


@routes.get("/certificates/<key>")
def certificate(key: str) -> Response:
    if (path := calibrations.certificate(source().station, key)) is None:
        abort(404, "No calibration names such a certificate within the station's folder.")
    kind = calibrations.CERTIFICATE_TYPES[path.suffix.lower()]
    response = send_file(path, kind, download_name=f"certificate-{key}{path.suffix.lower()}")
    if kind == "text/html":
        response.headers["Content-Security-Policy"] = CERTIFICATE_POLICY
    return response


@routes.get("/runs")
def runs() -> str:
    return render_template("runs.html", at_once=AT_ONCE, **api.runs())


@routes.get("/log")
def log() -> str:
    return render_template("log.html", at_once=api.MOST_LOG_ROWS, **api.log())
