"""Withdrawing a channel's records, and giving them to another channel."""

from collections.abc import Mapping

import numpy as np

from acquisition.pipeline.repair.edit import Edit, StoredRows, merge_moved, sorted_join
from acquisition.storage.channel_rows import MICROSECONDS, ChannelRows
from acquisition.times import EARLIEST, LATEST


class Withdrawal(Edit):
    """Takes the records of some channels out of a range."""

    def __init__(self, channels: list[str], start: int, end: int) -> None:
        self.channels, self.start, self.end = channels, start, end

    def after(self, stored: StoredRows, start: int, end: int) -> dict[str, ChannelRows]:
        found = stored.get(self.channels, start, end)
        return {name: _split(rows, self.start, self.end)[1] for name, rows in found.items()}


class Renaming(Edit):
    """Gives the records of a range to other channels. `names` has the new name for each old one."""

    def __init__(self, names: Mapping[str, str], start: int, end: int) -> None:
        self.names, self.start, self.end = names, start, end
        self.channels = list(dict.fromkeys([*names, *names.values()]))

    def after(self, stored: StoredRows, start: int, end: int) -> dict[str, ChannelRows]:
        found = stored.get(self.channels, start, end)
        leaving = {}
        for old in self.names:
            leaving[old], found[old] = _split(found[old], self.start, self.end)
        for old, new in self.names.items():
            staying, moved = found[new], leaving[old]
            found[new] = ChannelRows(
                merge_moved(new, staying.readings, moved.readings),
                merge_moved(new, staying.parts, moved.parts, MICROSECONDS),
                sorted_join(staying.repeats, moved.repeats),
            )
        return found


def _split(rows: ChannelRows, start: int, end: int) -> tuple[ChannelRows, ChannelRows]:
    """The records of the range, each with all its parts and repeats; and the other rows."""
    first, last = _between_records(rows, start), _between_records(rows, end)
    earlier, later = rows.between(EARLIEST, first), rows.between(last, LATEST)
    return rows.between(first, last), ChannelRows(*map(sorted_join, earlier, later))


def _between_records(rows: ChannelRows, time: int) -> int:
    """The time itself or, if it lies inside a record's interval, the start of that interval."""
    records = rows.readings
    following = int(np.searchsorted(records.time, time, side="right"))
    if following == len(records):
        return time
    begins = int(records.time[following] - records.interval_s[following])
    return min(time, max(begins, int(records.time[following - 1])) if following else begins)
