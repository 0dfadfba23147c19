"""Whether a record may replace the server's, where that would change a reading or lose a flag or an input.

As a rule the station is right. But after retention, a new file or a restored backup it knows less than the
server, and what it collects or derives again must not spoil the history.
"""

import hashlib
import math
from collections.abc import Mapping

import numpy as np

from acquisition.station import Station
from acquisition.storage.postgresql.link import Link
from acquisition.storage.postgresql.reader import IN_RANGE, SECONDS
from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredChannel
from calibration.series import COLUMNS, Array, Mask

_STATISTICS = ("mean", "min", "max", "std", "count")


class ConflictResolver:
    """`channels` are the local ones, by the server's ids."""

    def __init__(
        self, link: Link, local: Reader, station: Station, channels: Mapping[int, StoredChannel]
    ) -> None:
        self._link = link
        self._local = local
        self._station = station
        self._channels = channels
        sql = "SELECT DISTINCT instrument FROM runs WHERE station = :station"
        self._with_runs = set(local.query(sql).scalars())

    def upheld(self, matrix: Array, disputes: Array) -> Array:
        """The disputed rows of `matrix` that should be stored after all. See `ReadingsWriter.offer`."""
        places = {(channel, time): place for place, (channel, time) in enumerate(matrix[:, :2].tolist())}
        rows = matrix[[places[channel, time] for channel, time in disputes[:, :2].tolist()]]
        upheld = np.array(
            [
                self._reading_stands(self._channels[row[0]], dict(zip(COLUMNS, row[1:], strict=True)), *old)
                for row, old in zip(rows.tolist(), disputes[:, 2:5].tolist(), strict=True)
            ]
        )
        if (poorer := upheld & (disputes[:, 5] > 0)).any():
            upheld[poorer] = ~self._server_knows_more(rows[poorer, 1])
        return np.asarray(rows[upheld])

    def _reading_stands(
        self, channel: StoredChannel, new: Mapping[str, float], mean: float, count: float, is_barer: float
    ) -> bool:
        """A station revises only the readings that it computes from a run or from a faster table."""
        if channel.source is None or channel.source.partition(".")[0] in self._with_runs:
            return True
        if self._local.query(
            "SELECT 1 FROM parts WHERE time > :start AND time <= :end AND channel = :channel LIMIT 1",
            start=int(new["time"] - new["interval_s"]) * 10**6,
            end=int(new["time"]) * 10**6,
            channel=channel.id,
        ).first():
            return not new["count"] < count
        if math.isnan(mean) or math.isclose(mean, new["mean"]):
            return not is_barer
        if not math.isnan(new["mean"]):
            self._keep_as_repeat(channel.name, new)
        return False

    def _keep_as_repeat(self, channel: str, record: Mapping[str, float]) -> None:
        values = [None if math.isnan(record[name]) else record[name] for name in _STATISTICS]
        key = hashlib.sha256(repr(values).encode()).hexdigest()[:12]
        self._link.execute(
            f"INSERT INTO repeats (station, seq, time, channel, id, {', '.join(_STATISTICS)}) "
            "VALUES (%s, 0, %s, %s, %s, %s, %s, %s, %s, %s) ON CONFLICT DO NOTHING",
            (self._station.id, record["time"], channel, key, *values),
        )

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
        values = {"station": self._station.id, "start": start, "end": end}
        sql = "SELECT time, count(*) FROM readings WHERE time > :start AND time <= :end GROUP BY time"
        here = dict(self._local.query(sql, **values).all())
        there = self._link.execute(
            f"SELECT {SECONDS}, count(*) FROM readings WHERE {IN_RANGE} GROUP BY time", values
        )
        known = {entry.id for entry in self._local.log(start, end)}
        entries = self._link.execute(
            "SELECT id, start_time, end_time FROM log WHERE station = %(station)s AND NOT withdrawn "
            "AND end_time > %(start)s AND start_time <= %(end)s AND end_time > start_time",
            values,
        )
        return [
            *((time, time) for time, records in there if records > here.get(time, 0)),
            *((first, last) for key, first, last in entries if key not in known),
        ]
