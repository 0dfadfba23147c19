"""The daemon's job of feeding PostgreSQL, and of deleting locally what has long been safe there."""

import contextlib
import random
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from acquisition.errors import Failure
from acquisition.service.clock import Trust
from acquisition.service.runtime import Runtime
from acquisition.service.write_queue import WriteTask
from acquisition.storage import schema
from acquisition.storage.database import Database
from acquisition.storage.lock import is_repairing
from acquisition.storage.opening import server_url
from acquisition.storage.postgresql import changes, retention
from acquisition.storage.postgresql.refusals import Refusals
from acquisition.storage.transaction import Transaction

if TYPE_CHECKING:
    from acquisition.storage.postgresql.forwarder import Forwarder

# With nothing else to send, the station's health goes this often.
HEARTBEAT_S = 30.0
FIRST_RETRY_S, LONGEST_RETRY_S = 1.0, 30.0
# A long catch-up notes its progress this often. The commit of that note wakes the job again.
TURN_S = 5.0


class ForwardingJob:
    """The job's action. It raises the last failure for as long as that lasts."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._forwarder: Forwarder | None = None
        self._terms: tuple[str | None, int] = (None, 0)
        self._failure: str | None = None
        self._retry_s = FIRST_RETRY_S
        self._due = 0.0
        self._noted: object = None

    def __call__(self) -> None:
        station, recorder = self._runtime.station, self._runtime.recorder
        if (terms := (station.storage.postgresql, recorder.generation)) != self._terms:
            if self._forwarder is not None:
                self._forwarder.close()
            self._forwarder, self._terms, self._failure, self._noted, self._due = None, terms, None, None, 0.0
        if station.storage.postgresql is None:
            return
        if self._forwarder is None:
            url = server_url(station)
            from acquisition.storage.postgresql.forwarder import Forwarder

            if not _is_set_up(recorder.database):
                return
            self._forwarder = Forwarder(url, recorder.database, is_service=True)
        self._forward(self._forwarder)
        self._report(self._forwarder)
        self._keep_house(self._forwarder.note)
        if self._failure:
            raise Failure(self._failure)

    def _forward(self, forwarder: "Forwarder") -> None:
        clock = self._runtime.clock
        if clock.monotonic() < self._due:
            if self._failure:
                return
            with forwarder.database.read() as reader:
                if not forwarder.note.is_behind(changes.head(reader)):
                    return
        try:
            self._send(forwarder)
        except Failure as failure:
            self._failure = f"{failure} Records wait in the local database."
            # At random, so that the stations of a network do not all come back in the same second.
            self._due = clock.monotonic() + self._retry_s * random.uniform(0.5, 1)
            self._retry_s = min(self._retry_s * 2, LONGEST_RETRY_S)
        else:
            self._failure, self._retry_s, self._due = None, FIRST_RETRY_S, clock.monotonic() + HEARTBEAT_S

    def _send(self, forwarder: "Forwarder") -> None:
        runtime, end = self._runtime, time.monotonic() + TURN_S
        more = True
        if forwarder.is_connected:
            # A connection that has died while idle is no fault if a new one works.
            with contextlib.suppress(Failure):
                more = forwarder.send(runtime.station, runtime.clock.now())
        while more:
            more = forwarder.send(runtime.station, runtime.clock.now()) and time.monotonic() < end

    def _report(self, forwarder: "Forwarder") -> None:
        health, rival = self._runtime.health, forwarder.rival
        message = rival and (
            f"another PC ({rival}) tries to forward under this station's id, and is refused. "
            "Give it an id and a database of its own."
        )
        health.problem("forwarding", "same_id", message or None)
        if refusals := forwarder.refusals:
            forwarder.refusals = Refusals()
            health.event("forwarding", "refused", f"the server {refusals}", always_kept=False)
            self._post(("refused", refusals), lambda tx: (Refusals.read(tx) + refusals).write(tx))

    def _keep_house(self, note: changes.Confirmations) -> None:
        recorder, days = self._runtime.recorder, self._runtime.station.storage.retention_days
        moment, confirmed = recorder.timekeeper.now(), note.position["stamps"]
        with recorder.database.read() as reader:
            summary = changes.backlog(reader, note)
            if (summary, note) != self._noted:
                self._noted = summary, note
                self._post("forwarding", lambda tx: note.write(tx, summary))
            # Only on the word of a server that has just answered: the note alone can be of another one.
            if days and not self._failure and moment.trust is Trust.RIGHT:
                before = moment.time - days * 86400
                if retention.next_edge(reader, confirmed, before) is not None:
                    self._post("retention", lambda tx: self._delete_oldest(tx, confirmed, before))

    def _delete_oldest(self, tx: Transaction, confirmed: int, before: float) -> None:
        """Not while a repair is fetching the very records that would go."""
        if not is_repairing(self._runtime.station.sqlite):
            retention.delete_oldest(tx, confirmed, before)

    def _post(self, key: object, write: Callable[[Transaction], None]) -> None:
        """A position means nothing to a file that has replaced the one it was counted in."""
        recorder, generation = self._runtime.recorder, self._terms[1]
        recorder.post(WriteTask(key, lambda tx, _: write(tx) if recorder.generation == generation else None))


def _is_set_up(database: Database) -> bool:
    """A new database has its tables a moment before the recorder enters the station in them."""
    if database.revision() != schema.revisions()[-1]:
        return False
    with database.read() as reader:
        return bool(reader.stations())
