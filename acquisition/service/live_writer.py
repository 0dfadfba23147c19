"""Commits live work: finished averages, queued tasks, events and the service's own state."""

import contextlib
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any

from acquisition.health.monitor import Health
from acquisition.pipeline import history
from acquisition.pipeline.deriving import IngestCounts
from acquisition.pipeline.in_force import keep_history
from acquisition.pipeline.ingest import Ingester
from acquisition.service.recovery import Recovery
from acquisition.service.write_queue import ClosedInterval, Item, WriteTask
from acquisition.station import Station, StationError
from acquisition.storage.database import Corrupt, Database, Unavailable
from acquisition.storage.rows import Event
from acquisition.storage.transaction import Transaction


class LiveWriter:
    """Writes a batch of the write queue in one transaction. Its first one prepares the database."""

    def __init__(self, database: Database, station: Station, health: Health, recovery: Recovery) -> None:
        self.ingester = Ingester(station, self._report_model)
        """For the station file that the database was last given."""
        self.adopted = station, station
        """That station as it was given, and with what the database holds for it."""
        self.is_migrating = False
        self._database = database
        self._health = health
        self._recovery = recovery
        self._events: deque[Event] = deque(maxlen=2000)
        self._prepared_generation: int | None = None

    @property
    def is_prepared(self) -> bool:
        return self._prepared_generation == self._recovery.generation

    def has_events(self) -> bool:
        self._events.extend(self._health.take_events())
        return bool(self._events)

    def commit(self, items: Sequence[Item], state: Callable[[], Mapping[str, Any]], wait_s: float) -> bool:
        """Write the items, the events and each key of `state`. True if a station file was adopted."""
        first = not self.is_prepared
        if first:
            self._migrate()
        self._recovery.watch_files()
        with self._database.transaction(wait_s) as tx:
            start = self._begin(tx) if first else self.ingester
            ingester = self._write_items(tx, start, items)
            tx.add_events(self._events)
            for key, value in state().items():
                tx.set_state(key, value)
        adopted = first or ingester is not self.ingester
        if adopted:
            given = self.adopted[0] if ingester is start else ingester.station
            self.adopted = given, ingester.station
        self.ingester, self._prepared_generation = ingester, self._recovery.generation
        self._recovery.committed()
        self._events.clear()
        return adopted

    def _migrate(self) -> None:
        self.is_migrating = True
        try:
            self._database.prepare_apart()
        finally:
            self.is_migrating = False

    def _begin(self, tx: Transaction) -> Ingester:
        """The database may have been unreadable when the station was loaded, so it is asked again."""
        station = self.ingester.station
        with contextlib.suppress(StationError):
            station = keep_history(tx, station, self._health.clock.now())
        history.adopt(tx, station)
        for entry in self._recovery.salvaged:
            tx.put_log(entry)
        return Ingester(station, self._report_model)

    def _write_items(self, tx: Transaction, ingester: Ingester, items: Sequence[Item]) -> Ingester:
        for _, alike in groupby(items, type):
            closed = []
            for item in alike:
                if isinstance(item, ClosedInterval):
                    closed.append((item.instrument, item.interval))
                elif isinstance(item, Station):
                    history.adopt(tx, item)
                    # A model that still fails says so again with its next record.
                    for name in ingester.station.plan.channels:
                        self._health.problem(name, "model", None)
                    ingester = Ingester(item, self._report_model)
                else:
                    self._write_task(tx, ingester, item)
            report_repeats(self._health, "clock", ingester.intervals(tx, closed))
        return ingester

    def _write_task(self, tx: Transaction, ingester: Ingester, task: WriteTask) -> None:
        """A task that cannot be written must not hold up the averages behind it."""
        try:
            with self._database.savepoint(tx):
                task.write(tx, ingester)
        except (Unavailable, Corrupt):
            raise
        except Exception as error:
            message = f"could not store {task.key}: {error!r}"
            self._health.event("storage", "rejected", message, always_kept=False)

    def _report_model(self, channel: str, message: str) -> None:
        self._health.problem(channel, "model", message)


def report_repeats(health: Health, source: str, counts: IngestCounts) -> None:
    """Tell of times that came again with different data."""
    if message := counts.describe_repeats():
        health.event(source, "repeated_time", message)
