"""Zones in names, titles and stamps: understood, or refused with the setting that decides."""

import pydantic
import pytest

from drivers.errors import Refused
from drivers.files.importing import describe
from drivers.files.settings import FileSettings
from tests.drivers.files.samples import toa5_header, toa5_rows


def table(name="time", title="", suffix=""):
    return f'{title}"{name}",ghi\n2026-06-21 12:00{suffix},1\n2026-06-21 12:01{suffix},2\n'


def utc(records):
    assert not records.rejected
    return records.times[0][11:16]


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("time (Etc/GMT+7)", "19:00"),
        ("time [etc/gmt-1]", "11:00"),
        ("Time (UTC + 2)", "10:00"),
        ("Time (UTC − 07:00)", "19:00"),
        ("Time UTC+5:30", "06:30"),
        ("Time (UTC+5.5)", "06:30"),
        ("Date Time, GMT -0700", "19:00"),
        ("time_utc_minus_7", "19:00"),
        ("Timestamp (Z)", "12:00"),
        ("TimeUTC", "12:00"),
        ("time (+02:00)", "10:00"),
        ("Local time (UTC-7h)", "19:00"),
        ("Time (CST, UTC+8)", "04:00"),
        ("Date-Time (EDT)", "16:00"),
        ("Date-Time (EST/EDT)", "16:00"),
        ("Zeit (MEZ/MESZ)", "10:00"),
        ("time (CEST)", "10:00"),
        ("time_cet", "11:00"),
        ("time (ACST)", "02:30"),
        ("time (America/Denver)", "18:00"),
        ("time (America/Argentina/Buenos_Aires)", "15:00"),
        ("time (Mountain Standard Time)", "19:00"),
        ("time (Central European Summer Time)", "10:00"),
    ],
)
def test_a_zone_in_the_name_wins_with_a_warning(imported, caplog, name, time):
    assert utc(imported(table(name), utc_offset="+11:00")) == time
    assert "utc_offset says UTC+11:00" in caplog.text


@pytest.mark.parametrize(
    ("title", "time"),
    [
        ("# all times are UTC, at the end of each minute", "12:00"),
        ("Time zone: GMT-07:00", "19:00"),
        ("Time Zone,-7", "19:00"),
        ("timezone = Europe/Berlin", "10:00"),
        ("Offset from UTC = -420 min", "19:00"),
        ("UTC offset: +05:30", "06:30"),
        ("Times are local standard time (UTC-7)", "19:00"),
        ("Measurements from the roof, in UTC", "12:00"),
        ("Time stamps in PDT", "19:00"),
        ("Source,Latitude,Longitude,Time Zone,Local Time Zone\nNSRDB,39.7,-105.2,0,-7", "12:00"),
        ("Source,Latitude,Longitude,Time Zone\nNSRDB,52.5,13.4,1", "11:00"),
        ('723170,"SOMETOWN",NC,-5.0,36.100,-79.950,273', "17:00"),
    ],
)
def test_a_zone_in_the_title_wins_with_a_warning(imported, caplog, title, time):
    assert utc(imported(table(title=f"Roof\n{title}\n"), utc_offset="+11:00")) == time
    assert "utc_offset says UTC+11:00" in caplog.text


@pytest.mark.parametrize(
    "title",
    [
        "Exported 2026-07-01 10:00 UTC",
        "Start time: 2026-07-01 10:00:00 GMT+02:00",
        "Time series of the WEST roof, wet bulb",
        "Das ist die Zeit der Messung",
        "UTM zone 13, date of survey 2020",
        "Site: Etcheverry Hall/US-12",
    ],
)
def test_other_words_in_a_title_move_nothing(imported, caplog, title):
    assert (utc(imported(table(title=f"{title}\n"), utc_offset="-07:00")), caplog.text) == ("19:00", "")


@pytest.mark.parametrize("title", ["Local time, not UTC", "Add 7 hours to these times to get UTC"])
def test_a_title_that_only_speaks_of_utc_is_pointed_out(imported, caplog, title):
    assert utc(imported(table(title=f"{title}\n"), utc_offset="-07:00")) == "19:00"
    assert "line 1 says" in caplog.text and "so utc_offset is used" in caplog.text


@pytest.mark.parametrize("name", ["Time (SAMT)", "True solar time"])
def test_a_zone_that_is_not_known_is_pointed_out(imported, caplog, name):
    assert utc(imported(table(name))) == "12:00" and "gives no certain zone" in caplog.text


def test_a_column_can_name_the_zone_of_all_rows(imported):
    assert utc(imported("time,timezone,ghi\n2026-06-21 12:00,America/Denver,1\n")) == "18:00"


def test_the_name_comes_before_the_title_and_the_stamp_before_both(imported):
    assert utc(imported(table("time (UTC+1)", "Times in UTC+2\n"))) == "11:00"
    assert utc(imported(table("time (UTC+1)", "Times in UTC+2\n", "+03:00"))) == "09:00"


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (table("time (Etc/GMT+7)"), {"utc_offset": "-07:00"}),
        (table("time_utc_7"), {"utc_offset": "-07:00"}),
        (table("time (MST)"), {"timezone": "America/Phoenix"}),
        (table("time (America/Phoenix)"), {"utc_offset": "-07:00"}),
        (table("time (PST/PDT)"), {"timezone": "America/Los_Angeles"}),
    ],
)
def test_a_zone_that_agrees_with_the_setting_is_no_warning(imported, caplog, text, settings):
    assert (utc(imported(text, **settings)), caplog.text) == ("19:00", "")


@pytest.mark.parametrize(
    ("text", "timezone", "time"),
    [
        (table("Time (CST)"), "Asia/Shanghai", "04:00"),
        (table("Time (IST)"), "Europe/Dublin", "11:00"),
        (table("Zeit (UTC+1/+2)"), "Europe/Berlin", "10:00"),
        (table("Time (ET)"), "America/New_York", "16:00"),
        (table("time_utc_7"), "Etc/GMT+7", "19:00"),
        (table(title="Time zone: (UTC-07:00) Mountain Time (US & Canada)\n"), "America/Denver", "18:00"),
        (table(title="Times are UTC+1 in winter and UTC+2 in summer\n"), "Europe/Berlin", "10:00"),
    ],
)
def test_a_doubtful_zone_is_refused_until_timezone_decides(imported, text, timezone, time):
    with pytest.raises(Refused, match="set timezone"):
        imported(text, utc_offset="+11:00")
    assert utc(imported(text, timezone=timezone)) == time


def test_standard_time_in_the_name_beats_a_timezone_with_daylight_saving(imported, caplog):
    assert utc(imported(table("time (MST)"), timezone="America/Denver")) == "19:00"
    assert 'timezone is "America/Denver". MST is used' in caplog.text


@pytest.mark.parametrize(
    ("suffix", "offset", "time"),
    [
        (" MST", "+00:00", "19:00"),
        (" MDT", "-07:00", "18:00"),
        (" CEST", "-07:00", "10:00"),
        (" CST", "-06:00", "18:00"),
        (" CST", "+08:00", "04:00"),
        (" EST", "+10:00", "02:00"),
        (" IST", "+05:30", "06:30"),
        (":00 -0600 MDT", "+00:00", "18:00"),
        (":00 GMT+0200 (CEST)", "+00:00", "10:00"),
        (":00-06:00[America/Denver]", "+00:00", "18:00"),
        (" PM PDT", "+00:00", "19:00"),
    ],
)
def test_a_zone_after_the_stamp_wins(imported, suffix, offset, time):
    assert utc(imported(table(suffix=suffix), utc_offset=offset)) == time


def test_letters_after_the_stamp_that_fit_several_zones_are_refused(imported):
    with pytest.raises(Refused, match=r"CST can mean UTC-06:00 or UTC\+08:00 .* line 2\. Set utc_offset"):
        imported(table(suffix=" CST"))


@pytest.mark.parametrize(("name", "cells"), [("tz_cd", ("EDT", "EST")), ("UTC offset", ("-4", "-5.0"))])
def test_a_column_can_give_each_row_its_zone(imported, name, cells):
    text = f"datetime,{name},ghi\n2026-11-01 01:59,{cells[0]},1\n2026-11-01 01:00,{cells[1]},2\n"
    assert imported(text).times == ["2026-11-01 05:59:00", "2026-11-01 06:00:00"]


def test_a_whole_stamp_beats_the_parts_beside_it(imported):
    rows = "".join(f"2026-06-21T12:0{n}:00Z,2026,6,21,5,{n}\n" for n in range(3))
    records = imported("stamp,year,month,day,hour,ghi\n" + rows, utc_offset="-07:00")
    assert records.times == [f"2026-06-21 12:0{n}:00" for n in range(3)]


def test_only_our_own_toa5_has_a_zone_in_its_first_line(imported, saved):
    text = (toa5_header() + toa5_rows(0, 2)).replace("CPU:solar.CR1", "UTC+02:00")
    assert utc(imported(text, utc_offset="-07:00")) == "19:00"
    ours = text.replace('"CR1000",', '"heliodaq",')
    assert (utc(imported(ours, utc_offset="-07:00")), describe(saved(ours)).identity.serial) == ("10:00", "")


def test_timezone_stands_in_for_utc_offset():
    settings = FileSettings(timezone="america/denver")
    assert (settings.timezone, settings.utc_offset.total_seconds()) == ("America/Denver", -7 * 3600)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"timezone": "Denver"}, "is not a time zone"),
        ({"timezone": "../../etc/passwd"}, "is not a time zone"),
        ({"timezone": "America/Denver", "utc_offset": "+01:00"}, "Leave one of them out"),
        ({}, "utc_offset"),
        ({"utc_offset": "Z", "time_parts": {"year": 1, "hour": 2}}, "one date"),
        ({"utc_offset": "Z", "time_parts": {"day_of_year": 1, "hhmm": 2}}, "set year"),
        ({"utc_offset": "Z", "time_parts": {"date": 1, "hhmm": 1}}, "column of its own"),
    ],
)
def test_settings_that_cannot_hold_are_refused_once(settings, cause):
    with pytest.raises(pydantic.ValidationError, match=cause) as failure:
        FileSettings(**settings)
    assert failure.value.error_count() == 1
