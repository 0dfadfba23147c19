"""The page and the Grafana dashboard on PostgreSQL."""

import json
from pathlib import Path

import pytest

from acquisition.web.app import create_app
from acquisition.web.source import DataSource
from tests.acquisition.health.site import Site, weather
from tests.acquisition.web.test_routes import PAGES, ROUTES
from tests.postgresql import server  # noqa: F401
from tests.stations import NOON, column

DASHBOARD = Path(__file__).parents[3] / "deploy" / "grafana-dashboard.json"


@pytest.fixture
def golden(server, tmp_path, heliodaq):  # noqa: F811
    """One of two stations on a server. The other fell silent a day ago."""
    for name, end in (("o'hare", NOON - 86400), ("golden", NOON)):
        (tmp_path / name).mkdir()
        site = Site(tmp_path / name)
        text = site.path.read_text().replace('id = "golden"', f'id = "{name}"')
        site.path.write_text(text.replace("[storage]", f'[storage]\npostgresql = "{server.url}"'))
        site.store(weather(end - 3600, end))
        site.report(end)
        heliodaq("log", site.path, "cleaning", "--to", "2026-06-21T19:00", "--minutes", 5)
        assert heliodaq("server", "push", site.path).status == 0
    return site


def test_the_page_lists_and_shows_every_station(golden):
    client, local = (
        create_app(DataSource(golden.path, on, lambda: NOON + 20)).test_client() for on in (True, False)
    )
    stations = client.get("/api/stations").json["stations"]
    assert [(one["station"], one["ok"]) for one in stations] == [("golden", True), ("o'hare", False)]
    assert "its newest record here is from 2026-06-20 19:00 UTC" in client.get("/").text
    for path in (*PAGES, *ROUTES, "/metrics", "/download"):
        with client.get(f"{path}?station=o'hare") as response:
            assert response.status_code == 200, path
    assert "/api/day?date=2026-06-20&amp;station=o" in client.get("/?station=o'hare").text
    for path in ("/api/day", "/api/series?days=365", "/api/calendar", "/api/log"):
        assert client.get(path).json == local.get(path).json
    assert client.get("/?station=nowhere").status_code == 404
    every, own = client.get("/healthz"), client.get("/healthz?station=golden")
    assert (every.status_code, own.status_code, own.text) == (503, 200, "ok\n")
    assert every.text.startswith("o'hare: its newest record here")


def test_a_quality_failure_shows_on_the_server(golden, heliodaq):
    columns = weather(NOON, NOON + 3600)
    columns["dni"] *= 0.6
    golden.store(columns)
    heliodaq("server", "push", golden.path)
    problems = DataSource(golden.path, True, lambda: NOON + 3600).status("golden").problems
    assert [(one.source, one.key) for one in problems] == [(n, "quality") for n in ("ghi", "dni", "dhi")]


def test_the_dashboards_queries_give_the_stored_values(golden, server):  # noqa: F811
    def run(sql):
        for macro, text in {
            "${station:sqlstring}": "'golden'",
            "${channel:sqlstring}": "'ghi'",
            "$__timeFilter(time)": "time BETWEEN '2026-06-21T17:00Z' AND '2026-06-21T19:00Z'",
            "$__timeGroupAlias(time, $__interval, NULL)": 'floor(extract(epoch from time)/60)*60 AS "time"',
            "${__from}": f"{NOON - 7200}000",
            "${__to}": f"{NOON}000",
        }.items():
            sql = sql.replace(macro, text)
        assert "$" not in sql
        return server.query(sql)

    dashboard = json.loads(DASHBOARD.read_text())
    stations, channels = (run(one["query"]) for one in dashboard["templating"]["list"][1:])
    assert (stations, channels[0]) == ([("golden",), ("o'hare",)], ("ghi",))
    irradiance, chosen, complete, flags = (
        run(panel["targets"][0]["rawSql"]) for panel in dashboard["panels"]
    )
    values = column(golden.path, "ghi", "value")
    assert {row[1] for row in irradiance} == {"ghi", "dni", "dhi"}
    assert [row[2] for row in irradiance if row[1] == "ghi"] == values
    assert [row[3] - row[1] for row in chosen] == pytest.approx(column(golden.path, "ghi", "u95"))
    assert [row[1] for row in complete] == [50] * 4
    assert [row[1:3] for row in flags] == [("maintenance", 5)] * 4
