"""BSRN's station-to-archive format: one month, as numbered "logical records" that each list its minutes."""

import calendar
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from drivers.api import Field, Identity
from drivers.bsrn_messages import END_STAMPS_MESSAGE
from drivers.errors import Refused
from drivers.files.cells import quoted
from drivers.files.noaa import SURFRAD_FIELDS
from drivers.files.reader import FileContents, Rows, StatedSite, blank_codes, stated_site
from drivers.files.record_reader import RecordReader
from drivers.files.settings import FileSettings
from drivers.files.source import Place, Readable, Unfinished, blocks
from drivers.files.stamps import SECOND_US, YEARS
from drivers.files.zone_names import UTC_ZONE

_MISSING = (-999.0, -99.9, -99.99)
_STATISTICS = ("std", "min", "max")
_HEADING = re.compile(r"\s*\*[CU](\d{4})\s*", re.ASCII | re.IGNORECASE)
_FIGURES = re.compile(r"(?:\s*+-?(?:\d{1,6}+(?:\.\d{0,6}+)?|\.\d{1,6}+)(?!\S))++\s*", re.ASCII)
_SITE = re.compile(r"\s*(\d{1,3}\.\d{1,9})\s+(\d{1,3}\.\d{1,9})\s+(-?\d{1,4})(\s+\S{1,5})?\s*", re.ASCII)
_MINUTES_A_DAY = 1440
_MOST_MESSAGES = 1000


def _spread(*names: str) -> list[str]:
    return [f"{name}{suffix}" for name in names for suffix in ("", *(f"_{key}" for key in _STATISTICS))]


# The fields on each line of a minute. Its first line begins with the day and the minute.
_RECORDS = {
    "0100": (_spread("ghi", "dni"), [*_spread("dhi", "dw_ir"), "temp_air", "relative_humidity", "pressure"]),
    "0300": (_spread("uw_solar", "uw_ir", "totalnet"),),
    "0500": (_spread("uva_global", "uvb_direct"), _spread("uvb_global", "uvb_diffuse", "uvb_reflected")),
}


def is_bsrn(top: str) -> bool:
    """From the first characters of a file."""
    return any(re.fullmatch(r"\s*\*[CU]0001\s*", line, re.IGNORECASE) for line in top.splitlines()[:10])


class BsrnReader(RecordReader):
    """Joins the logical records by minute, so it holds the wanted fields of one month at most."""

    def __init__(self, source: Readable, settings: FileSettings, finished: bool) -> None:
        super().__init__(settings)
        self._source, self._finished, self._end = source, finished, Place()
        about: dict[str, list[tuple[int, str]]] = {}
        for record, number, line in self._lines():
            if len(lines := about.setdefault(record, [])) < 20:
                lines.append((number, line))
        if "0001" not in about:
            raise Unfinished("ends inside logical record 0001.")
        station, self._start_s, self._days = _month(*about["0001"][0])
        fields = {
            name: _field(name)
            for record in _RECORDS
            if record in about
            for line in _RECORDS[record]
            for name in line
        }
        if not fields:
            raise Unfinished(
                f"has none of BSRN's logical records {', '.join(_RECORDS)}, which are those that are read."
            )
        unread = ", ".join(
            sorted(record for record in about if record >= "0100" and record not in _RECORDS)[:20]
        )
        at_end = any(line.strip() == END_STAMPS_MESSAGE for _, line in about.get("0003", []))
        self.contents = FileContents(
            Identity(details={"format": "BSRN", "station": station}),
            fields,
            zone=UTC_ZONE,
            stamps="end" if at_end else "start",
            site=_site([line for _, line in about.get("0004", [])]),
            has_empty_rows=True,
            notes=[f"these logical records are not read: {unread}."] * bool(unread),
        )

    def _lines(self) -> Iterator[tuple[str, int, str]]:
        """Each line that is not blank, with its logical record and its number."""
        record, seen = "", set()
        for block in blocks(self._source, Place(), self._finished):
            for number, line in zip(block.numbers, block.lines, strict=True):
                if "*" in line and (heading := _HEADING.fullmatch(line)):
                    if (record := heading[1]) in seen and record != "0003":
                        raise Refused(
                            f"line {number} begins logical record {record} again. Split the file there."
                        )
                    seen.add(record)
                elif record and line.strip(" \t\0\x1a"):
                    yield record, number, f"{line} cut" if block.unended and _is_cut(line) else line
            self._end = block.end

    def _read(self, start: Place, numbers: Collection[str], texts: Collection[str]) -> Iterator[Rows]:
        listed = np.zeros(self._days * _MINUTES_A_DAY, np.bool_)
        columns = {name: np.full(len(listed), np.nan) for name in numbers}
        rejected: list[str] = []
        for minute, names, cells in self._figures(rejected):
            listed[minute] = True
            for name, cell in zip(names, cells, strict=True) if columns else ():
                if name in columns:
                    columns[name][minute] = float(cell)
        blank_codes(columns.values(), _MISSING)
        time_us = (self._start_s + 60 * np.flatnonzero(listed)) * SECOND_US
        values = {name: column[listed] for name, column in columns.items()}
        yield Rows(time_us, self._end, values, rejected=rejected)

    def _figures(self, rejected: list[str]) -> Iterator[tuple[int, Sequence[str], Sequence[str]]]:
        """The minute of the month, the fields and the figures of each line that is sound."""
        awaited: tuple[str, int] | None = None
        seen = {record: np.zeros(self._days * _MINUTES_A_DAY, np.bool_) for record in _RECORDS}
        for record, number, line in self._lines():
            if record not in _RECORDS:
                continue
            (first, *second), cells = _RECORDS[record], line.split() if _FIGURES.fullmatch(line) else []
            before, awaited, cause = awaited, None, ""
            if second and before and before[0] == record and len(cells) == len(second[0]):
                yield before[1], second[0], cells
            elif len(cells) != len(first) + 2 or (minute := self._minute(*cells[:2])) is None:
                cause = f"{quoted(line.strip())} is no line of logical record {record} that can be placed"
            elif seen[record][minute]:
                cause = f"minute {cells[1]} of day {cells[0]} is listed again, and the first is kept"
            else:
                seen[record][minute], awaited = True, (record, minute)
                yield minute, first, cells[2:]
            if cause and len(rejected) < _MOST_MESSAGES:
                rejected.append(f"line {number}: {cause}")

    def _minute(self, day: str, minute: str) -> int | None:
        if (
            day.isdigit()
            and minute.isdigit()
            and 1 <= int(day) <= self._days
            and int(minute) < _MINUTES_A_DAY
        ):
            return (int(day) - 1) * _MINUTES_A_DAY + int(minute)
        return None


def _is_cut(line: str) -> bool:
    """For a last line with no line end. Figures are flush right, so a whole line has a known length."""
    return len(line.rstrip()) not in (54, 56, 74, 77, 80)


def _month(number: int, line: str) -> tuple[str, int, int]:
    """The station's number, the month's start in Unix seconds, and its number of days."""
    match = re.fullmatch(r"\s*(\d{1,3})\s+(\d\d?)\s+(\d{4})(\s+\d{1,3})?\s*", line, re.ASCII)
    if not match or not 1 <= int(match[2]) <= 12 or int(match[3]) not in YEARS:
        raise Refused(f"line {number} should give the station's number, a month and a year: {quoted(line)}.")
    year, month = int(match[3]), int(match[2])
    return match[1], calendar.timegm((year, month, 1, 0, 0, 0)), calendar.monthrange(year, month)[1]


def _field(name: str) -> Field:
    stem, _, key = name.rpartition("_")
    if key in _STATISTICS:
        return Field(_field(stem).unit, processing=key.title())
    field = SURFRAD_FIELDS.get(name, Field("W/m²"))
    if field.unit != "W/m²":
        return field
    return replace(field, processing="Avg", statistics={key: f"{name}_{key}" for key in _STATISTICS})


def _site(lines: Sequence[str]) -> StatedSite | None:
    """Latitude counts from the South Pole, and longitude from 180° west."""
    match = next(filter(None, map(_SITE.fullmatch, lines)), None)
    return match and stated_site(
        round(float(match[1]) - 90, 6), round(float(match[2]) - 180, 6), float(match[3])
    )
