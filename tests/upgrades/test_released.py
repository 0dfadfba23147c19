"""What each release stored, and the station files written for it, open whole in this one."""

import csv
import io
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import psycopg
import pytest

from acquisition.service.clock import SystemClock
from acquisition.service.daemon import Daemon
from acquisition.storage import schema
from tests.postgresql import server  # noqa: F401
from tests.stations import query, until

HERE = Path(__file__).parent
KEPT = ("calibrations", "log", "events", "runs", "repeats", "parts")


@pytest.fixture(params=schema.revisions())
def station(request, tmp_path):
    """A schema with no samples fails here: see `python -m tests.upgrades`."""
    return shutil.copytree(HERE / request.param, tmp_path / "old") / "station.toml"


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def released(station):
    return rows(station.with_name("records.csv").read_text(encoding="utf-8"))


def test_its_station_files_are_valid(station, heliodaq):
    for path in (station, *station.parent.glob("config/*.toml")):
        outcome = heliodaq("check", path)
        assert outcome.status == 0, outcome.err


def test_its_database_opens_whole(station, heliodaq):
    database = station.with_name("demo.db")
    before = {table: len(query(database, f"SELECT * FROM {table}")) for table in KEPT}
    assert all(before.values())
    assert rows(heliodaq("export", station, "--format", "long").out) == released(station)
    assert {table: len(query(database, f"SELECT * FROM {table}")) for table in KEPT} == before
    assert "both domes" in heliodaq("log", station, "--from", "2026-01-01").out
    assert "final" in heliodaq("cavity", "list", station, "--from", "2026-01-01").out


def test_its_raw_records_give_the_same_values_and_calibrations_again(station, heliodaq):
    assert heliodaq("reprocess", station).status == 0
    again = rows(heliodaq("export", station, "--format", "long").out)
    for now, then in zip(again, released(station), strict=True):
        assert [now[key] for key in ("time", "channel", "calibration")] == [
            then[key] for key in ("time", "channel", "calibration")
        ]
        assert float(now["value"] or "nan") == pytest.approx(float(then["value"] or "nan"), nan_ok=True)


def test_the_daemon_takes_it_over_with_its_open_minute(station):
    class NextDay(SystemClock):
        def now(self):
            return datetime.fromisoformat(before).timestamp() + 86400 + self.monotonic() - started

    database, started = station.with_name("demo.db"), time.monotonic()
    last = "SELECT max(time) AS time FROM records WHERE channel = 'ghi_spn1'"
    before = query(database, last)[0]["time"]
    daemon = Daemon(station, NextDay())
    with ThreadPoolExecutor() as pool:
        running = pool.submit(daemon.run)
        try:
            assert until(lambda: query(database, last)[0]["time"] > before)
        finally:
            daemon.stop()
            running.result()


def test_its_repairs_can_be_undone(tmp_path, heliodaq):
    station = shutil.copytree(HERE / "0002", tmp_path / "old") / "station.toml"
    assert heliodaq("repair", "undo", station).out.startswith("Undid 2: shift card 90 s later")
    found = query(
        station.with_name("demo.db"), "SELECT time, mean FROM records WHERE channel = 'fast' ORDER BY 1"
    )
    assert [(row["time"][11:16], row["mean"]) for row in found] == [
        ("19:01", 2),
        ("19:02", 5),
        ("19:03", 7.5),
    ]


def test_a_cavitys_repaired_records_are_not_made_again_from_its_runs(tmp_path, heliodaq):
    station = shutil.copytree(HERE / "0001", tmp_path / "old") / "station.toml"
    database = station.with_name("demo.db")
    ((name,),) = (
        row.values() for row in query(database, "SELECT name FROM channels WHERE source = 'cavity.dni'")
    )
    sql = "SELECT strftime('%s', time) + 0 AS time, mean FROM records WHERE channel = ? ORDER BY 1"
    before = query(database, sql, name)
    for repair, after in (
        (
            ["shift", station, "cavity", "--by", "-1h"],
            [{**row, "time": row["time"] - 3600} for row in before],
        ),
        (["withdraw", station, "--channel", name], []),
    ):
        assert heliodaq("repair", *repair).status == heliodaq("reprocess", station).status == 0
        assert query(database, sql, name) == after != before


def test_its_server_opens_whole(station, server, heliodaq):  # noqa: F811
    with psycopg.connect(server.url) as link:
        link.execute(station.with_name("server.sql").read_text(encoding="utf-8"))
    station.write_text(station.read_text().replace("[storage]", f'[storage]\npostgresql = "{server.url}"'))
    assert heliodaq("server", "setup", server.url).status == 0
    assert rows(heliodaq("export", station, "--server", "--format", "long").out) == released(station)
    assert heliodaq("server", "push", station).status == 0
    assert rows(heliodaq("export", station, "--server", "--format", "long").out) == released(station)
