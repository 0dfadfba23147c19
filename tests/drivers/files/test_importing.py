import gzip
import math
import os
import tracemalloc
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.errors import Refused
from drivers.files import source
from drivers.files.driver import FileSettings
from drivers.files.grid import CellSplitter
from drivers.files.importing import describe, read_batches
from tests.drivers.files.samples import START, load, load_unless_refused, toa5_header, toa5_rows
from tests.drivers.files.test_spellings import CSV, MIDC, MIDC_RAW, SRML, SURFRAD, TOA5

UTC = FileSettings(utc_offset="+00:00")


def test_stamps_with_no_zone_are_moved_by_utc_offset(imported):
    assert imported(TOA5, utc_offset="-07:00").times[0] == "2026-06-21 19:00:00"


def test_a_stamp_with_its_own_offset_is_not_moved_twice(imported):
    text = "time,ghi\n2026-01-01T12:01:00Z,1\n2026-01-01T13:02:00+01:00,2\n2026-01-01T05:03:00,3\n"
    assert imported(text, utc_offset="-07:00").times == [f"2026-01-01 12:0{n}:00" for n in (1, 2, 3)]


def test_an_export_reads_back_exactly(imported):
    text = "time,ghi,dni\n2026-01-01T12:01:00Z,0.30000000000000004,\n2026-01-01T12:02:00Z,-9999.0,1e-07\n"
    records = imported(text, utc_offset="+09:00")
    assert (records.times[0], records.interval_s) == ("2026-01-01 12:01:00", 60)
    assert (records["ghi"], records["dni"]) == ([0.1 + 0.2, -9999], [None, 1e-7])


@pytest.mark.parametrize(
    ("text", "time"),
    [
        (SURFRAD, "2016-01-02 00:00:00"),
        (MIDC, "2018-10-05 07:00:00"),
        ("time_utc,ghi\n2026-06-21 12:00,1\n", "2026-06-21 12:00:00"),
        ('"Date Time, GMT-06:00",ghi\n2026-06-21 12:00,1\n', "2026-06-21 18:00:00"),
    ],
)
def test_a_zone_in_the_file_wins_and_says_so(imported, caplog, text, time):
    assert imported(text, utc_offset="+02:00").times[0] == time
    assert "utc_offset says UTC+02:00" in caplog.text


def test_a_file_names_its_logger(saved):
    identity = describe(saved(TOA5)).identity
    assert (identity.model, identity.serial, identity.details["station"]) == ("CR1000", "4711", "Roof")


def test_logger_codes(imported):
    rows = '"2026-06-21 12:00:00",7999,7999,"NAN"\r\n"2026-06-21 12:01:00",8000,"-INF",-2147483648\r\n'
    records = imported(toa5_header() + rows)
    assert (records["GHI_Avg"], records["AirTC_Avg"]) == ([7999, -math.inf], [None, None])
    assert (records.marked("GHI_Avg"), records.marked("RECORD")) == (records.time_us[:1], [])


def test_csv_has_only_the_missing_codes_that_are_set(imported):
    records = imported("time,ghi\n2026-06-21 12:00,-999.0\n2026-06-21 12:01,7999\n", missing=[-999])
    assert (records["ghi"], records.marked("ghi")) == ([None, 7999], [])


def test_a_stray_quote_in_the_units_costs_no_record(imported):
    records = imported(TOA5.replace('"W/m²","W/m²"', '"in"","W/m²"'))
    assert (records["GHI_Avg"], records.rejected) == ([0.25, 1.25, 2.25], [])


def test_wanted_fields_are_matched_loosely_and_others_are_not_parsed(imported):
    records = imported(TOA5.replace("-1.5", "junk"), wanted=[" ghi_avg", "absent"])
    assert (records.names, records.rejected) == (["GHI_Avg"], [])


def test_a_file_with_no_wanted_field_names_the_nearest(imported):
    with pytest.raises(Refused, match=r'table\.dat: .*"GHI_Av".*nearest are "GHI_Avg"'):
        imported(TOA5, wanted=["GHI_Av"])


def test_a_toa5_cut_anywhere_in_its_last_line_gives_no_wrong_number(imported):
    whole = len(toa5_header() + toa5_rows(0, 2))
    for end in range(whole + 1, len(TOA5) - 2):
        records = imported(TOA5[:end])
        assert records["AirTC_Avg"] in ([-0.5, -1.5], [-0.5, -1.5, None])
        assert records["GHI_Avg"] in ([0.25, 1.25], [0.25, 1.25, 2.25])
        assert [message[:7] for message in records.rejected] == ["line 7:"]
    assert imported(TOA5.replace("-2.5\r\n", '"NAN"'))["GHI_Avg"] == [0.25, 1.25, 2.25]


@pytest.mark.parametrize(
    ("above", "last", "value"),
    [
        (["1.25", "7"], "3.75", 3.75),
        (["1.25", "7"], "NAN", None),
        (["1.25", "7"], "3.7", "cut"),
        (["1", "7"], "35", "cut"),
        (["1.25", "2.5E-05"], "3.75", "cut"),
        (["1.2"], "3.7", "cut"),
    ],
)
def test_a_toa5_that_an_editor_left_without_its_last_line_end(imported, above, last, value):
    rows = [f'"2026-06-21 12:0{n}:00",{n},5,{cell}' for n, cell in enumerate([*above, last])]
    records = imported(toa5_header() + "\r\n".join(rows))
    assert records["GHI_Avg"] == [5] * len(rows)
    assert (records["AirTC_Avg"][-1], len(records.rejected)) == ((None, 1) if value == "cut" else (value, 0))


@pytest.mark.parametrize("stamp", ["2026-06-21 12:00:{}", "6/21/2026 1:{} PM"])
def test_a_file_cut_in_its_last_stamp_gives_no_wrong_time(imported, stamp):
    text = "ghi,time" + "".join(f"\n{n},{stamp.format(n)}" for n in (10, 20, 30))
    times = imported(text).times
    assert len(times) == 3
    for end in range(text.rindex("\n") + 2, len(text)):
        records = imported(text[:end])
        assert (records.times, len(records.rejected)) == (times[:2], 1)


def test_rows_that_do_not_show_their_interval_are_pointed_out(imported, caplog):
    imported(toa5_header() + toa5_rows(0, 2, 3600))
    assert "Set interval_s" in caplog.text


@pytest.mark.parametrize(
    ("seconds", "interval_s"),
    [
        ([day * 86400 + minute * 60 for day in range(4) for minute in range(20)], 60),
        ([0, 10, 20, 25, 35, 40, 45], 5),
        ([0, 600, 1200, 3600, 4200], 600),
        ([*range(0, 6000, 60), 90], 60),
        (range(3000, -1, -300), 300),
        ([0, 60, 60, 120, 0, 60, 120], 60),
        ([0.01, 1.02, 1.99, 3.03, 4.0], 1),
        ([0, 61, 120, 179, 240], 60),
        ([0, 420, 1800, 9000], None),
        ([0, 600, 1200, 1260, 9000, 12000, 19980], None),
        ([0, 3600], None),
        ([0, 86400], None),
        ([0], None),
        ([3, 20, 411, 460, 1307, 1350, 2000], 0),
    ],
)
def test_the_interval_comes_from_the_steps(imported, seconds, interval_s):
    text = "time,ghi\n" + "".join(f"{START + timedelta(seconds=second)},1\n" for second in seconds)
    assert imported(text).interval_s == interval_s
    assert imported(text, interval_s=900).interval_s == 900


def test_a_change_of_interval_is_pointed_out(imported, caplog):
    assert imported(toa5_header() + toa5_rows(0, 400, 600) + toa5_rows(4000, 50)).interval_s == 60
    assert "60 s and 600 s apart" in caplog.text


def test_a_long_file_comes_in_bounded_batches_and_flat_memory(saved, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 32_768)
    monkeypatch.setattr("drivers.files.importing.MOST_VALUES", 1000)
    peaks = []
    for count in (2500, 10_000):
        path, shares, rows = saved(toa5_header() + toa5_rows(0, count)), [], 0
        tracemalloc.start()
        for batch in read_batches(path, UTC, progress=shares.append):
            assert len(batch.table.time_us) * len(batch.table.columns) <= 1000
            assert batch.table.columns["GHI_Avg"][0] == rows + 0.25
            rows += len(batch.table.time_us)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert (rows, shares, shares[-1]) == (count, sorted(shares), 1)
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("block_bytes", [64, 100, 102, 256])
def test_block_boundaries_change_nothing(imported, monkeypatch, encoding, block_bytes):
    monkeypatch.setattr(source, "BLOCK_BYTES", block_bytes)
    # In UTF-16 the bytes of a line feed lie across these two letters.
    records = imported((toa5_header() + toa5_rows(0, 40) + "\u0a41\u4100\r\n").encode(encoding))
    assert records["RECORD"] == list(range(40))
    assert records.rejected == ["line 45: the header has 4 cells, but this row has 1"]


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: TOA5 + "9" * 200_000 + "\n", "line 8 is longer than the limit of 128 KiB"),
        (lambda: "x" * 3_000_000, "line 1 is longer than the limit of 128 KiB"),
        (lambda: CSV.replace("ghi", "a_avg(" * 9000), "limit of 250 characters"),
        (lambda: "time" + ",a" * 6000 + "\n", "6001 columns, and the limit is 5000"),
        (lambda: gzip.compress((TOA5 + (" " * 9999 + "\n") * 2000).encode()), "more than 300 times its size"),
    ],
)
def test_limits_are_met_before_any_batch(saved, content, limit):
    with pytest.raises(Refused, match=limit):
        next(read_batches(saved(content()), UTC))


@pytest.mark.timeout(60)
def test_the_longest_run_of_digits_is_no_hang(imported):
    digits = "1" * 130_000 + "x"
    assert imported(f"{digits}\n" * 3 + CSV.replace("0.125", digits))["ghi"] == [1012.5, None, None]


def test_what_is_no_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "pipe", tmp_path / "absent"):
        with pytest.raises(Refused, match=path.name):
            load(path)


CELLS = st.one_of(
    st.floats().map(repr),
    st.floats(-1e3, 1e3).map("{:.3f}".format),
    st.sampled_from(["", " 7 ", '"NAN"', '"-INF"', "+1e999", "1,5", '"1,5"', '"a;b"', '"5', "nan", "1_0"]),
    st.text('01.,e-" \tx\xa0٣', max_size=4),
)


@settings(max_examples=600)
@given(
    st.lists(
        st.tuples(st.sampled_from(["12:00", '"1.1.26"', " 1,5", ""]), CELLS, CELLS, CELLS),
        min_size=1,
        max_size=2,
    ),
    st.sampled_from([",", ";", "\t", None]),
    st.sampled_from(".,"),
)
def test_the_fast_path_agrees_with_the_slow_one(rows, delimiter, mark):
    lines = [(delimiter or " ").join(row) for row in rows]
    splitter = CellSplitter(delimiter, 4, texts=[0], numbers=[1, 3], mark=mark)
    fast, slow = splitter.grid(lines), splitter.row_by_row(lines)
    assert (list(fast.lines), fast.texts, fast.bad_rows, fast.bad_cells) == (
        slow.lines,
        slow.texts,
        slow.bad_rows,
        slow.bad_cells,
    )
    np.testing.assert_equal(fast.numbers, slow.numbers)


@pytest.mark.parametrize(
    ("line", "delimiter", "mark"),
    [
        ('"t",1.5,"a,b","NAN"', ",", "."),
        ("t,1.5,,", ",", "."),
        ("1.1.26;1,5;x;nan", ";", ","),
        (" t 1.5 x nan", None, "."),
    ],
)
def test_usual_lines_take_the_fast_path(line, delimiter, mark):
    grid = CellSplitter(delimiter, 4, texts=[0], numbers=[1, 3], mark=mark).at_once([line])
    np.testing.assert_equal(grid.numbers, {1: [1.5], 3: [np.nan]})


@settings(max_examples=400)
@given(
    st.sampled_from([CSV, TOA5, MIDC, MIDC_RAW, SRML, SURFRAD, ""]),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 9),
            st.binary(max_size=6) | st.text('0129,;."\n\r:/- eTZ\0²', max_size=8).map(str.encode),
        ),
        max_size=5,
    ),
)
def test_any_damage_gives_records_or_our_own_error(tmp_path_factory, clean, edits):
    data = bytearray(clean.encode())
    for share, length, patch in edits:
        at = int(share * len(data))
        data[at : at + length] = patch
    records = load_unless_refused(tmp_path_factory.getbasetemp() / "damaged.dat", data)
    assert all("1899" < time < "2201" for time in records.times)
    assert all(message.startswith("line ") for message in records.rejected)
