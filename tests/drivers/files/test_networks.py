"""The habits of other networks and programs, and files that were joined or saved again."""

import json

import pytest

from drivers.errors import Refused
from tests.drivers.files.makers import csijson


def table(names, row, minutes=(1, 2, 3)):
    return "".join(f"{line}\n" for line in [names, *(row.format(m, m - 1) for m in minutes)])


@pytest.mark.parametrize(
    ("names", "row"),
    [
        ("TIMESTAMP_START,TIMESTAMP_END,x", "20260621190{1},20260621190{0},5"),
        (
            "Scan,101 (Time stamp),x,102 (Time stamp)",
            "{0},6/21/2026 19:0{0}:00:000,5,6/21/2026 19:0{0}:01:000",
        ),
        ("Date,Time,x", "2026-06-21 19:0{0},2026-06-21 19:0{0},5"),
        ("Date\tTime\tx", "6/21/2026\t7:0{0} p\t5"),
        ("# Observation period;x", "2026-06-21T19:0{1}:00.0/2026-06-21T19:0{0}:00.0;5"),
        ("# STN,YYYYMMDD,HHMM,x", "260,20260621,190{0},5"),
        ("Year Month Day Hours Minutes in YYYY,MM,DD,HH24,MI format in Local time,x", "2026,06,21,19,0{0},5"),
        ("time,x", "2026-06-21 12:0{0} Etc/GMT+7,5"),
        ("time,x", "2026-06-21 20:0{0} Etc/GMT-1,5"),
        ("time,x", "2026-06-21 19:0{0} LST,5"),
        ("Time (MST),Time (UTC),x", "2026-06-21 12:0{0},2026-06-21 19:0{0},5"),
        ("time,x\nUTC-7,W/m2", "2026-06-21 12:0{0},5"),
        ("Heure (TU),x", "2026-06-21 19:0{0},5"),
    ],
)
def test_their_times(imported, names, row):
    records = imported(table(names, row))
    assert records.times == [f"2026-06-21 19:0{minute}:00" for minute in (1, 2, 3)]
    assert records["x"] == [5] * 3 and not records.rejected


@pytest.mark.parametrize(
    ("names", "row", "cause"),
    [
        ("time,x", "2026-06-21 12:0{0}:00 America/Chicago,5", 'line 2: "America/Chicago" after the time'),
        ("# label=left\ntime,x", "2026-06-21 12:0{0},5", "Set stamps"),
        ("", "60,12,{0}0,15,2,3", "Set year"),
        ("Stamps are centred\ntime,x", "2026-06-21 12:0{0},5", "Set stamps"),
    ],
)
def test_their_doubts(imported, names, row, cause):
    with pytest.raises(Refused, match=cause):
        imported(table(names, row))


@pytest.mark.parametrize(
    "header", ["time,x,y\n,{},%", '"TOA5","a","CR6"\n"TIMESTAMP","x","y"\n"TS","{}","%"\n"","Avg","Avg"']
)
def test_the_units_of_a_repeated_header_hold_from_there_on(imported, header):
    units = ("Deg F", "Deg F", "Deg C", "Deg F")
    parts = [
        table(header.format(u), "2026-06-21 19:0{0}:00,5,6", (2 * n + 1, 2 * n + 2))
        for n, u in enumerate(units)
    ]
    records = imported("".join(parts))
    found = [(len(one.time_us), one.fields["x"].unit, one.fields["y"].unit) for one in records.tables]
    assert found == [(4, "Deg F", "%"), (2, "Deg C", "%"), (2, "Deg F", "%")] and not records.rejected


@pytest.mark.parametrize(("count", "encoding"), [(3, "utf-16"), (50, "utf-8")])
def test_csijson_with_its_keys_sorted(imported, monkeypatch, count, encoding):
    monkeypatch.setattr("drivers.files.csijson.BLOCK_BYTES", 512)
    monkeypatch.setattr("drivers.files.csijson.LONGEST_LINE_BYTES", 512)
    text = json.dumps(json.loads(csijson(count)), sort_keys=True, ensure_ascii=False)
    usual, records = imported(csijson(count)), imported(text.encode(encoding))
    assert records.times == usual.times and len(usual.times) == count and not records.rejected
    assert all(records[name] == usual[name] for name in usual.names)
    assert records.tables[0].fields == usual.tables[0].fields
    with pytest.raises(Refused, match="cut short"):
        imported(text[: text.index('"head"')])
    with pytest.raises(Refused, match="another table"):
        imported(text + text)


@pytest.mark.parametrize(
    ("header", "delimiter"),
    [
        (",kW/m2,degF,\ntime,G,T,n", ","),
        ("time,G,T,n\nSensor,CMP22,HMP155,\nUnit,kW/m2,degF,", ","),
        ("time,G,T,n\n,kW/m2,degF", ","),
        ("time,G,T,n\nkW/m2,degF,-", ","),
        ("# Units: G in kW/m2, T in degF.\ntime,G,T,n", ","),
        ("# G: global [kW/m2]\n# T : air (in degF)\n# n: rows (a few)\ntime,G,T,n", ","),
        ("date time G T n\n    [kW/m2] [degF] [-]", " "),
    ],
)
def test_units_are_found_wherever_the_header_has_them(imported, header, delimiter):
    records = imported(table(header, delimiter.join(["2026-06-21 19:0{0}", "0.8", "68", "1"])))
    units = [field.unit.strip("-") for field in records.tables[0].fields.values()]
    assert units == ["kW/m2", "degF", ""] and not records.rejected
