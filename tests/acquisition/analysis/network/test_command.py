import json
import subprocess
import sys

import duckdb
import pytest

from acquisition.export.archive.layout import StationFolder
from acquisition.export.archive.reader import read_folder
from acquisition.storage.renamed_log import renamed_log
from acquisition.times import EARLIEST, LATEST
from heliodaq import read
from tests.acquisition.analysis.network.archives import write_archives
from tests.acquisition.export.archive.site import AUGUST, JUNE
from tests.acquisition.export.site import rows
from tests.acquisition.pipeline.repair.site import Site as RepairedSite
from tests.acquisition.pipeline.repair.site import at
from tests.acquisition.storage.postgresql.site import Site
from tests.postgresql import server  # noqa: F401


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    def dead_diffuse(station, name, values):
        return values * 0 if (station, name) == ("s1", "dhi") else values

    return write_archives(tmp_path_factory.mktemp("network"), 3, JUNE, AUGUST, 300, dead_diffuse)


def test_totals_agree_with_duckdb_and_with_the_export(archive, heliodaq):
    table = rows(heliodaq("network", "totals", archive, "--workers", 1))
    ours = {(row["station"], row["month"], row["channel"]): float(row["insolation"]) for row in table}
    sql = f"SELECT station, month, channel, sum(value) / 12 FROM '{archive}/*/*/records.parquet' GROUP BY ALL"
    assert ours == pytest.approx({row[:3]: row[3] for row in duckdb.sql(sql).fetchall()}, rel=1e-3)
    assert len(ours) == 18
    assert (
        ours["s2", "2026-07", "dni"] == read(archive, station="s2", every="month")["dni.insolation"].iloc[1]
    )


# Any attempt to connect or listen beyond this PC stops the command before it is made.
ON_LOOPBACK = """
import os, sys
def guard(event, arguments):
    if event in ("socket.connect", "socket.bind") and isinstance(arguments[1], tuple):
        if arguments[1][0] not in ("127.0.0.1", "::1"):
            print(event, arguments[1], file=sys.stderr, flush=True)
            os._exit(9)
sys.addaudithook(guard)
if __name__ == "__main__":
    from acquisition.cli.main import main
    main(sys.argv[1:])
"""


def test_two_dask_workers_on_loopback_give_the_same_totals(archive, heliodaq, tmp_path):
    (script := tmp_path / "guarded.py").write_text(ON_LOOPBACK)
    command = [sys.executable, script, "network", "totals", archive, "--workers", "2"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == heliodaq("network", "totals", archive, "--workers", 1).out


def test_diagnose_names_the_station_with_the_fault(archive, heliodaq):
    outcome = heliodaq("network", "diagnose", archive, "--json", "--workers", 1, "--to", "2026-06-20")
    found = [(one["station"], one["kind"], one["channels"]) for one in json.loads(outcome.out)["findings"]]
    assert (outcome.status, found) == (1, [("s1", "dead", ["dhi"])])


def test_a_damaged_station_stops_no_other(tmp_path, heliodaq):
    archive = write_archives(tmp_path, 2, JUNE, JUNE + 86400, 300)
    next(archive.glob("station=s0/*/records.parquet")).write_bytes(b"")
    outcome = heliodaq("network", "totals", archive, "--workers", 1)
    assert (outcome.status, outcome.out.count("\ns1,"), outcome.out.count("\ns0,")) == (1, 3, 0)
    assert "records.parquet is damaged" in outcome.err
    assert "1 station could not be read: s0" in outcome.err


def test_a_station_file_stands_for_its_server(tmp_path, server, heliodaq):  # noqa: F811
    sites = [Site(tmp_path / name, server, name).take() for name in "ab"]
    for site in sites:
        site.push()
    table = rows(heliodaq("network", "totals", sites[0].path, "--workers", 1))
    assert {(row["station"], row["month"]) for row in table} == {("a", "2026-06"), ("b", "2026-06")}


def test_a_scheduler_that_is_no_address_is_named(archive, heliodaq):
    outcome = heliodaq("network", "totals", archive, "--scheduler", "nonsense://127.0.0.1:1")
    assert (outcome.status, "No Dask scheduler answers at nonsense:" in outcome.err) == (1, True)


def test_an_archive_is_diagnosed_with_its_log_and_its_repairs(tmp_path, heliodaq):
    site = RepairedSite(tmp_path).fill(60)
    site.run("log", "cleaning", "--channel", "dni", "--from", at(10), "--to", at(20))
    site.edit("dni = {", "beam = {")
    site.edit('dni = "dni"', 'dni = "beam"')
    site.run("repair rename", "dni", "beam")
    site.run("archive", "--folder", tmp_path / "archive")
    assert (
        heliodaq("network", "diagnose", tmp_path / "archive", "--workers", 1).out == "No fault was found.\n"
    )
    with read_folder(StationFolder(tmp_path / "archive", "golden")) as reader:
        assert "beam" in renamed_log(reader, EARLIEST, LATEST)[0].channels
