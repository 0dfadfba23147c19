"""The one thread that writes to the database. Live averages go first, then catch-up, then reprocessing."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

from acquisition.errors import Failure
from acquisition.health.monitor import Health
from acquisition.pipeline.ingest import Ingester
from acquisition.service.checkpoints import Checkpoint
from acquisition.service.clock import ClockMonitor, SystemClock
from acquisition.service.deliveries import DeliveryQueue
from acquisition.service.inbox import Inbox
from acquisition.service.live_writer import LiveWriter
from acquisition.service.recovery import Recovery
from acquisition.service.reprocessor import Reprocessor
from acquisition.service.spool import Spool
from acquisition.service.write_queue import WriteQueue, WriteTask
from acquisition.station import Station
from acquisition.storage.database import Corrupt, Database
from acquisition.storage.transaction import Transaction

log = logging.getLogger("heliodaq")

# A kill loses the samples since the last checkpoint, which must stay under 10 s.
CHECKPOINT_S = 8.0
RETRY_S = 2.0
# Time for the other instruments' intervals to close, so that one commit takes them all.
GATHER_S = 0.15
LOCK_WAIT_S = 0.7


class Recorder:
    """The writing thread. It decides whose turn it is, and leaves the work to its parts."""

    def __init__(self, station: Station, clock: SystemClock, health: Health) -> None:
        self.clock = clock
        self.health = health
        self.database = Database(station.sqlite, station.id)
        self.rounds = 0
        self.on_commit: list[Callable[[], None]] = []
        """Called after each commit that holds more than a checkpoint."""
        self._wake = threading.Event()
        self._stop = threading.Event()
        self._checkpoint_due = 0.0
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)

        queue = WriteQueue(Spool(station.sqlite))
        self.recovery = Recovery(self.database, health)
        saved = self.recovery.saved_state(station, queue)
        self.timekeeper = ClockMonitor(clock, station.clock, saved.get("clock"))
        self.inbox = Inbox(queue, saved.get("checkpoint"), station, self._wake.set)
        self.writer = LiveWriter(self.database, station, health, self.recovery)
        self._deliveries = DeliveryQueue(self._wake.set)
        self._reprocessor = Reprocessor(self.database)

    @property
    def generation(self) -> int:
        """Rises when the database is replaced by an empty one, which voids every cursor."""
        return self.recovery.generation

    def start(self) -> None:
        self._thread.start()

    def stop(self, wait_s: float) -> None:
        """Write what is left, or spool it if that takes too long. The instruments have stopped by now."""
        self.inbox.finish(self.timekeeper.now())
        self._stop.set()
        self._wake.set()
        self._thread.join(wait_s)
        if self._thread.is_alive():
            self.inbox.spool()

    def switch(self, station: Station) -> None:
        """Use another station file from here on. Samplers that it lacks must have stopped."""
        self.inbox.switch(station, self.timekeeper.now())
        self.timekeeper.settings = station.clock

    def post(self, task: WriteTask) -> None:
        """Queue a write behind the averages that are finished by now. It is kept until it commits."""
        self.inbox.post(task)

    def deliver(self, write: Callable[[Transaction, Ingester], None], give_up: threading.Event) -> bool:
        """Commit a write, and wait for that. False if `give_up` was set first."""
        return self._deliveries.deliver(write, give_up)

    def reprocess_soon(self) -> None:
        """Look for ranges that a command has left to be recomputed."""
        self._reprocessor.is_due = True

    def round(self) -> bool:
        """One pass over all that waits. True if more could be done at once."""
        try:
            self.recovery.inspect(self.writer.ingester.station)
            self._write_live()
            if not self.inbox and not self._stop.is_set():
                self._write_bulk()
        except Corrupt as error:
            self.recovery.replace_damaged(error)
            return True
        except (Failure, OSError) as error:
            self._hold(str(error))
            return False
        self.recovery.worked()
        bulk_waits = bool(self._deliveries) or self._reprocessor.is_due
        return bool(self.inbox) or (bulk_waits and not self._stop.is_set())

    def _run(self) -> None:
        while True:
            stopping = self._stop.is_set()
            self._wake.clear()
            try:
                more = self.round()
                self.rounds += 1
            except Exception as error:
                if not self.recovery.is_failing:
                    log.exception("storage: writing failed")
                self._hold(f"writing failed: {error!r}. Please report this.")
                more = False
            if more:
                time.sleep(0.01)  # A turn for any command that writes.
            elif stopping:
                return self._close()
            else:
                self._rest()

    def _rest(self) -> None:
        if self.recovery.is_failing:
            self.clock.wait(self._stop, RETRY_S)
            return
        woken = self.clock.wait(self._wake, self._checkpoint_due - self.clock.monotonic())
        if woken and not self._deliveries:
            self.clock.wait(self._stop, GATHER_S)

    def _close(self) -> None:
        if not self.recovery.is_failing:
            # On a full disk, SQLite cannot even open a file that was closed in good order.
            self.inbox.leave_spare(self.timekeeper.to_json())
        elif lost := self.inbox.unsaved():
            log.error("storage: %d averages could be stored nowhere, and are lost with this stop.", lost)
        self.database.close()

    def _write_live(self) -> None:
        items, checkpoint = self.inbox.oldest()
        news = self.writer.has_events() or bool(items)
        due = self.clock.monotonic() >= self._checkpoint_due or self._stop.is_set()
        if self.writer.is_prepared and not (news or due):
            return
        if self.writer.commit(items, lambda: self._state(checkpoint), LOCK_WAIT_S):
            self.reprocess_soon()
        self._checkpoint_due = self.clock.monotonic() + CHECKPOINT_S
        self.inbox.remove(items)
        if news:
            self._committed()

    def _state(self, checkpoint: Checkpoint) -> dict[str, Any]:
        health = {**self.health.to_json(), "stopped": self._stop.is_set()}
        return {"checkpoint": checkpoint, "clock": self.timekeeper.to_json(), "health": health}

    def _write_bulk(self) -> None:
        ingester = self.writer.ingester
        delivered = self._deliveries.write_next(self.database, ingester, LOCK_WAIT_S)
        if delivered or self._reprocessor.write_next(ingester.deriver, LOCK_WAIT_S):
            self._committed()

    def _committed(self) -> None:
        for listener in list(self.on_commit):
            listener()

    def _hold(self, cause: str) -> None:
        self.inbox.spool()
        self.recovery.failed(cause, self.inbox.dropped)
