"""What an export is asked for, and what it reports."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import pydantic

from acquisition.errors import BadInput
from acquisition.station import Station
from acquisition.times import EARLIEST, LATEST
from drivers.api import UtcOffset

LABELS = {"end": 0.0, "middle": 0.5, "start": 1.0}
"""How far back from the end of its interval each label lies, as a share of the interval."""


@dataclass(frozen=True)
class ExportRequest:
    """The choices of one export."""

    format: str = "csv"
    channels: Sequence[str] | None = ()
    """Names, or patterns such as "ghi*". None at all means every channel."""
    start: int = EARLIEST
    end: int = LATEST
    """Selects start < time <= end, in Unix seconds."""
    include: Collection[str] = ()
    """Further columns: "raw", "u95", "flags"."""
    every: str | None = None
    """Means for each "minute", "hour", "day" or "month" in place of the records."""
    omit: Collection[str] | None = None
    """The flags whose values are left out. None leaves the choice to the format."""
    utc_offset_s: int = 0
    """The fixed zone in which times are written and days end."""
    station: Station | None = None
    """Adds what only the station file knows: a channel's own `average`, and the BSRN settings."""


@dataclass
class ExportCounts:
    """Counts of records, which rise as the export is read."""

    progress: Callable[[float], None] = lambda _: None
    """Hears the share that is done."""
    records: int = 0
    flagged: int = 0
    omitted: int = 0
    """Left out for their flags."""
    unfitting: int = 0
    """Left out because their interval reaches over the edge of a row's."""
    without_total: int = 0
    """Not of records, but of the totals that have some values, and too few."""
    bright_at_night: int = 0
    """Counted as 0 in a total, though they show daylight."""


def parse_offset(text: str, option: str) -> int:
    """The seconds of an offset from UTC, such as -07:00. `option` names it in the error."""
    try:
        return int(pydantic.TypeAdapter(UtcOffset).validate_python(text).total_seconds())
    except pydantic.ValidationError:
        raise BadInput(f'{option}: "{text}" is not an offset. Write it like -07:00 or +05:30.') from None
