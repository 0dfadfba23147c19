"""What the service does when its database fails: wait for it, or begin a new one."""

from typing import Any

from acquisition.health.monitor import Health
from acquisition.pipeline import history
from acquisition.service.write_queue import WriteQueue
from acquisition.station import Station
from acquisition.storage import recovery
from acquisition.storage.database import Corrupt, Database, Unavailable
from acquisition.storage.rows import LogEntry

# Another writer's turn is no fault unless it lasts.
PATIENCE_S = 5.0


class Recovery:
    """Reports a database that cannot be written, and replaces one that is damaged."""

    def __init__(self, database: Database, health: Health) -> None:
        self._database = database
        self._health = health
        self._failing_since: float | None = None
        self.generation = 0
        """Rises when the database is replaced by an empty one, which voids every cursor."""
        self.salvaged: list[LogEntry] = []
        """The maintenance log of a damaged file, until the new one has it."""

    @property
    def is_failing(self) -> bool:
        return self._failing_since is not None

    def saved_state(self, station: Station, queue: WriteQueue) -> dict[str, Any]:
        """The "checkpoint" and "clock" that the last process left, as far as they can be read."""
        try:
            if self._database.revision() is None:
                return {}
            recovery.check_after_crash(self._database)
            with self._database.read() as reader:
                history.refuse_conflicts(reader, station)
                return {key: reader.state(key) for key in ("checkpoint", "clock")}
        except Corrupt as error:
            self.replace_damaged(error)
        except Unavailable:
            return queue.spare()  # Sample all the same. The first round reports it.
        return {}

    def worked(self) -> None:
        self._failing_since = None
        self._health.problem("storage", "database", None, "the database takes records again.")

    def failed(self, cause: str, dropped: int) -> None:
        """A write failed, and its records are held. `dropped` counts those that no longer fitted."""
        now = self._health.clock.monotonic()
        if self._failing_since is None:
            self._failing_since = now
        if "locked" not in cause or now - self._failing_since >= PATIENCE_S:
            self._health.problem("storage", "database", f"{cause} Records are held until it works again.")
        if dropped:
            message = f"{dropped} averages were dropped, as the database stayed unusable for too long."
            self._health.problem("storage", "dropped", f"{message} Restart the service to clear this.")

    def replace_damaged(self, error: Corrupt) -> None:
        self.salvaged = recovery.set_aside(self._database, self._health.clock.now()) or self.salvaged
        self._health.event("storage", "database_damaged", f"{error} It is set aside, and a new one begun.")
        self.generation += 1
