import contextlib
import shutil
import sqlite3
import threading

import pytest

from acquisition.errors import Failure
from acquisition.pipeline.averaging import Interval
from acquisition.service import write_queue
from acquisition.service.daemon import Daemon
from acquisition.service.spool import Spool
from acquisition.service.write_queue import WriteTask
from acquisition.storage.database import Database, Unavailable
from acquisition.storage.lock import repair_lock
from acquisition.storage.rows import LogEntry
from tests.acquisition.service.conftest import LOGGER
from tests.stations import NOON, column, query, records, until


@contextlib.contextmanager
def locked(database):
    with contextlib.closing(sqlite3.connect(database, isolation_level=None, timeout=60)) as link:
        link.execute("BEGIN IMMEDIATE")
        yield


def kill(rig):
    """Leave the files as they are at this instant, as SIGKILL would."""
    files = {
        path: path.read_bytes() for path in rig.path.parent.glob("golden.db*") if "-shm" not in path.name
    }
    rig.stop()
    for path in rig.path.parent.glob("golden.db*"):
        path.unlink()
    for path, data in files.items():
        path.write_bytes(data)


def test_a_restart_continues_the_open_minute(rig):
    rig.start().run(20)
    rig.stop()
    rig.clock.elapsed += 5
    rig.start().run(40)
    (record,) = records(rig.path, "x")
    taken = [*range(1, 21), 25.5, *range(26, 61)]
    assert (record["count"], record["mean"]) == (56, pytest.approx(sum(taken) / 56))


@pytest.mark.parametrize("starts", [1, 2])
def test_the_open_minute_outlives_starts_that_cannot_read_the_database(rig, monkeypatch, starts):
    def full(_):
        raise Unavailable("The disk is full.")

    rig.start().run(20)
    with monkeypatch.context() as disk:
        for _ in range(starts):
            rig.stop()
            disk.setattr(Database, "revision", full)
            rig.start().run(50 / starts)
    rig.run(5)
    assert [(row["count"], row["mean"], row["flags"]) for row in records(rig.path, "x")] == [(60, 30.5, "")]


def test_a_database_that_was_deleted_leaves_no_samples_to_the_next(rig):
    rig.start().run(20)
    rig.stop()
    rig.database.unlink()
    rig.clock.elapsed += 60
    rig.start().run(45)
    assert column(rig.path, "x", "time") == ["2026-06-21T19:02:00Z"]


def test_a_minute_left_open_is_closed_by_a_later_start(rig):
    rig.start().run(20)
    rig.stop()
    rig.clock.elapsed += 3600
    rig.scripts["one"].error = RuntimeError("it does not even need its instrument")
    rig.start().run(2)
    assert [(row["count"], row["flags"]) for row in records(rig.path, "x")] == [(20, "incomplete")]


@pytest.mark.parametrize("after_s", [61, 67, 68, 99])
def test_a_kill_loses_no_record_and_at_most_ten_seconds(rig, after_s):
    rig.start().run(after_s)
    kill(rig)
    rig.start().run(121 - after_s)
    first, second = column(rig.path, "x", "count")
    assert first == 60 and second >= 50


def test_a_kill_keeps_the_samples_that_wait_for_the_clock(rig):
    rig.clock.error_s = -NOON
    rig.start().run(100)
    kill(rig)
    rig.clock.error_s = 0
    rig.start().run(21)
    first, second, _ = records(rig.path, "x")
    assert (first["time"], first["mean"], first["flags"]) == ("1970-01-01T00:01:00Z", 30.5, "clock")
    assert second["count"] >= 30 and "clock" in second["flags"]


def test_a_locked_database_costs_nothing(rig):
    rig.start().run(10)
    with locked(rig.database):
        rig.run(180)
        assert "locked by another program" in rig.problems()["storage", "database"]
    rig.run(5)
    assert column(rig.path, "x", "mean") == [30.5, 90.5, 150.5]
    assert not rig.problems() and len(rig.lines("storage:")) == 2


def test_a_long_repair_costs_nothing_and_is_no_problem(rig):
    rig.start().run(10)
    with repair_lock(rig.database), locked(rig.database):
        rig.run(60)
        assert not rig.problems()
    rig.run(5)
    assert column(rig.path, "x", "count") == [60]


def test_a_kill_while_the_database_is_locked_loses_no_record(rig):
    rig.start().run(10)
    with locked(rig.database):
        rig.run(140)
        kill(rig)
    rig.start().run(31)
    first, second, third = column(rig.path, "x", "count")
    assert (first, second) == (60, 60) and third >= 50


def test_a_stop_that_cannot_wait_for_the_database_spools_the_open_minute(rig):
    rig.start().run(7)
    recorder, stuck, release = rig.daemon.runtime.recorder, threading.Event(), threading.Event()
    recorder.post(WriteTask("slow", lambda *_: (stuck.set(), release.wait())))
    until(lambda: rig.clock.advance(0.01, list) or stuck.is_set())
    recorder.stop(wait_s=0)
    (saved,) = Spool(rig.database).read()
    release.set()
    assert Interval.from_json(saved["open"]["one"]).statistics("mean")[4, 0] >= 7


def test_a_slow_reader_does_not_disturb_the_writer(rig):
    rig.start().run(61)
    with contextlib.closing(sqlite3.connect(rig.database, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM records").fetchone()
        rig.run(120)
        assert len(records(rig.path, "x")) == 3
    assert not rig.lines("storage:")


def test_a_full_disk_is_waited_out(rig):
    def limit(pages):
        with rig.daemon.runtime.recorder.database.transaction() as tx:
            size = tx.connection.exec_driver_sql("PRAGMA page_count").scalar()
            tx.connection.exec_driver_sql(f"PRAGMA max_page_count = {size + pages}")

    rig.path.write_text(rig.path.read_text().replace("interval_s = 60", "interval_s = 1"))
    rig.start().run(1)
    limit(0)
    rig.run(120)
    assert "disk is full" in rig.problems()["storage", "database"]
    assert len(records(rig.path, "x")) < 100
    limit(10**6)
    rig.run(4)
    assert column(rig.path, "x", "mean") == list(range(1, 126))


def test_low_disk_space_is_told_beforehand(rig):
    free_mb = shutil.disk_usage(rig.path.parent).free / 1e6
    rig.path.write_text(rig.path.read_text().replace("[storage]", f"[storage]\nmin_free_mb = {2 * free_mb}"))
    rig.start()
    assert "MB are free" in until(lambda: rig.problems().get(("storage", "disk")))


def test_held_records_take_bounded_memory(rig, monkeypatch):
    monkeypatch.setattr(write_queue, "MAX_BYTES", 20_000)
    rig.path.write_text(rig.path.read_text().replace("interval_s = 60", "interval_s = 1"))
    rig.start().run(1)
    with locked(rig.database):
        rig.run(100)
    rig.run(3)
    assert "were dropped" in rig.problems()["storage", "dropped"]
    assert len(records(rig.path)) < 50 and column(rig.path, "x", "mean")[-1] == 104


@pytest.mark.parametrize("damage", [slice(0, 100), slice(4096, None)], ids=["header", "pages"])
def test_a_damaged_database_is_set_aside_untouched_and_refilled(rig, damage):
    rig.add(LOGGER)
    rig.scripts["logger"].rows = [(NOON - 60 * n, n, 0) for n in (3, 2, 1)]
    rig.start().collect()
    rig.stop()
    data = bytearray(rig.database.read_bytes())
    data[damage] = b"\x55" * len(data[damage])
    rig.database.write_bytes(data)
    rig.start().collect()
    rig.run(60)
    (aside,) = [p for p in rig.path.parent.glob("golden.db.damaged-*") if not p.name.endswith(("wal", "shm"))]
    assert aside.read_bytes() == data
    assert column(rig.path, "a", "mean") == [3, 2, 1]
    assert len(records(rig.path, "x")) == 1
    assert str(aside) in until(lambda: rig.problems().get(("storage", "damaged")))


def test_damage_that_shows_while_running_keeps_the_log_and_the_minute(rig):
    rig.start().run(61)
    rig.stop()
    with contextlib.closing(Database(rig.database, "golden")) as database, database.transaction() as tx:
        tx.put_log(LogEntry("1", NOON, NOON, "cleaning", None, "dome"))
    (row,) = query(rig.database, "SELECT rootpage FROM sqlite_master WHERE name = 'hours'")
    with rig.database.open("r+b") as file:
        file.seek((row["rootpage"] - 1) * 4096)
        file.write(b"\x55" * 4096)
    rig.start().run(60)
    assert column(rig.path, "x", "mean") == [90.5]
    assert query(rig.database, "SELECT note FROM log") == [{"note": "dome"}]


def test_a_second_daemon_is_refused(rig):
    rig.start()
    with pytest.raises(Failure, match=r"Another heliodaq \(process \d+\) is already running"):
        Daemon(rig.path).run(0)
