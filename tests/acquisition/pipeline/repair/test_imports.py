"""Previewing, replacing, refusing and undoing imports."""

import numpy as np
import pytest

from tests.acquisition.pipeline.repair.site import Site, at, further, measured, minutes
from tests.stations import column

EUGENE = {"name": "eugene.dat", "logger": ("Eugene", 2222)}


def other_readings(instrument, seconds):
    return {name: values / 2 for name, values in measured(instrument, seconds).items()}


def test_a_dry_run_tells_what_the_import_does_and_leaves_no_trace(site):
    site.lose_database()
    preview = site.load("log", minutes(0, 10), 0, "--dry-run").out
    assert not site.sqlite.exists()
    assert site.load("log", minutes(0, 10)).out == preview.replace("would store", "stored")
    before, seconds = site.dump(), minutes(5, 20)
    preview = site.load("log", seconds, 0, "--dry-run", **other_readings("log", seconds)).out
    assert "would store 40 new records; 5 were there already; 15 differ" in preview
    assert site.dump() == before


def test_another_loggers_contradicting_file_is_refused_unless_forced_and_can_be_undone(filled, right):
    seconds, before = minutes(100, 200), filled.dump()
    wrong = other_readings("log", seconds) | EUGENE
    refusal = filled.load("log", seconds, status=2, **wrong).err
    assert '"Eugene", serial 2222' in refusal and '"Golden", serial 1111' in refusal and "--force" in refusal
    assert filled.dump() == before
    filled.load("log", seconds, 0, "--force", **wrong)
    assert filled.contents() != right.contents()
    listed = filled.run("repair list").out.splitlines()
    assert [line[0] for line in listed] == ["1", "2", "3"]
    assert (
        f"eugene.dat into log, from {at(101)} to {at(200)}: 4 channels, 200 records added, 150 changed"
        in listed[2]
    )
    filled.run("repair undo")
    assert filled.contents() == right.contents()
    assert "undone" in filled.run("repair list").out.splitlines()[2]
    assert "was undone" in filled.run("repair undo", 3, status=2).err


def test_a_new_loggers_file_that_contradicts_nothing_is_stored_with_a_warning(filled):
    outcome = filled.load("log", minutes(150, 160), **EUGENE)
    assert "stored 40 new records" in outcome.out and "Check that it is this station's" in outcome.err


@pytest.mark.parametrize("instrument", ["log", further("fast")])
def test_a_replacing_import_stands_against_the_logger_and_can_be_undone(site, right, instrument):
    seconds = minutes(0, 150, instrument)
    site.load(instrument, seconds, **other_readings(instrument, seconds))
    site.fill()
    wrong = site.contents()
    assert wrong["repeats"]
    assert "in place of others" in site.load(instrument, seconds, 0, "--replace").out
    site.collect(instrument, seconds, **other_readings(instrument, seconds))
    assert site.contents() == right.contents()
    before = site.dump()
    site.load(instrument, seconds, 0, "--replace")
    assert site.dump() == before
    site.run("repair undo")
    assert site.contents() == wrong


@pytest.mark.parametrize("instrument", ["log", "fast"])
def test_undoing_an_import_leaves_what_the_logger_has_given_since(site, tmp_path, instrument):
    """Its other readings had become repeats, its equal ones had changed nothing, and one ends a minute."""
    seconds = minutes(0, 20.4, instrument)
    site.load(instrument, seconds, **other_readings(instrument, seconds))
    expected = Site(tmp_path / "expected")
    for one in (site, expected):
        one.collect(instrument, minutes(10, 30, instrument))
    site.run("repair undo")
    assert site.contents() == expected.contents()


def test_undoing_an_import_of_a_faster_table_leaves_the_repeats_of_older_records(site):
    site.collect("log", minutes(0, 3))
    site.collect("log", minutes(3, 6), -180)
    site.run("repair rename", "air", "li")
    before = site.contents()
    site.load("fast", minutes(0, 3, "fast"))
    site.run("repair undo")
    assert site.contents() == before


def test_an_import_in_pieces_that_revises_its_own_rows_is_undone_whole(site, monkeypatch):
    site.collect("log", minutes(0, 3), air=np.array([20, np.nan, 21]))
    before = site.contents()
    monkeypatch.setattr("drivers.files.importing.MOST_VALUES", 8)
    site.load("fast", minutes(0, 10, "fast"))
    seconds = minutes(0, 12)
    site.load("log", seconds, np.where(seconds > 360, -180, 0))
    assert len(site.contents()["repeats"]) > 9 and None not in column(site.path, "air", "mean")
    site.run("repair undo", 1)
    site.run("repair undo")
    assert site.contents() == before
    assert "nothing to undo" in site.run("repair undo", status=2).err


def test_an_import_that_a_later_one_repeats_in_part_waits_for_it(filled):
    filled.load("log", minutes(140, 160), name="later.dat")
    assert "3: import later.dat" in filled.run("repair undo", 1, status=2).err
    filled.run("repair undo", 2)
