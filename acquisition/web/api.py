"""The routes for programs, the page's own script included."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint, Response, request
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from acquisition.errors import BadInput
from acquisition.health.model import spelled
from acquisition.health.words import one_line
from acquisition.times import EARLIEST, LATEST
from acquisition.web import calibrations, days, metrics, query_params
from acquisition.web.plots import PlotGrid, plot
from acquisition.web.query_params import source, station_id
from acquisition.web.runs import recent_runs

MOST_CHANNELS = 8
MOST_LOG_ROWS = 200

routes = Blueprint("api", __name__)


@routes.get("/healthz")
def healthz() -> Response:
    """On a server it covers every station, unless `?station=` names one."""
    every = source().server and not request.args.get("station")
    names = (source().station_ids() if every else None) or [station_id()]
    lines = []
    for name in names:
        for one in source().status(name).to_json()["problems"]:
            whose = f"{name}: " if every and one["source"] != name else ""
            lines.append(one_line(f"{whose}{one['source']}: {one['message']}"))
    return Response("\n".join([*(lines or ["ok"]), ""]), 503 if lines else 200, mimetype="text/plain")


@routes.get("/metrics")
def prometheus() -> Response:
    statuses = [source().status(name) for name in source().station_ids()]
    return Response(metrics.exposition(statuses), content_type=CONTENT_TYPE_PLAIN_0_0_4)


@routes.get("/api/status")
def status() -> dict[str, Any]:
    return source().status(station_id()).to_json()


@routes.get("/api/stations")
def stations() -> dict[str, Any]:
    return {"stations": [source().status(name).to_json() for name in source().station_ids()]}


@routes.get("/api/day")
def day() -> dict[str, Any]:
    with source().read(station_id()) as reader:
        return days.day_plot(reader, query_params.site(reader), query_params.day(reader))


@routes.get("/api/series")
def series() -> dict[str, Any]:
    with source().read(station_id()) as reader:
        names = query_params.channels(reader) or [query_params.channel(reader)]
        if len(names) > MOST_CHANNELS:
            raise BadInput(f"Ask for at most {MOST_CHANNELS} channels at once. /download takes any number.")
        start, end = query_params.span(reader)
        return plot(
            reader, names, start, end, PlotGrid.over(start, end, query_params.site(reader).interval_s)
        )


@routes.get("/api/calendar")
def calendar() -> dict[str, Any]:
    with source().read(station_id()) as reader:
        channel, year = (
            query_params.channel(reader),
            query_params.whole("year", query_params.day(reader).year, query_params.YEARS),
        )
        shares = days.completeness(reader, query_params.site(reader), channel, year, source().now())
    return {"channel": channel, "year": year, "days": {str(day): share for day, share in shares.items()}}


@routes.get("/api/calibrations")
def calibration_list() -> dict[str, Any]:
    if station_id() == source().station.id:
        return {"calibrations": spelled(calibrations.of_file(source().station, source().now()))}
    with source().read(station_id()) as reader:
        return {"calibrations": spelled(calibrations.of_server(reader))}


@routes.get("/api/runs")
def runs() -> dict[str, Any]:
    own = source().station
    with source().read(station_id()) as reader:
        found = recent_runs(
            reader, own if reader.station == own.id else None, query_params.moment("to", LATEST)
        )
    return {"runs": spelled(found)}


@routes.get("/api/log")
def log() -> dict[str, Any]:
    start, end = query_params.moment("from", EARLIEST), query_params.moment("to", LATEST)
    with source().read(station_id()) as reader:
        found = {"entries": reader.log(start, end), "events": reader.events(start, end, MOST_LOG_ROWS)}
    return {key: spelled([asdict(row) for row in rows[::-1][:MOST_LOG_ROWS]]) for key, rows in found.items()}  # type: ignore[index]
