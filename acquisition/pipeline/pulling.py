"""Completes the local database from the server: what only the server has is copied, as it is."""

import contextlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from acquisition.errors import BadInput, Failure, suggest
from acquisition.pipeline import history
from acquisition.pipeline.change import Change
from acquisition.pipeline.commands import Writer
from acquisition.pipeline.hours import whole_hours
from acquisition.pipeline.merging import is_doubted, overwrite
from acquisition.station import Station
from acquisition.storage import copying, journal, tables
from acquisition.storage.channel_rows import MICROSECONDS, read_rows, remove_repeats, remove_rows
from acquisition.storage.database import Database
from acquisition.storage.lock import daemon_pid
from acquisition.storage.opening import open_database, open_reader, server_url
from acquisition.storage.postgresql.changes import head
from acquisition.storage.postgresql.held_back import waiting_removals
from acquisition.storage.reader import Reader
from acquisition.storage.rows import STATISTICS
from acquisition.storage.steps import Step, effects
from acquisition.storage.transaction import Transaction
from calibration.series import Integers, Series

_STEPS_AT_ONCE = 40


@dataclass
class PullResult:
    """What was fetched from the server."""

    records: int = 0
    differing: int = 0
    """Records that both have, with different readings. The station's stay."""
    removed: int = 0
    """Records that a repair, known only to the server until now, had taken away."""
    repairs: int = 0
    calibrations: set[int] = field(default_factory=set)
    """The ids of those behind the copied values."""
    unknown_calibrations: list[str] = field(default_factory=list)
    """The names of those among them that are not in force here."""


def pull_station(station: Station, start: int, end: int, progress: Callable[[float], None]) -> PullResult:
    """In short transactions, so that it can run beside the service, stop anywhere and be run again."""
    with open_reader(station, server=True) as server:
        if station.id not in (ids := [one.station for one in server.stations()]):
            raise BadInput(f'The server has no station "{station.id}". {suggest(station.id, ids)}')
        with open_database(station) as database:
            with database.transaction() as tx:
                if is_new := not head(tx)["stamps"] and daemon_pid(station.sqlite) is None:
                    copying.copy_history_of_settings(server, tx)
            writer = Writer(station, database)
            result = _pull(writer, server, start, end, progress)
            if is_new and daemon_pid(station.sqlite) is None:
                _skip_pulled(station, database)
            in_force = {
                one.id for channel in writer.station.plan.channels.values() for one in channel.entries
            }
            result.unknown_calibrations = [
                one.name
                for key, one in server.calibrations().items()
                if key in result.calibrations - in_force and one.channel in station.plan.channels
            ]
    return result


def _skip_pulled(station: Station, database: Database) -> None:
    """A role that may only read cannot note this on the server, and forwards nothing either."""
    from acquisition.storage.postgresql.forwarder import skip_pulled

    with contextlib.suppress(Failure):
        skip_pulled(server_url(station), database)


def _pull(
    writer: Writer, server: Reader, start: int, end: int, progress: Callable[[float], None]
) -> PullResult:
    result = PullResult()
    for first, last in pull_history(writer, server, result):
        start, end = min(start, first), max(end, last)
    pull_records(writer, server, start, end, result, progress)
    writer.catch_up()
    return result


def pull_history(writer: Writer, source: Reader, result: PullResult) -> list[tuple[int, int]]:
    """Copy all but the records, from the server or a backup. Gives the ranges that have lost records."""
    with writer.transaction() as tx:
        for entry in copying.copy_descriptions(source, tx):
            history.queue_reprocessing(tx, writer.station.plan.channels, *entry, writer.station.plan)
    for batch in copying.missing_history(source, writer.database):
        with writer.transaction() as tx:
            copying.put_rows(tx, *batch)
    return _pull_journal(writer, source, result) if journal.has_journal(source) else []


def _pull_journal(writer: Writer, server: Reader, result: PullResult) -> list[tuple[int, int]]:
    """Copy the repairs, and remove here what they removed. Gives the ranges that have lost records."""
    with writer.database.read() as reader:
        known, seqs = {one.id for one in journal.repairs(reader)}, journal.missing_steps(server, reader)
    # An undone repair has removed nothing, and an undo only what this database got from that repair.
    roles = {
        one.id: "repair" if one.undone is None else "undo" if one.id in known else None
        for one in journal.repairs(server)
    }
    spans = []
    for first in range(0, len(seqs), _STEPS_AT_ONCE):
        with writer.transaction() as tx:
            for step in journal.copy_steps(server, tx, seqs[first : first + _STEPS_AT_ONCE]):
                if step.role == roles.get(step.repair) and (removed := _remove(writer, tx, step)):
                    result.removed += removed
                    spans.append((step.start, step.end))
    with writer.transaction() as tx:
        result.repairs = journal.copy_repairs(server, tx)
    return spans


def _remove(writer: Writer, tx: Transaction, step: Step) -> int:
    """Remove the rows that the step removed, where they are here with the same readings."""
    if tx.span(step.start, step.end + 3600) is None:
        return 0
    ids, found = {name: one.id for name, one in tx.channels().items()}, effects([step])
    changes, gone = {}, {}
    for name, rows in read_rows(tx, found, *whole_hours(step.start, step.end)).items():
        readings, parts, _ = (_equal(*pair) for pair in zip(rows, found[name].removed, strict=True))
        if len(parts):
            remove_rows(tx, tables.parts, {ids[name]: parts})
        remove_repeats(tx, name, found[name].removed.repeats.time)
        if len(readings):
            left = rows.readings[~np.isin(rows.readings.time, readings)]
            changes[name], gone[name] = Change.between(left, left), readings
    writer.ingester.deriver.write(tx, changes, gone)
    _recompute_later(writer, tx, gone, step.start, step.end)
    return sum(map(len, gone.values()))


def _equal(rows: Series, others: Series) -> Integers:
    times, here, there = np.intersect1d(rows.time, others.time, return_indices=True)
    return np.asarray(times[np.isclose(rows.mean[here], others.mean[there], 1e-9, 0, equal_nan=True)])


def pull_records(
    writer: Writer,
    server: Reader,
    start: int,
    end: int,
    result: PullResult | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> None:
    """Copy the records of the range that only the server has, with their repeats."""
    result, names = result or PullResult(), list(server.channels())
    if (whole := server.span(start, end)) is None:
        return
    with writer.transaction() as tx:
        copying.copy_channels(server, tx)
    delivered = journal.step_ids(server)
    for first, last in server.ranges(len(names), start, whole[1]):
        theirs, repeats = server.series(names, first, last), copying.repeats_of(server, first, last)
        with writer.transaction() as tx:
            # The server has not heard yet of the repairs that took these away.
            for name, gone in waiting_removals(tx, delivered, first, last).items():
                if name in theirs:
                    theirs[name] = theirs[name][~np.isin(theirs[name].time, gone)]
            times = _complete(writer, tx, theirs, first, last, result)
            wanted = (row for row in repeats if _has(times, row["channel"], row["time"]))
            copying.put_rows(tx, tables.repeats, list(wanted))
        progress((last - whole[0] + 1) / (whole[1] - whole[0] + 1))


def _has(times: Mapping[str, set[int]], name: str, time: float) -> bool:
    return round(time * MICROSECONDS) in times.get(name, ())


def _complete(
    writer: Writer, tx: Transaction, theirs: Mapping[str, Series], start: int, end: int, result: PullResult
) -> dict[str, set[int]]:
    """Gives the times whose repeats are wanted, in microseconds: those copied, and those in doubt here."""
    ours = tx.series(theirs, *whole_hours(start, end))
    changes, copied = {}, {}
    for name, records in theirs.items():
        taken, differing = _wanted(ours[name], records)
        result.differing += differing
        doubted = _equal(records, ours[name][is_doubted(ours[name])])
        copied[name] = set((np.union1d(taken.time, doubted) * MICROSECONDS).tolist())
        if len(taken):
            changes[name] = Change.between(ours[name], overwrite(ours[name], taken))
            result.records += len(taken)
            result.calibrations.update(np.unique(taken.calibration).tolist())
    writer.ingester.deriver.write(tx, changes)
    if any(len(records.between(start, end)) for records in ours.values()):
        _recompute_later(writer, tx, changes, start, end)
    return copied


def _wanted(ours: Series, theirs: Series) -> tuple[Series, int]:
    """The server's records that add something, and how many others contradict the station's."""
    _, here, there = np.intersect1d(ours.time, theirs.time, return_indices=True)
    same = np.isclose(ours.mean[here], theirs.mean[there], 1e-9, 0, equal_nan=True)
    known = [
        sum(~np.isnan(getattr(one, name)[rows]) for name in STATISTICS)
        for one, rows in ((ours, here), (theirs, there))
    ]
    fuller = (same & (known[1] > known[0])) | (~same & np.isnan(ours.mean[here]))
    # A clock can turn out to have been wrong after the backup that this database was made from.
    fuller |= same & is_doubted(theirs)[there] & ~is_doubted(ours)[here]
    wanted = np.ones(len(theirs), np.bool_)
    wanted[there] = fuller
    differing = np.zeros(len(theirs), np.bool_)
    differing[there] = ~same & ~fuller & ~np.isnan(theirs.mean[there])
    # Beside a record of another length that only the station has, they would count its time twice.
    if len(
        own := ours[np.delete(np.arange(len(ours)), here[ours.interval_s[here] == theirs.interval_s[there]])]
    ):
        near = own[
            np.minimum(np.searchsorted(own.time, theirs.time - theirs.interval_s, "right"), len(own) - 1)
        ]
        overlaps = (near.time > theirs.time - theirs.interval_s) & (near.time - near.interval_s < theirs.time)
        differing |= overlaps & (near.interval_s != theirs.interval_s)
    return theirs[wanted & ~differing], int(differing.sum())


def _recompute_later(writer: Writer, tx: Transaction, names: Collection[str], start: int, end: int) -> None:
    plan = writer.station.plan
    if changed := [name for name in names if name in plan.channels]:
        history.queue_reprocessing(tx, plan.affected(changed), start, end, plan)
