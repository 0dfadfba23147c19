"""Puts a batch of readings on the server, inside a transaction that the caller holds.

This is a bulk path, in plain SQL around COPY, which Core cannot express.
"""

from collections.abc import Collection, Mapping

import numpy as np

from acquisition.storage.postgresql.binary import copy_in, copy_out
from acquisition.storage.postgresql.link import Link
from acquisition.storage.postgresql.reader import IN_RANGE, SECONDS
from acquisition.storage.rows import StoredChannel
from calibration.flags import Flag
from calibration.quality import SHORTWAVE
from calibration.quantities import QUANTITIES
from calibration.series import COLUMNS, WHOLE_COLUMNS, Array

_DATA = COLUMNS[1:]


def _listed(row: str) -> str:
    return ", ".join(f"{row}.{name}" for name in _DATA)


def _poorer(old: str, new: str) -> str:
    """True of a record that may have been derived from less than the one before it."""
    missing, mended = int(Flag.MISSING_INPUT), int(Flag.MISSING_INPUT | Flag.INCOMPLETE)
    return (
        f"({new}.flags & ~{old}.flags & {missing} <> 0 OR "
        f"{new}.calibration = {old}.calibration AND {old}.flags & ~{new}.flags & ~{mended} <> 0)"
    )


def _barer(old: str, new: str) -> str:
    """True of a raw record that lacks a flag or a statistic of the one before it, and fills no blank."""
    had, has = (f"num_nonnulls({row}.min, {row}.max, {row}.std, {row}.count)" for row in (old, new))
    return (
        f"(({old}.raw_flags & ~{new}.raw_flags <> 0 OR {had} > {has}) "
        f"AND ({old}.mean IS NOT NULL OR {new}.mean IS NULL))"
    )


def _disputed(old: str, new: str) -> str:
    return (
        f"({_poorer(old, new)} OR {old}.channel <> ALL(%(derived)s::int[]) AND ({_barer(old, new)} "
        f"OR {old}.mean IS NOT NULL AND {old}.mean IS DISTINCT FROM {new}.mean))"
    )


_ARRIVING = "SELECT to_timestamp(time) AS time, channel::int, {} FROM incoming".format(
    ", ".join(f"{n}::bigint" if n in WHOLE_COLUMNS else f"nullif({n}, 'NaN') AS {n}" for n in _DATA)
)
_UPSERT = f"""INSERT INTO readings AS r (station, time, channel, {", ".join(_DATA)})
    SELECT %(station)s, * FROM ({_ARRIVING}) arriving
    ON CONFLICT (station, time, channel) DO UPDATE SET ({", ".join(_DATA)}) = ({_listed("excluded")})
    WHERE ({_listed("r")}) IS DISTINCT FROM ({_listed("excluded")})"""
# The LIMIT keeps this a look-up for each row: the planner knows nothing of a temporary table.
_DISPUTES = f"""FROM ({_ARRIVING}) a CROSS JOIN LATERAL (
    SELECT {", ".join(_DATA)}, channel FROM readings
    WHERE {IN_RANGE} AND time = a.time AND channel = a.channel LIMIT 1) r WHERE {_disputed("r", "a")}"""


# As `pipeline.hours` has it: an impossible value is left out, unless it is a radiometer's thermal offset.
_POSSIBLE = f"""(flags & {int(Flag.IMPOSSIBLE)} = 0 OR value < 0 AND value >= {QUANTITIES["ghi"].limits[0]}
    AND channel IN (SELECT id FROM channels WHERE station = %(station)s AND quantity IN {SHORTWAVE}))"""


def _mean(column: str, function: str = "", only: str = "true") -> str:
    # PostgreSQL raises an error on overflow and underflow, and one wild number would stop all forwarding.
    tame = f"CASE WHEN abs({column}) < 1e-200 THEN 0 ELSE least(greatest({column}, -1e200), 1e200) END"
    known = f"FILTER (WHERE {only} AND {_POSSIBLE} AND value IS NOT NULL AND {column} IS NOT NULL)"
    return f"sum({function}({tame}) * interval_s) {known} / nullif(sum(interval_s) {known}, 0)"


def _hourly_value() -> str:
    """As `pipeline.hours` has it: directions are unit vectors, and those that cancel have no mean."""
    is_direction = "channel = ANY(%(directions)s::int[])"
    east, north = (_mean("value", function, is_direction) for function in ("sind", "cosd"))
    return f"""CASE WHEN NOT {is_direction} THEN {_mean("value")} WHEN abs({east}) + abs({north}) > 1e-9
        THEN mod(round(atan2d({east}, {north})::numeric, 9) + 360, 360)::float8 END"""


# Summed here and not sent, since the server can hold more of an hour than the station does.
_HOURS = f"""INSERT INTO hours AS h (station, time, channel, covered_s, mean, min, max, u95, flags)
    SELECT %(station)s, to_timestamp(hour), summary.*
    FROM unnest(%(hours)s::float8[]) hour CROSS JOIN LATERAL (
        SELECT channel, coalesce(sum(interval_s) FILTER (WHERE value IS NOT NULL), 0),
            {_hourly_value()}, min(value) FILTER (WHERE {_POSSIBLE}),
            max(value) FILTER (WHERE {_POSSIBLE}), {_mean("u95")}, bit_or(flags)
        FROM readings WHERE {IN_RANGE} AND time > to_timestamp(hour - 3600) AND time <= to_timestamp(hour)
        GROUP BY channel) summary
    ON CONFLICT (station, time, channel) DO UPDATE SET (covered_s, mean, min, max, u95, flags) = (
        excluded.covered_s, excluded.mean, excluded.min, excluded.max, excluded.u95,
        excluded.flags)"""


def hour_ends(times: Array) -> Array:
    return np.unique(np.ceil(times / 3600) * 3600)


class ReadingsWriter:
    """Writes batches of records to the server.

    For one connection. A matrix has the server's channel id and then COLUMNS.
    """

    def __init__(self, link: Link, station: str) -> None:
        self._link = link
        self._station = station
        self._months: set[int] = set()
        # COPY can neither update a row nor write to a table that has row-level security.
        columns = ", ".join(f"{name} float8" for name in ("channel", *COLUMNS))
        link.execute(f"CREATE TEMPORARY TABLE incoming ({columns}) ON COMMIT DELETE ROWS")

    def make_room(self, times: Array) -> None:
        """Make the partitions. Call it outside the transaction, which would hold their lock."""
        times = np.concatenate([times, hour_ends(times)]).astype(np.int64)
        starts = np.unique(times.astype("datetime64[s]").astype("datetime64[M]")).astype("datetime64[s]")
        for month in set(starts.astype(np.int64).tolist()) - self._months:
            self._link.execute("SELECT add_month(to_timestamp(%s))", (month,))
            self._months.add(month)

    def offer(self, matrix: Array, derived: Collection[int]) -> Array:
        """Store all but the records that would take something from the server's version.

        Gives a row for each of those: channel, time, the server's mean, count and expected, whether the new
        version is barer in what is raw, and whether it is poorer in what is derived.
        """
        values = {**self._range(matrix[:, 1]), "derived": list(derived)}
        self._fill(matrix)
        written = self._link.execute(f"{_UPSERT} AND NOT {_disputed('r', 'excluded')}", values).rowcount
        if written == len(matrix):
            return np.empty((0, 7))
        losses = (f"{loss('r', 'a')}::int" for loss in (_barer, _poorer))
        return copy_out(
            self._link, ["a.channel", SECONDS, "r.mean", "r.count", "r.expected", *losses], _DISPUTES, values
        )

    def overrule(self, matrix: Array) -> None:
        self._fill(matrix)
        self._link.execute(_UPSERT, {"station": self._station})

    def summarise(self, times: Array, channels: Mapping[int, StoredChannel]) -> None:
        """Sum the hours of these times again. `channels` are by the server's ids."""
        directions = [key for key, one in channels.items() if one.is_direction]
        values = {"hours": hour_ends(times).tolist(), "directions": directions}
        self._link.execute(_HOURS, {**self._range(times), **values})

    def _fill(self, matrix: Array) -> None:
        self._link.execute("DELETE FROM incoming")
        copy_in(self._link, "incoming", matrix)

    def _range(self, times: Array) -> dict[str, object]:
        """The hours of these times, so that a statement opens only their partitions."""
        hours = hour_ends(times)
        return {"station": self._station, "start": int(hours[0]) - 3600, "end": int(hours[-1])}
