"""Tells the text formats apart by their first lines, and says how each is to be read."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from drivers.api import Identity
from drivers.errors import Refused
from drivers.files.cells import is_missing, is_number, quoted
from drivers.files.dialects import with_dialect
from drivers.files.field_names import distinct_names, linked_fields
from drivers.files.header import Header, find_header, why_no_header
from drivers.files.mixed_array import find_mixed_array
from drivers.files.noaa import find_noaa
from drivers.files.reader import FileContents
from drivers.files.settings import FileSettings
from drivers.files.source import Block
from drivers.files.srml import SRML_MISSING, srml
from drivers.files.stamps import DateOrder, parse_clock, parse_stamp
from drivers.files.text_layout import TextLayout
from drivers.files.time_columns import is_zone_name
from drivers.files.titles import Title, read_title
from drivers.files.units_rows import find_units_row, is_processing, units_in_title
from drivers.files.unnamed import find_unnamed
from drivers.files.zone_names import find_zone, mentions_utc
from drivers.names import fold

_STATED_ORDER = re.compile(r"(dd|mm)([-/.])(?:dd|mm)\2yy")
_NOT_THE_END = re.compile(r"start|begin|middle|cent(re|er)|(?<![a-z])(mid(point|time)?|from|von)(?![a-z])")
_UNKNOWN_ZONE = re.compile(r"[(\[](?!LST|LT)[A-Z]{1,4}T[)\]]|(?i:solar time|local daylight|summer ?time)")


def find_layout(
    head: Sequence[str], settings: FileSettings, read: Callable[[], Iterable[Block]]
) -> TextLayout:
    """`head` has the first lines. `read` gives more, for the format that needs them."""
    if layout := find_noaa(head) or _srml(head):
        return layout
    header = find_header(head, settings)
    # Names with no rows under them may be the last of many rows that have no names.
    if header is None or not header.sample:
        if layout := find_mixed_array(head, settings, read):
            return layout
        if unnamed := find_unnamed(head, settings):
            return replace(_table(unnamed, head), has_names=False)
    if header:
        return with_dialect(_table(header, head))
    raise why_no_header(head, settings)


def _srml(head: Sequence[str]) -> TextLayout | None:
    if (found := srml(head)) is None:
        return None
    header, fields = found
    columns = {name: at for at, name in enumerate(fields, len(header.names) - len(fields))}
    flags = {name: f"{name}_flag" for name in fields if f"{name}_flag" in fields}
    contents = FileContents(Identity(details={"format": "SRML", "station": header.names[0]}), fields)
    return TextLayout(header, contents, columns, (SRML_MISSING,), flags)


def _table(header: Header, head: Sequence[str]) -> TextLayout:
    """Any table of named or numbered columns, before its maker's habits are known."""
    header = _without_empty_end(header)
    names = distinct_names(header.names)
    cells = [[row[at] for row in header.sample if len(row) > at] for at in range(len(names))]
    columns = {
        name: at
        for at, name in enumerate(names)
        if at not in header.time.columns and (header.names[at] or any(cells[at]))
    }
    # A logger's first line holds names that its owner chose, such as Start_UTC.CR1, and no statements.
    above = ["" if re.match(r"\W*TOA(5|CI1)\b", line) else line for line in head[: header.title_lines]]
    title = read_title(above, header.delimiter)
    labels, units = _time_labels(header), _units(header, title, above)
    zone = find_zone(labels) or find_zone(_zone_cells(header, cells))
    is_vague = mentions_utc(labels) or _UNKNOWN_ZONE.search(f"{labels} ({_zone_cells(header, cells)})")
    remark = f"the time column is called {quoted(labels)}" if is_vague else title.zone_remark
    contents = FileContents(
        Identity(details={"format": "CSV"}),
        linked_fields({name: units[at] for name, at in columns.items()}, _processing(header, columns)),
        texts={name for name, at in columns.items() if _holds_text(cells[at])},
        zone=zone or title.zone,
        zone_remark=None if zone or title.zone else remark,
        stamps_doubt=_stamps_doubt(header, labels)
        or (None if "end" in labels.casefold() else title.stamps_doubt),
        site=title.site,
    )
    return TextLayout(
        header, contents, columns, title.missing, date_order=_stated_order(header, labels, cells)
    )


def _without_empty_end(header: Header) -> Header:
    """A delimiter at the end of each line makes no column."""
    width = max(at for row in [header.names, *header.sample] for at, cell in enumerate(row, 1) if cell)
    return replace(header, names=header.names[:width])


def _units(header: Header, title: Title, above: Sequence[str]) -> list[str]:
    """Of each column: from a row of units, or else from its name, or else from the title."""
    units = find_units_row(header.above, header.below, len(header.names), header.time.columns)
    in_title = units_in_title(above)
    for at, name in enumerate(header.names):
        bracket = re.search(r"\[([^][]*)\]$", name)
        titled = title.facts.get(f"{fold(name)} units") or in_title.get(fold(name), "")
        units[at] = units[at] or (bracket[1] if bracket else titled)
    return units


def _processing(header: Header, columns: Mapping[str, int]) -> dict[str, str]:
    row = next(filter(is_processing, reversed(header.below)), [])
    return {name: row[at] for name, at in columns.items() if at < len(row)}


def _holds_text(cells: Sequence[str]) -> bool:
    """Words, times, and codes such as 0042, but not numbers of which a few are spoilt."""
    given = [cell for cell in cells if not is_missing(cell)]
    if any(re.fullmatch(r"0\d{3,}", cell) for cell in given):
        return True
    words = [cell for cell in given if not is_number(cell) and not cell.startswith("#")]
    words = [cell for cell in words if any(map(str.isalpha, cell)) or parse_stamp(cell) or parse_clock(cell)]
    return len(words) * 2 > len(given)


def _time_labels(header: Header) -> str:
    columns = [at for at, role in zip(header.time.columns, header.time.roles, strict=True) if role != "zone"]
    return " ".join(row[at] for row in [header.names, *header.below] for at in columns if at < len(row))


def _zone_cells(header: Header, cells: Sequence[Sequence[str]]) -> str:
    """What a column of zones says where it is no part of the stamps, as with America/Denver in every row."""
    columns = [
        at for at, name in enumerate(header.names) if is_zone_name(name) and at not in header.time.columns
    ]
    return " ".join(dict.fromkeys(cell for at in columns for cell in cells[at] if not is_number(cell)))


def _stated_order(header: Header, labels: str, cells: Sequence[Sequence[str]]) -> DateOrder | None:
    """From a name like DATE (MM/DD/YYYY), unless a spreadsheet has plainly rewritten the dates."""
    stated = _STATED_ORDER.search(labels.casefold())
    if stated and all(stated[2] in cell for cell in cells[header.time.columns[0]]):
        return "dmy" if stated[1] == "dd" else "mdy"
    return None


def _stamps_doubt(header: Header, labels: str) -> str | None:
    dates = [header.time.text(row) for row in header.sample]
    name, line = quoted(header.names[header.time.columns[0]]), header.title_lines + 1
    if dates and not any(stamp.clock for date in dates if (stamp := parse_stamp(date))):
        if len(set(dates)) * 3 <= len(dates) * 2:
            raise Refused(
                f"line {line}: the dates in {name} repeat, and no column has a time of day. Write the times "
                'like "12:00", or set time_parts (for `heliodaq read`, --time-parts).'
            )
        return "the rows have dates but no time of day"
    if _NOT_THE_END.search(re.sub(r"central|(?:from|von) \W*(?:utc|gmt|\d)", "", labels.casefold())):
        return f"the time column in line {line} is called {quoted(labels)}"
    return None
