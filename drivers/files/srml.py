"""The header of the University of Oregon's SRML files, which gives numbers in place of names."""

import re
from collections.abc import Sequence

from drivers.api import Field
from drivers.files.field_names import distinct_names
from drivers.files.header import DELIMITERS, Header, split_lines
from drivers.files.time_parts import TimeColumns

SRML_MISSING = -999.0
SRML_MISSING_FLAG = 99.0

_TITLE_LINES = 10
# By the first three digits of an element number; the fourth counts the instruments.
_SRML = {"100": Field("W/m²", "ghi"), "201": Field("W/m²", "dni"), "300": Field("W/m²", "dhi")}
_SRML_HEADER = re.compile(r"\d{4,6} (19|20)\d\d( \d{4} \d)+ *", re.ASCII)


def srml(head: Sequence[str]) -> tuple[Header, dict[str, Field]] | None:
    for delimiter in (*DELIMITERS, None):
        rows = split_lines(head[:_TITLE_LINES], delimiter)
        for at, (line, cells) in enumerate(rows):
            cells = [cell for cell in cells if cell]
            if len(cells) >= 4 and is_srml_header(cells):
                fields: dict[str, Field] = {}
                for element in distinct_names(cells[2::2]):
                    fields |= {element: _SRML.get(element[:3], Field()), f"{element}_flag": Field()}
                above = [row for _, row in rows[:at]]
                time = TimeColumns((0, 1), ("day_of_year", "hhmm"), int(cells[1]))
                return Header(delimiter, cells, time, above, [], [], line), fields
    return None


def is_srml_header(cells: Sequence[str]) -> bool:
    """Station, year, and then an element number and a zero for each pair of columns."""
    return bool(_SRML_HEADER.fullmatch(" ".join(cells))) and all(" " not in cell for cell in cells)
