"""The fields of a logger's table, named as in the table's TOA5 file whichever protocol described them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from drivers.files.field_names import distinct_names
from drivers.names import fold, match_field

Decoder = Callable[[NDArray[Any]], NDArray[np.float64]]
LEADING_COLUMNS = ("TIMESTAMP", "RECORD")
"""The columns before the first field in a TOA5 file. They count in the name of a repeated field."""


@dataclass(frozen=True)
class StatedField:
    """One value of a record, as the logger describes it."""

    name: str
    unit: str = ""
    processing: str = ""
    holds: str | None = None
    """"text" or "a time" where it is not a number."""


@dataclass(frozen=True)
class TableLayout:
    """The numeric fields of a table. No two have the same name."""

    table: str
    signature: int
    names: tuple[str, ...]
    units: tuple[str, ...]
    processing: tuple[str, ...]
    """Such as "Avg", "Smp" or "Tot"."""
    decode: Decoder = field(compare=False)
    """Turns a page's rows into one row of values for each field."""
    passed_over: Mapping[str, str] = field(compare=False)
    """What each of the other fields holds: "text" or "a time"."""
    repeated: Mapping[str, Sequence[str]] = field(compare=False)
    """For each name that the program uses more than once, the names that tell those fields apart."""

    @classmethod
    def of(cls, table: str, signature: int, fields: Sequence[StatedField], decode: Decoder) -> Self:
        names = distinct_names([*LEADING_COLUMNS, *(one.name for one in fields)])[len(LEADING_COLUMNS) :]
        numbers: dict[str, StatedField] = {}
        others: dict[str, str] = {}
        repeated = defaultdict(list)
        for name, one in zip(names, fields, strict=True):
            if one.holds:
                others[name] = others[one.name.partition("(")[0]] = one.holds
            else:
                numbers[name] = one
                if one.name and name != one.name:
                    repeated[one.name].append(name)
        units = tuple(one.unit for one in numbers.values())
        processing = tuple(one.processing for one in numbers.values())
        return cls(table, signature, tuple(numbers), units, processing, decode, others, dict(repeated))

    def find(self, name: str) -> str | None:
        """The numeric field that a name in the station file means."""
        return match_field(name, self.names) or self._other_names.get(fold(name))

    def places(self, wanted: Iterable[str] | None) -> dict[str, int]:
        """Each field's place in a decoded record, by its own name and by any other that is `wanted`."""
        places = {name: place for place, name in enumerate(self.names)}
        for name in sorted(wanted or ()):
            if (own := self._other_names.get(fold(name))) and not match_field(name, places):
                places[name] = places[own]
        return places

    def holds_instead(self, name: str) -> str | None:
        """What a field holds, if the table has it but not as a number."""
        if self.find(name):
            return None
        found = match_field(name, self.passed_over) or match_field(name.partition("(")[0], self.passed_over)
        return self.passed_over[found] if found else None

    @cached_property
    def _other_names(self) -> dict[str, str]:
        """A logger may describe an array of one as a plain variable, so `x` and `x(1)` mean the same."""
        elements = Counter(fold(name.partition("(")[0]) for name in self.names)
        other_names = {}
        for name in self.names:
            base, subscripted, _ = fold(name).partition("(")
            if not subscripted:
                other_names[f"{base}(1)"] = name
            elif elements[base] == 1 and not base.endswith(" "):
                other_names[base] = name
        return other_names
