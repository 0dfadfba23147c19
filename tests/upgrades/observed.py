"""The parts of the public interface that only use shows: routes, metrics, JSON keys and columns."""

import json
import re
import shutil
import sys
from datetime import datetime
from http.client import HTTPConnection
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

from tests.acquisition.analysis.calibrate.bench import done, run
from tests.acquisition.receivers import Hook
from tests.end_to_end.processes import running
from tests.stations import query

SAMPLE = Path(__file__).parent / "0001"
# Just after the sample's last record.
NOW = datetime.fromisoformat("2026-12-20T03:35:00Z").timestamp()
AT_NOW = f"import time; time.time = lambda: {NOW}; from acquisition.__main__ import main; main()"
# These fill the parts of the status that the sample leaves empty. No command here connects to the server.
SERVER = '[storage]\npostgresql = "postgresql://heliodaq@127.0.0.1:9/solar"'
MORE = """
[reminders]
desiccant_days = 0.001

[[calibrations]]
channel = "fast"
model = "linear"
valid_from = 2026-01-01
gain = 1.0
certificate = "certificate.html"
"""
# Each route, with the parameters that it reads.
ROUTES = {
    "/": "date station",
    "/channels": "channel from to days",
    "/calendar": "channel year",
    "/calibrations": "",
    "/runs": "to",
    "/log": "from to",
    "/healthz": "station",
    "/metrics": "",
    "/api/status": "station",
    "/api/stations": "",
    "/api/day": "date",
    "/api/series": "channel from to days",
    "/api/calendar": "channel year",
    "/api/calibrations": "",
    "/api/runs": "to",
    "/api/log": "from to",
    "/download": "format channel from to every include",
}
# The keys of these objects are data, such as the names of channels.
BY_NAME = {"instruments", "channels", "calibrations", "latest", "flag_hours", "days", "months", "entry"}
TABLES = ("records", "calibrations", "repeats", "log", "events", "runs")


def json_lines(source, value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from json_lines(source, item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.{'*' if path.rpartition('.')[2] in BY_NAME else key}"
            yield f"json {source} {inner}"
            yield from json_lines(source, item, inner)


def station_lines(folder):
    """What the commands and the status page give for the first release's sample station."""
    station = shutil.copytree(SAMPLE, folder / "sample") / "station.toml"
    station.with_name("certificate.html").write_text("<p>A certificate")
    with Hook() as hook, mock.patch("time.time", lambda: NOW):
        station.write_text(station.read_text().replace("[storage]", SERVER) + MORE + hook.table())
        # A command that writes also migrates the database.
        done("log", station, "note migrated")
        done("status", station, "--test-alert")
        yield from json_lines("webhook", hook.documents[0])
        yield from json_lines("status", json.loads(run("status", station, "--json").out))
    for table in TABLES:
        for column in query(station.with_name("demo.db"), f"PRAGMA table_info({table})"):
            yield f"column {table}.{column['name']}"
    with running("web", station, "--port", 0, command=[sys.executable, "-c", AT_NOW]) as web:
        yield from _web_lines(urlsplit(web.stdout.readline().strip()).port)


def _web_lines(port):
    for route, parameters in ROUTES.items():
        status, body = _get(port, route)
        # The sample's service is not running, which is a problem.
        if status == (503 if route == "/healthz" else 200):
            yield f"route {route}"
        if route.startswith("/api/"):
            yield from json_lines(route, json.loads(body))
        # An unknown parameter is ignored, so a refusal shows that this one is read.
        for name in parameters.split():
            if _get(port, f"{route}?{name}=nonsense")[0] in (400, 404):
                yield f"route {route}?{name}="
    yield from json_lines("refusal", json.loads(_get(port, "/api/day?date=nonsense")[1]))
    entries = json.loads(_get(port, "/api/calibrations")[1])["calibrations"]
    (key,) = [entry["id"] for entry in entries if entry["has_certificate"]]
    if _get(port, f"/certificates/{key}")[0] == 200:
        yield "route /certificates/ID"
    for name, labels in re.findall(r"(?m)^(\w+)\{(.*)\} ", _get(port, "/metrics")[1]):
        yield from (f"metric {name} {label}" for label in re.findall(r'(\w+)="', labels))


def _get(port, target):
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        connection.request("GET", target)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def result_lines(folder):
    """The keys of result.json. An SPN1's has them all, as it alone has a second output."""
    done("simulate", "history", f"--days 15 --dir '{folder}/bench'")
    station = folder / "bench/station.toml"
    done("import", station, f"logger '{folder}/bench/bench.dat'")
    options = "spn1_total --method spn1 --dni dni --dhi dhi --input dhi=spn1_diffuse"
    done("calibrate", station, f"{options} --out '{folder}/out'")
    return json_lines("result.json", json.loads((folder / "out/result.json").read_text(encoding="utf-8")))
