"""What the readers of all formats have in common."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.api import Field, Identity
from drivers.campbell_numbers import FP2_LIMIT
from drivers.files.settings import StampPlace
from drivers.files.source import Place
from drivers.files.survey import Survey
from drivers.files.zone_names import Zone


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
    """The fields in which plus or minus one of `clip_limits` may be a larger value that was cut off."""
    clip_limits: tuple[float, ...] = (FP2_LIMIT,)
    interval_s: float | None = None
    states_intervals: bool = False
    """True where each record gives its own end and length, so that no setting changes them."""
    zone: Zone | None = None
    zone_remark: str | None = None
    """Words about a zone that are not understood, or do not plainly give that of the stamps."""
    stamps: StampPlace = "end"
    """The format's own convention, which the setting overrides."""
    stamps_doubt: str | None = None
    """Why the stamps may mark the start or the middle of each interval."""
    site: StatedSite | None = None
    has_empty_rows: bool = False
    """True where a row with no values stands for no record, as BSRN lists every minute of a month."""
    counts_in: str = "line"
    """What the positions of its rows count."""
    notes: Sequence[str] = ()
    """What is left unread, for the user to know."""


@dataclass(frozen=True)
class Rows:
    """The records from one stretch of a file."""

    time_us: NDArray[np.int64]
    """As the file has them, in whatever zone."""
    end: Place
    """From where a later collection may go on."""
    numbers: Mapping[str, NDArray[np.float64]]
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    offset_s: NDArray[np.float64] | float = np.nan
    """Each stamp's own offset from UTC, or NaN."""
    rejected: Sequence[str] = ()
    positions: NDArray[np.int64] | None = None
    """Each row's line or byte. A format that is always in UTC needs none."""
    intervals_s: Mapping[str, NDArray[np.float64]] | None = None
    """Where each record states its own length: by field, with NaN where the field has no record."""


class FileReader(Protocol):
    """What the reader of every format offers."""

    contents: FileContents

    def survey(self, start: Place, survey: Survey) -> Iterator[None]:
        """Add all after `start` to `survey`, pausing after each block."""

    def rows(
        self, start: Place, survey: Survey, numbers: Collection[str], texts: Collection[str] = ()
    ) -> Iterator[Rows]:
        """The named fields after `start`. The call itself raises `Refused` if `survey` leaves a doubt."""


def stated_site(
    latitude: float | None, longitude: float | None, elevation_m: float | None
) -> StatedSite | None:
    """None unless the figures can be a place on Earth."""
    if latitude is None or longitude is None or not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        return None
    is_height = elevation_m is not None and -500 <= elevation_m <= 9000
    east = round(longitude - 360, 6) if longitude > 180 else longitude
    return StatedSite(latitude, east, elevation_m if is_height else None)


def blank_codes(columns: Iterable[NDArray[np.float64]], codes: Collection[float]) -> None:
    """Make these numbers missing, in place."""
    for column in columns:
        for code in codes:
            column[column == code] = np.nan


def logger_identity(first_line: Sequence[str], table: str) -> Identity:
    """From the line that TOA5, TOB1 and TOB3 files begin with."""
    kind, station, model, serial, system, program = [*first_line, *[""] * 6][:6]
    details = {"format": kind, "station": station, "os": system, "program": program, "table": table}
    return Identity(model, serial, details={key: value for key, value in details.items() if value})
