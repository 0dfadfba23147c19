import re
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from acquisition.export.archive import writer
from acquisition.storage.opening import open_database
from acquisition.storage.postgresql import retention
from heliodaq import read
from tests.acquisition.export.archive.site import AUGUST, JULY, month_file, through_duckdb, view
from tests.acquisition.export.site import Site
from tests.acquisition.storage.postgresql.site import Site as ForwardingSite
from tests.postgresql import server  # noqa: F401


def archived(site):
    return through_duckdb(site.folder / "archive/*/*/records.parquet")


def test_it_holds_the_view_with_its_columns(site):
    rows = view(site.folder / "golden.db")
    assert archived(site) == rows
    assert pq.read_schema(month_file(site, "2026-06")).names == list(rows[0])
    assert len(pd.read_parquet(site.folder / "archive")) == len(rows)


def test_midnight_belongs_to_the_month_that_it_ends(site):
    assert through_duckdb(month_file(site, "2026-06"))[-1]["time"] == "2026-07-01T00:00:00Z"
    assert through_duckdb(month_file(site, "2026-07"))[0]["time"] == "2026-07-01T00:01:00Z"


def test_only_a_month_that_changed_is_written_again(site, heliodaq):
    assert "wrote 0 months with 0 records; 3 needed nothing" in heliodaq("archive", site.path).out
    site.put("ghi", [5.0], AUGUST + 600)
    assert "wrote 1 month with 202 records; 2 needed nothing" in heliodaq("archive", site.path).out
    assert archived(site) == view(site.folder / "golden.db")


def test_a_month_too_large_for_memory_is_read_a_channel_at_a_time(site, heliodaq, monkeypatch):
    monkeypatch.setattr(writer, "RECORDS_AT_ONCE", 1)
    site.put("ghi", [5.0], JULY + 600)
    heliodaq("archive", site.path)
    assert archived(site) == view(site.folder / "golden.db")


def test_a_failure_halfway_leaves_the_old_file_whole(site, heliodaq, monkeypatch):
    before = archived(site)
    site.put("ghi", [5.0], JULY + 600)

    def full(path, *_):
        path.write_bytes(b"PAR1 half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(writer, "write_month", full)
    outcome = heliodaq("archive", site.path)
    assert (outcome.status, archived(site)) == (1, before)
    assert "records.parquet: No space left" in outcome.err


def test_the_files_of_a_lost_database_are_kept(site, heliodaq):
    july = month_file(site, "2026-07").read_bytes()
    for path in site.folder.glob("golden.db*"):
        path.unlink()
    site.register()
    site.put("ghi", [5.0], JULY + 600)
    said = heliodaq("archive", site.path).err
    assert "no records of 2026-06, 2026-08. Their files are kept" in said
    assert "2026-07 had 444 records and now has 1" in said
    assert month_file(site, "2026-07").with_name("_earlier-1").read_bytes() == july


def test_it_keeps_what_retention_deletes_and_reads_follow_the_database(site, heliodaq):
    whole = archived(site)
    with open_database(site.station) as database, database.transaction() as tx:
        while retention.next_edge(tx, 10**9, JULY + 3600):
            retention.delete_oldest(tx, 10**9, JULY + 3600)
    assert read(site.path).index[0] == pd.Timestamp("2026-07-01T01:01Z")
    site.put("ghi", [5.0], JULY + 86400)
    heliodaq("archive", site.path)
    assert [row for row in archived(site) if row["time"] != "2026-07-02T00:01:00Z"] == whole
    assert read(site.path).equals(read(site.folder / "golden.db"))


def test_a_database_of_the_first_schema_is_archived_whole(tmp_path, heliodaq):
    released = Path(__file__).parents[3] / "upgrades" / "0001"
    for name in ("station.toml", "demo.db"):
        (tmp_path / name).write_bytes((released / name).read_bytes())
    assert heliodaq("archive", tmp_path / "station.toml", "--folder", tmp_path / "a").status == 0
    assert through_duckdb(tmp_path / "a/*/*/records.parquet") == view(tmp_path / "demo.db")


def test_every_station_of_a_server_is_archived_and_followed(tmp_path, server, heliodaq):  # noqa: F811
    one, two = (ForwardingSite(tmp_path / name[-1], server, name) for name in ("golden", "../b"))
    one.edit("[storage]", '[archive]\nfolder = "archive"\n[storage]')
    one.take(rows=slice(5)).push()
    two.take().push()
    pattern = one.path.parent / "archive/*/*/records.parquet"

    def agree():
        rows = through_duckdb(pattern)
        return all([row for row in rows if row["station"] == site.id] == site.here() for site in (one, two))

    assert heliodaq("archive", one.path, "--server").status == 0
    assert agree()
    one.take().push()
    assert read(one.path, server=True).equals(read(one.sqlite))
    assert re.findall(r"wrote (\d)", heliodaq("archive", one.path, "--server").out) == ["0", "1"]
    assert agree()
    assert read(one.path.parent / "archive", station="../b").equals(read(one.url, station="../b"))


def test_the_manuals_query_runs(site, monkeypatch):
    page = (Path(__file__).parents[4] / "docs" / "archive.md").read_text()
    monkeypatch.chdir(site.folder)
    rows = duckdb.sql(re.search(r"(?s)```sql\n(.*?)```", page)[1]).fetchall()
    june = read(site.path, "ghi", end="2026-07-01", omit="maintenance")["ghi"]
    assert rows[0] == ("golden", "2026-06", pytest.approx(june.mean()), june.count())


def test_a_station_without_an_archive_is_told_how_to_get_one(tmp_path, heliodaq):
    (tmp_path / "b").mkdir()
    outcome = heliodaq("archive", Site(tmp_path / "b").path)
    assert (outcome.status, 'folder = "archive"' in outcome.err) == (2, True)


def test_export_writes_the_view_or_means_as_parquet(site, heliodaq):
    target = site.folder / "out.parquet"
    assert heliodaq("export", site.path, "--format", "parquet", "-o", target).status == 0
    assert through_duckdb(target) == view(site.folder / "golden.db")
    heliodaq(
        "export", site.path, "--format", "parquet", "--every", "hour", "--include", "u95,flags", "-o", target
    )
    written, wanted = (
        pd.read_parquet(target).set_index("time"),
        read(site.path, every="hour", include=["u95", "flags"]),
    )
    assert (list(written), list(written.index)) == (list(wanted), list(wanted.index))
    assert np.array_equal(written["ghi"], wanted["ghi"], equal_nan=True)
    assert list(written["ghi.flags"]) == list(wanted["ghi.flags"])
