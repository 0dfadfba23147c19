"""Files as people really save them: each gives the clean file's result, or says which setting decides."""

import gzip
import re

import pytest

from drivers.errors import Refused
from tests.drivers.files.samples import toa5_header, toa5_rows

CSV = (
    "time,ghi,air temp\n"
    "2026-06-21 23:58:00,1012.5,-3.25\n"
    "2026-06-21 23:59:00,0.125,12\n"
    "2026-06-22 00:00:00,,1.234\n"
)
TIMES = ["2026-06-21 23:58:00", "2026-06-21 23:59:00", "2026-06-22 00:00:00"]
TOA5 = toa5_header() + toa5_rows(0, 3)
MIDC = "DATE (MM/DD/YYYY),MST,Global [W/m^2]\n10/05/2018,00:00,-7.5\n10/05/2018,00:01,-7999\n"
MIDC_RAW = "Year,DOY,MST,Global [W/m^2]\n2018,278,0,-7.5\n2018,278,1,-7999.0\n"
SRML = "94255\t2018\t1000\t0\n1\t2359\t5.5\t12\n1\t2400\t-999\t99\n"
SURFRAD = " Nowhere\n 40.05 -88.37 213 m version 1\n" + "".join(
    f" 2016 2 1 2 0 {minute} 0.0 91.6" + " 1.5 0" * 19 + " -9999.9 1\n" for minute in range(2)
)


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


def after_line(number, extra):
    return lambda text: "".join([*(lines := text.splitlines(True))[:number], extra, *lines[number:]])


def semicolons(text):
    return text.replace(",", ";")


ANY_TEXT = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big end first, no mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "CR": lambda text: "\r".join(text.splitlines()) + "\r",
    "CR CR LF": lambda text: "\r\r\n".join(text.splitlines()) + "\r\r\n",
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n") + "\n\x1a",
    "trailing spaces": each_line(lambda line: line + " "),
    "title": lambda text: "Roof station, June\n\n" + text,
    "joined twice": lambda text: text[: text.index("\n") + 1] + text,
}
ANY_TABLE = {
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons": semicolons,
    "bars": lambda text: text.replace(",", "|"),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", semicolons(text)),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "no quotes": lambda text: text.replace('"', ""),
    "all quoted": each_line(lambda line: '"' + line.replace('"', "").replace(",", '","') + '"'),
    "spaces after commas": lambda text: text.replace(",", ", "),
    "trailing delimiter": each_line(lambda line: line + ","),
    "rows of delimiters": lambda text: text + ",,\n,,,\n",
    "sep line": lambda text: "sep=;\n" + semicolons(text),
    "details with a date": lambda text: "Exported,2026-07-01 10:00,\nSite,Roof,\n" + text,
    "typographic minus": lambda text: text.replace(",-", ",−"),
}
CSV_ONLY = {
    "no last line end": str.rstrip,
    "units": after_line(1, "yyyy-mm-dd hh:mm,W/m²,°C\n"),
    "group names": lambda text: "When,Radiation,Weather\n" + text,
    "spaces round names": lambda text: text.replace("time,ghi,", " Time , ghi ,"),
    "another time name": lambda text: "Site,Roof,Golden\n" + text.replace("time", "Messung"),
    "reversed columns": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "notes": lambda text: each_line(lambda line: line + ',"wet, cleaned"')(text),
    "a note over two lines": each_line(
        lambda line: line.replace(",", ',"wet,\ncleaned",' if "23:59" in line else ",dry,", 1)
    ),
    "exponents": lambda text: text.replace("1012.5", "1.0125E+03"),
    "thousands": lambda text: text.replace("1012.5", '"1,012.5"'),
    "full-width digits": lambda text: text.replace(",12\n", ",１２\n"),
    "n/a": lambda text: text.replace(",,", ",#N/A,"),
    "24:00": lambda text: text.replace("22 00:00:00", "21 24:00:00"),
    "bare midnight": lambda text: text.replace(" 00:00:00", ""),
    "date and time apart": lambda text: (
        text.replace("time", "date,time").replace(" 0", ",0").replace(" 2", ",2")
    ),
    "zeros after a power cut": after_line(2, "\0" * 40),
}


def summary(records):
    columns = {name: records[name] for name in records.names}
    return records.times, columns, records.interval_s, records.rejected


def test_the_clean_files_read_right(imported):
    assert summary(imported(CSV)) == (
        TIMES,
        {"ghi": [1012.5, 0.125, None], "air temp": [-3.25, 12, 1.234]},
        60,
        [],
    )
    assert imported(TOA5)["AirTC_Avg"] == [-0.5, -1.5, -2.5]
    for text in (MIDC, MIDC_RAW):
        times = ["2018-10-05 07:00:00", "2018-10-05 07:01:00"]
        assert summary(imported(text, utc_offset="-07:00")) == (
            times,
            {"Global [W/m^2]": [-7.5, None]},
            60,
            [],
        )
    records = imported(SRML, utc_offset="-08:00")
    assert (records.times[1], records["1000"]) == ("2018-01-02 08:00:00", [5.5, None])
    records = imported(SURFRAD)
    assert (records.times[1], records["dni"], records["pressure"]) == (
        "2016-01-02 00:01:00",
        [1.5] * 2,
        [None] * 2,
    )


@pytest.mark.parametrize("change", ANY_TEXT)
@pytest.mark.parametrize("clean", ["CSV", "TOA5", "MIDC", "MIDC_RAW", "SRML", "SURFRAD"])
def test_any_format_saved_another_way(imported, clean, change):
    text = globals()[clean]
    assert summary(imported(ANY_TEXT[change](text))) == summary(imported(text))


@pytest.mark.parametrize("change", ANY_TABLE)
@pytest.mark.parametrize("clean", ["CSV", "TOA5", "MIDC", "MIDC_RAW"])
def test_any_table_saved_by_a_spreadsheet(imported, clean, change):
    text = globals()[clean]
    assert summary(imported(ANY_TABLE[change](text))) == summary(imported(text))


@pytest.mark.parametrize("change", CSV_ONLY)
def test_csv_typed_another_way(imported, change):
    assert summary(imported(CSV_ONLY[change](CSV))) == summary(imported(CSV))


@pytest.mark.parametrize(
    "stamp",
    [
        "2026-06-21T15:04:00",
        "2026-06-21 15:04",
        "2026/6/21 15:04:00.000",
        "21/06/2026 15:04",
        "6/21/2026 3:04 PM",
        "6/21/2026 3:04:00\u202fp.m.",
        "21.06.2026 15:04:00",
        "21-Jun-26 15:04",
        "21 June 2026 15:04",
        '"Sun, Jun 21, 2026 15:04"',
        "202606211504",
        "20260621T150400Z",
        "2026-172 15:04",
        "2026-06-21T08:04:00-07:00",
        "2026-06-21 20:34 +0530",
        "2026-06-21 15:04 UTC",
        "46194.6277777778",
        "1782054240",
        "1782054240000",
    ],
)
def test_date_spellings(imported, stamp):
    assert imported(f"time,ghi\n{stamp},5\n").times == ["2026-06-21 15:04:00"]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Year,Month,Day,Hour,Minute", "2026,6,21,15,4"),
        ("YYYY,MM,DD,hh,mm", "2026.0,06,21,15,04"),
        ("Date,Time,AM/PM", "6/21/2026,3:04,PM"),
        ("Date,Time", "2026-06-21 00:00:00,15:04"),
        ("year,doy,hhmm", "2026,172,1504"),
    ],
)
def test_a_time_spread_over_columns(imported, names, cells):
    records = imported(f"{names},ghi\n{cells},5\n")
    assert (records.times, records.names) == (["2026-06-21 15:04:00"], ["ghi"])


def test_twelve_o_clock(imported):
    records = imported("time,ghi\n6/21/2026 12:00 AM,1\n6/21/2026 12:00 PM,2\n")
    assert records.times == ["2026-06-21 00:00:00", "2026-06-21 12:00:00"]


def days(*dates):
    return "time,ghi\n" + "".join(f"{date} 12:00,1\n" for date in dates)


def test_the_last_row_can_decide_the_date_order(imported):
    assert imported(days(*["6/10/2011"] * 30_000, "13/10/2011")).times[0] == "2011-10-06 12:00:00"
    assert imported(days("6/10/2011", "6/13/2011")).times[0] == "2011-06-10 12:00:00"


def test_a_date_that_reads_the_same_both_ways_needs_no_setting(imported):
    assert imported(days("11/11/2015")).times == ["2015-11-11 12:00:00"]


@pytest.mark.parametrize(
    ("text", "key", "value", "time", "ghi"),
    [
        (days("6/10/2011"), "date_order", "dmy", "2011-10-06 12:00:00", 1),
        (days("11/11/2015", "12/11/2015"), "date_order", "mdy", "2015-11-11 12:00:00", 1),
        (days("19-09-05"), "date_order", "ymd", "2019-09-05 12:00:00", 1),
        (days("13/10/2011", "10/14/2011"), "date_order", "mdy", "2011-10-14 12:00:00", 1),
        ("time;ghi\n2026-06-21 12:00;1,234\n", "decimal_mark", ",", "2026-06-21 12:00:00", 1.234),
        ("time;ghi\n2026-06-21 12:00;1,234\n", "decimal_mark", ".", "2026-06-21 12:00:00", 1234),
        ("time;ghi\n2026-06-21 12:00;1.234\n", "decimal_mark", ",", "2026-06-21 12:00:00", 1234),
        ("a,b,ghi\n2026-06-21 12:00,2026-06-21 13:00,1\n", "time_column", "B", "2026-06-21 13:00:00", 1),
        ("start,ghi\n2026-06-21 12:00,1\n2026-06-21 12:01,1\n", "stamps", "start", "2026-06-21 12:01:00", 1),
        ("date,ghi\n2026-06-21,1\n2026-06-22,1\n", "stamps", "start", "2026-06-22 00:00:00", 1),
        (
            "time,ghi\n" + "".join(f"2026-06-21 12:00,{n}\n" for n in range(12)),
            "interval_s",
            0,
            "2026-06-21 12:00:00",
            0,
        ),
    ],
)
def test_a_doubt_names_the_setting_that_decides_it(imported, text, key, value, time, ghi):
    with pytest.raises(Refused, match=key):
        imported(text)
    records = imported(text, **{key: value})
    assert (records.times[0], records["ghi"][0]) == (time, ghi)


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        (days("6/10/2011", "6/13/2011"), "date_order", "dmy"),
        (MIDC, "date_order", "dmy"),
        (CSV, "decimal_mark", ","),
        (CSV, "time_column", "ghi"),
        ("Time (CST),ghi\n2026-06-21 12:00,1\n", "utc_offset", "+08:00"),
    ],
)
def test_a_setting_that_the_file_contradicts_is_refused(imported, text, key, value):
    with pytest.raises(Refused, match=key):
        imported(text, **{key: value})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("time,ghi\n43200,1\n43260,2\n", "no header"),
        ("time,ghi\n1506211204,1\n", "no header"),
        ("time,ghi\n2026-06-21 12:00,1,5\n2026-06-21 12:01,2,5\n", "as many cells"),
        ("date,step,ghi\n2026-06-21,11,1\n2026-06-21,12,2\n2026-06-21,13,2\n", "no column has a time of day"),
        (CSV + "time,air temp,ghi\n2026-06-22 00:01:00,1,2\n", "line 5 is the header of another table"),
        (SRML + "94255\t2019\t1000\t0\n1\t1\t5\t12\n", "line 4 is the header of another table"),
        ('"TOA5","x"\n"RECORD","TMx"\n"RN",""\n"","TMx"\n1,"2026-06-21 12:00:00"\n', "no readable TIMESTAMP"),
        (b"PK\x03\x04\x14\0", "workbook"),
        (gzip.compress(CSV.encode(), mtime=0)[:-12], "gzip data is damaged or cut short"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(imported, text, cause):
    with pytest.raises(Refused, match=cause):
        imported(text)


@pytest.mark.parametrize(
    "cell", ["ca. 5", "#DIV/0!", "5²", "1_0", "0x10", "(5)", "5-", "1,234", "12,5", "5\0"]
)
def test_a_spoilt_cell_is_reported_and_the_rest_of_its_row_is_kept(imported, cell):
    records = imported(CSV.replace("0.125", f'"{cell}"'))
    assert (records["ghi"], records["air temp"][1]) == ([1012.5, None, None], 12)
    (message,) = records.rejected
    assert message.startswith('line 3: ghi: "')


@pytest.mark.parametrize(
    "row",
    [
        "garbage",
        '"2026-06-21 12:0',
        "Total,1,2",
        "2026-02-30 12:00,1,2",
        "2026-06-21 24:01,1,2",
        "2026-06-21 12:00 XYZ,1,2",
        "0026-06-21 12:00:00,1,2",
        ",1,2",
        "2026-06-21 12:00,1",
        "2026-06-21 12:00,1,2,3",
    ],
)
@pytest.mark.parametrize("line", [1, 3])
def test_a_spoilt_row_is_reported_by_its_line(imported, row, line):
    records = imported(after_line(line, row + "\n")(CSV))
    assert records.times == TIMES
    assert [message.split(":")[0] for message in records.rejected] == [f"line {line + 1}"]


def test_columns_of_the_same_name_are_kept_apart(imported):
    text = "time,ghi,ghi,\n2026-06-21 12:00,1,2,3\n"
    assert imported(text).names == ["ghi (column 2)", "ghi (column 3)", "column 4"]
    with pytest.raises(Refused, match=r"ghi \(column 2\)"):
        imported(text, wanted=["ghi"])
