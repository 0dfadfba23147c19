"""The job with a real database, called in turn under a simulated clock."""

import contextlib
import os
import shutil

import pytest

from acquisition.errors import Failure
from acquisition.service.backup_job import BackupJob
from acquisition.service.runtime import Runtime
from acquisition.station import load_station
from acquisition.storage import backups
from tests.acquisition.pipeline.test_in_force import Place
from tests.acquisition.service.rig import SimulatedClock
from tests.stations import query


class Scheduled(Place):
    def __init__(self, folder, heliodaq):
        super().__init__(folder, heliodaq)
        self.path.write_text(self.path.read_text() + '[backup]\nfolder = "usb/copies"\nkeep = 2\n')
        self.copies, self.clock = folder / "usb" / "copies", SimulatedClock()

    def day(self):
        """A service that runs for a moment, and then not until the next day. Gives its problem, if any."""
        runtime = Runtime.of(load_station(self.path), self.clock)
        self.clock.elapsed += 86400
        with contextlib.closing(runtime.recorder.database):
            runtime.recorder.round()
            try:
                BackupJob(runtime)()
            except Failure as failure:
                return str(failure)
            finally:
                runtime.recorder.round()
        return next((one.message for one in runtime.health.problems()), None)

    def days_kept(self):
        return [int(path.stem[-2:]) for path in sorted(self.copies.glob("golden-2026-06-*.db"))]


@pytest.fixture
def place(tmp_path, heliodaq):
    place = Scheduled(tmp_path, heliodaq)
    place.store()
    return place


def test_backups_are_made_daily_and_thinned(place):
    place.copies.mkdir(parents=True)
    for name in ("golden-2026-06-19.db", "golden-2026-02-30.db", "notes.db", ".heliodaq-0.partial"):
        (place.copies / name).touch()
    os.utime(place.copies / ".heliodaq-0.partial", (0, 0))
    assert [place.day() for _ in range(3)] == [None] * 3
    assert sorted(path.name for path in place.copies.iterdir()) == [
        "golden-2026-02-30.db",
        "golden-2026-06-23.db",
        "golden-2026-06-24.db",
        "notes.db",
    ]
    assert len(query(place.copies / "golden-2026-06-24.db", "SELECT * FROM records")) == 6


def test_a_database_with_no_station_yet_is_not_the_days_backup(tmp_path, heliodaq):
    place = Scheduled(tmp_path, heliodaq)
    runtime = Runtime.of(load_station(place.path), place.clock)
    with contextlib.closing(runtime.recorder.database) as database:
        database.prepare()
        BackupJob(runtime)()
    assert not place.copies.exists()


@pytest.mark.parametrize("loss", ["the database", "one record"])
def test_a_backup_with_records_that_the_database_lacks_is_kept_until_it_is_restored(place, loss):
    place.day()
    if loss == "the database":
        place.path.with_name("golden.db").unlink()
    else:
        place.sql("DELETE FROM readings WHERE channel = 2 AND time % 120 = 0")
    place.store(22)
    for _ in range(4):
        assert "golden-2026-06-22.db holds records that the database lacks" in place.day()
    assert place.days_kept() == [22, 25, 26]
    assert place.run("restore", place.copies / "golden-2026-06-22.db").status == 0
    assert (place.day(), place.days_kept()) == (None, [26, 27])


def test_records_that_a_repair_took_away_do_not_keep_a_backup(place):
    place.day()
    shifted = place.heliodaq("repair", "shift", place.path, "archive", "--by", "1h")
    renamed = place.heliodaq(
        "repair", "withdraw", place.path, "--channel", "dni", "--from", "2026-06-01", "--to", "2026-07-01"
    )
    assert (shifted.status, renamed.status) == (0, 0)
    assert ([place.day(), place.day()], place.days_kept()) == ([None, None], [23, 24])


def test_a_vanished_folder_is_a_problem_and_is_not_made_again(place):
    place.day()
    shutil.rmtree(place.copies)
    assert "has vanished" in place.day() and not place.copies.exists()
    place.copies.mkdir()
    assert (place.day(), place.days_kept()) == (None, [24])


def test_a_bare_mount_point_gets_no_backup(place, monkeypatch):
    with monkeypatch.context() as mounted:
        mounted.setattr(os.path, "ismount", lambda path: path in (place.copies, path.parent))
        place.day()
    (place.copies / "golden-2026-06-22.db").unlink()
    assert f"no disk is mounted at {place.copies}" in place.day() and place.days_kept() == []


def test_a_backup_that_does_not_read_back_displaces_nothing(place, monkeypatch):
    def spoil(path):
        with path.open("r+b") as file:
            file.seek(8192)
            file.write(b"\x55" * 8192)

    place.day(), place.day()
    monkeypatch.setattr(backups, "_drop_from_memory", spoil)
    assert "did not read back whole" in place.day()
    assert place.days_kept() == [22, 23] and len(list(place.copies.iterdir())) == 2
