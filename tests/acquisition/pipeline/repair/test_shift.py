"""After a shift, the station holds what it would have held had the times been right from the start."""

import numpy as np
import pytest

from acquisition.errors import BadInput
from acquisition.pipeline.repair.requests import parse_shift
from tests.acquisition.pipeline.repair.site import Site, at, further, measured, minutes
from tests.stations import column, query, records


@pytest.mark.parametrize(
    ("instrument", "ahead_s", "by"),
    [
        ("log", 3600, "-1h"),
        further("log", -420, "7min"),
        further("log", 30 * 86400, "-30d"),
        ("fast", -100, "100s"),
    ],
)
def test_a_shift_gives_the_right_records_and_reading_the_logger_again_changes_nothing(
    site, right, instrument, ahead_s, by
):
    wrong = site.fill(**{instrument: ahead_s}).contents()
    before = site.dump()
    preview = site.run("repair shift", instrument, "--by", by, "--dry-run").out
    assert site.dump() == before
    done = site.run("repair shift", instrument, "--by", by).out
    assert preview.splitlines()[1:] == done.splitlines()[1:] != []
    assert site.contents() == right.contents() != wrong
    for still_ahead_s in (ahead_s, 0):
        site.collect(instrument, minutes(0, 150, instrument), still_ahead_s)
        site.load(instrument, minutes(0, 150, instrument), still_ahead_s)
        assert site.contents() == right.contents()
    site.run("repair undo")
    assert site.contents() == wrong


def test_new_records_fill_the_times_that_a_shift_has_emptied(site):
    """Even one by one, and where they read what the moved ones did."""
    site.edit('dni = { source = "log.dni"', 'dni = { source = "fast.dni"')
    site.edit('source = "log.dhi"', 'source = "fast.dhi"')
    site.edit('source = "log.air"', 'source = "fast.air"')
    site.collect("log", minutes(0, 70), 3600)
    site.run("repair shift", "log", "--by", "-1h")
    for minute in (71, 72):
        site.collect("log", [minute * 60])
    site.load("log", minutes(72, 140))
    assert column(site.path, "rain", "time") == [at(minute) for minute in range(1, 141)]


@pytest.mark.repair_trial
def test_a_channel_added_later_gets_the_shifted_times_too(site, right):
    site.edit('dhi = { source = "log.dhi", quantity = "dhi" }', "# dhi")
    site.fill(log=3600).run("repair shift", "log", "--by", "-1h")
    site.edit("# dhi", 'dhi = { source = "log.dhi", quantity = "dhi" }')
    site.collect("log", minutes(0, 150), 3600)
    assert site.contents() == right.contents()


def set_back(site, instrument, ahead_s, last=150):
    """The clock is set back by an hour after minute 70."""
    site.collect(instrument, minutes(0, 70, instrument), ahead_s)
    site.collect(instrument, minutes(70, last, instrument), ahead_s - 3600)
    assert query(site.sqlite, "SELECT * FROM repeats")


@pytest.mark.parametrize(
    ("instrument", "ahead_s", "options"),
    [
        ("log", 3600, ["--by", "-1h", "--to", at(130)]),
        further("log", 3600, ["--by", "-1h", "--to", at(70)]),
        further("log", 0, ["--by", "1h", "--from", at(10)]),
        further("log", 0, ["--by", "1h", "--from", at(70)]),
        further("fast", 3600, ["--by", "-1h", "--to", at(130)]),
        ("fast", 0, ["--by", "1h", "--from", at(10)]),
    ],
)
def test_a_shift_settles_the_repeats_of_a_clock_set_back(site, right, instrument, ahead_s, options):
    other = "fast" if instrument == "log" else "log"
    site.collect(other, minutes(0, 150, other))
    set_back(site, instrument, ahead_s)
    wrong = site.contents()
    assert "twice" in site.run("repair shift", instrument, *options).out
    assert site.contents() == right.contents()
    seconds = minutes(0, 150, instrument)
    site.collect(instrument, seconds, np.where(seconds <= 4200, ahead_s, ahead_s - 3600))
    assert site.contents() == right.contents()
    site.run("repair undo")
    assert site.contents() == wrong


@pytest.mark.parametrize(
    ("ahead_s", "options"),
    [(3600, ["--by", "-1h"]), (3600, ["--by", "-1h", "--to", at(70)]), (0, ["--by", "1h", "--from", at(10)])],
)
@pytest.mark.repair_trial
def test_a_clock_set_back_minutes_ago_is_settled_too(site, tmp_path, ahead_s, options):
    set_back(site, "log", ahead_s, last=80)
    site.run("repair shift", "log", *options)
    expected = Site(tmp_path / "expected")
    expected.collect("log", minutes(0, 80))
    assert site.contents() == expected.contents()


@pytest.mark.repair_trial
def test_a_blank_of_the_second_pass_is_not_filled_with_the_first(site):
    site.collect("log", minutes(0, 70), 3600)
    air = measured("log", minutes(70, 150))["air"]
    air[4] = np.nan
    site.collect("log", minutes(70, 150), air=air)
    site.run("repair shift", "log", "--by", "-1h", "--to", at(130))
    assert [row["time"] for row in records(site.path, "air") if row["mean"] is None] == [at(75)]


@pytest.mark.repair_trial
def test_repeats_that_the_shift_does_not_explain_move_along(site):
    site.collect("log", minutes(0, 150), -3600)
    site.collect("log", [4800], -3660)
    site.run("repair shift", "log", "--by", "1h")
    assert [row["time"] for row in records(site.path, "air") if row["flags"]] == [at(79)]
    assert len(query(site.sqlite, "SELECT * FROM repeats WHERE time = strftime('%s', ?)", at(79))) == 3


@pytest.mark.parametrize(("ahead_s", "options"), [(-3600, ["--by", "1h"]), (3600, ["--by", "-1h"])])
@pytest.mark.repair_trial
def test_a_file_imported_again_before_the_shift_is_not_moved_twice(site, right, ahead_s, options):
    site.fill(log=ahead_s).load("log", minutes(0, 150))
    site.run("repair shift", "log", *options)
    assert site.contents() == right.contents()


@pytest.mark.parametrize(
    ("instrument", "options"),
    [
        ("log", ["--by", "1h", "--to", at(30)]),
        ("log", ["--by", "-30s", "--from", at(30)]),
        ("fast", ["--by", "5s", "--to", at(30)]),
    ],
)
def test_a_collision_is_refused_and_changes_nothing(filled, instrument, options):
    before = filled.dump()
    for dry_run in ([], ["--dry-run"]):
        assert "collide" in filled.run("repair shift", instrument, *options, *dry_run, status=2).err
    assert filled.dump() == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["lug", "--by", "1h"], 'Did you mean "log"?'),
        (["log", "--by", "1h", "--from", "2030-01-01"], "no records of log in that range"),
        (["log", "--by", "-99999d"], "out of the years"),
    ],
)
def test_bad_input_is_named(filled, arguments, words):
    assert words in filled.run("repair shift", *arguments, status=2).err


def test_lengths_of_time():
    spelled = ["1h", "-1h", "+90s", "7min", "7 min", "1h30min", "0.5h", "−2d", "1 Hour"]
    assert list(map(parse_shift, spelled)) == [3600, -3600, 90, 420, 420, 5400, 1800, -172800, 3600]
    for text in ("", "60", "0s", "0.5s", "1 month", "1h30", "--1h", "1ms", "9" * 400 + "d"):
        with pytest.raises(BadInput, match="--by"):
            parse_shift(text)


@pytest.mark.parametrize(("first", "by"), [(0, "5h"), (100, "-5h")])
def test_repeats_beyond_the_far_end_of_a_range_are_not_taken_for_a_clock_set_back(site, first, by):
    site.collect("log", minutes(0, 110))
    site.collect("log", minutes(60, 62), -300)
    means = column(site.path, "air", "mean")[first : first + 10]
    assert (
        "twice"
        not in site.run("repair shift", "log", "--by", by, "--from", at(first), "--to", at(first + 10)).out
    )
    after = column(site.path, "air", "mean")
    assert (after[:10] if first else after[-10:]) == means


@pytest.mark.parametrize(
    ("by", "strays"), [("1h", [68]), ("-1h", [83]), ("1h", [12, 70]), ("-1h", range(81, 91))]
)
def test_stray_repeats_just_outside_a_range_do_not_widen_it(site, by, strays):
    """The records end at the range's other limit, so there is room for it to move."""
    site.collect("log", minutes(0, 80) if by == "1h" else minutes(70, 150))
    site.collect("log", [minute * 60 + 300 for minute in strays], -300)
    before = column(site.path, "air", "time"), query(site.sqlite, "SELECT * FROM repeats")
    assert before[1]
    said = site.run("repair shift", "log", "--by", by, "--from", at(70), "--to", at(80)).out
    moved = [at(minute + (60 if by == "1h" else -60)) for minute in range(71, 81)]
    stayed = [time for time in before[0] if not at(70) < time <= at(80)]
    assert column(site.path, "air", "time") == sorted(stayed + moved) and "twice" not in said
    assert query(site.sqlite, "SELECT * FROM repeats") == before[1]
