"""Whether a record may replace the server's, where that would change a reading or lose a flag or an input.

As a rule the station is right. But after retention, a new file or a restored backup it knows less than the
server, and what it collects or derives again must not spoil the history.
"""

import hashlib
import math
from collections.abc import Mapping

import numpy as np
from sqlalchemy import func, select

from acquisition.station import Station
from acquisition.storage import tables
from acquisition.storage.postgresql.link import Link, execute
from acquisition.storage.postgresql.reader import readings_in, seconds
from acquisition.storage.postgresql.small_tables import put_rows
from acquisition.storage.reader import Reader, within
from acquisition.storage.rows import StoredChannel
from calibration.series import COLUMNS, Array, Mask

_STATISTICS = ("mean", "min", "max", "std", "count")


class ConflictResolver:
    """Chooses between the station's row and the server's. `channels` are local, by the server's ids."""

    def __init__(
        self, link: Link, local: Reader, station: Station, channels: Mapping[int, StoredChannel]
    ) -> None:
        self._link = link
        self._local = local
        self._station = station
        self._channels = channels
        self._with_runs = set(local.execute(local.select(tables.runs, "instrument").distinct()).scalars())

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
        parts, end = tables.parts.c, int(new["time"])
        inside = within(parts.time, (end - int(new["interval_s"])) * 10**6, end * 10**6)
        if self._local.execute(
            select(parts.time).where(inside, parts.channel == channel.id).limit(1)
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
