"""Runs a repair or an undo, in one transaction, so that a kill leaves all of it or none.

A running service goes on sampling meanwhile, and holds its records until the transaction ends.
"""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace

from acquisition.errors import Failure
from acquisition.pipeline import history
from acquisition.pipeline.commands import StationChanged, Writer
from acquisition.pipeline.pulling import pull_records
from acquisition.pipeline.repair.edit import Edit
from acquisition.pipeline.repair.requests import RepairRequest
from acquisition.pipeline.repair.rewriting import ChannelCounts, Rewriter
from acquisition.pipeline.repair.undo import Undo, choose, ranges_of
from acquisition.station import Station
from acquisition.storage import journal
from acquisition.storage.journal import Repair
from acquisition.storage.lock import repair_lock
from acquisition.storage.opening import open_database, open_reader
from acquisition.storage.postgresql.retention import deleted_until
from acquisition.storage.reader import Reader
from acquisition.storage.rows import Event
from acquisition.storage.transaction import Transaction
from acquisition.times import iso

Progress = Callable[[float], None]
# Derived values rest on their neighbours, so a little more than the range is fetched.
_FETCH_MARGIN_S = 7200


@dataclass
class RepairResult:
    """What a repair has changed, or would change."""

    number: int
    summary: str
    counts: dict[str, ChannelCounts]
    notes: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    """Channels whose model failed."""


def repair(station: Station, request: RepairRequest, dry_run: bool, progress: Progress) -> RepairResult:
    with open_reader(station) as reader:
        missing = _only_on_server(station, reader, request.ranges)
        if dry_run:
            with reader.snapshot():
                edit, details = request.edit(station, reader)
                counts = _preview(station, edit, reader, progress)
            notes = [*request.advice(station, edit), *_uncounted(missing)]
            return RepairResult(0, details["summary"], counts, notes)
    with _writing(station, missing) as writer:
        with writer.transaction() as tx, writer.database.read() as old:
            edit, details = request.edit(writer.station, old)
            entry = journal.new_repair(tx, request.kind, details, edit.start, edit.end)
            request.prepare(writer.station, tx)
            rewriter = Rewriter(writer.station, edit, old)
            rewriter.write(tx, writer.ingester.deriver, entry.id, "repair", progress)
            kept = {name: asdict(one) for name, one in rewriter.counts.items()}
            journal.put_repair(
                tx, replace(entry, details=details | {"channels": edit.channels, "counts": kept})
            )
            _follow_log(tx, writer.station, entry)
            tx.add_events([Event(entry.time, "repair", "repair", f"{entry.number}: {details['summary']}.")])
        _catch_up(writer)
    notes = request.advice(station, edit)
    return RepairResult(entry.number, details["summary"], rewriter.counts, notes, writer.failures)


def undo(station: Station, number: int | None, dry_run: bool, progress: Progress) -> RepairResult:
    with open_reader(station) as reader:
        entry = choose(reader, number)
        missing = _only_on_server(station, reader, ranges_of(entry))
        if dry_run:
            with reader.snapshot():
                counts = _preview(station, Undo(station.plan, entry), reader, progress)
            return RepairResult(entry.number, entry.details["summary"], counts, _uncounted(missing))
    with _writing(station, missing) as writer:
        with writer.transaction() as tx, writer.database.read() as old:
            entry = choose(old, entry.number)
            rewriter = Rewriter(writer.station, Undo(writer.station.plan, entry), old)
            rewriter.write(tx, writer.ingester.deriver, entry.id, "undo", progress)
            journal.put_repair(tx, entry := replace(entry, undone=time.time()))
            _follow_log(tx, writer.station, entry)
            tx.add_events([_undone(entry)])
        _catch_up(writer)
    return RepairResult(entry.number, entry.details["summary"], rewriter.counts, [], writer.failures)


def _catch_up(writer: Writer) -> None:
    """The repair is made by now, and must not be asked for again. The service derives what is left."""
    with contextlib.suppress(StationChanged):
        writer.catch_up()


def _follow_log(tx: Transaction, station: Station, entry: Repair) -> None:
    """Flag again where the entries of the maintenance log that a rename takes along have changed names."""
    if log := entry.details.get("log"):
        plan, names = station.plan, {*entry.details["names"], *entry.details["names"].values()}
        spans = [one for one in tx.log(log["start"], log["end"]) if one.id in log["ids"]]
        if spans and (affected := plan.affected(names & plan.channels.keys())):
            history.queue_reprocessing(tx, affected, spans[0].start, max(one.end for one in spans), plan)


def _undone(entry: Repair) -> Event:
    return Event(time.time(), "repair", "undo", f"{entry.number} is undone: {entry.details['summary']}.")


def _preview(station: Station, edit: Edit, reader: Reader, progress: Progress) -> dict[str, ChannelCounts]:
    rewriter = Rewriter(station, edit, reader)
    rewriter.preview(progress)
    return rewriter.counts


def _only_on_server(
    station: Station, reader: Reader, ranges: Sequence[tuple[int, int]]
) -> list[tuple[int, int]]:
    """The parts of the ranges whose records retention has deleted here."""
    if (edge := deleted_until(reader, station)) is None:
        return []
    return [
        (start - _FETCH_MARGIN_S, min(end + _FETCH_MARGIN_S, edge)) for start, end in ranges if start < edge
    ]


def _uncounted(missing: Sequence[tuple[int, int]]) -> list[str]:
    if not missing:
        return []
    return [
        f"Records up to {iso(max(end for _, end in missing))} may be only on the server. They are not "
        "counted here, but would be fetched and changed too."
    ]


@contextlib.contextmanager
def _writing(station: Station, missing: Sequence[tuple[int, int]]) -> Iterator[Writer]:
    """The lock also stops retention, which would delete again what is fetched here."""
    with open_database(station) as database, repair_lock(station.sqlite):
        writer = Writer(station, database)
        for start, end in missing:
            try:
                with open_reader(station, server=True) as server:
                    pull_records(writer, server, start, end)
            except Failure as failure:
                raise Failure(
                    f"{failure}\nRetention has left the records up to {iso(end)} only there, so nothing is "
                    "changed. Try again later, or give a --from after that time."
                ) from None
        yield writer
