import contextlib
import gzip
import sqlite3

import pytest

from acquisition.pipeline import deriving
from acquisition.storage import reader
from tests.stations import column, records, write_station

BODY = """
[instruments.archive]
driver = "file"
utc_offset = "-07:00"

[channels.ghi]
source = "archive.mv"
unit = "W/m²"
"""
ENTRY = '[[calibrations]]\nchannel = "ghi"\nmodel = "linear"\nvalid_from = {}\ngain = {}\n'
ROWS = "time,mv\n2026-06-21 12:01,8\n2026-06-21 12:02,9\n2026-06-21 12:03,\n2026-06-21 12:04,10\n"


@pytest.fixture
def station(tmp_path, heliodaq):
    path = write_station(tmp_path, BODY + ENTRY.format("2026-01-01", 100))
    (tmp_path / "day.csv").write_text(ROWS)
    outcome = heliodaq("import", path, "archive", tmp_path / "day.csv")
    assert outcome.status == 0
    assert "4 rows from 2026-06-21T19:01:00Z to 2026-06-21T19:04:00Z; stored 4 new records." in outcome.out
    return path


def dump(station):
    with contextlib.closing(sqlite3.connect(station.with_name("golden.db"))) as link:
        return list(link.iterdump())


def recalibrate(station, since, gain):
    station.write_text(station.read_text() + ENTRY.format(since, gain))


def test_an_import_is_calibrated_and_repeating_it_changes_nothing(station, heliodaq):
    assert column(station, "ghi", "value") == [800, 900, None, 1000]
    before = dump(station)
    station.with_name("day.csv.gz").write_bytes(gzip.compress(ROWS.encode()))
    outcome = heliodaq(
        "import", station, "archive", station.with_name("day.csv"), station.with_name("day.csv.gz")
    )
    assert outcome.status == 0 and outcome.out.count("stored 0 new records; 4 were there already") == 2
    assert dump(station) == before


def test_a_reading_that_fills_a_blank_counts_as_new(station, heliodaq):
    station.with_name("day.csv").write_text(ROWS.replace("12:03,", "12:03,7"))
    outcome = heliodaq("import", station, "archive", station.with_name("day.csv"))
    assert "stored 1 new record; 3 were there already" in outcome.out
    assert column(station, "ghi", "value") == [800, 900, 700, 1000]


def test_pieces_of_a_file_keep_their_marks_when_stored_together(tmp_path, heliodaq, monkeypatch):
    monkeypatch.setattr("drivers.files.importing.MOST_VALUES", 2)
    monkeypatch.setattr(
        "acquisition.pipeline.importing.window_records", lambda *_: reader.WINDOW_RECORDS + 10
    )
    header = '"TOA5","s","CR1000","1","os","p","1","T"\n"TIMESTAMP","mv"\n"TS",""\n"","Avg"\n'
    values = [1, 7999, 3, 4, -7999, 6, 7]
    rows = "".join(f'"2026-06-21 12:0{n}:00",{value}\n' for n, value in enumerate(values))
    (tmp_path / "t.dat").write_text(header + rows)
    path = write_station(tmp_path, BODY)
    assert heliodaq("import", path, "archive", tmp_path / "t.dat").status == 0
    assert column(path, "ghi", "mean") == values
    assert column(path, "ghi", "flags") == ["", "overrange", "", "", "overrange", "", ""]


def test_an_unreadable_row_is_named_and_the_rest_is_stored(station, heliodaq):
    file = station.with_name("next.csv")
    file.write_text("time,mv\n2026-06-21 12:05,1\nnoon,2\n2026-06-21 12:06,3\n2026-06-21 12:07,4\n")
    outcome = heliodaq("import", station, "archive", file)
    assert "line 3" in outcome.err and "stored 3 new records; 1 line had something unreadable" in outcome.out


def test_a_file_that_is_refused_does_not_stop_the_others(station, heliodaq):
    good, other = station.with_name("good.csv"), station.with_name("other.csv")
    good.write_text(ROWS.replace("06-21", "06-22"))
    other.write_text(ROWS.replace("mv", "volts"))
    outcome = heliodaq("import", station, "archive", station.with_name("absent.csv"), other, good)
    assert outcome.status == 2
    assert "absent.csv" in outcome.err and "other.csv" in outcome.err and "2 of 3 files" in outcome.err
    assert len(records(station)) == 8


def test_an_unknown_instrument_gets_a_suggestion(station, heliodaq):
    outcome = heliodaq("import", station, "archiv", "day.csv")
    assert outcome.status == 2 and 'Did you mean "archive"?' in outcome.err


def test_an_import_brings_older_records_in_step_with_a_new_calibration(station, heliodaq):
    recalibrate(station, "2026-06-21T19:01:00Z", 110)
    station.with_name("later.csv").write_text(ROWS.replace("06-21", "07-21"))
    heliodaq("import", station, "archive", station.with_name("later.csv"))
    assert column(station, "ghi", "value") == [800, 990, None, 1100, 880, 990, None, 1100]


def test_a_dry_run_tells_what_would_move_and_writes_nothing(station, heliodaq):
    recalibrate(station, "2026-06-21T19:01:00Z", 110)
    before = dump(station)
    assert heliodaq("reprocess", station, "--dry-run").out.splitlines() == [
        "ghi: 2 values would move, by +95 W/m² on average and +100 W/m² at most.",
        "Of 4 records, 2 would change and 2 values would move.",
    ]
    assert dump(station) == before
    assert "2 values moved" in heliodaq("reprocess", station).out
    assert column(station, "ghi", "value") == [800, 990, None, 1100]
    assert column(station, "ghi", "mean") == [8, 9, None, 10]
    assert "0 changed" in heliodaq("reprocess", station).out


def test_reprocess_keeps_to_its_range(station, heliodaq):
    recalibrate(station, "2026-02-01", 110)
    heliodaq("reprocess", station, "--from", "2026-06-21T12:01-07:00", "--to", "2026-06-21T19:02")
    assert column(station, "ghi", "value") == [800, 990, None, 1000]


def test_a_channel_derived_later_covers_the_past(station, heliodaq):
    text = station.read_text().replace('unit = "W/m²"', 'quantity = "dni"')
    station.write_text(f'{text}[channels.sunny]\nderive = "sunshine_duration"\ninputs = {{ dni = "ghi" }}\n')
    assert "sunny: 3 values would move" in heliodaq("reprocess", station, "--dry-run").out
    heliodaq("reprocess", station)
    assert column(station, "sunny", "value") == [60, 60, None, 60]


def test_an_interrupted_reprocess_leaves_whole_records_and_can_be_finished(station, heliodaq, monkeypatch):
    station.with_name("later.csv").write_text(ROWS.replace("06-21", "06-22"))
    heliodaq("import", station, "archive", station.with_name("later.csv"))
    recalibrate(station, "2026-02-01", 110)
    write, calls = deriving.Deriver.write, []

    def interrupted(*arguments):
        write(*arguments)
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(reader, "WINDOW_RECORDS", 60)
    monkeypatch.setattr(deriving.Deriver, "write", interrupted)
    assert heliodaq("reprocess", station).status != 0
    assert column(station, "ghi", "value") == [880, 990, None, 1100, 800, 900, None, 1000]
    assert heliodaq("reprocess", station).status == 0
    assert column(station, "ghi", "value") == [880, 990, None, 1100] * 2


@pytest.mark.parametrize("options", [("--from", "someday"), ("--from", "2026-02-01", "--to", "2026-01-01")])
def test_a_bad_range_is_bad_usage(station, heliodaq, options):
    outcome = heliodaq("reprocess", station, *options)
    assert outcome.status == 2 and "--from" in outcome.err


def test_the_ends_of_the_calendar_are_a_range_like_any_other(station, heliodaq):
    assert (
        heliodaq("reprocess", station, "--from", "9999-12-31T23:59-01:00", "--to", "0001-01-01").status == 2
    )
    assert "Of 4 records" in heliodaq("reprocess", station, "--from", "0001-01-01T00:00+01:00").out


def test_a_backup_holds_the_records_and_overwrites_only_a_backup(station, heliodaq):
    copy = station.parent / "copy" / "golden.db"
    assert heliodaq("backup", station, copy).status == 2
    copy.parent.mkdir()
    assert [heliodaq("backup", station, copy).status for _ in range(2)] == [0, 0]
    assert records(copy) == records(station)
    for precious in (station, station.with_name("golden.db")):
        before = precious.read_bytes()
        assert heliodaq("backup", station, precious).status == 2
        assert precious.read_bytes() == before
