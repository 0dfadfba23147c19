import sys

import pytest
from prometheus_client.parser import text_string_to_metric_families

from acquisition.web.app import create_app
from acquisition.web.source import DataSource
from tests.acquisition.health.site import weather
from tests.drivers.ahf import bench
from tests.stations import NOON

PAGES = ("/", "/channels", "/calendar", "/calibrations", "/runs", "/log")
ROUTES = [
    f"/api/{name}"
    for name in ["status", "stations", "day", "series", "calendar", "calibrations", "runs", "log"]
]
TOKEN = "0123456789abcdef"


def entry(certificate):
    head = '[[calibrations]]\nchannel = "ghi"\nmodel = "linear"\ngain = 1.0\nvalid_from = 2026-01-01'
    return f'{head}\ncertificate = "{certificate}"\n'


def test_every_route_answers_and_none_writes(running, app, client):
    before = running.station.sqlite.read_bytes()
    for path in (*PAGES, *ROUTES, "/quality", "/healthz", "/metrics", "/download"):
        with client.get(path) as response:
            assert response.status_code == 200, path
            assert "default-src 'self'" in response.headers["Content-Security-Policy"]
    assert {method for rule in app.url_map.iter_rules() for method in rule.methods} == {
        "GET",
        "HEAD",
        "OPTIONS",
    }
    assert running.station.sqlite.read_bytes() == before


def test_the_database_can_be_absent_appear_be_damaged_and_be_replaced(site, client):
    def state():
        codes = {client.get(path).status_code for path in (*PAGES, *ROUTES, "/metrics")}
        assert client.get("/").status_code == 200
        return codes, client.get("/api/status").json["channels"]["air_temp"]["value"]

    assert state() == ({200, 503}, None)
    assert not site.station.sqlite.exists()
    site.report(NOON)
    assert state() == ({200}, None)
    site.store({"time": [NOON], "temperature": [1]})
    assert state() == ({200}, 1)
    site.station.sqlite.write_bytes(b"damaged" * 1000)
    assert state() == ({200, 503}, None)
    for path in site.path.parent.glob("golden.db*"):
        path.unlink()
    site.store({"time": [NOON], "temperature": [2]})
    assert state() == ({200}, 2)


def test_the_probes_follow_the_assessment(running, client):
    def metrics():
        families = text_string_to_metric_families(client.get("/metrics").text)
        return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}

    assert (client.get("/healthz").text, metrics()["heliodaq_ok", "golden"]) == ("ok\n", 1)
    running.report(NOON, [("logger", "link", "no reply.")], state="down", link_errors=7)
    response, found = client.get("/healthz"), metrics()
    assert (response.status_code, response.text) == (503, "logger: no reply.\n")
    assert found["heliodaq_problem", "link", "logger", "golden"] == 1
    assert found["heliodaq_instrument_up", "logger", "golden"] == 0
    assert found["heliodaq_instrument_link_errors_total", "logger", "golden"] == 7
    assert found["heliodaq_channel_timestamp_seconds", "ghi", "golden"] == NOON
    assert ("heliodaq_channel_u95", "air_temp", "golden") not in found


def test_a_mistake_in_the_station_file_is_shown_and_the_last_good_one_kept(running, client):
    running.add("[chanels.x]")
    status = client.get("/api/status").json
    assert 'Did you mean "channels"?' in status["problems"][0]["message"]
    assert "ghi" in status["channels"]


@pytest.mark.parametrize(
    "path",
    [
        "/api/series?channel=nothing",
        "/api/series?from=2026-06-22&to=2026-06-21",
        "/api/series?from=someday",
        "/api/series?days=1e9",
        "/api/day?date=0001-01-01",
        "/?date=soon",
        f"/calendar?year={'9' * 5000}",
        "/quality?month=2026-13",
        "/quality?set=9",
        "/download?format=xls",
        "/download?every=week",
    ],
    ids=lambda path: path[:40],
)
def test_a_bad_request_is_refused_in_words(site, client, path):
    site.store(weather(NOON - 60, NOON))
    response = client.get(path)
    assert response.status_code == 400
    assert response.json["error"] if "api" in path else 'class="empty"' in response.text


def test_the_quality_plots_need_no_plotting_library(running, client, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    page = client.get("/quality").text
    assert (page.count("<svg"), "June 2026" in page, "K against Kt" in page) == (6, True, True)
    assert "no values of irradiance" in client.get("/quality?month=2026-05").text


def test_pages_show_the_stations_zone_and_programs_get_utc(running, client):
    running.path.write_text(running.path.read_text().replace("[storage]", 'timezone = "-07:00"\n[storage]'))
    assert "2026-06-21 12:00 UTC-07:00" in client.get("/").text
    assert 'value="2026-06-21T12:00"' in client.get("/channels").text
    for query, first in (
        ("from=2026-06-21T18:00", -59),
        ("from=2026-06-21T11:00&local=1", -59),
        ("from=today", -719),
    ):
        assert client.get(f"/api/series?{query}").json["time"][0] == NOON + 60 * first


def test_the_widest_range_gives_a_bounded_answer(running, client):
    query = "from=0001-01-01&to=9999-12-31T23:59-12:00"
    assert len(client.get(f"/api/series?{query}").json["time"]) <= 1501
    assert client.get(f"/channels?{query}").status_code == 200


@pytest.mark.parametrize(
    ("host", "code"),
    [
        ("localhost:8080", 200),
        ("[::1]:80", 200),
        ("127.0.0.1", 200),
        ("localhost.example.org", 403),
        ("[", 403),
    ],
)
def test_without_a_token_only_loopback_names_are_answered(client, host, code):
    assert client.get("/api/status", environ_overrides={"HTTP_HOST": host}).status_code == code


def test_a_token_guards_every_route(site):
    client = create_app(DataSource(site.path), TOKEN).test_client()
    for path in (*PAGES, *ROUTES, "/healthz", "/metrics", "/download", "/certificates/0", "/static/page.js"):
        assert client.get(path).status_code == 401
    for login in ("Bearer", f"Bearer {TOKEN[:-1]}", "Bearer é", "Basic !", "Digest a=b"):
        assert client.get("/", headers={"Authorization": login}).status_code == 401
    assert client.get("/", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    assert client.get("/", auth=("anyone", TOKEN)).status_code == 200


@pytest.mark.parametrize(
    ("name", "served"),
    [
        ("own.html", True),
        ("station.toml", False),
        ("link.html", False),
        ("absent.pdf", False),
        ("OUTSIDE", False),
    ],
)
def test_only_documents_within_the_folder_are_served_as_certificates(
    site, client, tmp_path_factory, name, served
):
    outside = tmp_path_factory.mktemp("elsewhere") / "private.html"
    outside.write_text("private")
    site.path.with_name("own.html").write_text("<h1>Certificate</h1>")
    site.path.with_name("link.html").symlink_to(outside)
    site.add(entry(name.replace("OUTSIDE", f"../{outside.parent.name}/private.html")))
    (listed,) = client.get("/api/calibrations").json["calibrations"]
    assert (listed["state"], listed["has_certificate"]) == ("in force", served)
    with client.get(f"/certificates/{listed['id']}") as response:
        assert response.status_code == (200 if served else 404)
        assert response.headers["Content-Security-Policy"].startswith("sandbox;") is served
    assert client.get("/certificates/own.html").status_code == 404


def test_a_download_is_the_export_and_two_run_at_once(running, client, heliodaq):
    path = "/download?format=long&channel=ghi&from=2026-06-21&to=2026-06-22"
    exported = heliodaq(
        "export", running.path, *["--format", "long", "--channel", "ghi", "--from", "2026-06-21"]
    )
    with client.get(path) as first, client.get(path):
        assert client.get(path).status_code == 429
        assert first.text == exported.out
        assert len(first.text.splitlines()) == 1 + 19 * 60
        assert 'filename="golden_2026-06-21_2026-06-22.long.csv"' in first.headers["Content-Disposition"]
    with client.get(path) as again:
        assert again.status_code == 200


def test_cavity_runs(site, client):
    with bench.Bench() as rig:
        run = rig.run()
        keys = "\n".join(f"{key} = {value!r}" for key, value in rig.settings.items())
    site.add(f'[instruments.cavity]\ndriver = "ahf"\n{keys}\n')
    with site.transaction() as tx:
        tx.put_run("cavity", run)
    (listed,) = client.get("/api/runs").json["runs"]
    assert (listed["status"], listed["dni"]) == ("final", pytest.approx(900, rel=2e-3))
    assert f"mean {listed['dni']:.2f} W/m²" in client.get("/runs").text
    assert client.get(f"/api/runs?to={listed['start']}").json == {"runs": []}
