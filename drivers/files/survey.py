"""What a first pass learns from the whole of a file, and the doubts that it settles or leaves."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from zoneinfo import ZoneInfo

import numpy as np
import pydantic
from numpy.typing import NDArray

from drivers.errors import Refused
from drivers.files.cells import DecimalMark, could_be_thousands, quoted, shown_mark
from drivers.files.daylight_saving import Changeovers
from drivers.files.interval import StampSteps
from drivers.files.midnights import Midnights
from drivers.files.stamps import ORDERS, SECOND_US, DateOrder
from drivers.files.units_rows import UnitChanges

_ENOUGH_MARKS = 500


class Dates(pydantic.BaseModel):
    """The evidence on dates like 6/10/2011. Each entry is the first example, for a message."""

    against: dict[DateOrder, str] = {}
    only_for: dict[DateOrder, str] = {}
    differ: dict[str, str] = {}
    """By pair of orders."""

    def add(self, days: Mapping[DateOrder | None, int], line: int, text: str) -> None:
        example = f"{quoted(text)} in line {line}"
        for order in ORDERS:
            if order not in days:
                self.against.setdefault(order, example)
            elif len(days) == 1:
                self.only_for.setdefault(order, example)
        for one, other in combinations(ORDERS, 2):
            if one in days and other in days and days[one] != days[other]:
                self.differ.setdefault(one + other, example)

    def possible(self) -> list[DateOrder]:
        return [order for order in ORDERS if order not in self.against]

    def order(self, setting: DateOrder | None, header: DateOrder | None) -> DateOrder:
        possible = self.possible()
        if header in possible and header is not None:
            if setting and {setting + header, header + setting} & self.differ.keys():
                raise Refused(
                    f'date_order is "{setting}", but the header says "{header}". '
                    "Leave date_order out, or correct the header."
                )
            possible = [header]
        if setting and possible and setting in self.against and setting not in self.only_for:
            raise Refused(
                f'date_order is "{setting}", which does not fit {self.against[setting]}. '
                f'The dates fit "{possible[0]}".'
            )
        if setting:
            return setting
        if not possible:
            examples = " and ".join(dict.fromkeys((self.only_for or self.against).values()))
            raise Refused(f"the dates do not keep one order: see {examples}. Mend them, or set date_order.")
        for one, other in combinations(possible, 2):
            if example := self.differ.get(one + other):
                choices = " or ".join(f'"{order}"' for order in possible)
                raise Refused(
                    f"the order of day and month is open, as in {example}. "
                    f"Set date_order to {choices} (for `heliodaq read`, --date-order)."
                )
        return possible[0]


class Marks(pydantic.BaseModel):
    """The evidence on the decimal mark."""

    points: int = 0
    commas: int = 0
    doubt: str | None = None
    """The first number like 1,234."""

    @property
    def enough(self) -> bool:
        return self.points + self.commas >= _ENOUGH_MARKS

    def add(self, cells: Iterable[str], line: int, delimiter: str | None) -> None:
        for cell in cells:
            mark = shown_mark(cell)
            self.points += mark == "."
            self.commas += mark == ","
            # A point is in doubt only beside semicolons, which come from where it groups thousands.
            if not self.doubt and ("," in cell or delimiter == ";") and could_be_thousands(cell):
                self.doubt = f"{quoted(cell)} in line {line}"

    def mark(self, setting: DecimalMark | None) -> DecimalMark:
        shown: DecimalMark = "," if self.commas > self.points else "."
        if setting and setting != shown and self.points != self.commas:
            raise Refused(f'decimal_mark is "{setting}", but most of the numbers are written with "{shown}".')
        if not setting and self.doubt and self.points == self.commas:
            raise Refused(
                f"{self.doubt} could hold decimals or thousands. "
                'Set decimal_mark to "," or "." (for `heliodaq read`, --decimal-mark).'
            )
        return setting or shown


class Survey(pydantic.BaseModel):
    """The evidence from all the rows so far. A cursor carries it from one collection to the next."""

    steps: StampSteps = StampSteps()
    dates: Dates = Dates()
    marks: Marks = Marks()
    rows: int = 0
    clashes: int = 0
    """Rows that have the time of the row before them but other contents."""
    midnights: Midnights = Midnights()
    changeovers: Changeovers = Changeovers()
    abbreviations: dict[str, str] = {}
    """The zones like MST that follow stamps, each with its first example."""
    array: int | None = None
    """The one that is being read from a mixed-array file."""
    other_arrays: list[int] = []
    units: UnitChanges = UnitChanges()

    def add(
        self,
        time_us: NDArray[np.int64],
        positions: NDArray[np.int64] | None = None,
        rule: ZoneInfo | None = None,
        offset_s: NDArray[np.float64] | float = np.nan,
    ) -> None:
        """Rows with their times as written. `rule` is the zone of those that have no offset of their own."""
        self.steps.add(time_us - np.nan_to_num(offset_s).astype(np.int64) * SECOND_US)
        self.rows += len(time_us)
        if rule and positions is not None:
            local = np.broadcast_to(np.isnan(offset_s), time_us.shape)
            self.changeovers.add(time_us[local], positions[local], rule)

    def notes(self) -> list[str]:
        """What the user should know of how the rows were read."""
        notes = []
        if self.midnights.example:
            notes.append(
                f"midnight is written as 00:00 of the day that it ends, as in line {self.midnights.example}. "
                "Such rows are put at the end of that day."
            )
        if self.other_arrays:
            listed = ", ".join(map(str, sorted(self.other_arrays)[:20]))
            notes.append(
                f"array {self.array} is read, and not the rows of {'arrays' if ',' in listed else 'array'} "
                f"{listed}. To read another, set array (for `heliodaq read`, --array)."
            )
        return notes
