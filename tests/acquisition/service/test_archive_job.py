"""The job, called in turn under a simulated clock."""

import subprocess
import sys

import pytest

from acquisition.service import archive_job
from acquisition.service.runtime import Runtime
from tests.acquisition.export.archive.site import through_duckdb, view
from tests.acquisition.export.site import DAY, MIDNIGHT, Site
from tests.acquisition.service.rig import Rig, SimulatedClock
from tests.stations import until


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path, {"ghi": "ghi"}, '[archive]\nfolder = "archive"\n')
    site.put("ghi", [1.0, 2.0], MIDNIGHT - DAY)
    return site


def test_the_daemon_writes_the_archive(site):
    rig = Rig(site.path).start()
    try:
        until((site.folder / "archive/station=golden/_station.json").exists)
    finally:
        rig.stop()
    assert through_duckdb(site.folder / "archive/*/*/records.parquet") == view(site.folder / "golden.db")


def test_it_runs_for_the_past_and_for_a_lost_file_but_not_for_each_new_record(site, monkeypatch):
    runs = []

    def here(_target, _what, _tell, *arguments):
        runs.append(arguments)
        archive_job.update(*arguments)

    def turns(count):
        runs.clear()
        for _ in range(count):
            job()
        return len(runs)

    monkeypatch.setattr(archive_job, "run_apart", here)
    runtime = Runtime.of(site.station, SimulatedClock())
    job = archive_job.ArchiveJob(runtime)
    assert turns(3) == 1
    site.put("ghi", [3.0], int(runtime.clock.now()) - 600)
    assert turns(3) == 0
    site.put("ghi", [4.0], MIDNIGHT - DAY)
    assert (turns(1), turns(2)) == (0, 1)
    next(site.folder.glob("archive/*/*/records.parquet")).unlink()
    assert turns(3) == 1
    assert through_duckdb(site.folder / "archive/*/*/records.parquet") == view(site.folder / "golden.db")
    runtime.recorder.database.close()


def test_the_job_brings_no_large_library_into_the_daemon():
    script = "import sys, acquisition.service.archive_job; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "pyarrow"} & set(loaded.split())
