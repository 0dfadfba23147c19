import io
import sys
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from drivers.errors import Refused
from tests.drivers.files.makers import workbook
from tests.drivers.files.test_following import Station

NOON = datetime.fromisoformat("2026-06-21 12:00")
TABLE = [["time", "ghi", "t"], *([NOON + timedelta(minutes=n), n + 0.125, 20] for n in range(3))]
SHEET = "xl/worksheets/sheet1.xml"


def repacked(change, part=SHEET, packing=zipfile.ZIP_DEFLATED):
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Roof=TABLE))) as old,
        zipfile.ZipFile(new := io.BytesIO(), "w", packing) as archive,
    ):
        for name in {*old.namelist(), part}:
            content = old.read(name) if name in old.namelist() else b""
            archive.writestr(name, change(content) if name == part else content)
    return new.getvalue()


def test_a_sheet_is_read_as_a_table_with_title_units_and_gaps(imported, heliodaq, saved):
    rows = [
        ["Times in UTC+1"],
        [],
        ["time", "ghi", "note", "t"],
        [None, "W/m²", None, "°F"],
        [NOON - timedelta(milliseconds=2), 0.1234567890123, 'wet,\n"cleaned"\t', 68],
        [NOON + timedelta(minutes=1), "#N/A", "dry"],
        [NOON + timedelta(minutes=2), "5.5", None, "#DIV/0!"],
    ]
    records = imported(workbook(Notes=[["nothing here"]], Roof=rows))
    assert records.times == [f"2026-06-21 11:0{n}:00" for n in range(3)]
    assert (records["ghi"], records["t"]) == ([0.1234567890123, None, 5.5], [68, None, None])
    assert (records.tables[0].fields["t"].unit, records.rejected) == (
        "°F",
        ['line 7: t: "#DIV/0!" is not a number'],
    )
    printed = heliodaq("read", saved(workbook(Roof=rows))).out.splitlines()[1]
    assert printed == '2026-06-21T12:00:00,0.1234567890123,"wet, ""cleaned""",68'


def test_date_and_time_cells(imported):
    day = date(2026, 6, 21)
    rows = [["Date", "Time", "ghi"], [day, time(23, 50), 1], [day, timedelta(hours=24), 2]]
    assert imported(workbook(Roof=rows)).times == ["2026-06-21 23:50:00", "2026-06-22 00:00:00"]
    with pytest.raises(Refused, match="dates but no time of day"):
        imported(workbook(Roof=[["date", "rain"], [day, 1], [day + timedelta(1), 2]]))


def test_several_tables_ask_for_the_sheet(imported, heliodaq, saved):
    book = workbook(June=TABLE, July=TABLE[:2])
    with pytest.raises(Refused, match=r'"June" and "July" .* Set sheet'):
        imported(book)
    assert len(heliodaq("read", saved(book), "--sheet", "july").out.splitlines()) == 2
    with pytest.raises(Refused, match='no sheet "May"'):
        imported(book, sheet="May")
    assert len(imported(workbook(Events=TABLE[:2], Data=TABLE)).times) == 3


def test_a_wrong_declared_size_loses_no_cell(imported):
    for size in (b"A1:A1", b"A1:XFD1048576"):
        records = imported(repacked(lambda xml, size=size: xml.replace(b"A1:C4", size)))
        assert (records["ghi"], records["t"]) == ([0.125, 1.125, 2.125], [20] * 3)


def with_rows(rows):
    return repacked(lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: with_rows(b"<row/>" * 2_000_000), "more than 300 times its size"),
        (
            lambda: with_rows(b"<row>" + b"<c/>" * 500_000 + b"</row>"),
            "row that takes more than the limit of 1 MiB",
        ),
        (
            lambda: with_rows(b'<row r="5"><c r="XFD5"><v>1</v></c></row>'),
            "16384 columns, and the limit is 5000",
        ),
        (lambda: with_rows(b'<row r="999999999999"/>'), "more than 1000 rows"),
        (lambda: repacked(lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml), "XML entities"),
        (
            lambda: repacked(lambda xml: xml + b" " * 9_000_000, "xl/styles.xml", 0),
            "styles take more than the limit",
        ),
        (lambda: repacked(lambda xml: xml, packing=zipfile.ZIP_BZIP2), "packed in a way"),
        (lambda: repacked(lambda xml: xml[:-200]), "damaged or cut short"),
        (lambda: workbook(Roof=TABLE)[:-30], "damaged or cut short"),
    ],
)
def test_limits_and_damage(imported, monkeypatch, content, limit):
    monkeypatch.setattr("drivers.files.workbook.MOST_ROWS", 1000)
    with pytest.raises(Refused, match=limit):
        imported(content())


def test_a_workbook_is_not_followed(tmp_path, saved):
    saved(workbook(Roof=TABLE))
    with pytest.raises(Refused, match="heliodaq import"):
        Station(folder=tmp_path).collect()


def test_without_its_library_the_message_says_how_to_get_it(imported, monkeypatch):
    book = workbook(Roof=TABLE)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(Refused, match=r"pip install 'heliodaq\[spreadsheets\]'"):
        imported(book)
