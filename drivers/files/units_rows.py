"""The row of units under a table's names, which can change where files were joined."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pydantic
from numpy.typing import NDArray

from drivers.errors import Refused
from drivers.files.cells import is_missing

_PROCESSING = frozenset({"smp", "avg", "tot", "min", "max", "std", "wvc", "smm", "tmx", "tmn", "med"})
MOST_CHANGES = 100


def is_processing(row: Sequence[str]) -> bool:
    """Whether it is a row of words like Avg and Smp."""
    words = [cell.casefold() in _PROCESSING for cell in row if cell]
    # "min" alone is as likely the unit of a duration.
    return sum(words) * 2 > len(words) and [cell for cell in row if cell] != ["min"]


def unit_in_cell(cell: str) -> str:
    return "" if is_missing(cell) else re.sub(r"^[(\[]([^()\[\]]*)[)\]]$", r"\1", cell)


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
