"""Keeps stored records in step with the station file: what has changed, and what is still to derive."""

import hashlib
import time
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from acquisition.errors import BadInput
from acquisition.pipeline.deriving import Deriver
from acquisition.pipeline.held_calibrations import note_files
from acquisition.pipeline.upgrading import note_upgrade
from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredCalibration, StoredChannel, StoredStation
from acquisition.storage.sites import put_former_sites
from acquisition.storage.state_keys import APPLIED, PENDING, RETAINED_AFTER, SOURCE_CHANGED
from acquisition.storage.transaction import Transaction
from acquisition.times import EARLIEST, LATEST
from calibration.plan import Plan


def measured(reader: Reader) -> list[str]:
    """The channels that have raw records."""
    return [name for name, one in reader.channels().items() if one.source and one.longest_interval_s]


def refuse_overwrite(names: Collection[str], station: Station) -> None:
    """Raw records are permanent, so the channels that have some cannot become derived ones."""
    for name in names:
        if name in station.plan.channels and name not in station.sources:
            raise BadInput(
                f'{station.path}: channels.{name}: there are measured records of "{name}", which '
                "a derived channel would overwrite. Give the derived channel another name."
            )


def refuse_conflicts(reader: Reader, station: Station) -> None:
    """Refuse a station file that cannot be used with what is stored. `check` and every writer call this."""
    refuse_overwrite(measured(reader), station)


def register(tx: Transaction, station: Station) -> None:
    """Put the station, its channels and a copy of each calibration into the database."""
    refuse_conflicts(tx, station)
    note_files(tx, station)
    note_upgrade(tx, station)
    site = station.plan.site
    row = StoredStation(station.id, site.latitude, site.longitude, site.elevation_m, station.interval_s)
    if tx.stations() != [row]:
        tx.put_station(row)
    put_former_sites(tx, site, station.assumed_moves or 0)
    stored = tx.channels()
    known = tx.calibrations()
    next_id = max((one.id for one in stored.values()), default=0) + 1
    for position, (name, channel) in enumerate(station.plan.channels.items()):
        old = stored.pop(name, None)
        source = station.sources.get(name)
        new = StoredChannel(
            name,
            old.id if old else next_id,
            position,
            channel.quantity,
            station.units[name],
            str(source) if source else None,
            old.longest_interval_s if old else 0,
        )
        next_id += old is None
        if old and old.source and source and old.source.partition(".")[0] != source.instrument:
            _note_source_change(tx, name)
        if new != old:
            tx.put_channel(new)
        for entry in channel.entries:
            if entry.id not in known:
                described = entry.name, name, entry.serial, entry.model, entry.starts
                tx.add_calibration(StoredCalibration(entry.id, *described, entry.to_toml()))
    for gone in stored.values():
        if gone.position is not None:
            tx.put_channel(replace(gone, position=None))


def _note_source_change(tx: Transaction, name: str) -> None:
    """What the new instrument holds of earlier times is another signal, and must not meet the records."""
    # A record from the future must not hold off the true ones.
    last = tx.last_time(name, int(time.time())) or tx.state(RETAINED_AFTER)
    if last is not None and tx.channels()[name].longest_interval_s:
        tx.set_state(SOURCE_CHANGED, {**(tx.state(SOURCE_CHANGED) or {}), name: last})


def adopt(tx: Transaction, station: Station) -> None:
    """Register the station, and note every range that its changes since last time have made stale."""
    were = tx.channels()
    register(tx, station)
    for name, one in tx.channels().items():
        # Its records may stay as they are, but its hourly means, here and on the server, do not.
        if name in were and were[name].is_direction != one.is_direction:
            queue_reprocessing(tx, [name], EARLIEST, LATEST, station.plan, rewrite=True)
    for (start, end), names in stale_ranges(tx, station.plan).items():
        queue_reprocessing(tx, station.plan.affected(names), start, end, station.plan)
    tx.set_state(APPLIED, signatures(station.plan))


def stale_ranges(reader: Reader, plan: Plan) -> dict[tuple[int, int], list[str]]:
    """The channels whose stored values rest on other settings than the plan's, by the range concerned."""
    before: Mapping[str, Any] = reader.state(APPLIED) or {}
    ranges: dict[tuple[int, int], list[str]] = {}
    for name, signature in signatures(plan).items():
        if signature != before.get(name):
            ranges.setdefault(_stale(before.get(name), signature), []).append(name)
    return ranges


def share(tx: Transaction, station: Station) -> None:
    """Register the station beside a daemon, which may be using another version of its file.

    Channels on which the two differ get values from both, so the next `adopt` must derive them all again.
    """
    register(tx, station)
    ours = signatures(station.plan)
    if applied := tx.state(APPLIED):
        mixed = {name: {**one, "settings": "mixed"} for name, one in applied.items() if one != ours.get(name)}
        tx.set_state(APPLIED, applied | mixed)


def signatures(plan: Plan) -> dict[str, Any]:
    """What `adopt` leaves under APPLIED."""
    return {name: _signature(plan, name) for name in plan.channels}


def calibrations_in_force(reader: Reader) -> list[str] | None:
    """The texts of the last good set of calibrations, or None if there never was one."""
    applied = reader.state(APPLIED)
    if applied is None:
        return None
    stored = reader.calibrations()
    return [stored[key].text for signature in applied.values() for _, key in signature["calibrations"]]


def queue_reprocessing(
    tx: Transaction, names: Collection[str], start: int, end: int, plan: Plan, rewrite: bool = False
) -> None:
    """Note that records of these channels in and around start < time <= end are to be derived again.

    With `rewrite` they are stored again even where they come out the same.
    """
    margin = margin_s(tx, names, plan)
    if span := tx.span(start - margin, end + margin):
        job = {"channels": sorted(names), "start": span[0] - 1, "end": span[1], "rewrite": rewrite}
        tx.set_state(PENDING, [*(tx.state(PENDING) or []), job])


def margin_s(reader: Reader, names: Collection[str], plan: Plan) -> int:
    """How far beyond a changed range the records of these channels can change with it."""
    longest = {name: one.longest_interval_s for name, one in reader.channels().items()}
    return sum(plan.reach_s(names, longest)) + max(longest.values(), default=0)


def pending_s(reader: Reader) -> int:
    """How many seconds of history are still to be derived again."""
    return sum(job["end"] - job["start"] for job in reader.state(PENDING) or [])


def catch_up(tx: Transaction, deriver: Deriver) -> bool:
    """Derive one window of what is pending, newest first. True while more remains."""
    jobs = tx.state(PENDING)
    if not jobs:
        return False
    job = jobs.pop()
    names = [name for name in job["channels"] if name in deriver.plan.channels]
    if names and (span := tx.span(job["start"], job["end"])):
        # A quarter of a window, so that a live record waits little behind it.
        step_s = 3600 * max(1, tx.window_s(len(deriver.plan.needed(names))) // (4 * 3600))
        start = max((span[1] - 1) // step_s * step_s, job["start"])
        changes = deriver.changes(tx, names, start, span[1])
        if job.get("rewrite"):
            changes = {name: replace(one, changed=np.ones_like(one.changed)) for name, one in changes.items()}
        deriver.write(tx, changes)
        if start >= span[0]:
            jobs.append({**job, "end": start})
    tx.set_state(PENDING, jobs or None)
    return bool(jobs)


def _signature(plan: Plan, name: str) -> dict[str, Any]:
    """All that a channel's values depend on, apart from raw records, other channels and the log."""
    channel = plan.channels[name]
    default = channel.default_calibration and channel.default_calibration.id
    # The first release compared no GHI and DNI without a DHI, and an upgrade computes nothing again unasked.
    groups = [group for group in plan.groups_of(name) if group.dhi]
    text = repr((channel.settings, default, groups, plan.site, plan.min_coverage))
    text += repr(plan.site.former) if plan.site.former else ""
    return {
        "settings": hashlib.sha256(text.encode()).hexdigest()[:16],
        "calibrations": [[entry.starts, entry.id] for entry in channel.calibrations],
    }


def _stale(before: Mapping[str, Any] | None, now: Mapping[str, Any]) -> tuple[int, int]:
    """From the first entry that differs to the next one that does not."""
    if (
        not before
        or before["settings"] != now["settings"]
        or not (before["calibrations"] and now["calibrations"])
    ):
        return EARLIEST, LATEST
    old, new = ({tuple(entry) for entry in one["calibrations"]} for one in (before, now))
    times = [time for time, _ in old ^ new]
    # The first entry also decides whether the records before it are flagged.
    start = min(times) - 1 if any(time < min(times) for time, _ in old & new) else EARLIEST
    return start, min((time for time, _ in old & new if time > max(times)), default=LATEST)
