"""Whether a record may replace the server's, where that would change a reading or lose a flag or an input.

As a rule the station is right. But after retention, a new file or a restored backup it knows less than the
server, and what it collects or derives again must not spoil the history.
"""

import hashlib
import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from sqlalchemy import BigInteger, Integer, all_, any_, cast, func, select

from acquisition.station import Station
from acquisition.storage import tables
from acquisition.storage.postgresql.link import Link, array_of, execute
from acquisition.storage.postgresql.reader import readings_in, seconds
from acquisition.storage.postgresql.small_tables import put_rows
from acquisition.storage.reader import Reader, within
from acquisition.storage.rows import StoredChannel
from calibration.series import COLUMNS, SCREENED, Array, Mask

_STATISTICS = ("mean", "min", "max", "std", "count")
_INTERVAL, _MEAN, _COUNT = (1 + COLUMNS.index(name) for name in ("interval_s", "mean", "count"))


class ConflictResolver:
    """Chooses between the station's row and the server's. `channels` are local, by the server's ids."""

    def __init__(
        self, link: Link, local: Reader, station: Station, channels: Mapping[int, StoredChannel]
    ) -> None:
        self._link = link
        self._local = local
        self._station = station
        self._channels = channels

    @cached_property
    def _with_runs(self) -> set[str]:
        return set(self._local.execute(self._local.select(tables.runs, "instrument").distinct()).scalars())

    def overlapping(self, matrix: Array) -> Mask:
        """The rows that cover time for which only the server has a record, of another length.

        After a change of `interval_s` they would replace that record, or count its time twice.
        """
        found = np.zeros(len(matrix), np.bool_)
        derived = np.isin(matrix[:, 0], [key for key, one in self._channels.items() if one.source is None])
        for channel, time, interval_s, mean in self._other_lengths(matrix[~derived]):
            meeting = (matrix[:, 0] == channel) & (matrix[:, _INTERVAL] != interval_s)
            meeting &= (matrix[:, 1] > time - interval_s) & (matrix[:, 1] - matrix[:, _INTERVAL] < time)
            # The same reading may come again from a source that states its interval.
            meeting &= (matrix[:, 1] != time) | (matrix[:, _MEAN] != mean) | ~np.isnan(matrix[:, _COUNT])
            if (meeting & ~found).any() and not self._is_local(channel, time, interval_s):
                found |= meeting
        return np.asarray(found | derived & np.isin(matrix[:, 1], matrix[found, 1]))

    def _other_lengths(self, matrix: Array) -> Iterator[tuple[int, int, int, float]]:
        """The server's readings near these rows that are not of their channel's one interval."""
        c, times = tables.server_readings.c, np.unique(matrix[:, 1])
        pairs = np.unique(matrix[:, 0].astype(np.int64) << 32 | matrix[:, _INTERVAL].astype(np.int64))
        channels, counts = np.unique(pairs >> 32, return_counts=True)
        usual = pairs[np.isin(pairs >> 32, channels[counts == 1])]
        query = select(c.channel, seconds(c.time), c.interval_s, c.mean).where(
            c.mean.is_not(None),
            c.channel == any_(array_of(channels.tolist(), Integer)),
            cast(c.channel, BigInteger) * 2**32 + c.interval_s != all_(array_of(usual.tolist(), BigInteger)),
        )
        for run in np.split(times, np.flatnonzero(np.diff(times) > 86400) + 1) if len(times) else ():
            near = readings_in(
                self._station.id, int(run[0] - matrix[:, _INTERVAL].max()), int(run[-1]) + 3600
            )
            for channel, time, interval_s, mean in execute(self._link, query.where(near)).fetchall():
                yield channel, int(time), interval_s, mean

    def _is_local(self, channel: int, time: int, interval_s: int) -> bool:
        c = tables.readings.c
        same = c.time == time, c.channel == self._channels[channel].id, c.interval_s == interval_s
        return self._local.execute(select(c.time).where(*same)).first() is not None

    def settle(self, matrix: Array, disputes: Array, repaired: Mask) -> tuple[Array, Array]:
        """Of the disputed rows of `matrix`, those to store after all, and those that contradict the server.

        See `ReadingsWriter.offer`. A `repaired` row may well be derived from less than before.
        """
        places = {(channel, time): place for place, (channel, time) in enumerate(matrix[:, :2].tolist())}
        chosen = [places[channel, time] for channel, time in disputes[:, :2].tolist()]
        rows = matrix[chosen]
        upheld = np.array(
            [
                self._reading_stands(self._channels[row[0]], dict(zip(COLUMNS, row[1:], strict=True)), *old)
                for row, old in zip(rows.tolist(), disputes[:, 2:6].tolist(), strict=True)
            ]
        )
        contradicting = ~upheld & (np.abs(rows[:, _MEAN] - disputes[:, 2]) > 1e-9 * np.abs(disputes[:, 2]))
        # An average of fewer rows than the server's is no other reading.
        contradicting &= ~(rows[:, _COUNT] < disputes[:, 3])
        for row in rows[contradicting].tolist():
            self._keep_as_repeat(self._channels[row[0]].name, dict(zip(COLUMNS, row[1:], strict=True)))
        if (poorer := upheld & (disputes[:, 6] > 0) & ~repaired[chosen]).any():
            upheld[poorer] = ~self._server_knows_more(rows[poorer, 1])
        return rows[upheld], rows[contradicting]

    def _reading_stands(
        self,
        channel: StoredChannel,
        new: Mapping[str, float],
        mean: float,
        count: float,
        expected: float,
        is_barer: float,
    ) -> bool:
        """A station revises only the readings that it computes from a run or from a faster table."""
        if channel.source is None or channel.source.partition(".")[0] in self._with_runs:
            return True
        is_same = math.isnan(mean) or math.isclose(mean, new["mean"])
        parts, end = tables.parts.c, int(new["time"])
        inside = within(parts.time, (end - int(new["interval_s"])) * 10**6, end * 10**6)
        if self._local.execute(
            select(parts.time).where(inside, parts.channel == channel.id).limit(1)
        ).first():
            # An average grows by rows of the same table. One with rows at another rate is of another source.
            has_grown = new["count"] > count and not abs(new["expected"] - expected) > 0.2 * expected
            # Or it is the same rows, of which some have turned out to be impossible.
            is_screened = bool(int(new["raw_flags"]) & SCREENED) and not count >= expected
            return not new["count"] < count if is_same else has_grown or is_screened
        return is_same and not is_barer

    def _keep_as_repeat(self, channel: str, record: Mapping[str, float]) -> None:
        values = [None if math.isnan(record[name]) else record[name] for name in _STATISTICS]
        key = hashlib.sha256(repr(values).encode()).hexdigest()[:12]
        row = {"station": self._station.id, "seq": 0, "time": record["time"], "channel": channel, "id": key}
        put_rows(self._link, tables.repeats, [row | dict(zip(_STATISTICS, values, strict=True))])

    def _server_knows_more(self, times: Array) -> Mask:
        """Where only the server has a record or a log entry that could bear on the time."""
        plan = self._station.plan
        longest = {one.name: max(one.longest_interval_s, 1) for one in self._channels.values()}
        back, ahead = plan.reach_s(plan.channels, {name: longest.get(name, 1) for name in plan.channels})
        back += max(longest.values())
        distinct = np.unique(times)
        lacking = np.zeros(len(times), np.bool_)
        for run in np.split(distinct, np.flatnonzero(np.diff(distinct) > back + ahead + 3600) + 1):
            for start, end in self._spans_lacking(int(run[0]) - back - 1, int(run[-1]) + ahead):
                lacking |= (times >= start - ahead) & (times <= end + back)
        return lacking

    def _spans_lacking(self, start: int, end: int) -> list[tuple[float, float]]:
        station, log = self._station.id, tables.log.c
        time = tables.readings.c.time
        here = dict(
            self._local.execute(
                select(time, func.count()).where(within(time, start, end)).group_by(time)
            ).all()
        )
        time = tables.server_readings.c.time
        there = execute(
            self._link,
            select(seconds(time), func.count()).where(readings_in(station, start, end)).group_by(time),
        )
        known = {entry.id for entry in self._local.log(start, end)}
        entries = execute(
            self._link,
            select(log.id, log.start_time, log.end_time)
            .where(log.station == station, ~log.withdrawn, log.end_time > log.start_time)
            .where(log.end_time > start, log.start_time <= end),
        )
        return [
            *((time, time) for time, records in there if records > here.get(time, 0)),
            *((first, last) for key, first, last in entries if key not in known),
        ]
