"""Finds the header of a delimited table, and so its delimiter, among whatever else is at the top."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import NamedTuple

from drivers.errors import Refused
from drivers.files.cells import is_missing, is_number, quoted, split
from drivers.files.field_names import check_width
from drivers.files.named_parts import midc_zone
from drivers.files.settings import FileSettings
from drivers.files.source import Unfinished
from drivers.files.spaced import spaced_rows
from drivers.files.stamps import parse_stamp
from drivers.files.time_columns import choose, find_time_columns, hints_at_time, is_time_name
from drivers.files.time_parts import TimeColumns
from drivers.files.units_rows import is_like_a_unit

DELIMITERS = (",", "\t", ";", "|")
DEEPEST_HEADER = 200
"""In lines that are not blank."""
SAMPLE_ROWS = 40
_LINES_UNDER_NAMES = 3
_MOST_CELLS_TRIED = 300_000
_NO_TIMESTAMP = "is TOA5 with no readable TIMESTAMP. Collect or convert it again with time stamps."
_ZONE_AFTER_TIME = re.compile(r'\d:\d\d ([A-Z]{3,5}|[A-Z]\w+/[\w/]+)(?=["\t;,])')
_UNIT = re.compile(r"[(\[].*|[-%°].*|\w{1,4}/\S{1,8}|ts|rn|yyyy.*|deg.*", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """The top of a text table: how its lines are split, its names, and which columns hold the time."""

    delimiter: str | None
    names: list[str]
    time: TimeColumns
    above: list[list[str]]
    below: list[list[str]]
    """Units and the like, between the names and the records."""
    sample: list[list[str]]
    """The first records."""
    last_line: int
    title_lines: int = 0
    """How many lines come before the names."""


def split_lines(head: Sequence[str], delimiter: str | None) -> list[tuple[int, list[str]]]:
    """The number and the cells of each line that is not blank."""
    rows = ((number, split(line, delimiter)) for number, line in enumerate(head, 1))
    return [(number, cells) for number, cells in rows if any(cells)]


class _Candidate(NamedTuple):
    rank: tuple[int, ...]
    delimiter: str | None
    rows: list[tuple[int, list[str]]]
    at: int
    times: list[TimeColumns]


def find_header(head: Sequence[str], settings: FileSettings) -> Header | None:
    """The likeliest row of names that has rows with times under it."""
    delimiters = [delimiter for delimiter in DELIMITERS if any(delimiter in line for line in head)]
    candidates = [
        found
        for delimiter in delimiters
        for found in _candidates(split_lines(head, delimiter), delimiter, settings)
    ]
    if not any(candidate.rank[0] for candidate in candidates):
        candidates += _candidates(spaced_rows(head), None, settings)
    if not candidates:
        return None
    _, delimiter, rows, at, times = max(candidates, key=lambda candidate: candidate.rank)
    time = choose(times, rows[at][1], rows[at][0])
    cells, end = [row for _, row in rows], at + 1
    is_toa5 = at > 0 and cells[at - 1][0].upper() == "TOA5"
    # The time of a maximum, say, must not stand in for a TIMESTAMP that is absent or spoilt.
    is_unnamed = time.roles[0] in ("stamp", "date") and not is_time_name(cells[at][time.columns[0]])
    if is_toa5 and is_unnamed and not (settings.time_column or settings.time_parts):
        raise Refused(_NO_TIMESTAMP)
    for row in cells[end : end + (2 if is_toa5 else _LINES_UNDER_NAMES)]:
        if not has_no_data(row, time) or not (is_toa5 or len(row) >= max(len(cells[at]) - 1, 2)):
            break
        end += 1
    sample = [row for row in cells[end : end + SAMPLE_ROWS] if time.reads(row)]
    return Header(
        delimiter, cells[at], time, cells[:at], cells[at + 1 : end], sample, rows[end - 1][0], rows[at][0] - 1
    )


def _candidates(
    rows: list[tuple[int, list[str]]], delimiter: str | None, settings: FileSettings
) -> Iterator[_Candidate]:
    has_data = [any(is_number(cell) or parse_stamp(cell) for cell in cells) for _, cells in rows]
    times: list[TimeColumns] = []
    budget = _MOST_CELLS_TRIED
    for at, (_, names) in enumerate(rows[:DEEPEST_HEADER]):
        check_width(names)
        if budget < 0 or (times and times[0].reads(names) and any(map(is_number, names))):
            return
        near = slice(at + 1, at + 1 + SAMPLE_ROWS)
        under = [cells for _, cells in compress(rows[near], has_data[near])]
        if not _could_be_names(names) or (not under and len(rows) > at + 1 + _LINES_UNDER_NAMES):
            continue
        budget -= len(names) * len(under)
        if found := find_time_columns(names, under, settings):
            times = found
            if rank := _rank(names, times[0], under, rows[at - 1][1] if at else []):
                # Between equals: units come after a name that speaks of time, and a title before any other.
                place = -at if hints_at_time(names[times[0].columns[0]]) else at
                yield _Candidate((*rank, place), delimiter, rows, at, times)


def _could_be_names(cells: Sequence[str]) -> bool:
    named = [cell for cell in cells if cell]
    if len(cells) < 2 or cells[0].upper() in ("TOA5", "TOACI1") or any(map(parse_stamp, named)):
        return False
    # Wavelengths and heights can be names, but not without a time column that says what it is.
    return sum(map(is_number, named)) * 2 < len(named) or any(map(is_time_name, named))


def has_no_data(cells: Sequence[str], time: TimeColumns) -> bool:
    stamp = cells[time.columns[0]] if len(cells) > time.columns[0] else ""
    # A row of units can have "UTC-7" or "ISO 8601" under the time.
    is_label = not any(map(str.isdigit, stamp)) or (any(map(is_like_a_unit, cells)) and not time.reads(cells))
    return is_label and sum(map(is_number, cells)) * 4 <= len(cells) - 1


def _rank(
    names: Sequence[str], time: TimeColumns, rows: Sequence[Sequence[str]], before: Sequence[str]
) -> tuple[int, ...] | None:
    """Higher for names than for a title, a row of group names or a row of units."""
    timed = [row for row in rows if time.reads(row)]
    widths = sorted(max(at for at, cell in enumerate(row, 1) if cell) for row in timed) or [0]
    # MIDC's raw feed has rows with more cells than names. Elsewhere that is a title, or decimal commas.
    if widths[len(widths) // 4] > len(names) and not midc_zone([names[at] for at in time.columns]):
        return None
    stamp_name = names[time.columns[0]]
    others = [name for at, name in enumerate(names) if name and at not in time.columns]
    if not others:
        return None
    return (
        bool(timed),
        bool(before) and before[0].upper() == "TOA5",
        len(others) + len(time.columns) > widths[-1] / 2,
        time.roles[0] not in ("stamp", "date") or is_time_name(stamp_name),
        hints_at_time(stamp_name),
        sum(not _UNIT.fullmatch(name) and not is_missing(name) for name in set(others)),
    )


def why_no_header(head: Sequence[str], settings: FileSettings) -> Refused:
    """The likeliest cause, for a text in which no table was found."""
    lines = [(number, line) for number, line in enumerate(head, 1) if line.strip()]
    if not lines:
        return Unfinished("is empty.")
    if any("\0" in line.strip("\0") for _, line in lines[:5]):
        return Refused("is neither text nor TOB1, TOB3, xlsx or netCDF. Save it as CSV.")
    if settings.time_column:
        return Refused(f"has no column {quoted(settings.time_column)} with times in it. Check time_column.")
    if lines[0][1].lstrip('" ').upper().startswith("TOA5"):
        return Unfinished("ends inside its TOA5 header.") if len(lines) < 4 else Refused(_NO_TIMESTAMP)
    row = next(((number, line) for number, line in lines[:DEEPEST_HEADER] if _is_like_a_row(line)), None)
    if row is None and len(lines) > DEEPEST_HEADER - _LINES_UNDER_NAMES:
        return Refused(
            f"has no header with rows under it up to line {lines[:DEEPEST_HEADER][-1][0]}. The limit is "
            f"{DEEPEST_HEADER} lines that are not blank, so remove some of those above the names."
        )
    number, line = row or lines[0]
    refusal = Unfinished if len(lines) == 1 else Refused
    if settings.time_parts:
        return refusal(f"line {number} gives no time: {quoted(line)}. Check time_parts.")
    if (zone := _ZONE_AFTER_TIME.search(line)) and not parse_stamp(f"2000-01-01 00:00 {zone[1]}"):
        return refusal(
            f"line {number}: {quoted(zone[1])} after the time is no zone that a stamp can carry. Remove it, "
            "and set timezone or utc_offset."
        )
    if narrow := _narrow_header(head):
        return refusal(narrow)
    return refusal(
        f"has no header and no time that can be recognised in line {number}: {quoted(line)}. "
        "Write times like 2026-06-21 12:00, or set time_parts to the columns that hold them "
        "(for `heliodaq read`, --time-parts)."
    )


def _is_like_a_row(line: str) -> bool:
    return sum(map(str.isdigit, line)) > 2 * sum(map(str.isalpha, line)) or bool(parse_stamp(line[:16]))


def _narrow_header(head: Sequence[str]) -> str | None:
    for delimiter in DELIMITERS:
        for (above, names), (number, cells) in pairwise(split_lines(head, delimiter)):
            if _could_be_names(names) and len(cells) > len(names) and any(map(parse_stamp, cells)):
                return (
                    f"line {number} has {len(cells)} cells, but the header in line {above} has {len(names)}. "
                    "Give it as many cells as the rows, or put numbers with decimal commas in quotes."
                )
    return None
