"""Moving an instrument's records in time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from acquisition.pipeline.hours import whole_hours
from acquisition.pipeline.repair.averages import (
    as_stored,
    average_ends,
    averages_of,
    find_averages,
    with_lengths,
)
from acquisition.pipeline.repair.edit import (
    Edit,
    StoredRows,
    merge_moved,
    same_mean,
    sorted_join,
    spans_with_records,
    with_clock_flag,
)
from acquisition.pipeline.repair.set_back import ShiftRange
from acquisition.storage.channel_rows import MICROSECONDS, NOTHING, ChannelRows
from acquisition.storage.reader import Reader
from acquisition.times import EARLIEST, LATEST
from calibration.plan import Channel, Plan
from calibration.series import Mask, Series

# A shift of less than this reads its source and its target in one go.
_NEAR_S = 86400


@dataclass(frozen=True)
class _Versions:
    """Records or parts, with the repeats of their times."""

    rows: Series
    repeats: Series


class Shift(Edit):
    """Moves the records of some channels by `by_s`, and settles the repeats that this explains."""

    keeps_values = False

    def __init__(self, plan: Plan, channels: list[str], by_s: int, chosen: ShiftRange) -> None:
        self.plan, self.channels, self.by_s, self.chosen = plan, channels, by_s, chosen
        self.start, self.end = chosen.start + min(by_s, 0), chosen.end + max(by_s, 0)
        self.settled = 0
        """How many repeats are gone, having become records or turned out to be copies of them."""

    def spans(self, reader: Reader) -> Iterator[tuple[int, int]]:
        for first, last in spans_with_records(reader, self.chosen.start, self.chosen.end + 3600):
            yield from ((first, last), (first + self.by_s, last + self.by_s))

    def checked(self, name: str, before: ChannelRows, after: ChannelRows) -> None:
        self.settled += len(before.repeats) - len(after.repeats)

    def after(self, stored: StoredRows, start: int, end: int) -> dict[str, ChannelRows]:
        # Whole hours, so that no average is read without some of its parts.
        first, last = whole_hours(start - self.by_s, end - self.by_s)
        if abs(self.by_s) < _NEAR_S:
            stored.get(self.channels, min(start, first), max(end, last))
        there = stored.get(self.channels, first, last)
        here = stored.get(self.channels, start, end)
        return {name: self._channel(name, here[name], there[name]) for name in self.channels}

    def _channel(self, name: str, here: ChannelRows, there: ChannelRows) -> ChannelRows:
        """The rows of one stretch: those of `here` that stay, and those that come from `there`."""
        if not len(here.parts) and not len(there.parts):
            target, source = _Versions(here.readings, here.repeats), _Versions(there.readings, there.repeats)
            staying, arriving = self._sort_out(target, source, 1)
            repeats = sorted_join(staying.repeats, arriving.repeats)
            return ChannelRows(merge_moved(name, staying.rows, arriving.rows), NOTHING, repeats)
        return self._with_parts(name, self.plan.channels.get(name), here, there)

    def _with_parts(
        self, name: str, channel: Channel | None, here: ChannelRows, there: ChannelRows
    ) -> ChannelRows:
        """The parts move, and each interval that loses or gains one is averaged again."""
        averages, records, parts = _layers(here, channel)
        _, source_records, source_parts = _layers(there, channel)
        staying, arriving = self._sort_out(records, source_records, 1)
        staying_parts, arriving_parts = self._sort_out(parts, source_parts, MICROSECONDS)
        ours, theirs = staying_parts.rows, arriving_parts.rows
        # `calibration` is free in parts, and carries the interval through the merge.
        here_too, landing = (replace(with_lengths(one), calibration=one.interval_s) for one in (ours, theirs))
        merged = merge_moved(name, here_too, landing, MICROSECONDS)
        merged = replace(merged, interval_s=merged.calibration, calibration=np.zeros_like(merged.calibration))
        chosen = parts.rows.between(self.chosen.start * MICROSECONDS, self.chosen.end * MICROSECONDS)
        touched = np.concatenate([average_ends(chosen), average_ends(theirs)])
        renewed = averages_of(merged[np.isin(average_ends(merged), touched)], channel)
        readings = merge_moved(
            name,
            sorted_join(staying.rows, averages[~np.isin(averages.time, touched)]),
            merge_moved(name, renewed, arriving.rows),
        )
        repeats = (one.repeats for one in (staying, staying_parts, arriving, arriving_parts))
        return ChannelRows(readings, as_stored(merged), sorted_join(*repeats))

    def _sort_out(self, target: _Versions, source: _Versions, tick: int) -> tuple[_Versions, _Versions]:
        """What stays of `target`, and what arrives from `source`, at its new times."""
        staying, arriving = self._split(target, tick)[0], self._split(source, tick)[1]
        rows = replace(arriving.rows, time=arriving.rows.time + self.by_s * tick)
        repeats = arriving.repeats
        if len(repeats):
            repeats = replace(repeats, time=repeats.time + self.by_s * MICROSECONDS)
        # The new times are the right ones, so only a repeat that comes along leaves a doubt.
        rows = with_clock_flag(rows, np.isin(rows.time * (MICROSECONDS // tick), repeats.time))
        return staying, _Versions(rows, repeats)

    def _split(self, versions: _Versions, tick: int) -> tuple[_Versions, _Versions]:
        """Those that stay, and those that move."""
        start, end = self.chosen.start, self.chosen.end
        rows, repeats = versions.rows, versions.repeats
        staying = sorted_join(
            rows.between(EARLIEST * tick, start * tick), rows.between(end * tick, LATEST * tick)
        )
        moving = rows.between(start * tick, end * tick)
        inside = (repeats.time > start * MICROSECONDS) & (repeats.time <= end * MICROSECONDS)
        left, taken = repeats[~inside], repeats[inside]
        if self.chosen.twice is not None:
            low, high = self.chosen.twice
            firsts = moving.between(low * tick, high * tick)
            seconds, taken = self._second_versions(firsts, taken, tick)
            if self.by_s > 0:
                moving = sorted_join(seconds, moving.between(high * tick, LATEST * tick))
                staying = sorted_join(staying, with_clock_flag(firsts, False))
            else:
                # Any third version is of the later pass too.
                later = taken.time > low * MICROSECONDS
                left, taken = sorted_join(left, taken[later]), taken[~later]
                doubted = np.isin(seconds.time * (MICROSECONDS // tick), left.time)
                staying = sorted_join(staying, with_clock_flag(seconds, doubted))
        if len(taken):
            # A repeat that equals the record which comes to its time is that record, stored a second time.
            taken = taken[~self._are_copies(taken, moving, tick)]
        return _Versions(staying, left), _Versions(moving, taken)

    def _are_copies(self, repeats: Series, moving: Series, tick: int) -> Mask:
        landing = replace(moving, time=moving.time * (MICROSECONDS // tick) + self.by_s * MICROSECONDS)
        return same_mean(repeats, landing)

    def _second_versions(self, firsts: Series, repeats: Series, tick: int) -> tuple[Series, Series]:
        """The rows of the clock's second pass, and the repeats that are left.

        Where another channel has a repeat and this one has none, the second reading equalled the first.
        """
        assert self.chosen.repeated is not None
        seconds = firsts[np.isin(firsts.time * (MICROSECONDS // tick), self.chosen.repeated)]
        _, rows, used = np.intersect1d(
            seconds.time * (MICROSECONDS // tick), repeats.time, return_indices=True
        )
        for column in ("mean", "min", "max", "std", "count"):
            getattr(seconds, column)[rows] = getattr(repeats, column)[used]
        return seconds, repeats[np.delete(np.arange(len(repeats)), used)]


def _layers(rows: ChannelRows, channel: Channel | None) -> tuple[Series, _Versions, _Versions]:
    """The averages of the parts, the other records, and the parts."""
    is_average, parts = find_averages(rows, channel)
    of_parts = np.isin(rows.repeats.time, parts.time)
    records = _Versions(rows.readings[~is_average], rows.repeats[~of_parts])
    return rows.readings[is_average], records, _Versions(parts, rows.repeats[of_parts])
