"""The rows of an export: the records themselves, or their means over minutes, hours, days or months."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from acquisition.export.insolation import Insolation, spare_sound_values
from acquisition.export.periods import DAY_S, Periods
from acquisition.export.plain_means import PlainMeans
from acquisition.export.selection import Columns, Piece, Selection
from acquisition.station.exports import PERIODS_S
from calibration.quality import SHORTWAVE
from calibration.totals.day import DaySky

_CELLS_AT_ONCE = 20_000


def rows(selection: Selection, columns: Iterable[str]) -> Iterator[Piece]:
    """The records with those columns, or else the means that the request asks for."""
    if selection.request.every is None:
        return selection.pieces(columns)
    periods = Periods(selection.request.every, selection.request.utc_offset_s)
    return _Means(selection, periods).pieces(not {"u95", "insolation_u95"}.isdisjoint(columns))


def row_interval_s(selection: Selection) -> int:
    """For a month, the length of the longest."""
    every = selection.request.every
    return PERIODS_S.get(every, 31 * DAY_S) if every else selection.site.interval_s


def has_insolation(selection: Selection, name: str) -> bool:
    """Whether the channel's rows are totals of sunlight, in which the night counts as 0."""
    return (
        selection.request.every in ("hour", "day", "month")
        and selection.channels[name].quantity in SHORTWAVE
        and selection.average(name) == "mean"
    )


class _Means:
    """Hands each channel's records to its sums, and takes the periods that are complete."""

    def __init__(self, selection: Selection, periods: Periods) -> None:
        self.selection = selection
        self.periods = periods
        self.days = days = Periods("day", periods.offset_s)
        # The channels take turns on each piece, which may be a month long.
        sky = lru_cache(32)(lambda day: DaySky(selection.places, int(days.start(day))))
        self.sums = {
            name: Insolation(periods, channel, sky, selection.counts)
            if has_insolation(selection, name)
            else PlainMeans(periods, selection.average(name), selection.counts)
            for name, channel in selection.channels.items()
        }

    def pieces(self, with_u95: bool) -> Iterator[Piece]:
        """A row for every period from the first record to the last, the empty ones too."""
        waiting, last = None, 0
        for piece in self.selection.pieces(["interval_s", "u95"][: 1 + with_u95], self._prepare):
            first = min(int(records["time"][0]) for records in piece.values())
            last = max(int(records["time"][-1]) for records in piece.values())
            if waiting is None:
                waiting = int(self.periods.number(first))
            complete = max(waiting, self._complete_before(first))
            yield from self._rows(waiting, complete)
            waiting = complete
            for name, records in piece.items():
                self.sums[name].add(records)
        if waiting is not None:
            yield from self._rows(waiting, int(self.periods.number(last)) + 1)

    def _prepare(self, name: str, records: Columns) -> None:
        if isinstance(self.sums[name], Insolation):
            spare_sound_values(records, self.selection.request)

    def _complete_before(self, time: int) -> int:
        """A gap in an hour is bridged from both sides, so hours wait for the end of their day."""
        if self.periods.every == "hour":
            time = int(self.days.start(self.days.number(time))) + 1
        return int(self.periods.number(time))

    def _rows(self, first: int, stop: int) -> Iterator[Piece]:
        step = max(1, _CELLS_AT_ONCE // len(self.sums))
        for start in range(first, stop, step):
            end = min(start + step, stop)
            edges = self.periods.start(np.arange(start, end + 1))
            times = {"time": edges[1:], "interval_s": np.diff(edges)}
            yield {name: times | sums.take(start, end) for name, sums in self.sums.items()}
