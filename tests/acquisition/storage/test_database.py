import contextlib
import shutil
import sqlite3

import numpy as np
import pytest

from acquisition.errors import Failure
from acquisition.storage import schema
from acquisition.storage.database import Database
from acquisition.storage.opening import open_reader
from calibration.flags import Flag, flag_names
from calibration.series import Series
from tests.acquisition.export.site import Site as ExportSite
from tests.stations import NOON, query, write_station


@pytest.fixture
def database(tmp_path, heliodaq):
    body = '[instruments.f]\ndriver = "file"\nutc_offset = "Z"\n[channels.c]\nsource = "f.x"'
    (tmp_path / "f.csv").write_text("time,x\n2026-06-21 12:00,1\n")
    assert heliodaq("import", write_station(tmp_path, body), "f", tmp_path / "f.csv").status == 0
    with contextlib.closing(Database(tmp_path / "golden.db", "golden")) as database:
        yield database


def execute(path, sql):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as link:
        link.execute(sql)


def test_commits_are_logged_ahead_and_fully_synced(database):
    with database.transaction() as tx:
        assert [
            tx.connection.exec_driver_sql(f"PRAGMA {name}").scalar()
            for name in ("journal_mode", "synchronous")
        ] == ["wal", 2]


def test_the_view_has_its_columns_and_names_every_flag(database):
    masks = [*map(int, Flag), 0xFFFF]
    with database.transaction() as tx:
        tx.put_readings(np.ones(len(masks), int), Series.of(NOON + 60 * np.arange(len(masks)), flags=masks))
    rows = query(database.path, "SELECT * FROM records WHERE time >= '2026-06-21T19' ORDER BY time")
    assert ", ".join(rows[0]) == (
        "station, channel, time, interval_s, mean, min, max, std, count, value, u95, flags, calibration"
    )
    assert [row["flags"] for row in rows] == ["|".join(flag_names(mask)) for mask in masks]


def test_a_range_of_the_view_is_found_by_index(database):
    sql = "EXPLAIN QUERY PLAN SELECT * FROM records WHERE channel = 'c' AND time BETWEEN '2026' AND '2027'"
    steps = [row["detail"] for row in query(database.path, sql)]
    assert not [step for step in steps if step.startswith(("SCAN r", "SCAN s"))], steps


def test_a_failed_transaction_leaves_nothing(database):
    with pytest.raises(ZeroDivisionError), database.transaction() as tx:
        tx.put_readings(np.array([1]), Series.of([NOON]))
        tx.set_state("cursor", 1 / 0)
    assert len(query(database.path, "SELECT * FROM readings")) == 1


@pytest.mark.parametrize(
    ("sql", "cause"),
    [
        ("UPDATE alembic_version SET version_num = '9999'", "from a newer release"),
        ("DROP TABLE alembic_version", "another program's tables"),
        ("UPDATE stations SET station = 'eugene'", 'holds station "eugene", not "golden"'),
    ],
)
@pytest.mark.parametrize("command", [("run", "--duration", "0"), ("reprocess",), ("import", "f", "f.csv")])
def test_a_database_that_is_not_ours_is_refused_untouched(database, heliodaq, sql, cause, command):
    execute(database.path, sql)
    before = database.path.read_bytes()
    outcome = heliodaq(command[0], database.path.with_name("station.toml"), *command[1:])
    assert outcome.status == 1 and cause in outcome.err
    assert database.path.read_bytes() == before


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Adds a migration with the given statements."""

    def add(*statements):
        monkeypatch.setattr(schema, "MIGRATIONS", shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations"))
        body = "".join(f"    op.execute({statement!r})\n" for statement in statements)
        text = f"from alembic import op\nrevision = '9000'\ndown_revision = '{schema.revisions()[-1]}'\n"
        (schema.MIGRATIONS / "versions" / "9000_next.py").write_text(f"{text}def upgrade():\n{body}")

    return add


def test_a_backup_precedes_a_migration(database, next_release):
    old = database.revision()
    next_release("ALTER TABLE readings ADD COLUMN more REAL")
    database.prepare()
    backup = database.path.with_name(f"golden.db.schema-{old}.backup")
    assert (database.revision(), Database(backup, "golden").revision()) == ("9000", old)
    assert query(backup, "SELECT * FROM records") == query(database.path, "SELECT * FROM records") != []


def test_a_migration_that_fails_changes_nothing(database, next_release):
    old = database.revision()
    next_release("DELETE FROM readings", "DROP VIEW records", "nonsense")
    with pytest.raises(Exception, match="nonsense"):
        database.prepare()
    assert database.revision() == old and len(query(database.path, "SELECT * FROM records")) == 1


def test_a_file_that_is_no_database_is_named(tmp_path):
    (tmp_path / "notes.db").write_text("these are my notes, and they are long enough to have a header\n" * 9)
    with pytest.raises(Failure, match=r"notes\.db is damaged"):
        Database(tmp_path / "notes.db", "golden").prepare()


def test_statistics_are_read_wherever_in_a_range_they_begin(tmp_path, monkeypatch):
    monkeypatch.setattr("acquisition.storage.reader._GLANCE_ROWS", 2)
    site = ExportSite(tmp_path, {"x": None})
    site.put("x", [1.0] * 6, std=[np.nan] * 5 + [0.5])
    with open_reader(site.station) as reader:
        np.testing.assert_array_equal(reader.series(["x"])["x"].std, [np.nan] * 5 + [0.5])
