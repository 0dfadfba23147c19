"""The one thread that writes to the database. Live averages go first, then catch-up, then reprocessing."""

import contextlib
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from acquisition.health.monitor import Health
from acquisition.pipeline import history
from acquisition.pipeline.averaging import Interval
from acquisition.pipeline.deriving import IngestCounts
from acquisition.pipeline.ingest import Ingester
from acquisition.service.clock import ClockMonitor, SystemClock
from acquisition.service.sample_buffer import SampleBuffer
from acquisition.service.spool import Spool
from acquisition.service.write_queue import ClosedInterval, Item, WriteQueue, WriteTask
from acquisition.station import Station
from acquisition.storage import recovery
from acquisition.storage.database import Corrupt, Database, Unavailable
from acquisition.storage.rows import Event, LogEntry
from acquisition.storage.transaction import Transaction

log = logging.getLogger("heliodaq")

# A kill loses the samples since the last checkpoint, which must stay under 10 s.
CHECKPOINT_S = 8.0
RETRY_S = 2.0
# Time for the other instruments' intervals to close, so that one commit takes them all.
GATHER_S = 0.15
LOCK_WAIT_S = 0.7
# Another writer's turn is no fault unless it lasts.
PATIENCE_S = 5.0


@dataclass
class Delivery:
    """A write that its sender waits for, as a collector does, whose records are safe at their source."""

    write: Callable[[Transaction, Ingester], None]
    done: threading.Event = field(default_factory=threading.Event)
    error: Exception | None = None


class Recorder:
    def __init__(self, station: Station, clock: SystemClock, health: Health) -> None:
        self.clock = clock
        self.health = health
        self.database = Database(station.sqlite, station.id)
        self.generation = 0
        """Rises when the database is replaced by an empty one, which voids every cursor."""
        self.rounds = 0
        self.is_migrating = False
        self.on_commit: list[Callable[[], None]] = []
        """Called after each commit that holds more than a checkpoint."""
        self._ingester = Ingester(station, self._report)
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._stop = threading.Event()
        self._buffers: dict[str, SampleBuffer] = {}
        self._queue = WriteQueue(Spool(station.sqlite))
        self._deliveries: deque[Delivery] = deque()
        self._events: deque[Event] = deque(maxlen=2000)
        self._salvaged: list[LogEntry] = []
        self._ready = self._reprocessing = False
        self._checkpoint_due = 0.0
        self._failing_since: float | None = None
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)

        saved = self._saved_state()
        self.timekeeper = ClockMonitor(clock, station.clock, saved.get("clock"))
        checkpoint = self._queue.restore(saved.get("checkpoint")) or {"serial": 0, "open": {}}
        self._serial: int = checkpoint["serial"]
        self._unfinished: dict[str, Any] = {
            name: state for name, state in checkpoint["open"].items() if name in station.instruments
        }

    def start(self) -> None:
        self._thread.start()

    def stop(self, wait_s: float) -> None:
        """Write what is left, or spool it if that takes too long. The instruments have stopped by now."""
        moment = self.timekeeper.now()
        for buffer in self._buffers.values():
            buffer.finish(moment, close=False)
        self._stop.set()
        self._wake.set()
        self._thread.join(wait_s)
        if self._thread.is_alive():
            with self._lock:
                self._queue.save(self._gather())

    def buffer(self, instrument: str, interval_s: int, sample_s: float) -> SampleBuffer:
        """The instrument's buffer, which goes on with any interval that was left open."""
        with self._lock:
            if instrument not in self._buffers:
                self._buffers[instrument] = SampleBuffer(interval_s, sample_s, self._wake.set)
                if state := self._unfinished.pop(instrument, None):
                    self._buffers[instrument].resume(Interval.from_json(state))
            self._buffers[instrument].configure(interval_s, sample_s)
            return self._buffers[instrument]

    def switch(self, station: Station) -> None:
        """Use another station file from here on. Samplers that it lacks must have stopped."""
        with self._lock:
            gone = [
                n
                for n in self._buffers
                if n not in station.instruments or not station.instruments[n].is_sampler
            ]
            for name in gone:
                self._buffers[name].finish(self.timekeeper.now(), close=True)
            self._gather()
            for name in gone:
                del self._buffers[name]
            self._queue.add(station)
        self.timekeeper.settings = station.clock
        self._wake.set()

    def post(self, task: WriteTask) -> None:
        """Queue a write behind the averages that are finished by now. It is kept until it commits."""
        with self._lock:
            self._gather()
            self._queue.add(task)
        self._wake.set()

    def deliver(self, write: Callable[[Transaction, Ingester], None], give_up: threading.Event) -> bool:
        """Commit a write, and wait for that. False if `give_up` was set first."""
        delivery = Delivery(write)
        self._deliveries.append(delivery)
        self._wake.set()
        while not delivery.done.wait(0.25):
            if give_up.is_set():
                with contextlib.suppress(ValueError):
                    self._deliveries.remove(delivery)
                return False
        if delivery.error:
            raise delivery.error
        return True

    def reprocess_soon(self) -> None:
        """Look for ranges that a command has left to be derived again."""
        self._reprocessing = True

    def report_repeats(self, source: str, counts: IngestCounts) -> None:
        if message := counts.describe_repeats():
            self.health.event(source, "repeated_time", message)

    def round(self) -> bool:
        """One pass over all that waits. True if more could be done at once."""
        try:
            self._write_live()
            if not self._queue and not self._stop.is_set():
                self._write_bulk()
        except Corrupt as error:
            self._replace_database(error)
            return True
        except (Unavailable, OSError) as error:
            self._hold(str(error))
            return False
        self._failing_since = None
        self.health.problem("storage", "database", None, "the database takes records again.")
        return bool(self._queue) or (bool(self._deliveries or self._reprocessing) and not self._stop.is_set())

    def _run(self) -> None:
        while True:
            stopping = self._stop.is_set()
            self._wake.clear()
            try:
                more = self.round()
                self.rounds += 1
            except Exception as error:
                if self._failing_since is None:
                    log.exception("storage: writing failed")
                self._hold(f"writing failed: {error!r}. Please report this.")
                more = False
            if more:
                time.sleep(0.01)  # A turn for any command that writes.
            elif stopping:
                return self._close()
            elif self._failing_since is not None:
                self.clock.wait(self._stop, RETRY_S)
            elif (
                self.clock.wait(self._wake, self._checkpoint_due - self.clock.monotonic())
                and not self._deliveries
            ):
                self.clock.wait(self._stop, GATHER_S)

    def _close(self) -> None:
        if self._failing_since is None:
            # On a full disk, SQLite cannot even open a file that was closed in good order.
            with self._lock:
                self._queue.leave_spare({"checkpoint": self._gather(), "clock": self.timekeeper.to_json()})
        self.database.close()

    def _saved_state(self) -> dict[str, Any]:
        try:
            if self.database.revision() is None:
                return {}
            recovery.check_after_crash(self.database)
            with self.database.read() as reader:
                history.refuse_overwrite(history.measured(reader), self._ingester.station)
                return {key: reader.state(key) for key in ("checkpoint", "clock")}
        except Corrupt as error:
            self._replace_database(error)
        except Unavailable:
            return self._queue.spare()  # Sample all the same. The first round reports it.
        return {}

    def _gather(self) -> dict[str, Any]:
        """Move finished intervals to the write queue, and give the checkpoint that goes with that."""
        unfinished, held = dict(self._unfinished), []
        for name, buffer in self._buffers.items():
            closed, state, waiting = buffer.take()
            held += [(name, interval) for interval in waiting]
            for interval in closed:
                self._queue.add(ClosedInterval(name, interval))
            if state:
                unfinished[name] = state
        self._serial += 1
        return {"serial": self._serial, "open": unfinished, "held": held}

    def _write_live(self) -> None:
        with self._lock:
            checkpoint = self._gather()
            items = self._queue.oldest()
        self._events.extend(self.health.take_events())
        due = self.clock.monotonic() >= self._checkpoint_due or self._stop.is_set()
        if self._ready and not (items or self._events or due):
            return
        if not self._ready:
            self.is_migrating = True
            try:
                self.database.prepare_apart()
            finally:
                self.is_migrating = False
        with self.database.transaction(LOCK_WAIT_S) as tx:
            if not self._ready:
                history.adopt(tx, self._ingester.station)
                for entry in self._salvaged:
                    tx.put_log(entry)
            ingester = self._write_items(tx, items)
            tx.add_events(self._events)
            tx.set_state("checkpoint", checkpoint)
            tx.set_state("clock", self.timekeeper.to_json())
            tx.set_state("health", {**self.health.to_json(), "stopped": self._stop.is_set()})
        news = bool(items or self._events)
        self._reprocessing |= ingester is not self._ingester or not self._ready
        self._ingester, self._ready, self._salvaged = ingester, True, []
        self._events.clear()
        self._checkpoint_due = self.clock.monotonic() + CHECKPOINT_S
        with self._lock:
            self._queue.remove(items)
            if not self._queue:
                self._queue.spool.clear()
        if news:
            self._committed()

    def _write_items(self, tx: Transaction, items: list[Item]) -> Ingester:
        ingester = self._ingester
        for _, alike in groupby(items, type):
            closed = []
            for item in alike:
                if isinstance(item, ClosedInterval):
                    closed.append((item.instrument, item.interval))
                elif isinstance(item, Station):
                    history.adopt(tx, item)
                    # A model that still fails says so again with its next record.
                    for name in ingester.station.plan.channels:
                        self.health.problem(name, "model", None)
                    ingester = Ingester(item, self._report)
                else:
                    self._write_task(tx, ingester, item)
            self.report_repeats("clock", ingester.intervals(tx, closed))
        return ingester

    def _write_task(self, tx: Transaction, ingester: Ingester, task: WriteTask) -> None:
        """A task that cannot be written must not hold up the averages behind it."""
        try:
            with self.database.savepoint(tx):
                task.write(tx, ingester)
        except (Unavailable, Corrupt):
            raise
        except Exception as error:
            self.health.event(
                "storage", "rejected", f"could not store {task.key}: {error!r}", always_kept=False
            )

    def _write_bulk(self) -> None:
        if self._deliveries:
            delivery = self._deliveries.popleft()
            try:
                with self.database.transaction(LOCK_WAIT_S) as tx:
                    delivery.write(tx, self._ingester)
            except (Unavailable, Corrupt):
                self._deliveries.appendleft(delivery)
                raise
            except Exception as error:
                delivery.error = error
            delivery.done.set()
        elif self._reprocessing:
            self._reprocessing = False
            with self.database.read() as reader:
                if not history.pending_s(reader):
                    return
            self._reprocessing = True
            with self.database.transaction(LOCK_WAIT_S) as tx:
                more = history.catch_up(tx, self._ingester.deriver)
            self._reprocessing = more
        else:
            return
        self._committed()

    def _committed(self) -> None:
        for listener in list(self.on_commit):
            listener()

    def _hold(self, cause: str) -> None:
        with self._lock:
            self._queue.save(self._gather())
            dropped = self._queue.dropped
        if self._failing_since is None:
            self._failing_since = self.clock.monotonic()
        if "locked" not in cause or self.clock.monotonic() - self._failing_since >= PATIENCE_S:
            self.health.problem("storage", "database", f"{cause} Records are held until it works again.")
        if dropped:
            message = f"{dropped} averages were dropped, as the database stayed unusable for too long."
            self.health.problem("storage", "dropped", f"{message} Restart the service to clear this.")

    def _replace_database(self, error: Corrupt) -> None:
        self._salvaged = recovery.set_aside(self.database, self.clock.now()) or self._salvaged
        self.health.event("storage", "database_damaged", f"{error} It is set aside, and a new one begun.")
        self._ready = False
        self.generation += 1

    def _report(self, channel: str, message: str) -> None:
        self.health.problem(channel, "model", message)


def state_task(key: str, value: Mapping[str, Any] | None) -> WriteTask:
    """A task that keeps a JSON value, for `Reader.state`."""
    return WriteTask(key, lambda tx, _: tx.set_state(key, value))
