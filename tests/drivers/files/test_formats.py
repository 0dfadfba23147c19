"""The text formats of loggers and networks."""

import gzip
import math
import tracemalloc

import pandas as pd
import pytest
from pvlib import iotools

from drivers.errors import Refused
from drivers.files.importing import describe
from drivers.files.reader import StatedSite
from tests.drivers.files.makers import BENCHLINK, HOBO, MIXED, TOACI1, bsrn, csijson, solrad
from tests.drivers.files.samples import load
from tests.drivers.files.test_following import Station, append
from tests.drivers.files.test_real_files import assert_same
from tests.drivers.files.test_spellings import ANY_TEXT, MIDC, SURFRAD, summary

FORMATS = {
    "HOBO": HOBO,
    "BenchLink": BENCHLINK,
    "mixed-array": MIXED,
    "TOACI1": TOACI1,
    "CSIJSON": csijson(indent=1),
    "SOLRAD": solrad(),
    "BSRN": bsrn(),
}
OUR_NAMES = {
    "std_dw_psp": "ghi_std",
    "std_direct": "dni_std",
    "std_diffuse": "dhi_std",
    "std_uvb": "uvb_std",
    "dpirc": "dw_casetemp",
    "dpird": "dw_dometemp",
    "dpir": "dw_ir",
    "lwd": "dw_ir",
    "gri": "uw_solar",
    "lwu": "uw_ir",
    "net_radiation": "totalnet",
}


def our_name(name):
    for theirs, ours in OUR_NAMES.items():
        name = name.replace(theirs, ours)
    return f"{name[4:]}_std" if name.startswith("std_") else name


def clocks(records):
    return [time[11:16] for time in records.times]


def stated(records, name):
    field = records.tables[0].fields[name]
    return field.unit, field.processing


@pytest.mark.parametrize("name", FORMATS)
def test_each_is_named_and_reads_the_same_however_it_is_saved(imported, saved, heliodaq, name):
    text = FORMATS[name]
    assert describe(saved(text)).identity.details["format"] == name
    outcome, clean = heliodaq("read", saved(text)), summary(imported(text))
    assert (outcome.status, clean[3]) == (0, []) and len(outcome.out.splitlines()) > len(clean[0]) > 1
    for change in set(ANY_TEXT) - {"joined twice", "title" if name == "CSIJSON" else ""}:
        assert summary(imported(ANY_TEXT[change](text))) == clean, change


def test_hobo(imported, saved):
    records = imported(HOBO, utc_offset="-07:00")
    _, temperature, light = records.names
    assert (clocks(records), records.interval_s) == (["18:50", "19:00", "19:10", "19:20"], 600)
    assert records[light] == [801.5, None, 803.5, 804.5]
    assert (stated(records, temperature), stated(records, light)) == (("°F", ""), ("W/m²", ""))
    assert describe(saved(HOBO)).identity.serial == "1036"
    assert records[temperature] == [68.828, 67.413, 69.3, 69.5]


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Ch: 1 - Temperature   (°C)", "°C"),
        ("Temp (*F) #2049", "°F"),
        ("Temp, ?F (LGR S/N: 1)", "°F"),
        ("Solar Radiation (S-LIB 20:10-1), W/m^2, Roof", "W/m^2"),
    ],
)
def test_the_units_of_other_hobo_programs(imported, name, unit):
    assert stated(imported(f'#,Date-Time (UTC),"{name}"\n1,06/21/2026 12:00:00,5\n'), name) == (unit, "")


def test_benchlink(imported):
    records = imported(BENCHLINK.encode("utf-16"))
    assert (records.times[0], records.interval_s) == ("2026-06-21 12:01:00.018000", 60)
    assert records["101 <GHI> (VDC)"] == [0.0081, math.inf, 0.0083]
    assert records["102 (C)"] == [21.5, 21.6, -math.inf]
    assert [stated(records, name) for name in ("101 <GHI> (VDC)", "102 (C)")] == [
        ("VDC", "Smp"),
        ("C", "Smp"),
    ]


def test_toaci1_clips_as_toa5_does(imported, saved):
    records = imported(TOACI1)
    assert (records.marked("T"), records.marked("RECNBR")) == (records.time_us[1:], [])
    assert describe(saved(TOACI1)).identity.details == {"format": "TOACI1", "station": "Roof", "table": "Min"}


def test_midc_has_two_missing_codes(imported):
    assert imported(MIDC.replace("-7.5", "-99999"))["Global [W/m^2]"] == [None, None]


def test_hourly_midc_is_stamped_with_the_hour_that_ends(imported):
    text = "DATE (MM/DD/YYYY),HOUR-MST,Avg GHI [W/m^2]\n6/1/2026,23,1\n6/1/2026,24,2\n6/2/2026,1,3\n"
    records = imported(text, utc_offset="-07:00")
    assert (records.times, records.interval_s) == ([f"2026-06-02 0{hour}:00:00" for hour in (6, 7, 8)], 3600)


def test_midc_rows_that_are_wider_than_their_header(imported, caplog):
    text = ",Year,DOY,CST,GHI [W/m^2]\n0,2026,172,1201,801.5,-7999,0\n0,2026,172,1202,802.5,5,0,1\n"
    records = imported(text, utc_offset="-06:00")
    assert (clocks(records), records["GHI [W/m^2]"], records.rejected) == (
        ["18:01", "18:02"],
        [801.5, 802.5],
        [],
    )
    assert "up to 8 cells, but line 1 has 5 names" in caplog.text


def test_a_title_gives_site_units_and_missing_code(imported, saved):
    text = "Source,Latitude,Longitude,Time Zone,Elevation,Temperature Units\nNSRDB,39.73,-105.18,0,1820,c\n"
    text += "Year,Month,Day,Hour,Minute,Temperature,,\n2026,6,21,12,0,21,,\n"
    contents = describe(saved(text))
    assert (contents.site, contents.fields["Temperature"].unit) == (StatedSite(39.73, -105.18, 1820), "c")
    text = (
        "# Latitude: 39.73 N\n# Longitude = 105.18° W\n# Missing values: -99\ntime,t\n2026-06-21 12:00,-99\n"
    )
    assert (describe(saved(text)).site, imported(text)["t"]) == (StatedSite(39.73, -105.18), [None])


def test_the_commonest_array_is_read_and_the_others_are_reported(imported, caplog):
    records = imported(MIXED)
    assert (records.times[2], records.interval_s, records.rejected) == ("2026-06-22 00:00:00", 60, [])
    assert records["column 5"] == [801.5, None, 6999, 804.5, 805.5]
    assert records["column 6"] == [0.451, -0.22, 0.5, None, 0.25]
    assert records.marked("column 5") == records.time_us[2:3]
    assert "array 101 is read, and not the rows of arrays 124, 160" in caplog.text
    hourly = imported(MIXED, array=160)
    assert (hourly["column 5"], hourly.interval_s) == ([12.9, 12.8, 12.7], 3600)
    with pytest.raises(Refused, match="no rows of array 7, only of 101, 124, 160"):
        imported(MIXED, array=7)


@pytest.mark.parametrize(
    ("rows", "settings", "first", "field"),
    [
        ("108,2002,7,1528,{n}8,.5", {}, "2002-01-07 15:28:08", "column 6"),
        ("108,2002,7,152{n},58,.5", {}, "2002-01-07 15:20:00", "column 5"),
        ("108,2002,7,2{n}8,.5", {}, "2002-01-07 02:08:00", "column 5"),
        ("108,98,172,3{n},.5", {}, "1998-06-21 00:30:00", "column 5"),
        ("108,17,120{n},5,.5", {"year": 2026}, "2026-01-17 12:00:00", "column 4"),
        ("108,2026,6,21,12,{n},.5", {}, "2026-06-21 12:00:00", "column 7"),
        (
            "108,.5,120{n},172",
            {"year": 2026, "time_parts": {"day_of_year": 4, "hhmm": 3}},
            "2026-06-21 12:00:00",
            "column 2",
        ),
    ],
)
def test_the_time_columns_that_a_program_can_store(imported, rows, settings, first, field):
    records = imported("".join(f"{rows.format(n=n)}\n" for n in range(5)), **settings)
    assert (records.times[0], records.names[0], len(set(records.times))) == (first, field, 5)


def test_a_month_and_day_with_no_year_do_not_pass_for_a_short_year(imported):
    with pytest.raises(Refused, match="time_parts"):
        imported("".join(f"2,6,21,12,{minute},.5\n" for minute in range(5)))


def test_an_array_with_no_year_needs_one_and_keeps_to_it(imported):
    text = "101,365,2359,.5\n101,365,2400,.5\n"
    with pytest.raises(Refused, match="Set year"):
        imported(text)
    assert imported(text, year=2025).times[1] == "2026-01-01 00:00:00"
    with pytest.raises(Refused, match="line 9 begins another year"):
        imported("".join(f"101,365,235{n},.5\n" for n in range(8)) + "101,1,1,.5\n", year=2025)


def test_a_station_that_is_set_up_from_a_file_keeps_to_its_array(heliodaq, saved, tmp_path):
    site = ["--latitude", 39.7, "--longitude", -105.2, "--utc-offset", "-07:00"]
    assert heliodaq("init", tmp_path / "new", "--from", saved(MIXED), *site).status == 0
    assert "\narray = 101" in (tmp_path / "new/station.toml").read_text()


def test_a_followed_file_never_changes_its_array_unasked(tmp_path, saved):
    station, path = Station(folder=tmp_path), saved(MIXED)
    station.collect()
    append(
        path, "".join(f"160,2026,173,{hour}00,12.5\n" for hour in range(2, 9)) + "101,2026,173,3,806.5,1\n"
    )
    with pytest.raises(Refused, match=r"array 101 was read so far.* Set array"):
        station.collect()
    station.collect(array=101)
    assert station.stored["column 5"] == [801.5, None, 6999, 804.5, 805.5, 806.5]


def test_csijson(imported, saved, heliodaq):
    text = csijson(4).replace("1.5", '"NAN"').replace("2.5", "-INF").replace("3.5", "7999")
    records = imported(text, utc_offset="-07:00")
    assert (clocks(records), records.rejected) == (["19:00", "19:01", "19:02", "19:03"], [])
    assert (records["GHI_Avg"], records["Door"]) == ([0.5, None, -math.inf, 7999], [0, -1, 0, -1])
    assert (records.marked("GHI_Avg"), stated(records, "GHI_Avg")) == (records.time_us[3:], ("W/m²", "Avg"))
    assert describe(saved(text)).identity.serial == "4711"
    assert heliodaq("read", saved(text)).out.splitlines()[1] == "2026-06-21T12:00:00,0,0.5,0,é }]"


@pytest.mark.parametrize(
    ("text", "numbers", "cause"),
    [
        (csijson()[:-20], [0, 1], "ends in the middle of this record"),
        (csijson().replace("1.5,", "1.5,,"), [0, 2], "is not a record"),
        (csijson().replace("1.5,", ""), [0, 2], "as many values"),
        (csijson().replace("T12:01", "T25:01"), [0, 2], "is not a date and time"),
    ],
)
def test_a_damaged_csijson_record_costs_no_other(imported, text, numbers, cause):
    records = imported(text)
    (message,) = records.rejected
    assert records["RECORD"] == numbers and message.startswith("byte ") and cause in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"rows": [1, 2, 3]}', "is JSON, but not CSIJSON"),
        (csijson().replace('"time"', '"t"'), "option 32 or 33"),
        (csijson() + csijson().replace("Door", "Gate"), "head of another table"),
        (csijson().replace("é", "x" * 200_000), "limit of 128 KiB"),
        ('{"head": ' + "[" * 2_000_000, "limit of 1024 KiB"),
        (bsrn() + bsrn(), "line 40 begins logical record 0001 again"),
        (bsrn().replace(" 6 2026", "16 2026"), "line 2 should give"),
    ],
    ids=lambda value: value[:25],
)
def test_what_is_refused(imported, text, cause):
    with pytest.raises(Refused, match=cause):
        imported(text)


def test_csijson_is_followed_as_its_end_is_written_over(tmp_path, saved):
    station = Station(folder=tmp_path)
    collected = []
    for text in (csijson(2), csijson(4)[:-15], csijson(5), csijson(5) + csijson(2, first=5)):
        saved(text)
        collected.append(station.collect())
    assert (collected, station.events, station.stored.rejected) == ([[0, 1], [2], [3, 4], [5, 6]], [], [])


def test_csijson_on_one_line_is_read_in_flat_memory(saved, monkeypatch):
    monkeypatch.setattr("drivers.files.csijson.BLOCK_BYTES", 4096)
    monkeypatch.setattr("drivers.files.csijson.LONGEST_LINE_BYTES", 4096)
    monkeypatch.setattr("drivers.files.csijson.LARGEST_HEAD_BYTES", 4096)
    monkeypatch.setattr("drivers.files.csijson._VALUES_AT_ONCE", 800)
    peaks = []
    load(saved(csijson(1440)))  # The times of day that are kept once parsed are no growth.
    for count in (300, 1200):
        path = saved(csijson(count))
        tracemalloc.start()
        records = load(path, wanted=["RECORD"])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert records["RECORD"] == list(range(count))
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize("station", ["abq", "msn"])
def test_solrad_matches_pvlib(tmp_path, station):
    path = tmp_path / f"{station}26172.dat"
    path.write_text(solrad(madison=station == "msn"))
    records, (frame, about) = load(path), iotools.read_solrad(path)
    columns = {our_name(name): frame[name] for name in list(frame)[7:]}
    assert records.names == list(columns) and records["dhi"] == [97.2, None, 97.2, 97.2]
    assert_same(records, frame.index, columns)
    assert describe(path).site == StatedSite(about["latitude"], about["longitude"], about["altitude"])


def test_noaa_files_show_their_longitude_and_temperature_unit(saved, data):
    assert describe(saved(solrad(longitude=106.0))).site.longitude == -106
    assert describe(saved(solrad(madison=True))).fields["dw_casetemp"].unit == "K"
    alamosa = describe(data / "radiometry/surfrad-slv16001.dat")
    assert (alamosa.site, alamosa.fields["dw_casetemp"].unit) == (StatedSite(37.7, -105.92, 2317), "°C")


def test_other_files_in_surfrads_layout(imported):
    assert summary(imported(SURFRAD.replace(" version 1", ""))) == summary(imported(SURFRAD))
    wider = imported(SURFRAD.replace("-9999.9 1\n", "-9999.9 1 7.5 0\n"))
    assert (wider["dni"], wider["column 49"]) == ([1.5, 1.5], [7.5, 7.5])


def test_bsrn_matches_pvlib(tmp_path, caplog):
    path = tmp_path / "xyz0626.dat.gz"
    path.write_bytes(gzip.compress(bsrn().encode()))
    records, (frame, about) = load(path), iotools.read_bsrn(path, ("0100", "0300", "0500"))
    frame = frame.dropna(how="all")
    assert (records.names, records["ghi"]) == ([our_name(name) for name in frame], [801, 803, 804])
    # pvlib keeps the file's stamps, which begin their minutes.
    assert_same(
        records, frame.index + pd.Timedelta(minutes=1), {our_name(name): frame[name] for name in frame}
    )
    site = describe(path).site
    assert (site.latitude, site.longitude) == pytest.approx((about["latitude"], about["longitude"]))
    assert "not read: 1000" in caplog.text
    assert load(path, stamps="end").times[0] == "2026-06-21 23:58:00"


def test_a_bsrn_line_that_is_lost_or_cut_puts_no_value_in_another_minute(imported):
    lines = bsrn().splitlines(True)
    first = lines.index("*C0100\n") + 1
    records = imported("".join(lines[: first + 4] + lines[first + 5 : first + 8]).rstrip()[:-1])
    assert (records["ghi"], records["pressure"]) == ([801, 804], [815, None])
    assert [message[:7] for message in records.rejected] == ["line 20", "line 22"]
