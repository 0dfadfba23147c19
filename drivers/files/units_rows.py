"""The units that a table states in a row or in its title, which can change where files were joined."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pydantic
from numpy.typing import NDArray

from drivers.errors import Refused
from drivers.files.cells import is_missing
from drivers.names import fold

_PROCESSING = frozenset({"smp", "avg", "tot", "min", "max", "std", "wvc", "smm", "tmx", "tmn", "med"})
_UNIT = re.compile(
    r"(?:[kmc]?(?:w|j|wh|m)|mi|ft|in|ly)/\S{1,8}|[km]?[wj] ?m\^?-?2|(?:0\.1 )?(?:[°º]|deg(?:rees?)?[ _]?)"
    r"(?:[cfk]|celsius|fahrenheit)?|%|[muµμ]v|m?volts?|[kh]?pa|mb(?:ar)?|(?:in|mm) ?hg|mph|knots|mm"
    r"|inch(?:es)?|celsius|fahrenheit|kelvin",
    re.IGNORECASE,
)
MOST_CHANGES = 100


def is_processing(row: Sequence[str]) -> bool:
    """Whether it is a row of words like Avg and Smp."""
    words = [cell.casefold() in _PROCESSING for cell in row if cell]
    # "min" alone is as likely the unit of a duration.
    return sum(words) * 2 > len(words) and [cell for cell in row if cell] != ["min"]


def unit_in_cell(cell: str) -> str:
    return "" if is_missing(cell) else re.sub(r"^[(\[]([^()\[\]]*)[)\]]$", r"\1", cell)


def is_like_a_unit(cell: str) -> bool:
    """Enough to tell a row of units from one of sensors or heights. The units are parsed later."""
    return bool(_UNIT.fullmatch(unit_in_cell(cell)))


def find_units_row(
    above: Sequence[Sequence[str]], below: Sequence[Sequence[str]], width: int, time_columns: Sequence[int]
) -> list[str]:
    """The unit of each of `width` columns, from the lines above and below the names."""
    rows = [row for row in below if not is_processing(row)]
    rows += [row for row in above[-1:] if len(row) >= width and not any(row[at] for at in time_columns)]
    row = max(rows, key=lambda cells: sum(map(is_like_a_unit, cells)), default=[])
    if not any(map(is_like_a_unit, row)) and (not any(row is one for one in below) or len(row) < width):
        return [""] * width
    if len(row) < width and any(is_like_a_unit(row[at]) for at in time_columns if at < len(row)):
        # The time's cells were left out, and not the last ones.
        row = [""] * (width - len(row)) + list(row)
    return [unit_in_cell(cell) for cell in [*row, *[""] * width][:width]]


def units_in_title(lines: Sequence[str]) -> dict[str, str]:
    """By folded name, from words such as "GHI in kW/m2" and "GHI: global irradiance [kW/m2]"."""
    units: dict[str, str] = {}
    for line in (line[:1000] for line in lines):
        found = re.findall(r"(\w+) (?:in |[(\[])([^,;()\[\]]+?)\.?(?= *(?:[,;)\]]|$))", line)
        found += re.findall(r"^\W*(\w+) *[:=] [^:=(\[]*[(\[](?:in )?([^()\[\]]+)[)\]]", line)
        units |= {fold(name): unit for name, unit in found if is_like_a_unit(unit)}
    return units


class UnitChanges(pydantic.BaseModel):
    """The units that the repeats of a file's header state."""

    names_line: int | None = None
    """Where the names were last repeated."""
    after: dict[int, dict[str, str]] = {}
    """By the line of a row of units: the fields whose unit is not the first header's."""

    def awaits(self, line: int) -> bool:
        """Whether the units of a repeated header can stand in this line."""
        return self.names_line is not None and 0 < line - self.names_line <= 2

    def add(self, line: int, units: Mapping[str, str]) -> None:
        self.names_line = None
        # A followed file can be surveyed twice from the same place.
        if line > max(self.after, default=0) and units != next(reversed(self.after.values()), {}):
            self.after[line] = dict(units)
        if len(self.after) > MOST_CHANGES:
            raise Refused(f"line {line}: its units change more than {MOST_CHANGES} times. Split the file.")

    def parts(self, lines: NDArray[np.int64]) -> list[tuple[NDArray[np.bool_], Mapping[str, str]]]:
        """Which of these lines lie under each header, and the units that differ there."""
        headers, units = np.searchsorted(list(self.after), lines), [{}, *self.after.values()]
        return [(headers == header, units[header]) for header in np.unique(headers).tolist()]
