import shutil
from pathlib import Path

import pytest

from acquisition.storage.lock import daemon_lock
from tests.acquisition.pipeline.test_in_force import Place
from tests.stations import column, query, records

FIRST_RELEASE = Path(__file__).parents[2] / "upgrades" / "0001"


@pytest.fixture
def place(tmp_path, heliodaq):
    """A calibrated station with a day of records and a log entry, and its backup."""
    (tmp_path / "old").mkdir()
    place = Place(tmp_path / "old", heliodaq)
    place.calibrate("dni", 1.1)
    (place.folder / "dni.html").write_text("<p>certificate")
    place.store()
    place.run("log", "cleaning", "--from", "2026-06-21T18:58", "--minutes", 1)
    place.backup, place.database = tmp_path / "backup.db", place.path.with_name("golden.db")
    assert place.run("backup", place.backup).status == 0
    place.before = records(place.path)
    return place


def restore(place, backup=None):
    outcome = place.run("restore", backup or place.backup)
    assert outcome.status == 0, outcome.err
    return outcome.out


def test_a_new_pc_gets_the_files_and_the_records(place, tmp_path, heliodaq):
    path = tmp_path / "new" / "station.toml"
    assert heliodaq("restore", path, place.backup).status == 0
    for name in ("station.toml", "calibrations/dni.toml", "calibrations/dni.html"):
        assert (path.parent / name).read_bytes() == (place.path.parent / name).read_bytes()
    assert records(path) == place.before and heliodaq("status", path).status == 0
    assert not query(path.with_name("golden.db"), "SELECT 1 FROM sqlite_master WHERE name = 'backup_files'")


def test_a_backup_is_one_private_file_without_the_environments_secrets(place, monkeypatch):
    monkeypatch.setenv("HOOK", "http://127.0.0.1/hunter22")
    place.path.write_text(place.path.read_text() + '[alerts.webhook]\nurl = "${HOOK}"\n')
    place.path.chmod(0o600)
    place.backup.unlink()
    place.store()
    place.run("backup", place.backup)
    assert b"${HOOK}" in place.backup.read_bytes() and b"hunter22" not in place.backup.read_bytes()
    assert query(place.backup, "SELECT * FROM records ORDER BY time, channel") == place.before
    assert sorted(path.name for path in place.backup.parent.iterdir()) == ["backup.db", "old"]
    assert place.backup.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("beside_daemon", [False, True])
def test_a_database_that_was_begun_afresh_keeps_its_newer_records(place, beside_daemon):
    place.database.unlink()
    shutil.rmtree(place.folder)
    place.edit("[channels]", '[channels]\nnew = { source = "archive.dhi" }')
    place.store(22)
    with daemon_lock(place.database if beside_daemon else place.backup):
        assert "Brought back 4 measured records; 0 were there" in restore(place)
    assert records(place.path)[:6] == place.before
    assert column(place.path, "new", "value") == [100, 110]
    if beside_daemon:
        place.store(22)  # A real service would take up the restored calibration by itself.
    assert column(place.path, "dni", "value") == pytest.approx([990, 880] * 2)
    assert "cleaning" in place.run("log").out and "new =" in place.path.read_text()
    after = records(place.path)
    assert "Brought back 0 measured records; 4 were there" in restore(place) and records(place.path) == after


def test_a_changed_reading_gives_way_to_the_backups_and_is_kept(place):
    place.sql("UPDATE readings SET mean = 5 WHERE mean = 900")
    assert "1 of them took the place" in restore(place)
    assert records(place.path) == place.before
    assert query(place.database, "SELECT channel, mean FROM repeats") == [{"channel": "dni", "mean": 5}]


def test_the_rows_of_a_fast_table_come_back_too(place):
    fast = place.path.with_name("fast.csv")
    fast.write_text("time,dni\n" + "".join(f"2026-06-23 19:00:{s:02},{s}\n" for s in range(10, 31, 10)))
    place.run("import", "archive", fast)
    place.run("backup", place.backup)
    place.database.unlink()
    place.store(22)
    restore(place)
    fast.write_text("time,dni\n" + "".join(f"2026-06-23 19:00:{s:02},{s}\n" for s in range(30, 51, 10)))
    place.run("import", "archive", fast)
    assert column(place.path, "dni", "mean")[-1] == 30


def test_a_later_repair_stays_and_can_still_be_undone(place, heliodaq):
    heliodaq("repair", "shift", place.path, "archive", "--by", "1h")
    shifted = records(place.path)
    assert "4 are left out" in restore(place) and records(place.path) == shifted
    heliodaq("repair", "undo", place.path)
    assert records(place.path) == place.before


def test_a_repair_that_only_the_backup_knows_comes_back_with_it(place, heliodaq):
    heliodaq("repair", "shift", place.path, "archive", "--by", "1h")
    shifted = records(place.path)
    place.run("backup", place.backup)
    place.database.unlink()
    place.store()
    restore(place)
    assert records(place.path) == shifted and "shift" in heliodaq("repair", "list", place.path).out.lower()


def test_a_damaged_database_is_set_aside_and_gives_up_its_newer_records(place):
    place.store(22)
    whole = records(place.path)
    (row,) = query(place.database, "SELECT rootpage FROM sqlite_master WHERE name = 'hours'")
    place.sql("PRAGMA wal_checkpoint(TRUNCATE)")
    with place.database.open("r+b") as file:
        file.seek((row["rootpage"] - 1) * 4096)
        file.write(b"\x55" * 4096)
    with daemon_lock(place.database):
        assert "Stop it first" in place.run("restore", place.backup).err
    assert "Its 4 newer records are kept" in restore(place) and records(place.path) == whole


def test_lost_calibrations_are_written_from_the_databases_copies(place):
    shutil.rmtree(place.folder)
    assert "dni.toml" in place.run("restore", "--calibrations").out
    assert not place.problems() and "0 changed" in place.run("reprocess").out


def test_a_calibration_that_has_been_replaced_since_is_not_written(place):
    (place.folder / "dni.toml").unlink()
    place.calibrate("dni", 1.2)
    (place.folder / "dni.toml").rename(place.folder / "better.toml")
    assert "dni.toml is not written" in restore(place)
    assert column(place.path, "dni", "value") == pytest.approx([1080, 960])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda place: place.backup.write_text("time,ghi\n"), "not an SQLite file"),
        (lambda place: place.backup.write_bytes(place.backup.read_bytes()[:20000]), "is damaged"),
        (lambda place: place.backup.unlink(), "No such file"),
        (lambda place: place.edit('"golden"', '"other"'), 'a backup of station "golden"'),
        (lambda place: place.edit("[storage]", "[storage"), "move"),
    ],
)
def test_a_refusal_names_the_cause_and_changes_nothing(place, spoil, cause):
    shutil.rmtree(place.folder)
    place.database.unlink()
    spoil(place)
    before = sorted(place.path.parent.iterdir())
    outcome = place.run("restore", place.backup)
    assert outcome.status == 2 and cause in outcome.err and sorted(place.path.parent.iterdir()) == before


@pytest.mark.parametrize("has_database", [False, True])
def test_a_backup_of_the_first_release_restores_whole(tmp_path, heliodaq, has_database):
    backup, path = (
        Path(shutil.copy(FIRST_RELEASE / "demo.db", tmp_path / "old.db")),
        tmp_path / "station.toml",
    )
    refused = heliodaq("restore", path, backup)
    assert refused.status == 2 and 'id = "demo", latitude = -32.0' in refused.err
    shutil.copy(FIRST_RELEASE / "station.toml", path)
    if has_database:
        heliodaq("log", path, "note", "a new PC")
    assert heliodaq("restore", path, backup).status == 0
    sql = "SELECT channel, time, mean, std, count, value, calibration FROM records ORDER BY time, channel"
    assert query(tmp_path / "demo.db", sql) == query(backup, sql) != []
    assert query(backup, "SELECT * FROM alembic_version") == [{"version_num": "0001"}]
