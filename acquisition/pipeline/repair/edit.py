"""What every kind of repair provides, and the stored rows that it works from."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from acquisition.errors import BadInput
from acquisition.storage.channel_rows import ChannelRows, read_rows
from acquisition.storage.reader import Reader
from acquisition.times import iso
from calibration.flags import Flag
from calibration.series import Mask, Series


class StoredRows:
    """The database as it was before the repair. The last range that was read is kept."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self._range = (0, 0)
        self._rows: dict[str, ChannelRows] = {}

    def get(self, names: Collection[str], start: int, end: int) -> dict[str, ChannelRows]:
        if start < self._range[0] or end > self._range[1]:
            self._range, self._rows = (start, end), {}
        if missing := [name for name in names if name not in self._rows]:
            self._rows |= read_rows(self.reader, missing, *self._range)
        return {name: self._rows[name].between(start, end) for name in names}


class Edit(ABC):
    """A repair, as a function from the stored rows to the rows that should be there."""

    channels: list[str]
    """Those whose raw records it changes."""
    start: int
    end: int
    """All that it changes has start < time <= end."""
    keeps_values = True
    """Whether the journal keeps the values of the records, which can be computed again, beside the raw."""

    def spans(self, reader: Reader) -> Iterable[tuple[int, int]]:
        """Ranges that together hold all that it changes, without the long stretches that have no records."""
        return spans_with_records(reader, self.start, self.end)

    @abstractmethod
    def after(self, stored: StoredRows, start: int, end: int) -> Mapping[str, ChannelRows]:
        """The rows of each of `channels` in whole hours. Raises `BadInput` at a collision.

        Only the middle counts: it is asked for an hour and the longest interval more on either side.
        """

    def checked(self, name: str, before: ChannelRows, after: ChannelRows) -> None:
        """Hears once of each stretch of each of `channels`, to count or to refuse."""
        return


def spans_with_records(reader: Reader, start: int, end: int) -> Iterator[tuple[int, int]]:
    for piece in reader.ranges(1, start, end):
        if span := reader.span(*piece):
            yield span[0] - 1, span[1]


def sorted_join(*pieces: Series) -> Series:
    """Rows of the same time stay in the order of the pieces."""
    both = Series.join([piece for piece in pieces if len(piece)])
    return both if np.all(both.time[1:] >= both.time[:-1]) else both[np.argsort(both.time, kind="stable")]


def same_mean(rows: Series, others: Series) -> Mask:
    """For each row, whether `others` has the same reading at its time."""
    if not len(others):
        return np.zeros(len(rows), np.bool_)
    places = np.minimum(np.searchsorted(others.time, rows.time), len(others) - 1)
    return np.asarray(
        (others.time[places] == rows.time) & np.isclose(others.mean[places], rows.mean, 1e-9, 0)
    )


def with_clock_flag(rows: Series, flagged: Mask | bool) -> Series:
    raw_flags = rows.raw_flags & ~int(Flag.CLOCK) | np.where(flagged, int(Flag.CLOCK), 0)
    return replace(rows, raw_flags=raw_flags)


def merge_moved(name: str, staying: Series, moved: Series, tick: int = 1) -> Series:
    """The rows of both. A moved row may meet a blank or a copy of itself, and may overlap nothing else.

    `interval_s` must be in the units of `time`, of which `tick` make a second.
    """
    if not len(staying) or not len(moved):
        return staying if len(staying) else moved
    moved = moved[~(np.isnan(moved.mean) & np.isin(moved.time, staying.time))]
    staying = staying[
        ~((np.isnan(staying.mean) & np.isin(staying.time, moved.time)) | same_mean(staying, moved))
    ]
    both = Series.join([staying, moved])
    order = np.argsort(both.time, kind="stable")
    both, is_moved = both[order], order >= len(staying)
    overlapping = both.time[1:] - np.maximum(both.interval_s[1:], 1) < both.time[:-1]
    if (clashes := np.flatnonzero(overlapping & (is_moved[1:] != is_moved[:-1]))).size:
        raise Collision(name, int(both.time[clashes[0] + is_moved[clashes[0]]]) // tick)
    return both


class Collision(BadInput):
    """A repair would put a record where the channel has another."""

    def __init__(self, name: str, time: int) -> None:
        super().__init__(
            f"{name} has another record at {iso(time)}, which this would collide with. Nothing is changed. "
            "Check the range, or first take the other records out with `heliodaq repair withdraw`."
        )
