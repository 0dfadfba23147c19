"""Writing from a command, which may run beside the daemon."""

import contextlib
import time
from collections.abc import Callable, Iterator

from acquisition.errors import Failure
from acquisition.pipeline import history
from acquisition.pipeline.in_force import keep_history
from acquisition.pipeline.ingest import Ingester
from acquisition.station import Station
from acquisition.storage.database import Database
from acquisition.storage.lock import daemon_pid
from acquisition.storage.state_keys import APPLIED
from acquisition.storage.transaction import Transaction

# Longer than the daemon's wait between tries for the database.
TURN_S = 0.02


class StationChanged(Failure):
    """The service has taken up another station file, or other calibrations, while a command was writing."""


class Writer:
    """A command's access to the database: short transactions, with a turn for the daemon after each."""

    def __init__(self, station: Station, database: Database) -> None:
        self.database = database
        self.failures: dict[str, str] = {}
        """Channels whose model failed."""
        with database.transaction() as tx:
            self.station = station = keep_history(tx, station)
            self.ingester = Ingester(station, self.failures.__setitem__)
            (history.share if self.beside_daemon() else history.adopt)(tx, station)
            self._versions = tx.state(APPLIED), history.signatures(station.plan)

    @contextlib.contextmanager
    def transaction(self) -> Iterator[Transaction]:
        with self.database.transaction() as tx:
            # Nothing would put right what is derived from a station file that has been replaced.
            if tx.state(APPLIED) not in self._versions:
                raise StationChanged(
                    f"{self.station.path} or its calibrations changed meanwhile. What is stored so far is "
                    "sound. Run the command again to finish."
                )
            yield tx
        if self.beside_daemon():
            time.sleep(TURN_S)

    def catch_up(self, progress: Callable[[float], None] = lambda _: None) -> None:
        """Derive again all that is noted as stale. `progress` hears the share that is done."""
        with self.database.read() as reader:
            total_s = left_s = history.pending_s(reader)
        while left_s:
            with self.transaction() as tx:
                history.catch_up(tx, self.ingester.deriver)
                left_s = history.pending_s(tx)
            progress(1 - left_s / total_s)

    def beside_daemon(self) -> bool:
        return daemon_pid(self.station.sqlite) is not None
