"""Writes whose sender waits for the commit, as a collector does, whose records are safe at their source."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from acquisition.pipeline.ingest import Ingester
from acquisition.storage.database import Corrupt, Database, Unavailable
from acquisition.storage.transaction import Transaction


@dataclass
class Delivery:
    """One such write, and how it ended."""

    write: Callable[[Transaction, Ingester], None]
    done: threading.Event = field(default_factory=threading.Event)
    error: Exception | None = None


class DeliveryQueue:
    """The deliveries that wait, oldest first. Any thread may deliver; the recorder's thread writes."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._waiting: deque[Delivery] = deque()

    def __len__(self) -> int:
        return len(self._waiting)

    def deliver(self, write: Callable[[Transaction, Ingester], None], give_up: threading.Event) -> bool:
        delivery = Delivery(write)
        self._waiting.append(delivery)
        self._wake()
        while not delivery.done.wait(0.25):
            if give_up.is_set():
                with contextlib.suppress(ValueError):
                    self._waiting.remove(delivery)
                return False
        if delivery.error:
            raise delivery.error
        return True

    def write_next(self, database: Database, ingester: Ingester, wait_s: float) -> bool:
        """Commit the oldest delivery, if there is one. It keeps its place if the database fails."""
        try:
            delivery = self._waiting.popleft()
        except IndexError:
            return False
        try:
            with database.transaction(wait_s) as tx:
                delivery.write(tx, ingester)
        except (Unavailable, Corrupt):
            self._waiting.appendleft(delivery)
            raise
        except Exception as error:
            delivery.error = error
        delivery.done.set()
        return True
