import os
import subprocess
import sys

import pytest
import xarray

from acquisition.errors import Failure
from acquisition.export.daily import DailyFiles
from acquisition.storage.opening import open_reader
from tests.acquisition.export.site import DAY, KING, MIDNIGHT, Site, calibration
from tests.acquisition.service.rig import Rig
from tests.stations import until

EXPORT = '[export]\nfolder = "daily"\nchannels = ["ghi"]\n'
LATER = MIDNIGHT + 30 * DAY


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path, more=EXPORT)


def run(site, now=LATER, notes=None):
    """The names of the files that this turn wrote."""
    before = identities(site)
    with open_reader(site.station) as reader:
        DailyFiles(reader, site.station).write(now, (notes if notes is not None else []).append)
    return sorted(name for name, _ in identities(site) - before)


def identities(site):
    return {(path.name, path.stat().st_ino) for path in site.folder.glob("daily/golden*")}


def values(site, name):
    return [line.split(",")[1] for line in (site.folder / "daily" / name).read_text().splitlines()[1:]]


def test_a_day_is_written_once_it_has_ended_with_its_midnight(site):
    site.put("ghi", [1, 2, 3], MIDNIGHT - 120)
    assert run(site, MIDNIGHT + 30) == []
    assert run(site, MIDNIGHT + 100) == ["golden-2026-06-20.csv"]
    assert values(site, "golden-2026-06-20.csv") == ["1.0", "2.0"]
    assert run(site, MIDNIGHT + 700) == []
    assert run(site) == ["golden-2026-06-21.csv"]


def test_missed_days_are_made_up_and_only_changed_days_are_written_again(site):
    for day in (0, 1, 4):
        site.put("ghi", [day], MIDNIGHT + day * DAY)
    assert run(site) == [f"golden-2026-06-{day}.csv" for day in (21, 22, 25)]
    (site.folder / "daily" / "golden-2026-06-25.csv").rename(site.folder / "sent.csv")
    site.put("ghi", [7], MIDNIGHT + DAY)
    assert run(site) == ["golden-2026-06-22.csv"]
    site.put("ghi", [8], MIDNIGHT + 600)
    assert run(site) == ["golden-2026-06-21.csv"]
    assert (values(site, "golden-2026-06-21.csv"), values(site, "golden-2026-06-22.csv")) == (
        ["0.0", "8.0"],
        ["7.0"],
    )


def test_new_settings_or_a_damaged_ledger_write_all_days_again(site):
    site.put("ghi", [1, 2], MIDNIGHT + 7 * 3600 - 60)
    assert run(site) == ["golden-2026-06-21.csv"]
    site.add('utc_offset = "-07:00"\n')
    assert run(site) == ["golden-2026-06-20.csv", "golden-2026-06-21.csv"]
    assert (
        site.folder / "daily" / "golden-2026-06-20.csv"
    ).read_text() == "time,ghi\n2026-06-21T00:00:00-07:00,1.0\n"
    (site.folder / "daily" / ".golden.export.json").write_bytes(b"\xff\0")
    assert len(run(site)) == 2


def test_a_new_database_never_shortens_a_file(site):
    site.put("ghi", [1, 2, 3])
    run(site)
    for path in site.folder.glob("golden.db*"):
        path.unlink()
    site.register()
    site.put("ghi", [3], MIDNIGHT + 120)
    site.put("ghi", [4], MIDNIGHT + DAY)
    notes = []
    assert run(site, notes=notes) == ["golden-2026-06-21.part.csv", "golden-2026-06-22.csv"]
    assert values(site, "golden-2026-06-21.csv") == ["1.0", "2.0", "3.0"]
    assert "had 3 records and now has 1" in notes[0]


def test_a_day_that_failed_stays_due_and_abandoned_files_go(site):
    site.put("ghi", [1])
    roomy = site.path.read_text()
    site.path.write_text(roomy.replace("[storage]", "[storage]\nmin_free_mb = 1e12"))
    with pytest.raises(Failure, match="Free space"):
        run(site)
    (abandoned := site.folder / "daily" / ".heliodaq-0.partial").touch()
    os.utime(abandoned, (MIDNIGHT, MIDNIGHT))
    site.path.write_text(roomy)
    assert run(site) == ["golden-2026-06-21.csv"]
    assert not abandoned.exists()


def test_the_daemon_makes_up_for_missed_days_in_every_format(site):
    site.add('formats = ["csv", "long", "toa5", "surfrad", "netcdf"]\n' + calibration("dni", "king", KING))
    site.put("ghi", [1, 2], MIDNIGHT - 3 * DAY)
    site.put("ghi", [6])
    rig = Rig(site.path).start()
    try:
        until((site.folder / "daily" / ".golden.export.json").exists)
    finally:
        rig.stop()
    endings = {name.removeprefix("golden-2026-06-18") for name, _ in identities(site)}
    assert endings == {".csv", ".long.csv", ".dat", ".surfrad.dat", ".nc"}
    assert list(xarray.load_dataset(site.folder / "daily" / "golden-2026-06-18.nc")["ghi"].values) == [1, 2]


def test_a_failure_becomes_a_problem_of_the_daemon(site):
    site.path.write_text(site.path.read_text().replace('["ghi"]', '["spn*"]'))
    site.put("ghi", [1], MIDNIGHT - DAY)
    rig = Rig(site.path).start()
    try:
        problem = until(lambda: rig.problems().get(("export", "failed")))
    finally:
        rig.stop()
    assert problem.startswith('No stored channel matches "spn*".')


def test_the_job_brings_no_large_library_into_the_daemon():
    script = "import sys, acquisition.service.export_job; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"pandas", "scipy", "matplotlib", "pvlib", "netCDF4"} & set(loaded)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('formats = ["csv"]', "need a folder"),
        ('folder = "d"\nformats = ["netcfd"]', 'Did you mean "netcdf"?'),
        ('folder = "d"\nchannels = ["gih"]', 'channel "gih" is not defined'),
        ('folder = "d"\nomit = ["stuk"]', 'Did you mean "stuck"?'),
        ('folder = "d"\nformats = ["long"]\nevery = "hour"', "not means"),
        ("[export.bsrn]\nstation_number = 1", "surface_type"),
    ],
)
def test_check_finds_mistakes_in_the_table(tmp_path, heliodaq, table, message):
    site = Site(tmp_path)
    site.add(f"[export]\n{table}\n")
    outcome = heliodaq("check", site.path)
    assert outcome.status == 2
    assert message in outcome.err
