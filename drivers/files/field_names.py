"""A table's fields by name: kept distinct, and linked to their statistics. Loggers' tables share this."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from drivers.api import Field
from drivers.errors import Refused
from drivers.files.cells import quoted
from drivers.names import fold

MOST_COLUMNS = 5000
LONGEST_NAME = 250


def check_width(names: Sequence[str]) -> None:
    if len(names) > MOST_COLUMNS:
        raise Refused(f"has {len(names)} columns, and the limit is {MOST_COLUMNS}.")


def distinct_names(names: Sequence[str]) -> list[str]:
    """Columns with no name, or with the same one, are told apart by their number."""
    check_width(names)
    if len(longest := max(names, key=len, default="")) > LONGEST_NAME:
        raise Refused(f"the name {quoted(longest)} is longer than the limit of {LONGEST_NAME} characters.")
    counts = Counter(names)
    while counts[""] or max(counts.values(), default=0) > 1:
        names = [
            f"column {at}" if not name else f"{name} (column {at})" if counts[name] > 1 else name
            for at, name in enumerate(names, 1)
        ]
        counts = Counter(names)
    return list(names)


def linked_fields(units: Mapping[str, str], processing: Mapping[str, str] | None = None) -> dict[str, Field]:
    """Fields by name, each X_Avg linked to its X_Min, X_Max and X_Std."""
    fields, names = {}, {fold(name): name for name in units}
    for name, unit in units.items():
        statistics = {}
        if mean := re.fullmatch(r"(.+)_avg(\(.*\))?", name, re.IGNORECASE):
            for key in ("min", "max", "std"):
                if other := names.get(fold(f"{mean[1]}_{key}{mean[2] or ''}")):
                    statistics[key] = other
        fields[name] = Field(unit=unit, statistics=statistics, processing=(processing or {}).get(name, ""))
    return fields
