"""Withdrawing and renaming."""

import numpy as np
import pytest

from acquisition.export.daily import DailyFiles
from acquisition.station import load_station
from acquisition.storage.opening import open_reader
from tests.acquisition.pipeline.repair.site import Site, at, measured, minutes
from tests.stations import NOON, column, records

HOUR = "--from", at(30), "--to", at(90)


def test_withdrawn_records_are_as_if_never_stored_and_do_not_come_back(filled, right, tmp_path):
    out = filled.run(
        "repair withdraw", "--channel", "dni", "--channel", "air", "--channel", "li", "--from", at(140)
    ).out
    assert "air: 10 records removed." in out
    expected = Site(tmp_path / "expected")
    expected.load("fast", minutes(0, 140, "fast"))
    expected.load("log", minutes(0, 140))
    expected.edit('"log.dni"', '"log.none"')
    expected.edit('"log.air"', '"log.nothing"')
    expected.load("log", minutes(140, 150))
    assert filled.contents() == expected.contents()
    for instrument in ("log", "fast"):
        filled.collect(instrument, minutes(0, 150, instrument))
        assert "repair 3 has already" in filled.load(instrument, minutes(0, 150, instrument)).err
    filled.run("reprocess")
    assert filled.contents() == expected.contents()
    filled.run("repair undo")
    assert filled.contents() == right.contents()


@pytest.mark.repair_trial
def test_values_that_rested_on_withdrawn_records_are_computed_again(filled):
    filled.run("repair withdraw", "--channel", "air", *HOUR)
    assert "missing_input" in column(filled.path, "li", "flags")[60]
    assert ", 0 changed" in filled.run("reprocess").out


def test_a_corrected_file_is_stored_whole_and_then_stands_in_the_way_of_an_undo(filled):
    filled.run("repair withdraw", "--channel", "rain", *HOUR)
    rain = (minutes(0, 150) == 3600) * 0.2
    filled.load("log", minutes(0, 150), rain=rain)
    assert column(filled.path, "rain", "mean") == rain.tolist()
    before = filled.dump()
    assert "4: import log.dat" in filled.run("repair undo", 3, status=2).err
    assert filled.dump() == before


def test_an_undo_is_refused_where_the_instrument_has_given_other_records_since(filled):
    filled.run("repair withdraw", "--channel", "air", *HOUR)
    filled.collect("log", [3600], air=np.array([5.0]))
    before = filled.dump()
    assert f"air has since got another record at {at(60)}" in filled.run("repair undo", status=2).err
    assert filled.dump() == before


@pytest.mark.repair_trial
def test_withdrawn_records_stay_out_under_a_later_shift_and_name(filled):
    filled.run("repair withdraw", "--channel", "dhi", *HOUR)
    filled.run("repair shift", "log", "--by", "1h")
    filled.edit("dhi = { source", "diffuse = { source")
    filled.run("repair rename", "dhi", "diffuse")
    repaired = filled.contents()
    for ahead_s in (0, 3600):
        filled.collect("log", minutes(0, 150), ahead_s)
        assert filled.contents() == repaired
    assert len(records(filled.path, "diffuse")) == 90


def test_a_swap_uncrosses_two_channels_for_good(site, right):
    seconds = minutes(0, 150)
    true, crossed = measured("log", seconds), (seconds > 1800) & (seconds <= 5400)
    wired = {a: np.where(crossed, true[b], true[a]) for a, b in (("dni", "dhi"), ("dhi", "dni"))}
    site.load("log", seconds, **wired)
    site.load("fast", minutes(0, 150, "fast"))
    wrong = site.contents()
    site.run("repair rename", "dni", "dhi", "--swap", *HOUR)
    site.collect("log", seconds, **wired)
    assert site.contents() == right.contents()
    site.run("repair undo")
    assert site.contents() == wrong


@pytest.mark.repair_trial
def test_a_rename_may_come_before_or_after_the_edit_of_the_station_file(filled, right, tmp_path):
    second = Site(tmp_path / "second").copy_from(right)
    assert 'has no channel "pyranometer"' in filled.run("repair rename", "li", "pyranometer").out
    assert column(filled.path, "pyranometer", "value") == column(right.path, "li", "value")
    for one in (filled, second):
        one.edit("li = {", "pyranometer = {")
        one.edit('channel = "li"', 'channel = "pyranometer"')
    second.run("repair rename", "li", "pyranometer")
    filled.run("reprocess")
    assert filled.contents() == second.contents()
    assert column(second.path, "pyranometer", "value") == column(right.path, "li", "value")
    assert records(second.path, "li") == []


def test_what_cannot_be_done_is_refused_and_changes_nothing(filled):
    before = filled.dump()
    for command, arguments, words in (
        ("rename", ["dni", "dhi"], "collide"),
        ("rename", ["dni", "dni"], "Name two channels"),
        ("rename", ["dni", "dhj", "--swap"], 'Did you mean "dhi"?'),
        ("rename", ["dni", "sunny"], "derived from dni"),
        ("withdraw", ["--channel", "sunny"], "derived from dni"),
        ("withdraw", ["--channel", "air", "--to", at(0)], "no records of air"),
        ("undo", [9], "no repair or import 9"),
    ):
        assert words in filled.run(f"repair {command}", *arguments, status=2).err
    assert filled.dump() == before


def test_daily_files_follow_a_repair_and_its_undo(filled):
    filled.path.write_text(filled.path.read_text() + '[export]\nfolder = "daily"\n')

    def files():
        station = load_station(filled.path)
        with open_reader(station) as reader:
            DailyFiles(reader, station).write(NOON + 9 * 86400, print)
        return {path.name: path.read_text() for path in (filled.folder / "daily").glob("golden*")}

    before = files()
    filled.run("repair withdraw", "--channel", "air", *HOUR)
    assert files().keys() == before.keys() and files() != before
    for instrument in ("log", "fast"):
        filled.run("repair shift", instrument, "--by", "2d")
    assert list(files()) == ["golden-2026-06-23.csv"]
    for _ in range(3):
        filled.run("repair undo")
    assert files() == before
