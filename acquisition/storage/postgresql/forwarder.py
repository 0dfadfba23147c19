"""Sends a station's changes to the server. Each batch commits there together with its cursor."""

import contextlib
import secrets
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np
from psycopg.types.json import Jsonb
from sqlalchemy import cast, column, func, insert, select, table, update
from sqlalchemy.dialects.postgresql import JSONB

from acquisition.errors import Failure
from acquisition.station import Station
from acquisition.storage import schema
from acquisition.storage.database import Database
from acquisition.storage.postgresql import small_tables
from acquisition.storage.postgresql.changes import START, Changes, Confirmations, Position, read_changes
from acquisition.storage.postgresql.conflicts import ConflictResolver
from acquisition.storage.postgresql.link import Link, Server, deadline, execute
from acquisition.storage.postgresql.readings import ReadingsWriter
from acquisition.storage.tables import SHARED, cursors

# A batch takes about this long, so that a new record waits little behind a catch-up.
BATCH_S = 0.5
FEWEST_READINGS, MOST_READINGS = 1000, 6000
# Enough for the smallest batch at 10 kbit/s.
DEADLINE_S = 180.0
# A server restored to before the oldest of these is sent everything again.
CURSORS_KEPT = 20
# So that the server lets go of a station that vanishes in mid-batch.
_SETTINGS = """SET lock_timeout = '30s'; SET idle_in_transaction_session_timeout = '180s'; SET jit = off;
    SET tcp_keepalives_idle = 60; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"""


class Forwarder:
    """For one local file and one server. It connects when it has to. The caller stores `note` locally."""

    def __init__(self, url: str, database: Database) -> None:
        self.server = Server(url)
        self.database = database
        self._url = url
        self._tried_apart = False
        with database.read() as reader:
            self.note = Confirmations.read(reader)
        self._link: Link | None = None
        self._most_readings = FEWEST_READINGS
        self._seen = 0
        self._registered: object = None
        self._ids: dict[str, int] = {}

    @property
    def is_connected(self) -> bool:
        return self._link is not None

    def close(self) -> None:
        if self._link is not None:
            self._link.close()
        self._link, self._registered, self._seen = None, None, 0

    def send(self, station: Station, now: float) -> bool:
        """One batch, or with nothing to send just the station's health. True if more is waiting."""
        if self._link is None:
            with self.server.explained():
                self._link = self.server.connect()
            with self._exchange() as link:
                self._begin(link)
        began = time.monotonic()
        with self.database.read() as reader:
            changes = read_changes(reader, self.note.position, self._most_readings, self._seen, now)
        cursor = next(reversed(self.note.cursors))
        with self._exchange() as link:
            self._writer.make_room(changes.readings)
            with link.transaction():
                self._advance(link, cursor, changes.position)
                self._write(link, station, changes)
        self.note = Confirmations({**self.note.cursors, cursor: changes.position}, now)
        self._seen = changes.head["stamps"]
        if more := changes.position != changes.head:
            fitting = self._most_readings * min(BATCH_S / (time.monotonic() - began), 2)
            self._most_readings = int(np.clip(fitting, FEWEST_READINGS, MOST_READINGS))
        return more

    @contextlib.contextmanager
    def _exchange(self) -> Iterator[Link]:
        """After any failure nothing is known of the server, so the next batch starts by asking it."""
        assert self._link is not None
        try:
            with self.server.explained(), deadline(self._link, DEADLINE_S):
                yield self._link
        except BaseException:
            self.close()
            self._most_readings = FEWEST_READINGS
            raise

    def _begin(self, link: Link) -> None:
        link.execute(_SETTINGS)
        if server_revision(link, self.server) is None:
            self._set_up_apart()
        if server_revision(link, self.server) is None:
            from acquisition.storage.postgresql.administration import set_up

            set_up(self.server, upgrade=False)
        self._writer = ReadingsWriter(link, self.database.station)
        self._resume(link)

    def _set_up_apart(self) -> None:
        """Alembic would stay in the daemon's memory for good. If this fails, the next step tells why."""
        if "alembic" not in sys.modules and not self._tried_apart:
            self._tried_apart = True
            command = [sys.executable, "-P", "-m", "acquisition.storage.postgresql"]
            with contextlib.suppress(subprocess.TimeoutExpired):
                subprocess.run(
                    command, input=self._url, text=True, capture_output=True, timeout=DEADLINE_S / 2
                )

    def _resume(self, link: Link) -> None:
        """Go on from the last change that both sides know, under a new id unless they agree."""
        station, ours = self.database.station, self.note.cursors
        # The lock waits for a commit that is still under way on a connection that was cut.
        known = select(cursors.c.id, cursors.c.position).where(
            cursors.c.station == station, cursors.c.id.in_(ours)
        )
        theirs: dict[str, Position] = dict(execute(link, known.with_for_update()).fetchall())
        shared = next((key for key in reversed(ours) if key in theirs), None)
        if shared and shared == next(reversed(ours)) and ours[shared] == theirs[shared]:
            return
        position = {t: min(ours[shared][t], theirs[shared][t]) for t in START} if shared else START
        key = secrets.token_hex(8)
        execute(link, insert(cursors).values(station=station, id=key, **_confirming(position)))
        self.note = Confirmations(
            dict([*ours.items(), (key, position)][-CURSORS_KEPT:]), self.note.confirmed_at
        )

    def _advance(self, link: Link, cursor: str, position: Position) -> None:
        ours = (cursors.c.station == self.database.station) & (cursors.c.id == cursor)
        unmoved = cursors.c.position == cast(Jsonb(self.note.position), JSONB)
        moved = execute(link, update(cursors).where(ours, unmoved).values(_confirming(position)))
        if not moved.rowcount:
            raise Failure(
                f"{self.server}: this station's cursor was changed there. Check that no other PC has its id."
            )

    def _write(self, link: Link, station: Station, changes: Changes) -> None:
        if self._registered != (changes.station, changes.channels):
            self._ids = small_tables.register(link, changes.station, changes.channels)
            self._registered = changes.station, changes.channels
        state = [{"station": station.id, "key": key, "value": value} for key, value in changes.state.items()]
        for name, rows in {**changes.rows, "state": state}.items():
            small_tables.put_rows(link, SHARED.tables[name], rows)
        if len(changes.readings):
            self._write_readings(link, station, changes)

    def _write_readings(self, link: Link, station: Station, changes: Changes) -> None:
        channels = {self._ids[name]: channel for name, channel in changes.channels.items()}
        renumbered = np.zeros(max(one.id for one in channels.values()) + 1)
        renumbered[[one.id for one in channels.values()]] = list(channels)
        matrix = changes.readings
        matrix[:, 0] = renumbered[matrix[:, 0].astype(np.intp)]
        disputes = self._writer.offer(matrix, [key for key, one in channels.items() if one.source is None])
        if len(disputes):
            with self.database.read() as reader:
                upheld = ConflictResolver(link, reader, station, channels).upheld(matrix, disputes)
            if len(upheld):
                self._writer.overrule(upheld)
        self._writer.summarise(matrix, [key for key, one in channels.items() if one.is_direction])


def _confirming(position: Position) -> dict[str, object]:
    return {"position": cast(Jsonb(position), JSONB), "confirmed": func.now()}


def server_revision(link: Link, server: Server) -> str | None:
    """The schema that this release may count on, or None if the server has none of heliodaq's."""
    marks = schema.OLDEST_SERVED, schema.SERVER_VERSION
    (present,) = execute(link, select(*map(func.to_regclass, marks)))
    oldest, own = (
        execute(link, select(func.max(column("version_num"))).select_from(table(mark))).fetchall()[0][0]
        if found
        else None
        for mark, found in zip(marks, present, strict=True)
    )
    return oldest and schema.usable_revision(oldest, own, str(server))
