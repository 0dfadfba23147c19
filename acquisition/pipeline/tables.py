"""A collector's tables as the raw records of channels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from acquisition.pipeline.averaging import direction, leaves_out
from acquisition.station import ChannelSource
from acquisition.storage.channel_rows import MICROSECONDS
from acquisition.storage.reader import Reader
from acquisition.storage.rows import RAW_COLUMNS
from acquisition.times import EARLIEST, LATEST
from calibration.flags import Flag
from calibration.limits import OVERLOAD, raw_limits
from calibration.plan import Channel, Plan
from calibration.raw_records import by_unit
from calibration.series import FLAG_BITS, INSTANT, SCREENED, UNIT_BITS, Array, Integers, Mask, Series
from calibration.units import unit_bits
from drivers import Field, Mark, Refused, Table
from drivers.names import match_field


def check_table(table: Table) -> None:
    """Refuse what would be stored as wrong values, or under times that nothing can read."""
    times = table.time_us
    if any(np.shape(column) != times.shape for column in table.columns.values()):
        fault = "columns of different lengths"
    elif not np.all((times > EARLIEST * MICROSECONDS) & (times <= LATEST * MICROSECONDS)):
        fault = "a time outside the years 1900 to 9000"
    elif not 0 <= (table.interval_s or 0) < np.inf:
        fault = f"an interval of {table.interval_s} s"
    else:
        return
    raise Refused(f"the driver gave a table with {fault}. Report this to the driver's author.")


def joined(tables: Sequence[Table]) -> Table:
    """Tables of one interval and the same fields and units, end to end."""
    if len(tables) == 1:
        return tables[0]
    time_us = np.concatenate([table.time_us for table in tables])
    marked: dict[tuple[Any, str | None], Mask] = {}
    first = 0
    for table in tables:
        for mark in table.marks:
            rows = marked.setdefault((mark.flag, mark.field), np.zeros(len(time_us), np.bool_))
            rows[first : first + len(mark.rows)] |= mark.rows
        first += len(table.time_us)
    columns = {name: np.concatenate([table.columns[name] for table in tables]) for name in tables[0].columns}
    marks = [Mark(flag, rows, field) for (flag, field), rows in marked.items()]
    return Table(time_us, tables[0].interval_s, columns, marks, tables[0].fields)


def rows_of(table: Table, source: ChannelSource, stated: Field) -> Series | None:
    """A channel's rows as the table has them, with `time` in microseconds. None if it lacks the field."""
    field = match_field(source.field, table.columns)
    if field is None:
        return None
    is_instant = stated.processing.casefold() in ("smp", "sample")
    flags = np.full(len(table.time_us), unit_bits(stated.unit) | INSTANT * is_instant, np.int64)
    for mark in table.marks:
        if mark.field in (None, field):
            flags[mark.rows] |= int(Flag[mark.flag.upper()])
    columns = {}
    for name, written in {"mean": field, **source.statistics}.items():
        if (found := match_field(written, table.columns)) is not None:
            column = table.columns[found]
            over = np.abs(column) >= OVERLOAD
            flags[over] |= int(Flag.OVERRANGE)
            columns[name] = np.where(over, np.nan, column)
    return Series.of(table.time_us, 0, raw_flags=flags, **columns)


def average_rows(parts: Series, interval_s: int, channel: Channel) -> Series:
    """A channel's rows of a faster table as records, without the rows that cannot be true.

    A record has the unit of its last row, and leaves out rows that are stated to be in another.
    """
    ends, starts, group = _intervals(parts, interval_s)
    last = np.append(starts[1:], len(parts)) - 1
    units = parts.raw_flags & UNIT_BITS
    kept_units = np.where(units[last], units[last], np.maximum.reduceat(units, starts))
    blank = (
        (units != 0) & (units != kept_units[group]) & (channel.raw_unit_is_drivers or not channel.raw_unit)
    )
    wild = np.zeros(len(parts), np.bool_)
    extremes = {"min": parts.min.copy(), "max": parts.max.copy()}
    for period, entry in channel.periods(ends):
        for rows in by_unit(parts, period):
            limits = raw_limits(channel, entry, channel.unit_of(parts[rows]), interval_s)
            blank[rows] |= limits.codes(parts.mean[rows])
            wild[rows] = limits.impossible(parts.mean[rows])
            for column in extremes.values():
                column[rows] = np.where(limits.codes(column[rows]), np.nan, column[rows])
    parts = replace(parts, mean=np.where(blank, np.nan, parts.mean), min=extremes["min"], max=extremes["max"])
    records = combine(parts, interval_s, "last" if channel.counter else channel.average)
    if channel.average != "sum" and np.count_nonzero(wild := wild & ~blank):
        present = np.add.reduceat(~np.isnan(parts.mean), starts, dtype=float)
        screened = leaves_out(present - np.add.reduceat(wild, starts, dtype=float), present)
        parts = replace(parts, mean=np.where(wild & screened[group], np.nan, parts.mean))
        without = combine(parts, interval_s, channel.average)
        flags = without.raw_flags | screened * SCREENED
        records = replace(without, min=records.min, max=records.max, raw_flags=flags)
    return replace(records, raw_flags=records.raw_flags | kept_units)


def averaged_again(reader: Reader, plan: Plan, stored: Mapping[str, Series]) -> dict[str, Series]:
    """The records that left out a faster table's rows as impossible, under the limits that hold now."""
    revised = {}
    for name, records in stored.items():
        if not np.count_nonzero(screened := records.raw_flags & SCREENED != 0):
            continue
        records = records[screened]
        interval_s = int(records.interval_s[0])
        span = (int(records.time[0]) - interval_s) * MICROSECONDS, int(records.time[-1]) * MICROSECONDS
        if rows := reader.columns("parts", RAW_COLUMNS, [name], *span).get(name):
            again = average_rows(Series.of(**rows), interval_s, plan.channels[name])
            _, here, there = np.intersect1d(records.time, again.time, return_indices=True)
            records, again = records[here], again[there]
            ours = (
                (again.min == records.min) & (again.max == records.max) & (records.interval_s == interval_s)
            )
            revised[name] = replace(again, raw_flags=again.raw_flags | records.arrived_flags)[ours]
    return revised


def averaged_from(records: Series, parts: Series, interval_s: int, channel: Channel) -> Mask:
    """Which records are blank, or are the averages of these rows of a faster table."""
    ours = np.isnan(records.mean)
    # The record may have been averaged under other limits, or under none.
    versions = (
        (average_rows(parts, interval_s, channel), combine(parts, interval_s, "mean")) if len(parts) else ()
    )
    for before in versions:
        _, here, there = np.intersect1d(records.time, before.time, return_indices=True)
        either_screened = (records.raw_flags[here] | before.raw_flags[there]) & SCREENED != 0
        ours[here] |= (
            (records.min[here] == before.min[there])
            & (records.max[here] == before.max[there])
            & ((records.count[here] == before.count[there]) | either_screened)
        )
    return np.asarray(ours)


def _intervals(parts: Series, interval_s: int) -> tuple[Integers, Integers, Integers]:
    """The end of each row's interval, each interval's first row, and each row's interval."""
    ends = -(-parts.time // (interval_s * MICROSECONDS)) * interval_s
    leads = np.diff(ends, prepend=ends[0] - 1) > 0
    return ends, np.flatnonzero(leads), np.cumsum(leads) - 1


def combine(parts: Series, interval_s: int, average: str) -> Series:
    """Rows of a faster table, in order of time, as records of `interval_s`.

    `parts.expected` is how many rows fill an interval. A row without statistics counts as one sample.
    """
    ends, starts, group = _intervals(parts, interval_s)
    present = ~np.isnan(parts.mean)

    def total(values: Array) -> Array:
        return np.add.reduceat(np.where(present, values, 0.0), starts)

    def extreme(pick: np.ufunc, given: Array) -> Array:
        values = np.where(present & ~np.isnan(given), given, parts.mean)
        return np.asarray(pick.reduceat(values, starts))

    counted = parts.count >= 1
    weight = np.where(counted, parts.count, 1.0)
    count, rows = total(weight), total(np.ones(len(parts)))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        mean = total(weight * parts.mean) / count
        # A row with a deviation and no count stands for many samples, so it takes no n - 1.
        spread = ~np.isnan(parts.std)
        within = np.where(spread, parts.std**2 * np.where(counted, weight - 1, 1.0), 0.0)
        freedom = np.where(total((spread & ~counted).astype(float)) > 0, count, count - 1)
        std = np.sqrt(total(within + weight * (parts.mean - mean[group]) ** 2) / freedom)
        if average == "vector":
            angle = np.radians(parts.mean)
            mean, std = direction(total(weight * np.sin(angle)), total(weight * np.cos(angle)), count)
        elif average == "sum":
            mean = np.where(rows > 0, total(parts.mean), np.nan)
        elif average == "last":
            last = np.maximum.reduceat(np.where(present, np.arange(len(parts)), 0), starts)
            mean = np.where(rows > 0, parts.mean[last], np.nan)
        expected = np.fmax.reduceat(parts.expected, starts) * np.where(rows > 0, count / rows, 1.0)
    return Series.of(
        ends[starts],
        interval_s,
        mean=mean,
        min=extreme(np.fmin, parts.min),
        max=extreme(np.fmax, parts.max),
        std=np.where(np.isfinite(std) & (rows > 0), std, np.nan),
        count=count,
        expected=expected,
        raw_flags=np.bitwise_or.reduceat(parts.raw_flags, starts) & FLAG_BITS,
    )
