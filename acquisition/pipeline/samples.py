"""A sampler's averaged intervals as the raw records of channels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from acquisition.pipeline.averaging import Interval, SampleRules
from acquisition.pipeline.stated_units import UnitWatcher, with_named_unit
from acquisition.station import Station
from acquisition.storage.transaction import Transaction
from calibration.counters import LONGEST_DROPOUT_S, dropouts, gains
from calibration.flags import Flag
from calibration.limits import RawLimits, raw_limits
from calibration.quality import SHORTWAVE
from calibration.series import AMOUNT, UNIT_SHIFT, Series
from calibration.units import unit_bits
from drivers import Field
from drivers.names import match_field

_COLUMNS = ("time", "interval_s", "expected", "mean", "min", "max", "std", "count", "raw_flags")


def sample_rules(station: Station, instrument: str, fields: Mapping[str, Field], time: float) -> SampleRules:
    """How to average the instrument's samples now. A field of several channels gets the widest limits."""
    units: dict[str, str] = {}
    limits: dict[str, RawLimits] = {}
    counters: dict[str, float | None] = {}
    for name, source in station.sources_of(instrument).items():
        if (field := match_field(source.field, fields)) is None:
            continue
        channel, stated = station.plan.channels[name], with_named_unit(field, fields[field], fields).unit
        # The intervals take these into every checkpoint, so those that the station knows are left out.
        if stated and (station.instruments[instrument].fields is None or not fields[field].unit):
            units[field] = stated
        if channel.counter:
            counters[field] = channel.counter.wraps_at
        entry = channel.entry_at(time)
        unit = channel.unit_for(unit_bits(stated) >> UNIT_SHIFT)
        new = raw_limits(channel, entry, unit, station.interval_s)
        if channel.quantity in SHORTWAVE and not (unit or entry):
            # It may be a signal that awaits its calibration, and samples cannot be averaged again.
            new = replace(new, margin=np.inf)
        old = limits.get(field, new)
        limits[field] = RawLimits(min(old.low, new.low), max(old.high, new.high), max(old.margin, new.margin))
    return SampleRules(units, limits, counters)


def records_of_intervals(
    tx: Transaction, station: Station, closed: Sequence[tuple[str, Interval]], watcher: UnitWatcher
) -> dict[str, Series]:
    """By channel, from finished intervals that each come with their instrument's name."""
    rows: dict[str, list[list[float]]] = {}
    sources = {name: station.sources_of(name) for name in {name for name, _ in closed}}
    for instrument, interval in closed:
        averages = {source.average for source in sources[instrument].values()}
        statistics = {average: interval.statistics(average).T.tolist() for average in averages}
        described, units = station.instruments[instrument].fields or {}, {}
        for name, source in sources[instrument].items():
            if (field := match_field(source.field, interval.fields)) is None:
                continue
            mean, lowest, highest, std, count, flags = statistics[source.average][
                interval.fields.index(field)
            ]
            if not (count or int(flags) & Flag.OVERRANGE):
                continue
            units[name] = interval.units.get(field) or (described[field].unit if field in described else "")
            flags = int(flags) | unit_bits(units[name])
            if station.plan.channels[name].counter and field in interval.counters:
                mean, after_gap = _gained(tx, station, name, interval, field, units[name])
                std, flags = np.nan, flags | AMOUNT | Flag.INCOMPLETE * after_gap
            timing = interval.end, interval.interval_s, interval.expected
            rows.setdefault(name, []).append([*timing, mean, lowest, highest, std, count, flags])
        watcher.watch(tx, units, interval.end)
    return {name: Series.of(**dict(zip(_COLUMNS, np.array(r).T, strict=True))) for name, r in rows.items()}


def _gained(
    tx: Transaction, station: Station, name: str, interval: Interval, field: str, unit: str
) -> tuple[float, bool]:
    """What a running total gained since the channel's last record, and whether some of it was in a gap.

    The last reading commits with the record, so that a restart loses nothing and counts nothing twice.
    """
    first, last, gained, *levels = interval.counters[field]
    key, source = f"counter:{name}", [str(station.sources[name]), unit]
    saved = _last_reading(tx, station, name, source)
    old_level, level_time = saved.get("level", (0.0, 0))
    level = (levels[-1], interval.end) if levels else (old_level, level_time)
    tx.set_state(key, {"source": source, "reading": last, "time": interval.end, "level": level})
    if not saved:
        return round(gained, 9), False
    counter = station.plan.channels[name].counter
    step = float(gains(np.array(saved["reading"]), np.array(first), counter.wraps_at if counter else None))
    across = np.array([old_level, min(saved["reading"], first), *levels[:1]])
    if interval.end - interval.interval_s - level_time <= LONGEST_DROPOUT_S:
        step -= float(across[dropouts(across)[0]].sum())
    return round(gained + step, 9), step > 0 and saved["time"] < interval.end - interval.interval_s


def _last_reading(tx: Transaction, station: Station, name: str, source: list[str]) -> dict[str, Any]:
    """What `_gained` saved last. A channel that has a new name takes it over from the old one."""
    former = [
        old
        for old, one in tx.channels().items()
        if old not in station.plan.channels and one.source == source[0]
    ]
    states = [tx.state(f"counter:{one}") for one in (name, *former)]
    for old, state in zip(former, states[1:], strict=True):
        if state:
            tx.set_state(f"counter:{old}", None)
    saved: list[dict[str, Any]] = [one for one in states if one and one["source"] == source]
    return max(saved, key=lambda one: one["time"], default={})
