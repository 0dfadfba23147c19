"""Times in parts, tables with no names or with spaces, and what a stamp means."""

from datetime import datetime, timedelta

import pytest

from drivers.errors import Refused
from drivers.files.importing import describe
from tests.drivers.files.samples import toa5_header, toa5_rows
from tests.drivers.files.test_following import Station, append
from tests.drivers.files.test_tob import NOON, piece, tob3_header

STARTS = ["2026-06-21 15:04", "2026-01-01 00:00", "2025-12-31 23:40"]


def moments(start, step_s=60, count=45):
    return [datetime.fromisoformat(start) + timedelta(seconds=step_s * row) for row in range(count)]


def written(pattern, times):
    """Beside strftime's codes: hhmm without zeros, and decimal hours, days and shares of a day."""
    lines = []
    for row, time in enumerate(times):
        hours = time.hour + time.minute / 60 + time.second / 3600
        day = time.timetuple().tm_yday
        serial = time.toordinal() - 693594 + hours / 24
        figures = {"hhmm": time.hour * 100 + time.minute, "hours": hours, "days": day + hours / 24}
        figures |= {"day_count": int(serial), "seconds": round(hours * 3600)}
        lines.append(
            time.strftime(pattern).format(**figures, share=hours / 24, serial=serial, row=row, v=row + 0.5)
        )
    return "\n".join(lines) + "\n"


def assert_reads(records, times, field):
    assert (records.times, records.rejected) == (list(map(str, times)), [])
    assert records[field] == [row + 0.5 for row in range(len(times))]


@pytest.mark.parametrize(
    ("names", "pattern", "step_s"),
    [
        ("Year,DOY,Hour,Minute", "%Y,%j,%H,%M", 60),
        ("Year,Day,Time", "%Y,%j,{hhmm}", 60),
        ("Year,DOY,Hour", "%Y,%j,{hhmm}", 600),
        ("Year,DoY,Hour", "%Y,%j,{hours:g}", 1800),
        ("year,jday,dec_hour", "%Y,%j,{hours:.3f}", 60),
        ("year,doy", "%Y,{days:.4f}", 60),
        ("Year,Julian day,Time", "%Y,%j,%H:%M", 60),
        ("Year_RTM,Day_RTM,Hour_Minute_RTM,Seconds_RTM", "%Y,%j,{hhmm},%S", 10),
        ("Year,Month,Day,Time", "%Y,%m,%d,%H:%M:%S", 60),
        ("Day,Month,Year,HHMM", "%d,%b,%Y,%H%M", 60),
        ("#YY,MM,DD,hh,mm", "%y,%m,%d,%H,%M", 600),
        ("YEAR,MO,DY,HR", "%Y,%m,%d,%H", 3600),
        ("Jahr,Monat,Tag,Stunde,Minute", "%Y,%m,%d,%H,%M", 60),
        ("year,month,day,hour,min,sec", "%Y,%m,%d,%H,%M,%S.0", 5),
        ("year,month,day,hour,minute,ampm", "%Y,%m,%d,%I,%M,%p", 1800),
        ("date,hour", "%Y-%m-%d,%H", 3600),
        ("date,hour,minute", "%Y-%m-%d,%H,%M", 60),
        ("date,time", "%Y%m%d,%H%M", 60),
        ("date,time", "%Y%m%d,%H%M%S", 30),
        ("date,time", "%Y-%m-%d,%H.%M", 600),
        ("date,time", "%Y-%m-%d,{share:.6f}", 60),
        ("time", "%Y%m%d:%H%M", 60),
        ("MESS_DATUM", "%Y%m%d%H", 3600),
        ("date,time", "{day_count},{share:.6f}", 60),
        ("year,doy,seconds", "%Y,%j,{seconds}", 10),
        ("time", "{serial:.5f}", 60),
    ],
)
@pytest.mark.parametrize("start", STARTS)
def test_a_time_in_named_parts(imported, names, pattern, step_s, start):
    times = moments(start if step_s < 600 else f"{start[:-2]}00", step_s)
    assert_reads(imported(f"{names},ghi\n" + written(pattern + ",{v}", times)), times, "ghi")


@pytest.mark.parametrize(
    ("pattern", "step_s"),
    [
        ('"%Y-%m-%d %H:%M:%S",{row}', 60),
        ("%Y-%m-%d,%H:%M", 60),
        ("{row},%d %b %Y %I:%M %p", 60),
        ("%Y,%m,%d,%H,%M", 60),
        ("%Y,%m,%d,%H,%M,%S", 10),
        ("%Y,%m,%d,%H", 3600),
        ("%Y,%j,%m,%d,%H,%M", 60),
        ("%Y,%j,{hhmm}", 60),
        ("%Y,%j,%H,%M", 300),
        ("%Y,%j,{hours:.4f}", 60),
        ("%Y,{days:.5f}", 60),
        ("{row},%Y,%j,{hhmm}", 600),
        ("%Y-%m-%d,%H%M", 600),
        ("%s", 60),
    ],
)
@pytest.mark.parametrize(("start", "delimiter"), list(zip(STARTS, [",", ";", "  "], strict=True)))
def test_rows_with_no_names(imported, pattern, step_s, start, delimiter):
    times = moments(start if step_s < 600 else f"{start[:-2]}00", step_s)
    if pattern == "%s":
        seconds = [(time - datetime.fromisoformat("1970-01-01")).total_seconds() for time in times]
        text = "".join(f"{second:.0f}{delimiter}{row + 0.5}\n" for row, second in enumerate(seconds))
    elif "%b" in pattern and delimiter == "  ":
        text = written('{row} "%d %b %Y %I:%M %p" {v}', times)
    else:
        text = written((pattern + ",{v}").replace(",", delimiter), times)
    assert_reads(imported("# Roof\n" + text), times, f"column {pattern.count(',') + 2}")


def test_values_with_the_names_of_parts_stay_values(imported):
    hourly = imported(
        "Year,Month,Day,Hour,Min,Max\n" + "".join(f"2026,6,21,{n},{n + 4},9\n" for n in range(3))
    )
    assert (hourly.times[1], hourly.names) == ("2026-06-21 01:00:00", ["Min", "Max"])
    daily = imported("date,HR,rain\n" + "".join(f"2026-06-2{n},1{n},0\n" for n in range(3)), stamps="end")
    assert (daily.times[1], daily.names) == ("2026-06-21 00:00:00", ["HR", "rain"])


def test_the_last_of_such_rows_is_no_header(imported):
    records = imported("".join(f"2026-06-21 12:0{n}:00 MST;{n},5;2,25\n" for n in range(3)))
    assert (records.times[0], records["column 2"]) == ("2026-06-21 19:00:00", [0.5, 1.5, 2.5])


def test_a_time_that_can_be_read_two_ways_asks_for_its_parts(imported):
    text = written("%Y,%j,%H,{v}", moments("2026-06-21 09:00", 3600, 5))
    with pytest.raises(
        Refused, match=r"line 1 .* time_parts to \{ year = 1, day_of_year = 2, hhmm = 3 \} or"
    ):
        imported(text)
    records = imported(text, time_parts={"year": 1, "day_of_year": 2, "hour": 3})
    assert_reads(records, moments("2026-06-21 09:00", 3600, 5), "column 4")


def test_time_parts_can_name_columns_and_year_can_stand_in(imported):
    times = moments(STARTS[0], count=3)
    text = "a,b,ghi\n" + written("{hhmm},%j,{v}", times)
    with pytest.raises(Refused, match=r"line 2: .*time_parts"):
        imported(text)
    assert_reads(imported(text, time_parts={"hhmm": "A", "day_of_year": 2}, year=2026), times, "ghi")


@pytest.mark.parametrize(
    ("names", "pattern", "field"),
    [
        ("date time ghi", "%Y-%m-%d %H:%M {v}", "ghi"),
        ("timestamp ghi", "%Y-%m-%d %H:%M:%S {v}", "ghi"),
        ("Roof station in June\n# time   ghi", "%Y-%m-%dT%H:%M:%S   {v}", "ghi"),
        ('"time" "global irradiance"', '"%Y-%m-%d %H:%M:%S" {v}', "global irradiance"),
        ("Time (UTC) GHI [W/m2]", "%Y-%m-%d %H:%M {v}", "GHI [W/m2]"),
        ("Date  Time   Air temp", "%m/%d/%Y %I:%M %p   {v}", "Air temp"),
        ("#YY MM DD hh mm WSPD\n#yr mo dy hr mn m/s", "%Y %m %d %H %M {v}", "WSPD"),
        ("time ghi", "%Y-%m-%d %H:%M UTC {v}", "ghi"),
        ("year doy hhmm ghi", " %Y %j {hhmm:5} {v:8}", "ghi"),
    ],
)
def test_columns_separated_by_spaces(imported, names, pattern, field):
    times = moments(STARTS[0], count=4)
    assert_reads(imported(f"{names}\n" + written(pattern, times)), times, field)


def test_a_spaced_row_with_an_empty_cell_is_left_out(imported):
    records = imported("time a b\n2026-06-21T12:00 1 2\n2026-06-21T12:01   2\n2026-06-21T12:02 1 2\n")
    assert (records["a"], records.rejected) == (
        [1, 1],
        ["line 3: the header has 3 cells, but this row has 2"],
    )


@pytest.mark.timeout(60)
def test_thousands_of_columns_of_times_are_no_hang(imported):
    with pytest.raises(Refused, match="time_column"):
        imported(("2026-06-21,12:00," * 2000 + "5\n") * 2)


def test_a_header_that_is_too_deep_names_the_limit(imported):
    with pytest.raises(Refused, match="The limit is 200 lines"):
        imported("note\n" * 210 + "time,ghi\n2026-06-21 12:00,1\n")


@pytest.mark.parametrize(
    ("top", "stamps", "end"),
    [
        ("TIMESTAMP_MIDDLE", "middle", "12:05"),
        ("time_mid", "middle", "12:05"),
        ("Each stamp marks the beginning of its step.\n\ntime", "start", "12:10"),
        ("Time stamps indicate the beginning of the time step.\ntime", "start", "12:10"),
        ("# Timestamp convention: start of the 10-minute averaging interval\ntime", "start", "12:10"),
        ("Values are averages over the following 10 minutes\ntime", "start", "12:10"),
        ("Data are hour-beginning\ntime", "start", "12:10"),
        ("Times are at the centre of each period\ntime", "middle", "12:05"),
        ("time,ghi\nperiod start,W/m2\ntime", "start", "12:10"),
    ],
)
def test_stamps_that_may_not_be_ends_ask_for_the_setting(imported, top, stamps, end):
    text = f"{top},ghi\n".removesuffix("time,ghi\n" * ("W/m2" in top)) + "2026-06-21 12:00,1\n"
    text += "2026-06-21 12:10,1\n2026-06-21 12:20,1\n"
    with pytest.raises(Refused, match=r"line \d.*Set stamps"):
        imported(text)
    assert imported(text, stamps=stamps).times[0] == f"2026-06-21 {end}:00"


@pytest.mark.parametrize(
    "title",
    [
        "Start of logging: 2026-06-21",
        "Period start: 2026-06-21",
        "Scan Control:,Start Action:,Immediately",
        "Stamps mark the end of each interval, not the start",
        "Space Center, mid roof",
    ],
)
def test_other_titles_ask_nothing(imported, title):
    assert imported(f"{title}\ntime,ghi\n2026-06-21 12:00,1\n").times == ["2026-06-21 12:00:00"]


def test_a_sample_is_an_instant_until_its_stamp_is_moved(imported):
    text = (toa5_header() + toa5_rows(0, 3)).replace('"Avg","Avg"', '"Avg","Smp"')
    kinds = [
        [table.fields[name].processing for name in ("GHI_Avg", "AirTC_Avg")]
        for table in (imported(text).tables[0], imported(text, stamps="start").tables[0])
    ]
    assert kinds == [["Avg", "Smp"], ["Avg", ""]]


def old_day_midnights(times):
    days = [(time - timedelta(seconds=1)).date() for time in times]
    return [
        f"{day} {time:%H:%M},{row + 0.5}\n" for row, (day, time) in enumerate(zip(days, times, strict=True))
    ]


@pytest.mark.parametrize("block_bytes", [44, 66, 10_000])
@pytest.mark.parametrize(("start", "count"), [("2025-12-31 21:00", 60), ("2026-06-21 00:00", 25)])
def test_midnight_as_zero_of_the_old_day(imported, monkeypatch, caplog, block_bytes, start, count):
    monkeypatch.setattr("drivers.files.source.BLOCK_BYTES", block_bytes)
    times = moments(start, 3600, count)
    assert_reads(imported("time,ghi\n" + "".join(old_day_midnights(times))), times, "ghi")
    assert "midnight is written as 00:00 of the day that it ends" in caplog.text


def test_such_a_midnight_in_a_file_that_is_followed(tmp_path, saved):
    station, path, times = Station(folder=tmp_path), saved("time,ghi\n"), moments("2026-06-21 23:57", count=6)
    for line in old_day_midnights(times):
        append(path, line)
        station.collect(interval_s=60)
    assert_reads(station.stored, times, "ghi")


def test_a_true_midnight_stays_in_a_file_that_is_reversed_or_repeats_its_day(imported, caplog):
    day = moments("2026-06-21 00:00", 3600, 24)
    for times in (day[::-1], day + day):
        assert_reads(imported("time,ghi\n" + written("%Y-%m-%d %H:%M,{v}", times)), times, "ghi")
    assert "midnight" not in caplog.text


def test_a_card_file_of_a_table_with_a_trigger_has_the_interval_of_its_stamps(imported, saved):
    content = tob3_header("0 MSEC", frame_bytes=20) + b"".join(piece(10 * n, 1) for n in range(5))
    assert describe(saved(content)).interval_s is None
    records = imported(content)
    assert (records.interval_s, records.time_us[1] // 10**6 - 631_152_000) == (600, NOON + 600)
