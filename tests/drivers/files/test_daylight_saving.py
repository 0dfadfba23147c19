"""Files kept in clock time. The right answers come from converting the other way, from UTC to the clock."""

import struct
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from drivers.errors import Refused
from tests.drivers.files.test_following import Station, append
from tests.drivers.files.test_tob import TOB1

DENVER = {"timezone": "America/Denver", "utc_offset": "-07:00"}
CHANGES = {
    "Denver, autumn": ("America/Denver", "2026-11-01 08:00"),
    "Denver, spring": ("America/Denver", "2026-03-08 09:00"),
    "Berlin, autumn": ("Europe/Berlin", "2026-10-25 01:00"),
    "Santiago, at midnight": ("America/Santiago", "2026-04-05 03:00"),
    "Lord Howe, by half an hour": ("Australia/Lord_Howe", "2026-04-04 15:00"),
    "Dublin, spring": ("Europe/Dublin", "2026-03-29 01:00"),
}
HEADER = "time,RECORD\n"


def instants(change="Denver, autumn", step_min=10, first_min=-180, last_min=180):
    moment = datetime.fromisoformat(CHANGES[change][1]).replace(tzinfo=UTC)
    return [moment + timedelta(minutes=minute) for minute in range(first_min, last_min + 1, step_min)]


def lines(moments, zone="America/Denver", ends_intervals=False):
    """A logger that stamps an interval's end may write it in the time that held during the interval."""
    lag = timedelta(seconds=ends_intervals)
    clocks = [(moment - lag).astimezone(ZoneInfo(zone)).replace(tzinfo=None) + lag for moment in moments]
    return [f"{clock},{row}\n" for row, clock in enumerate(clocks)]


def spelled(moments):
    return [f"{moment:%Y-%m-%d %H:%M:%S}" for moment in moments]


@pytest.mark.parametrize("style", ["plain", "newest first", "ends of intervals"])
@pytest.mark.parametrize("step_min", [5, 60])
@pytest.mark.parametrize("change", CHANGES)
def test_both_changeovers_give_each_row_its_own_time(imported, caplog, monkeypatch, change, step_min, style):
    monkeypatch.setattr("drivers.files.source.BLOCK_BYTES", 1000)
    zone = CHANGES[change][0]
    step_min = min(step_min, 30) if "Lord Howe" in change else step_min
    moments = instants(change, step_min)[:: -1 if style == "newest first" else 1]
    text = HEADER + "".join(lines(moments, zone, style == "ends of intervals"))
    records = imported(text, timezone=zone)
    assert (records.times, records.interval_s) == (spelled(moments), 60 * step_min)
    assert (records.rejected, caplog.text) == ([], "")


@pytest.mark.parametrize(
    "moments",
    [
        instants(first_min=-30),
        instants(first_min=20),
        instants(last_min=-20),
        instants(last_min=20),
        instants(last_min=-50) + instants(first_min=30),
        instants(last_min=-20) + instants(first_min=120),
        instants(last_min=-120) + instants(first_min=20),
        instants(last_min=-30) + instants(first_min=-30),
    ],
    ids=[
        "starts in 1st",
        "starts in 2nd",
        "ends in 1st",
        "ends in 2nd",
        "gap across",
        "stops",
        "resumes",
        "twice",
    ],
)
def test_gaps_and_ends_inside_the_repeated_hour(imported, moments):
    records = imported(HEADER + "".join(lines(moments)), **DENVER)
    assert (records.times, records.rejected) == (spelled(moments), [])


def test_rows_that_could_be_in_either_pass_are_left_out(imported):
    before = instants(last_min=-120)
    records = imported(HEADER + "".join(lines(before + instants(first_min=10, last_min=20))), **DENVER)
    assert records.times == spelled(before)
    assert records.rejected[0].startswith("line 9: 2026-11-01 01:10:00 comes twice in America/Denver")


def test_a_clock_that_keeps_standard_time_is_found_out(imported, caplog):
    for step_min in (10, 60):
        with pytest.raises(Refused, match=r"line \d+: 2026-03-08 02:.*set utc_offset in place of timezone"):
            imported(HEADER + "".join(lines(instants("Denver, spring", step_min), "Etc/GMT+7")), **DENVER)
    imported(HEADER + "".join(lines(instants(), "Etc/GMT+6")), **DENVER)
    assert "line 14: 2026-11-01 01:00:00 begins the hour that comes twice" in caplog.text


def test_a_clock_that_goes_forward_late_loses_only_the_rows_in_the_skipped_hour(imported):
    early, late = instants("Denver, spring", last_min=20), instants("Denver, spring", first_min=30)
    records = imported(HEADER + "".join(lines(early, "Etc/GMT+7") + lines(late)), **DENVER)
    assert records.times == spelled(early[:-2] + late)
    assert ["does not exist" in message for message in records.rejected] == [True, True]


def test_daily_rows_and_start_stamps(imported):
    days = "date,ghi\n" + "".join(f"2026-{day} 00:00,1\n" for day in ("10-31", "11-01", "11-02"))
    assert [time[11:16] for time in imported(days, **DENVER).times] == ["06:00", "06:00", "07:00"]
    records = imported(HEADER + "".join(lines(instants())), stamps="start", **DENVER)
    assert records.times == spelled(instants(first_min=-170, last_min=190))


def test_a_binary_table_in_clock_time(imported):
    start = datetime(1990, 1, 1)  # noqa: DTZ001
    seconds = [(datetime.fromisoformat(line[:19]) - start).total_seconds() for line in lines(instants())]
    body = b"".join(struct.pack("<III10x", int(second), 0, 0) for second in seconds)
    assert imported(TOB1[:-66] + body, **DENVER).times == spelled(instants())


@pytest.mark.parametrize(
    "moments",
    [
        instants(step_min=15),
        instants(step_min=60, first_min=-300),
        instants("Denver, spring", 15),
        instants(step_min=15, last_min=-120) + instants(step_min=15, first_min=15),
        instants(step_min=15, last_min=-60) + instants(step_min=15, first_min=30),
    ],
    ids=["autumn", "hourly", "spring", "resumes in the second pass", "gap across"],
)
@pytest.mark.parametrize("ends_intervals", [False, True])
def test_a_file_is_followed_row_by_row_across_restarts(tmp_path, saved, moments, ends_intervals):
    station, path = Station(folder=tmp_path), saved(HEADER)
    for line in lines(moments, ends_intervals=ends_intervals):
        append(path, line)
        station.collect(**DENVER)
    stored = set(zip(station.stored["RECORD"], station.stored.times, strict=True))
    assert stored == set(enumerate(spelled(moments)))
    assert (station.stored.rejected, station.problems) == ([], {})


def test_a_new_file_in_the_repeated_hour_waits_and_says_so(tmp_path, saved):
    station, rows = Station(folder=tmp_path), lines(instants(first_min=10))
    path = saved(HEADER + "".join(rows[:4]))
    assert station.collect(**DENVER) == [] and "comes twice" in station.problems["repeated hour"]
    append(path, "".join(rows[4:]))
    station.collect(**DENVER)
    assert (station.stored.times, station.problems) == (spelled(instants(first_min=10)), {})


def test_an_interrupted_collection_keeps_the_passes_apart(tmp_path, saved, monkeypatch):
    monkeypatch.setattr("drivers.files.source.BLOCK_BYTES", 256)
    station = Station(folder=tmp_path)
    saved(HEADER + "".join(lines(instants())))
    while station.collect(most_batches=1, **DENVER):
        pass
    assert station.stored.times == spelled(instants())
