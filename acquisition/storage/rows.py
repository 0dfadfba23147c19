"""The rows of the small tables, and records as the flat arrays that a database takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.plan import Span
from calibration.series import COLUMNS, WHOLE_COLUMNS, Array
from calibration.sun import Site

RAW_COLUMNS = COLUMNS[: COLUMNS.index("value")]
STATISTICS = ("min", "max", "std", "count", "expected")
HOUR_COLUMNS = ("time", "covered_s", "mean", "min", "max", "u95", "flags")


@dataclass(frozen=True)
class StoredStation:
    """A row of the table `stations`."""

    station: str
    latitude: float
    longitude: float
    elevation_m: float
    interval_s: int

    @property
    def site(self) -> Site:
        return Site(self.latitude, self.longitude, self.elevation_m)


@dataclass(frozen=True)
class StoredChannel:
    """A row of the table `channels`."""

    name: str
    id: int
    position: int | None
    """Its place in the station file; None once it has left the file."""
    quantity: str | None
    unit: str
    source: str | None
    """None for a derived channel."""
    longest_interval_s: int
    """0 until it has a record."""

    @property
    def is_direction(self) -> bool:
        return self.quantity == "wind_direction"


@dataclass(frozen=True)
class StoredCalibration:
    """A row of the table `calibrations`."""

    id: int
    name: str
    channel: str
    serial: str | None
    model: str
    valid_from: int
    text: str


@dataclass(frozen=True)
class LogEntry:
    """Work done at the station. Records that overlap (start, end) are flagged; start = end flags none."""

    id: str
    start: int
    end: int
    kind: str
    channels: tuple[str, ...] | None
    """None means the whole station."""
    note: str = ""
    withdrawn: bool = False

    @property
    def span(self) -> Span:
        return Span(self.start, self.end, None if self.channels is None else frozenset(self.channels))


@dataclass(frozen=True)
class Event:
    """Something that the service has noted: a row of the table `events`."""

    time: float
    source: str
    kind: str
    message: str


def by_channel(matrix: Array, columns: Sequence[str]) -> dict[int, dict[str, Array]]:
    """Each channel's columns, from rows of its id and then `columns` that come in order of time."""
    # Small whole numbers sort several times faster.
    channels = matrix[:, 0].astype(np.min_scalar_type(int(matrix[:, 0].max(initial=0))))
    table = np.ascontiguousarray(matrix[np.argsort(channels, kind="stable")].T)
    arrays = {
        name: column.astype(np.int64) if name in WHOLE_COLUMNS else column
        for name, column in zip(columns, table[1:], strict=True)
    }
    ids, starts = np.unique(table[0], return_index=True)
    ends = [*starts[1:], len(matrix)] if len(matrix) else []
    return {
        int(channel): {name: column[start:end] for name, column in arrays.items()}
        for channel, start, end in zip(ids, starts, ends, strict=True)
    }
