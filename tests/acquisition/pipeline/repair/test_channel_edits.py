"""Withdrawing, renaming and unflagging."""

import numpy as np
import pytest

from acquisition.export.daily import DailyFiles
from acquisition.pipeline.deriving import IngestCounts
from acquisition.pipeline.repair.edit import with_clock_flag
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


def flagged(site, channel, flag):
    """The minutes of the records that have it."""
    minute_of = {at(minute): minute for minute in range(200)}
    return [minute_of[row["time"]] for row in records(site.path, channel) if flag in row["flags"]]


def test_a_rename_takes_the_log_along_and_a_swap_leaves_it(site):
    site.edit("rain = {", 'dry = { source = "log.none", quantity = "temperature" }\nrain = {')
    site.load("log", minutes(0, 10))
    key = site.run("log", "cleaning", "--channel", "air", "--from", at(2), "--to", at(6)).err.split()[-1]
    before = site.contents()
    site.run("repair rename", "air", "dry", "--from", at(4))
    assert [flagged(site, name, "maintenance") for name in ("air", "dry")] == [[3, 4], [5, 6]]
    site.run("repair rename", "dhi", "air", "--from", at(4))
    assert flagged(site, "air", "maintenance") == [3, 4]
    assert ", 0 would change" in site.run("reprocess", "--dry-run").out
    for _ in range(2):
        site.run("repair undo")
    assert site.contents() == before
    site.run("repair rename", "air", "dni", "--swap")
    assert [flagged(site, name, "maintenance") for name in ("air", "dni")] == [[3, 4, 5, 6], []]
    site.run("repair rename", "air", "dry")
    site.run("log", "--withdraw", key)
    assert flagged(site, "dry", "maintenance") == []


def test_an_undo_puts_no_average_in_the_place_of_a_record_from_another_source(site):
    site.fill(3).run("repair rename", "air", "li", "--swap")
    site.load("fast", minutes(0, 3, "fast"), mv=np.arange(9.0))
    before = site.contents()
    site.run("repair rename", "air", "li", "--swap")
    site.run("repair undo")
    assert site.contents() == before


def test_unflagging_clears_clock_flags_except_where_a_time_came_twice(served):
    served.fill(10)
    served.collect("log", [540], air=np.array([5.0]))
    served.collect("fast", [500], mv=np.array([5.0]))
    with served.writing() as writer, writer.transaction() as tx:
        for window in tx.windows(["air", "dni", "li"], NOON + 300, NOON + 600):
            doubted = {name: with_clock_flag(one, True) for name, one in window.items()}
            writer.ingester.deriver.store(tx, doubted, IngestCounts(), revise=True)
    served.assert_server_equal()
    before = served.contents()
    served.run("repair unflag", "--from", at(6))
    served.collect("fast", minutes(0, 10, "fast"))
    assert flagged(served, "air", "clock") == flagged(served, "li", "clock") == [6, 9]
    assert set(flagged(served, "sunny", "clock")) <= {6, 9}
    served.assert_server_equal()
    served.run("repair undo")
    assert served.contents() == before
    served.assert_server_equal()


def test_what_cannot_be_done_is_refused_and_changes_nothing(filled):
    before = filled.dump()
    for command, arguments, words in (
        ("rename", ["dni", "dhi"], "collide"),
        ("rename", ["dni", "dni"], "Name two channels"),
        ("rename", ["dni", "Time"], "cannot be a channel's name"),
        ("unflag", [], "No such record is flagged"),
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
