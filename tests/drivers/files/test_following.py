import gzip
import json
import os
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np
import pytest

from drivers.conformance import CollectorConformance, Rig
from drivers.context import Context
from drivers.errors import LinkError, Refused
from drivers.files.driver import FileDriver, FileSettings
from tests.drivers.files.samples import START, Records, load, toa5_header, toa5_rows
from tests.drivers.files.test_tob import TOB1, piece, tob3_header

HEADER = toa5_header()


@dataclass
class Station(Context):
    """Starts a new driver for each collection, so that only the cursor is remembered."""

    cursor: dict | None = None
    stored: Records = field(default_factory=lambda: Records([]))
    events: list = field(default_factory=list)

    def event(self, kind, message):
        self.events.append(message)

    def driver(self, **settings):
        return FileDriver(FileSettings(**{"utc_offset": "+00:00", "path": "table.dat", **settings}), self)

    def collect(self, most_batches=None, **settings):
        """The record numbers that arrive."""
        new = Records([])
        with closing(self.driver(**settings)) as driver:
            driver.open()
            for batch in driver.collect(self.cursor):
                new.batches.append(batch)
                self.stored.batches.append(batch)
                self.cursor = json.loads(json.dumps(batch.cursor or self.cursor))
                if len(new.batches) == most_batches:
                    break
        return new["RECORD"]


@pytest.fixture
def station(tmp_path):
    return Station(folder=tmp_path)


def append(path, content):
    with path.open("ab") as file:
        file.write(content.encode() if isinstance(content, str) else content)


def rotate(path, suffix, age_s):
    backup = path.rename(f"{path}{suffix}")
    os.utime(backup, (1e9 - age_s, 1e9 - age_s))


class TestConformance(CollectorConformance):
    faults = ("disconnect", "garbage")

    @pytest.fixture
    def rig(self, saved):
        path, count = saved(HEADER + toa5_rows(0, 5)), 5
        aside = path.with_name("aside")

        def advance():
            nonlocal count
            append(path, toa5_rows(count, 1))
            count += 1

        def switch(fault, on):
            (path.replace(aside) if on else aside.replace(path))
            if on and fault == "garbage":
                path.write_bytes(np.random.default_rng(0).bytes(3000))

        start_s = np.datetime64(START, "s").astype(int)
        settings = {"utc_offset": "+00:00", "path": str(path)}
        return Rig(
            "file", settings, lambda time: {"GHI_Avg": (time - start_s) / 60 + 0.25}, switch, advance=advance
        )


@pytest.mark.parametrize(
    "content",
    [
        (HEADER + toa5_rows(0, 6) + "junk\r\n" + toa5_rows(6, 2)).encode(),
        (HEADER + toa5_rows(0, 1, 5) + toa5_rows(2, 5, 5)).encode(),
        ("Roof\ntime;RECORD;GHI_Avg\n" + "".join(f"21.6.2026 1{n}:00;{n};{n},5\n" for n in range(5))).encode(
            "utf-16"
        ),
        TOB1,
    ],
    ids=["one minute", "five seconds", "hourly spreadsheet", "TOB1"],
)
def test_a_file_that_grows_a_few_bytes_at_a_time_gives_what_its_import_does(station, saved, content):
    path = saved(b"")
    for at in range(0, len(content), 3):
        append(path, content[at : at + 3])
        station.collect()
        if station.cursor is None:
            station.stored.batches.clear()  # Until the interval shows, rows are given again.
    followed, whole = station.stored, load(path)
    assert (followed.times, followed.interval_s, followed.rejected) == (
        whole.times,
        whole.interval_s,
        whole.rejected,
    )
    assert all(followed[name] == whole[name] for name in whole.names)
    assert (station.events, station.problems) == ([], {})


def test_a_half_written_line_waits(station, saved):
    path = saved(HEADER + toa5_rows(0, 3)[:-3])
    assert (station.collect(), station.collect()) == ([0, 1], [])
    append(path, "5\r\n")
    assert station.collect() == [2]
    assert (station.stored["AirTC_Avg"], station.stored.rejected) == ([-0.5, -1.5, -2.5], [])


@pytest.mark.parametrize(("step_s", "intervals_s"), [(60, [60, 60, 60]), (3600, [60, 60, 3600])])
def test_the_first_rows_come_at_once_and_again_with_their_interval(station, saved, step_s, intervals_s):
    path = saved(HEADER)
    assert station.collect() == []
    for row, interval_s in enumerate(intervals_s):
        append(path, toa5_rows(row, 1, step_s))
        assert row in station.collect() and station.stored.tables[-1].interval_s == interval_s
    latest = {time: table.interval_s for table in station.stored.tables for time in table.time_us.tolist()}
    assert list(latest.values()) == [step_s] * 3
    assert (station.collect(), station.events, station.problems) == ([], [], {})


@pytest.mark.parametrize(("row", "settings"), [(1, {}), (0, {"stamps": "start"})])
def test_a_lone_row_that_its_interval_could_move_waits_and_says_so(station, saved, row, settings):
    saved(HEADER + toa5_rows(row, 1, 5))
    assert station.collect(**settings) == []
    assert "interval_s" in station.problems["first rows"]
    assert (station.collect(interval_s=5, **settings), station.problems) == ([row], {})


def test_first_rows_that_cannot_be_read_are_a_problem(station, saved):
    saved(HEADER + toa5_rows(0, 1) + "junk\r\n")
    assert station.collect() == [0]
    assert "line 6: the header has 4 cells" in station.problems["first rows"]


def test_the_first_row_after_the_rename_of_a_fast_table_is_not_taken_for_a_whole_record(station, saved):
    path = saved(HEADER + toa5_rows(0, 12, 5))
    station.collect()
    rotate(path, ".backup", age_s=0)
    saved(HEADER + toa5_rows(12, 1, 5))
    assert station.collect() == []
    append(path, toa5_rows(13, 2, 5))
    assert station.collect() == [12, 13, 14]


@pytest.mark.parametrize(
    "new",
    [
        HEADER + toa5_rows(10, 2),
        HEADER + toa5_rows(10, 9),
        toa5_header(["AirTC_Avg", "GHI_Avg"]) + toa5_rows(0, 9),
        HEADER + toa5_rows(0, 3),
    ],
    ids=["shorter", "longer", "another header", "truncated"],
)
def test_another_file_under_the_name_is_read_from_its_start(station, saved, new):
    saved(HEADER + toa5_rows(0, 5))
    station.collect()
    path = saved(new)
    assert station.collect() == load(path)["RECORD"]
    assert (station.collect(), len(station.events)) == ([], 1)


def test_no_tail_is_lost_through_two_renames_while_we_were_down(station, saved):
    path = saved(HEADER + toa5_rows(0, 3))
    station.collect()
    append(path, toa5_rows(3, 2))
    rotate(path, ".backup", age_s=20)
    rotate(saved(HEADER + toa5_rows(5, 1)), ".1.backup", age_s=10)
    saved(toa5_header(["AirTC_Avg", "GHI_Avg"]) + toa5_rows(6, 2))
    assert [station.collect(most_batches=1) for _ in range(4)] == [[3, 4], [5], [6, 7], []]
    assert station.stored["GHI_Avg"][5:] == [5.25, -6.5, -7.5]


def test_the_tail_is_collected_before_the_new_file_exists(station, saved):
    path = saved(HEADER + toa5_rows(0, 3))
    station.collect()
    append(path, toa5_rows(3, 2)[:-4])
    rotate(path, ".backup", age_s=0)
    with pytest.raises(LinkError, match="does not exist"):
        station.collect()
    assert (station.stored["RECORD"], station.stored["AirTC_Avg"][3:]) == ([0, 1, 2, 3, 4], [-3.5, None])
    assert [message[:7] for message in station.stored.rejected] == ["line 9:"]
    saved(HEADER + toa5_rows(5, 2))
    assert station.collect() == [5, 6]


def test_an_unreadable_backup_holds_nothing_up(station, saved):
    rotate(saved("what\nis\nthis\n"), ".backup", age_s=0)
    path = saved(HEADER + toa5_rows(0, 2))
    assert station.collect() == [0, 1]
    assert "table.dat.backup: has no header" in station.problems["backup"]
    path.with_name("table.dat.backup").unlink()
    assert (station.collect(), station.problems) == ([], {})


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_long_backlog_can_be_interrupted_at_any_batch(station, saved, pack, monkeypatch):
    monkeypatch.setattr("drivers.files.source.BLOCK_BYTES", 16_384)
    saved(pack((HEADER + toa5_rows(0, 1500)).encode()))
    rounds = 0
    while station.collect(most_batches=1):
        rounds += 1
    assert rounds > 2 and station.stored["RECORD"] == list(range(1500))


def test_a_card_file_is_followed_as_its_stale_frames_are_overwritten(station, saved):
    saved(tob3_header() + piece(0, 7) + piece(90, 7, stamp=1))
    assert station.collect() == list(range(7))
    saved(tob3_header() + piece(0, 7) + piece(7, 7))
    assert station.collect() == list(range(7, 14))


def test_dates_that_become_doubtful_wait_for_the_setting(station, saved):
    path = saved("time,RECORD\n11/11/2015 23:58,0\n11/11/2015 23:59,1\n")
    assert station.collect() == [0, 1]
    append(path, "12/11/2015 0:00,2\n")
    with pytest.raises(Refused, match="date_order"):
        station.collect()
    assert station.collect(date_order="dmy") == [2]


def test_an_order_that_the_file_has_shown_is_remembered(station, saved):
    path = saved("time,RECORD\n31/1/2026 23:58,0\n31/1/2026 23:59,1\n")
    station.collect()
    append(path, "1/2/2026 0:00,2\n")
    assert (station.collect(), station.stored.times[-1]) == ([2], "2026-02-01 00:00:00")


def test_a_file_that_is_not_there_yet_is_a_link_error(station):
    with pytest.raises(LinkError, match=r"table\.dat does not exist"):
        station.collect()


def test_without_a_path_there_is_nothing_and_no_fault():
    driver = FileDriver(FileSettings(utc_offset="-07:00"), Context())
    driver.open()
    assert (list(driver.collect(None)), driver.preview(), driver.fields()) == ([], None, None)


def test_what_probe_shows(station, saved):
    names = ["GHI_Avg", "GHI_Max", "GHI_Std", "T_Avg(2)", "T_Min(2)", "Note"]
    rows = "".join(f'"2026-06-21 12:0{n}:00",{n},{n},2,3,4,5,"ok"\r\n' for n in range(3))
    saved(toa5_header(names) + rows)
    driver = station.driver()
    identity, fields = driver.open(), driver.fields()
    assert (identity.model, identity.serial, identity.details["table"]) == ("CR1000", "4711", "OneMin")
    assert list(fields) == ["RECORD", *names[:-1]]
    assert (fields["GHI_Avg"].unit, fields["GHI_Avg"].statistics) == (
        "W/m²",
        {"max": "GHI_Max", "std": "GHI_Std"},
    )
    assert fields["T_Avg(2)"].statistics == {"min": "T_Min(2)"}
    newest = driver.preview()
    assert (newest.columns["GHI_Avg"].tolist(), newest.interval_s) == ([2], 60)
