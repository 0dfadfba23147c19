"""Compares a station with the server day by day, and sends again what the server lacks or has otherwise."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields

import numpy as np

from acquisition.station import Station
from acquisition.storage import schema, tables
from acquisition.storage.database import Database
from acquisition.storage.months import month_range
from acquisition.storage.postgresql import comparing, small_tables, superseding
from acquisition.storage.postgresql.changes import Confirmations
from acquisition.storage.postgresql.comparing import Differences
from acquisition.storage.postgresql.forwarder import MOST_READINGS, SETTINGS, server_revision
from acquisition.storage.postgresql.held_back import HeldBack
from acquisition.storage.postgresql.link import Link, Server
from acquisition.storage.postgresql.ownership import Ownership
from acquisition.storage.postgresql.retention import deleted_until
from acquisition.storage.postgresql.sending import RecordSender
from acquisition.storage.reader import Reader
from acquisition.times import EARLIEST
from calibration.series import Array


@dataclass
class DayCounts:
    """The records of one UTC day. See `Differences`."""

    records: int = 0
    missing: int = 0
    contradicting: int = 0
    other_interval: int = 0
    stale: int = 0
    only_on_server: int = 0

    def include(self, found: Differences) -> None:
        for name in (one.name for one in fields(self)):
            rows = getattr(found, name)
            setattr(self, name, getattr(self, name) + (rows if isinstance(rows, int) else len(rows)))

    @property
    def agrees(self) -> bool:
        return self == DayCounts(self.records)


class Verifier:
    """One station and the server. Use it through `verifier`."""

    def __init__(
        self, link: Link, local: Reader, database: Database, station: Station, revision: str
    ) -> None:
        self._link, self._local, self._database, self._station = link, local, database, station
        self.takes_repairs = revision >= schema.REPAIRS
        self.resent = 0
        self._sender: RecordSender | None = None
        self._ids = comparing.server_ids(link, local)

    def verify(
        self, start: int, end: int, resend: bool, progress: Callable[[float], None]
    ) -> dict[int, DayCounts]:
        """By the day, counted from 1970; after resending, if that is asked for."""
        days: dict[int, DayCounts] = {}
        # Before this, the server is meant to have more.
        edge = deleted_until(self._local, self._station) or EARLIEST
        whole = self._local.span(start, end) or (start, end)
        if resend:
            self._open_sender()
        for first, last in comparing.stretches(
            self._link, self._local, max(start, min(edge, whole[0] - 1)), end
        ):
            found = self._compare(first, last)
            if resend and self._resend(found, overrule=True):
                found = self._compare(first, last)
            counts = days.setdefault(found.day, DayCounts())
            counts.include(found)
            counts.only_on_server -= found.only_on_server if first < edge else 0
            progress(float(np.clip((last - whole[0] + 1) / (whole[1] - whole[0] + 1), 0, 1)))
        return days

    def refill_lost_months(self) -> None:
        """Send again each month of which the server has nothing, as when its partition was dropped."""
        months = {month: month_range(month) for month in self._local.month_versions()}
        for start, end in comparing.lost_months(self._link, self._local, months):
            self._open_sender()
            for piece in comparing.stretches(self._link, self._local, start, end):
                self._resend(self._compare(*piece), overrule=False)

    def _compare(self, start: int, end: int) -> Differences:
        with self._local.snapshot():
            return comparing.compare(self._link, self._local, self._ids, start, end)

    def _open_sender(self) -> None:
        """The records refer to the channels and the calibrations, so those go first."""
        if self._sender is not None:
            return
        link, local = self._link, self._local
        self._ownership = Ownership(link, local.station, self._database.path)
        self._sender = RecordSender(link, self._database)
        with link.transaction():
            self._ownership.confirm(any_process=True)
            self._ids = small_tables.register(link, local.stations()[0], channels := local.channels())
            rows = local.execute(local.select(tables.calibrations)).mappings()
            small_tables.put_rows(link, tables.calibrations, [dict(row) for row in rows])
        self._sender.use_ids(channels, self._ids)
        self._sender.unknown_removals = (
            superseding.unknown_removals(link, local) if self.takes_repairs else ()
        )

    def _resend(self, found: Differences, overrule: bool) -> bool:
        """With `overrule`, the server's readings that contradict the station's are moved aside."""
        assert self._sender is not None
        if not any(map(len, (found.missing, found.stale, found.contradicting))):
            return False
        self._sender.writer.make_room(np.array([found.start + 1, found.end], float))
        with self._link.transaction():
            # Compared again under the lock that the service takes too, so that nothing newer is overwritten.
            self._ownership.confirm(any_process=True)
            found = self._compare(found.start, found.end)
            rivals = self._sendable(
                found.contradicting if overrule and self.takes_repairs else found.missing[:0]
            )
            superseding.supersede(self._link, self._local.station, "resend", rivals[:, :2])
            matrix = np.concatenate([self._sendable(found.missing), self._sendable(found.stale), rivals])
            for first in range(0, len(matrix), MOST_READINGS):
                self._sender.send(self._station, matrix[first : first + MOST_READINGS])
            self._sender.summarise(matrix[:, 1])
        self.resent += len(matrix)
        return True

    def _sendable(self, matrix: Array) -> Array:
        """Without the rows that wait for a repair, or that a repair unknown here has removed."""
        assert self._sender is not None
        sent = Confirmations.read(self._local).position["repair_steps"]
        times, places = np.unique(matrix[:, 1].astype(np.int64), return_inverse=True)
        held = HeldBack(self._local, sent).mask(sent, times, self._ids)
        matrix = matrix[~held[places, matrix[:, 0].astype(np.intp)] & (matrix[:, 0] > 0)]
        return matrix[~self._sender.brought_back(matrix)]


@contextlib.contextmanager
def verifier(url: str, database: Database, station: Station) -> Iterator[Verifier]:
    server = Server(url)
    with server.explained(), server.connect() as link, database.read() as local:
        link.execute(SETTINGS)
        if (revision := server_revision(link, server)) is None:
            raise server.empty()
        yield Verifier(link, local, database, station, revision)
