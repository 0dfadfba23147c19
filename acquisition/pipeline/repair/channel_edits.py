"""Withdrawing a channel's records, giving them to another channel, and clearing their flag `clock`."""

from collections.abc import Mapping

import numpy as np

from acquisition.pipeline.repair.edit import Edit, StoredRows, merge_moved, sorted_join, with_clock_flag
from acquisition.storage.channel_rows import MICROSECONDS, ChannelRows
from acquisition.storage.reader import Reader
from acquisition.times import EARLIEST, LATEST
from calibration.flags import Flag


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


class Unflagging(Edit):
    """Clears the flag `clock` in a range. A record that has a repeat is still in doubt, and keeps it."""

    def __init__(self, channels: list[str], start: int, end: int) -> None:
        self.channels, self.start, self.end = channels, start, end

    def narrow(self, reader: Reader) -> bool:
        """Keep only the channels and the range that have a flag to clear. False if there is none."""
        stored, times = StoredRows(reader), {name: list[int]() for name in self.channels}
        for start, end in reader.ranges(len(self.channels), self.start, self.end):
            for name, hours in reader.hours(self.channels, start, end + 3600).items():
                if np.any(hours["flags"].astype(np.int64) & int(Flag.CLOCK)):
                    rows = stored.get([name], start - 3600, end)[name]
                    before, after = (one.readings.between(start, end) for one in (rows, self._cleared(rows)))
                    if len(cleared := before.time[before.raw_flags != after.raw_flags]):
                        times[name] += [int(cleared[0]), int(cleared[-1])]
        self.channels = [name for name, found in times.items() if found]
        if edges := [time for found in times.values() for time in found]:
            self.start, self.end = min(edges) - 1, max(edges)
        return bool(edges)

    def after(self, stored: StoredRows, start: int, end: int) -> dict[str, ChannelRows]:
        return {name: self._cleared(rows) for name, rows in stored.get(self.channels, start, end).items()}

    def _cleared(self, rows: ChannelRows) -> ChannelRows:
        (records, parts, repeats), others = _split(rows, self.start, self.end)
        edges = (records.time - records.interval_s) * MICROSECONDS, records.time * MICROSECONDS
        first, last = (np.searchsorted(repeats.time, edge, side="right") for edge in edges)
        records = with_clock_flag(records, (first < last) & (records.raw_flags & int(Flag.CLOCK) != 0))
        doubted = np.isin(parts.time, repeats.time) & (parts.raw_flags & int(Flag.CLOCK) != 0)
        return ChannelRows(*map(sorted_join, others, (records, with_clock_flag(parts, doubted), repeats)))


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
