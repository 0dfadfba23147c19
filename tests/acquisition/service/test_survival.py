"""The service goes on sampling, and says so, whatever happens to its files or its clock."""

import contextlib
import errno
import os
import shutil

import pytest

from acquisition.service import recovery
from acquisition.service.check_job import check_station
from acquisition.service.collecting import CollectorWorker
from acquisition.service.live_writer import LiveWriter
from acquisition.service.recorder import Recorder
from acquisition.storage.database import Database, Unavailable
from acquisition.storage.lock import daemon_pid
from tests.acquisition.service.test_collecting import history
from tests.stations import column, query, records


@pytest.mark.parametrize("pattern", ["golden.db", "golden.db*"])
def test_a_deleted_database_is_saved_and_a_new_one_begun(rig, pattern):
    rig.start().run(90)
    for path in list(rig.path.parent.glob(pattern)):
        path.unlink()
    rig.run(90)
    (copy,) = rig.path.parent.glob("golden.db.deleted-*")
    assert query(copy, "SELECT mean FROM records WHERE channel = 'x'") == [{"mean": 30.5}]
    assert column(rig.path, "x", "mean") == [90.5, 150.5]
    assert f"heliodaq restore {rig.path} {copy}" in rig.problems()["storage", "deleted"]
    assert daemon_pid(rig.database) == os.getpid()


def prepare_apart(database):
    """Like the service's child process, this makes the file through a connection of its own."""
    with contextlib.closing(Database(database.path, database.station)) as apart:
        apart.prepare()


@pytest.mark.parametrize(
    ("owner", "step", "pattern", "write_fails"),
    [
        (Recorder, "start", "golden.db*", False),
        (LiveWriter, "_migrate", "golden.db", False),
        (LiveWriter, "_migrate", "golden.db*", False),
        (LiveWriter, "_begin", "golden.db*", False),
        (LiveWriter, "_begin", "golden.db*", True),
        (LiveWriter, "_begin", "golden.db", True),
        (CollectorWorker, "_load_cursor", "golden.db*", False),
        (CollectorWorker, "_store", "golden.db*", False),
    ],
)
def test_a_database_deleted_during_the_start_is_saved_too(
    rig, monkeypatch, owner, step, pattern, write_fails
):
    """It is deleted just before `step`. A write that fails leaves its connection open."""
    logger = history(rig)
    rig.start().collect()
    rig.stop()
    logger.rows.append((logger.rows[-1][0] + 60, 0, 0))
    monkeypatch.setattr(Database, "prepare_apart", prepare_apart)
    real = getattr(owner, step)

    def delete_first(*arguments):
        monkeypatch.setattr(owner, step, real)
        for path in list(rig.path.parent.glob(pattern)):
            path.unlink()
        if write_fails:
            raise Unavailable("the disk is full.")
        return real(*arguments)

    monkeypatch.setattr(owner, step, delete_first)
    rig.start().run(10)
    rig.collect()
    rig.run(115)
    assert column(rig.path, "x", "mean")[-1:] == [90.5]
    assert column(rig.path, "a", "mean") == [3, 2, 1, 0]
    assert "All that it held is saved" in rig.problems()["storage", "deleted"]
    (copy,) = rig.path.parent.glob("golden.db.deleted-*")
    assert len(query(copy, "SELECT * FROM records WHERE channel = 'a' AND mean > 0")) == 3


def test_a_deleted_database_is_told_though_there_is_no_room_to_save_it(rig):
    rig.path.write_text(rig.path.read_text().replace("[storage]", "[storage]\nmin_free_mb = 1e12"))
    rig.start().run(5)
    rig.database.unlink()
    rig.run(56)
    check_station(rig.daemon.runtime)
    assert "No copy could be saved" in rig.problems()["storage", "deleted"]
    assert column(rig.path, "x", "mean") == [30.5]


def test_a_backup_moved_over_the_open_database_is_taken_up_unharmed(rig, heliodaq):
    rig.start().run(61)
    heliodaq("backup", rig.path, copy := rig.path.with_name("copy"))
    rig.run(60)
    shutil.move(copy, rig.database)
    rig.run(60)
    assert column(rig.path, "x", "mean") == [30.5, 150.5]
    assert query(rig.database, "PRAGMA integrity_check") == [{"integrity_check": "ok"}]
    (saved,) = rig.path.parent.glob("golden.db.deleted-*")
    assert len(query(saved, "SELECT * FROM records WHERE channel = 'x'")) == 2


@pytest.mark.parametrize("pattern", ["golden.db-wal", "golden.db-*"])
def test_a_deleted_write_ahead_log_loses_nothing(rig, pattern):
    rig.start().run(61)
    for path in list(rig.path.parent.glob(pattern)):
        path.unlink()
    rig.run(60)
    assert column(rig.path, "x", "mean") == [30.5, 90.5] and not rig.problems()


def test_a_start_on_a_read_only_disk_samples_and_stores_once_it_can(rig, monkeypatch):
    def refusing(path, flags, *arguments, real=os.open, **options):
        if flags & (os.O_WRONLY | os.O_RDWR):
            raise OSError(errno.EROFS, "Read-only file system", path)
        return real(path, flags, *arguments, **options)

    with monkeypatch.context() as disk:
        disk.setattr(os, "open", refusing)
        disk.setattr(recovery, "on_read_only_disk", lambda _: True)
        rig.start().run(130)
        assert "is read-only" in rig.problems()["storage", "database"]
        assert [path.name for path in rig.path.parent.iterdir()] == ["station.toml"]
    rig.run(3)
    assert column(rig.path, "x", "mean") == [30.5, 90.5] and daemon_pid(rig.database) == os.getpid()


def flagged_by_day(rig):
    days = {}
    for row in records(rig.path, "x"):
        days.setdefault(row["time"][:10], []).append("clock" in row["flags"])
    return days


@pytest.mark.parametrize("ntp", [False, True])
def test_records_of_a_clock_that_started_ahead_are_flagged_when_ntp_sets_it_back(rig, ntp):
    rig.clock.error_s, rig.clock.ntp = 30 * 86400, ntp
    rig.start().run(130)
    rig.clock.error_s, rig.clock.ntp = 0, True
    rig.run(110)
    assert flagged_by_day(rig) == {"2026-06-21": [False, False], "2026-07-21": [True] * 3}
    check_station(rig.daemon.runtime)
    assert "jumped back by 30 days" in rig.problems()["clock", "step"]
    assert "between 2026-07-21T19:00:00Z and 2026-07-21T20:00:00Z" in rig.problems()["clock", "future"]


def test_all_records_of_a_jump_ahead_are_flagged_though_not_all_lie_in_the_future(rig):
    rig.clock.ntp = True
    rig.start().run(60)
    rig.clock.error_s = 600
    rig.run(730)
    rig.clock.error_s = 0
    rig.run(2)
    first, *ahead = flagged_by_day(rig)["2026-06-21"]
    assert not first and ahead == [True] * 13


def test_a_start_with_the_right_time_flags_what_the_last_run_left_in_the_future(rig):
    rig.clock.error_s = 30 * 86400
    rig.start().run(130)
    rig.stop()
    rig.clock.error_s, rig.clock.ntp = 0, True
    rig.start().run(140)
    assert flagged_by_day(rig)["2026-07-21"] == [True] * 3


def test_a_wrong_step_back_does_not_flag_a_long_past(rig, monkeypatch):
    monkeypatch.setattr("acquisition.pipeline.future.MOST_FLAGGED_S", 100)
    rig.clock.ntp = True
    rig.start().run(130)
    rig.clock.error_s = -30 * 86400
    rig.run(5)
    assert flagged_by_day(rig)["2026-06-21"][:2] == [False, False] and ("clock", "step") in rig.problems()
