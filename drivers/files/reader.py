"""What the readers of all formats have in common."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.api import Field, Identity
from drivers.errors import Refused
from drivers.files.cells import quoted
from drivers.files.source import Place
from drivers.files.survey import Survey
from drivers.names import fold

MOST_COLUMNS = 5000
LONGEST_NAME = 250


@dataclass(frozen=True)
class Zone:
    """The time zone that a file gives for all its stamps."""

    name: str
    offset_s: int
    is_certain: bool = True
    """False for an abbreviation that several countries use."""


@dataclass(frozen=True)
class StatedSite:
    """Where a file says that it was measured."""

    latitude: float
    longitude: float
    """East is positive."""
    elevation_m: float | None = None


@dataclass(frozen=True)
class FileContents:
    """What a file's header says."""

    identity: Identity
    fields: Mapping[str, Field]
    """All but the time, in the file's order."""
    texts: Collection[str] = ()
    """The fields that hold words or times."""
    clipped: Collection[str] = ()
    """The fields in which ±7999 may be a larger value that was cut off."""
    interval_s: float | None = None
    zone: Zone | None = None
    stamps_doubt: str | None = None
    """Why the stamps may mark the start of each interval."""
    site: StatedSite | None = None


@dataclass(frozen=True)
class Rows:
    """The records from one stretch of a file."""

    time_us: NDArray[np.int64]
    """As the file has them, in whatever zone."""
    end: Place
    numbers: Mapping[str, NDArray[np.float64]]
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    offset_s: NDArray[np.float64] | float = np.nan
    """Each stamp's own offset from UTC, or NaN."""
    rejected: Sequence[str] = ()


class FileReader(Protocol):
    contents: FileContents

    def survey(self, start: Place, survey: Survey) -> Iterator[None]:
        """Add all after `start` to `survey`, pausing after each block."""

    def rows(
        self, start: Place, survey: Survey, numbers: Collection[str], texts: Collection[str] = ()
    ) -> Iterator[Rows]:
        """The named fields after `start`. The call itself raises `Refused` if `survey` leaves a doubt."""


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


def logger_identity(first_line: Sequence[str], table: str) -> Identity:
    """From the line that TOA5, TOB1 and TOB3 files begin with."""
    kind, station, model, serial, system, program = [*first_line, *[""] * 6][:6]
    details = {"format": kind, "station": station, "os": system, "program": program, "table": table}
    return Identity(model, serial, details={key: value for key, value in details.items() if value})


def linked_fields(units: Mapping[str, str]) -> dict[str, Field]:
    """Fields by name, each X_Avg linked to its X_Min, X_Max and X_Std."""
    fields, names = {}, {fold(name): name for name in units}
    for name, unit in units.items():
        statistics = {}
        if mean := re.fullmatch(r"(.+)_avg(\(.*\))?", name, re.IGNORECASE):
            for key in ("min", "max", "std"):
                if other := names.get(fold(f"{mean[1]}_{key}{mean[2] or ''}")):
                    statistics[key] = other
        fields[name] = Field(unit=unit, statistics=statistics)
    return fields
