"""Tells the text formats apart by their first lines, and says how each is to be read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from drivers.api import Field, Identity
from drivers.campbell_numbers import LONG_NAN
from drivers.errors import Refused
from drivers.files.cells import is_missing, is_number, quoted
from drivers.files.header import Header, find_header
from drivers.files.networks import SRML_MISSING, SURFRAD_MISSING, srml, surfrad
from drivers.files.reader import FileContents, Zone, distinct_names, linked_fields, logger_identity
from drivers.files.settings import DateOrder
from drivers.files.stamps import parse_clock, parse_stamp
from drivers.files.time_columns import US_ZONES_H, bare

MIDC_MISSING = -7999.0
_STATED_OFFSET = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:([+-])(\d\d?)(?::?([0-5]\d))?)?")
_STATED_ORDER = re.compile(r"(dd|mm)([-/.])(?:dd|mm)\2yy")


@dataclass(frozen=True)
class TextLayout:
    header: Header
    contents: FileContents
    columns: Mapping[str, int]
    missing: tuple[float, ...] = ()
    missing_flags: Mapping[str, str] = field(default_factory=dict)
    """For SRML: the field whose value of 99 says that this one is missing."""
    date_order: DateOrder | None = None
    from_logger: bool = False
    """A logger ends every line, so a line with no end may have been cut."""


def find_layout(head: Sequence[str], time_column: str | None) -> TextLayout:
    if found := surfrad(head):
        layout = _network(*found, "SURFRAD", SURFRAD_MISSING)
        return replace(layout, contents=replace(layout.contents, zone=Zone("UTC", 0)))
    if found := srml(head):
        flags = {name: f"{name}_flag" for name in found[1] if f"{name}_flag" in found[1]}
        return replace(_network(*found, "SRML", SRML_MISSING), missing_flags=flags)
    return _table(find_header(head, time_column))


def _network(header: Header, fields: Mapping[str, Field], name: str, missing: float) -> TextLayout:
    columns = dict(zip(fields, range(len(header.names) - len(fields), len(header.names)), strict=True))
    return TextLayout(header, FileContents(Identity(details={"format": name}), fields), columns, (missing,))


def _table(header: Header) -> TextLayout:
    """TOA5, MIDC or plain CSV."""
    header = _without_empty_end(header)
    names = distinct_names(header.names)
    cells = [[row[at] for row in header.sample if len(row) > at] for at in range(len(names))]
    columns = {
        name: at
        for at, name in enumerate(names)
        if at not in header.time.columns and (header.names[at] or any(cells[at]))
    }
    units = {name: _unit(header, at) for name, at in columns.items()}
    time_names = [header.names[at] for at in header.time.columns]
    is_midc = bare(time_names[-1]) in US_ZONES_H and (
        header.time.kind == "day of year" or "mm/dd/yyyy" in time_names[0].casefold()
    )
    contents = FileContents(
        Identity(details={"format": "MIDC" if is_midc else "CSV"}),
        linked_fields(units),
        texts={name for name, at in columns.items() if _holds_text(cells[at])},
        zone=_zone(header, is_midc),
        stamps_doubt=_stamps_doubt(header, time_names, cells),
    )
    layout = TextLayout(header, contents, columns, date_order=_stated_order(header, cells))
    first = next((row for row in header.above if row[0].upper() == "TOA5"), None)
    if first or (header.below and header.below[0][0].upper() == "TS"):
        first = first or ["TOA5"]
        identity = logger_identity(first, "".join(first[7:8]))
        clipped = {name for name in columns if name.upper() != "RECORD"}
        contents = replace(contents, identity=identity, clipped=clipped)
        return replace(layout, contents=contents, missing=(LONG_NAN,), from_logger=True)
    return replace(layout, missing=(MIDC_MISSING,)) if is_midc else layout


def _without_empty_end(header: Header) -> Header:
    """A delimiter at the end of each line makes no column."""
    width = max(at for row in [header.names, *header.sample] for at, cell in enumerate(row, 1) if cell)
    return replace(header, names=header.names[:width])


def _unit(header: Header, at: int) -> str:
    if header.below and len(header.below[0]) >= len(header.names) and not is_missing(header.below[0][at]):
        return header.below[0][at]
    bracket = re.search(r"\[([^][]*)\]$", header.names[at])
    return bracket[1] if bracket else ""


def _holds_text(cells: Sequence[str]) -> bool:
    """Words, times, and codes such as 0042, but not numbers of which a few are spoilt."""
    given = [cell for cell in cells if not is_missing(cell)]
    if any(re.fullmatch(r"0\d{3,}", cell) for cell in given):
        return True
    words = [cell for cell in given if not is_number(cell) and not cell.startswith("#")]
    words = [cell for cell in words if any(map(str.isalpha, cell)) or parse_stamp(cell) or parse_clock(cell)]
    return len(words) * 2 > len(given)


def _time_labels(header: Header) -> str:
    rows = [header.names, *header.below]
    return " ".join(row[at] for row in rows for at in header.time.columns if at < len(row)).casefold()


def _zone(header: Header, is_midc: bool) -> Zone | None:
    labels = _time_labels(header).replace("−", "-")
    if stated := _STATED_OFFSET.search(labels):
        seconds = int(stated[2] or 0) * 3600 + int(stated[3] or 0) * 60
        return Zone(stated[0].strip().upper(), -seconds if stated[1] == "-" else seconds)
    for word in re.findall("[a-z]+", labels):
        if word in US_ZONES_H:
            return Zone(word.upper(), US_ZONES_H[word] * 3600, is_certain=is_midc)
    return None


def _stated_order(header: Header, cells: Sequence[Sequence[str]]) -> DateOrder | None:
    """From a name like DATE (MM/DD/YYYY), unless a spreadsheet has plainly rewritten the dates."""
    stated = _STATED_ORDER.search(_time_labels(header))
    if stated and all(stated[2] in cell for cell in cells[header.time.columns[0]]):
        return "dmy" if stated[1] == "dd" else "mdy"
    return None


def _stamps_doubt(header: Header, time_names: Sequence[str], cells: Sequence[Sequence[str]]) -> str | None:
    if header.time.kind == "text" and len(time_names) == 1:
        dates = cells[header.time.columns[0]]
        if dates and not any(stamp.clock for cell in dates if (stamp := parse_stamp(cell))):
            if len(set(dates)) * 3 <= len(dates) * 2:
                raise Refused(
                    f"the dates in {quoted(time_names[0])} repeat, and no column has a time of day. "
                    'Write the times like "12:00".'
                )
            return "the rows have dates but no time of day"
    if re.search("start|begin", _time_labels(header)):
        return f"the time column is called {quoted(time_names[0])}"
    return None
