"""Forwarding from a command, in one go."""

import contextlib
import time
from collections.abc import Callable

from acquisition.station import Station
from acquisition.storage.database import Database
from acquisition.storage.postgresql.changes import backlog
from acquisition.storage.postgresql.forwarder import Forwarder
from acquisition.storage.postgresql.refusals import Refusals
from acquisition.storage.postgresql.verifying import verifier


def claim(url: str, database: Database) -> None:
    """Make this PC the one that forwards under the station's id."""
    with contextlib.closing(Forwarder(url, database)) as forwarder:
        forwarder.connect(take_over=True)


def send_all(url: str, database: Database, station: Station, progress: Callable[[float], None]) -> int:
    """Send all that waits. Gives how many records went again because the server had lost their months."""
    with contextlib.closing(Forwarder(url, database)) as forwarder:
        more, total = True, 1
        while more:
            more = forwarder.send(station, time.time())
            with database.transaction() as tx:
                forwarder.note.write(tx, left := backlog(tx, forwarder.note))
                (Refusals.read(tx) + forwarder.refusals).write(tx)
            forwarder.refusals = Refusals()
            total = max(total, left["backlog"])
            progress(1 - left["backlog"] / total)
    with verifier(url, database, station) as comparison:
        comparison.refill_lost_months()
    return comparison.resent
