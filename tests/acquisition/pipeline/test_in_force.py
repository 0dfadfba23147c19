"""No edit of the station's files, and no accident to them, changes stored values unasked."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest

from acquisition.station import calibrations
from calibration.sun import Site, sun_position
from tests.stations import NOON, column, records, write_station

BODY = """
[instruments.archive]
driver = "file"
utc_offset = "+00:00"

[channels]
dni = { source = "archive.dni", quantity = "dni", u95_percent = 2 }
dhi = { source = "archive.dhi", quantity = "dhi", u95_percent = 2 }
ghi = { derive = "component_sum", inputs = { dni = "dni", dhi = "dhi" } }
"""
ENTRY = '[[calibrations]]\nchannel = "{}"\nmodel = "linear"\nvalid_from = {}\ngain = {}\n'
GOLDEN, EUGENE = Site(39.742, -105.18, 1829), Site(44.05, -123.07, 150)
FORMER = "former_sites = [{ until = 2026-06-21T20:00:00Z, latitude = 39.742, longitude = -105.18, elevation_m = 1829 }]"  # noqa: E501


class Place:
    """A station with a record of 21 June, to which `store` adds one of another day."""

    def __init__(self, folder, heliodaq):
        self.path, self.heliodaq = write_station(folder, BODY), heliodaq
        self.folder = folder / "calibrations"
        self.folder.mkdir()

    def store(self, day=21):
        data = self.path.with_name("day.csv")
        data.write_text(f"time,dni,dhi\n2026-06-{day} 18:59,900,100\n2026-06-{day} 19:00,800,110\n")
        outcome = self.run("import", "archive", data)
        assert outcome.status == 0, outcome.err
        return outcome

    def run(self, command, *arguments):
        return self.heliodaq(command, self.path, *arguments)

    def calibrate(self, channel, gain, since="2026-01-01"):
        (self.folder / f"{channel}.toml").write_text(ENTRY.format(channel, since, gain))

    def edit(self, old, new):
        assert old in self.path.read_text()
        self.path.write_text(self.path.read_text().replace(old, new, 1))

    def move(self):
        self.edit(
            "39.742\nlongitude = -105.18\nelevation_m = 1829", "44.05\nlongitude = -123.07\nelevation_m = 150"
        )

    def problems(self):
        return {
            one["key"]: one["message"] for one in json.loads(self.run("status", "--json").out)["problems"]
        }

    def sql(self, statement):
        with contextlib.closing(sqlite3.connect(self.path.with_name("golden.db"))) as link, link:
            link.execute(statement)


@pytest.fixture
def place(tmp_path, heliodaq):
    return Place(tmp_path, heliodaq)


@pytest.fixture
def calibrated(place):
    place.calibrate("dni", 1.1)
    place.calibrate("dhi", 0.9)
    place.store()
    return place


def deny(monkeypatch, name):
    """Rights do not stop root, who may be running the tests."""

    def refusing(real):
        def call(path, *arguments):
            if path.name == name:
                raise PermissionError(13, "Permission denied")
            return real(path, *arguments)

        return call

    monkeypatch.setattr(Path, "iterdir", refusing(Path.iterdir))
    monkeypatch.setattr(calibrations, "read_text", refusing(calibrations.read_text))


def component_sum(site, day=21):
    return 110 + 800 * sun_position(site, [NOON + (day - 21) * 86400 - 30]).cos_zenith[0]


def test_a_first_calibration_leaves_earlier_records_as_they_were(place):
    place.store()
    before = records(place.path)
    place.calibrate("dni", 1.1, "2026-06-22")
    assert "would change" not in place.run("check").out
    place.store(22)
    place.run("reprocess")
    assert records(place.path)[:6] == before
    assert column(place.path, "dni", "value") == pytest.approx([900, 800, 990, 880])


ACCIDENTS = {
    "is missing": lambda folder, _: shutil.rmtree(folder),
    "has lost all its files": lambda folder, _: [path.unlink() for path in list(folder.iterdir())],
    "dni.toml is empty": lambda folder, _: (folder / "dni.toml").write_text(""),
    "dhi.toml is empty": lambda folder, _: (folder / "dhi.toml").write_bytes(
        b"# Certificate 7\n" + bytes(90)
    ),
    "calibrations cannot be read": lambda _, monkeypatch: deny(monkeypatch, "calibrations"),
    "dni.toml cannot be read": lambda _, monkeypatch: deny(monkeypatch, "dni.toml"),
}


@pytest.mark.parametrize(
    ("cause", "first_release"),
    [*((cause, False) for cause in ACCIDENTS), *((cause, True) for cause in list(ACCIDENTS)[:3])],
)
def test_lost_calibrations_keep_holding_for_every_command(calibrated, monkeypatch, cause, first_release):
    place, before = calibrated, records(calibrated.path)
    if first_release:
        place.sql("DELETE FROM state WHERE key = 'calibration_files'")
    ACCIDENTS[cause](place.folder, monkeypatch)
    assert cause in place.run("check").err
    assert cause in place.store(22).err
    assert "0 changed" in place.run("reprocess").out
    assert records(place.path)[:6] == before
    assert column(place.path, "dni", "value") == pytest.approx([990, 880] * 2)
    assert cause in place.problems()["lost"]


def test_a_new_empty_folder_does_not_end_the_hold_and_the_file_coming_back_does(place):
    place.calibrate("dni", 1.1)
    place.store()
    shutil.rmtree(place.folder)
    place.store()
    place.folder.mkdir()
    place.store()
    assert column(place.path, "dni", "value") == pytest.approx([990, 880]) and "lost" in place.problems()
    place.calibrate("dni", 1.2)
    place.store()
    assert column(place.path, "dni", "value") == pytest.approx([1080, 960]) and not place.problems()


@pytest.mark.parametrize("commented", [False, True])
def test_removing_one_file_or_commenting_it_out_takes_its_calibration_back(calibrated, commented):
    file = calibrated.folder / "dni.toml"
    file.write_text("# " + file.read_text().replace("\n", "\n# ")) if commented else file.unlink()
    report = calibrated.run("check").out
    assert "would change 4 stored values" in report and "dni: 2 values would move, by -85 W/m²" in report
    assert column(calibrated.path, "dni", "value") == pytest.approx([990, 880])
    calibrated.store()
    assert column(calibrated.path, "dni", "value") == [900, 800] and not calibrated.problems()
    assert "would change" not in calibrated.run("check").out


def test_an_entry_removed_from_a_station_file_without_a_folder_is_taken_back(place):
    place.folder.rmdir()
    entry = ENTRY.format("dni", "2026-01-01", 1.1)
    place.path.write_text(place.path.read_text() + entry)
    place.store()
    place.edit(entry, "")
    place.store()
    assert column(place.path, "dni", "value") == [900, 800] and not place.problems()


def test_edited_coordinates_hold_for_new_records_until_the_move_is_dated(place):
    place.store()
    place.move()
    assert "would change" not in place.run("check").out
    place.store(23)
    expected = pytest.approx([component_sum(GOLDEN), component_sum(EUGENE, 23)])
    assert column(place.path, "ghi", "value")[1::2] == expected
    line = place.problems()["site"].partition("[station]: ")[2].partition(". If")[0]
    place.edit("[storage]", f"{line}\n[storage]")
    place.run("reprocess")
    assert column(place.path, "ghi", "value")[1::2] == expected and not place.problems()


def test_reprocess_takes_edited_coordinates_as_a_correction(place):
    place.store()
    place.move()
    place.run("reprocess", "--from", "2026-06-01")
    assert column(place.path, "ghi", "value")[1] == pytest.approx(component_sum(GOLDEN))
    assert "taken as a correction" in place.run("reprocess").err
    assert column(place.path, "ghi", "value")[1] == pytest.approx(component_sum(EUGENE))
    assert not place.problems()


def test_putting_the_old_coordinates_back_settles_the_edit(place):
    place.store()
    place.edit("-105.18", "105.18")
    place.store(22)
    place.edit("105.18", "-105.18")
    place.store(22)
    assert column(place.path, "ghi", "value")[1::2] == pytest.approx(
        [component_sum(GOLDEN, d) for d in (21, 22)]
    )
    assert not place.problems()


def test_exports_state_the_site_of_their_records(place):
    place.move()
    place.edit("[storage]", f"{FORMER}\n[storage]")
    place.store()
    place.store(23)
    for option, site, day in ("--to", GOLDEN, 21), ("--from", EUGENE, 23):
        lines = place.run("export", "--format", "surfrad", option, "2026-06-22").out.splitlines()
        assert list(map(float, lines[1].split()[:3])) == [site.latitude, site.longitude, site.elevation_m]
        zenith = sun_position(site, [NOON + (day - 21) * 86400 - 30]).zenith[0]
        assert float(lines[-1].split()[7]) == pytest.approx(zenith, abs=0.005)
    whole = place.run("export", "--format", "surfrad")
    assert whole.status == 2 and "moved at 2026-06-21T20:00:00Z" in whole.err


def test_the_sun_of_a_moved_station_is_that_of_each_site_to_the_last_bit():
    moved, times = Site(44.05, -123.07, 150, ((NOON, GOLDEN),)), np.array([NOON + 1, NOON])
    found = sun_position(moved, times)
    for row, site in enumerate([EUGENE, GOLDEN]):
        assert moved.at(times[row]) == site
        assert found.air_mass[row] == sun_position(site, times).air_mass[row]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"golden"', '"golden2"', 'holds station "golden"'),
        ('source = "archive.dhi", quantity = "dhi", u95_percent = 2', None, "would overwrite"),
        ('"golden.db"', '"day.csv/golden.db"', "is a file"),
        (None, "UPDATE alembic_version SET version_num = '0999'", "newer release"),
        (None, "DROP TABLE alembic_version", "another program's"),
    ],
)
def test_check_refuses_what_run_refuses(place, old, new, cause):
    place.store()
    if old is None:
        place.sql(new)
    elif new is None:
        place.edit(old, 'derive = "sunshine_duration", inputs = { dni = "dni" }')
        place.edit('ghi = { derive = "component_sum", inputs = { dni = "dni", dhi = "dhi" } }', "")
    else:
        place.edit(old, new)
    checked, ran = place.run("check"), place.run("run", "--duration", 0)
    assert cause in checked.err and cause in ran.err and checked.status == ran.status != 0
