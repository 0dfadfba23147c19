"""Sends a station's changes to the server. Each batch commits there together with its cursor."""

import contextlib
import secrets
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from psycopg.types.json import Jsonb
from sqlalchemy import cast, column, func, insert, select, table, update
from sqlalchemy.dialects.postgresql import JSONB

from acquisition.errors import Failure
from acquisition.station import Station
from acquisition.storage import schema
from acquisition.storage.database import Database
from acquisition.storage.postgresql import small_tables, superseding
from acquisition.storage.postgresql.administration import set_up
from acquisition.storage.postgresql.batches import BatchReader, Changes
from acquisition.storage.postgresql.changes import (
    JOURNAL_TABLES,
    START,
    Confirmations,
    Position,
    backlog,
    head,
)
from acquisition.storage.postgresql.link import Link, Server, deadline, execute
from acquisition.storage.postgresql.ownership import Ownership
from acquisition.storage.postgresql.refusals import Refusals
from acquisition.storage.postgresql.sending import RecordSender
from acquisition.storage.tables import SHARED, cursors

# A batch takes about this long, so that a new record waits little behind a catch-up.
BATCH_S = 0.5
FEWEST_READINGS, MOST_READINGS = 1000, 6000
# Enough for the smallest batch at 10 kbit/s.
DEADLINE_S = 180.0
# A server restored to before the oldest of these is sent everything again.
CURSORS_KEPT = 20
# So that the server lets go of a station that vanishes in mid-batch.
SETTINGS = """SET lock_timeout = '30s'; SET idle_in_transaction_session_timeout = '180s'; SET jit = off;
    SET tcp_keepalives_idle = 60; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"""


class Forwarder:
    """Sends a station's changes to the server, batch by batch.

    For one local file and one server. It connects when it has to. The caller stores `note` locally.
    """

    def __init__(self, url: str, database: Database, is_service: bool = False) -> None:
        self.server = Server(url)
        self._is_service = is_service
        self.database = database
        self.refusals = Refusals()
        """The records that the server has not taken, until the caller resets this."""
        self.rival: str | None = None
        """The host name of another PC that has just tried to forward as this station."""
        self._url = url
        self._tried_apart = False
        with database.read() as reader:
            self.note = Confirmations.read(reader)
        self._link: Link | None = None
        self._most_readings = FEWEST_READINGS
        self._registered: object = None
        self._ids: dict[str, int] = {}

    @property
    def is_connected(self) -> bool:
        return self._link is not None

    def close(self) -> None:
        if self._link is not None:
            self._link.close()
        self._link, self._registered = None, None

    def connect(self, take_over: bool = False) -> None:
        """With `take_over`, this PC displaces any other that forwards under the station's id."""
        with self.server.explained():
            self._link = self.server.connect()
        with self._exchange() as link:
            link.execute(SETTINGS)
            self._ensure_schema(link)
            self._batches, self._sender = BatchReader(), RecordSender(link, self.database)
            self._ownership = Ownership(link, self.database.station, self.database.path, self._is_service)
            with self.database.read() as reader:
                self._ownership.claim(reader.stations()[0], self._continues(link), take_over)
            self._resume(link)
            self._look_at_schema(link)

    def send(self, station: Station, now: float) -> bool:
        """One batch, or with nothing to send just the station's health. True if more is waiting."""
        if self._link is None:
            self.connect()
        elif not self.note.takes_repairs or self._sender.unknown_removals:
            with self._exchange() as link:
                self._look_at_schema(link)
        began = time.monotonic()
        with self._exchange() as link:
            with self.database.read() as reader:
                changes = self._batches.read(reader, self.note, self._most_readings, now)
            cursor = next(reversed(self.note.cursors))
            self._sender.writer.make_room(changes.readings[:, 1])
            with link.transaction():
                self.rival = self._ownership.confirm()
                self._advance(link, cursor, changes.position)
                refusals = self._write(link, station, changes)
        self.note = replace(
            self.note, cursors={**self.note.cursors, cursor: changes.position}, confirmed_at=now
        )
        self.refusals += refusals
        if more := self.note.is_behind(changes.head):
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

    def _ensure_schema(self, link: Link) -> None:
        """Alembic would stay in the daemon's memory for good, so another process tries first."""
        if server_revision(link, self.server):
            return
        if "alembic" not in sys.modules and not self._tried_apart:
            self._tried_apart = True
            command = [sys.executable, "-P", "-m", "acquisition.storage.postgresql"]
            with contextlib.suppress(subprocess.TimeoutExpired):
                subprocess.run(
                    command, input=self._url, text=True, capture_output=True, timeout=DEADLINE_S / 2
                )
        if not server_revision(link, self.server):
            set_up(self.server, upgrade=False)

    def _look_at_schema(self, link: Link) -> None:
        """The server can be upgraded, and its repairs pulled, while the connection lasts."""
        takes_repairs = (server_revision(link, self.server) or "") >= schema.REPAIRS
        self.note = replace(self.note, takes_repairs=takes_repairs)
        if takes_repairs:
            with self.database.read() as reader:
                self._sender.unknown_removals = superseding.unknown_removals(link, reader)

    def _continues(self, link: Link) -> bool:
        """Whether the last batch that the server took is the last that this database sent."""
        latest = select(cursors.c.id, cursors.c.position).where(cursors.c.station == self.database.station)
        found = execute(link, latest.order_by(cursors.c.confirmed.desc()).limit(1))
        return any(START | position == self.note.cursors.get(key) for key, position in found)

    def _resume(self, link: Link) -> None:
        """Go on from the last change that both sides know, under a new id unless they agree."""
        station, ours = self.database.station, self.note.cursors
        # The lock waits for a commit that is still under way on a connection that was cut.
        known = select(cursors.c.id, cursors.c.position).where(
            cursors.c.station == station, cursors.c.id.in_(ours)
        )
        theirs = {key: START | position for key, position in execute(link, known.with_for_update())}
        shared = next((key for key in reversed(ours) if key in theirs), None)
        if shared and shared == next(reversed(ours)) and ours[shared] == theirs[shared]:
            return
        position = {t: min(ours[shared][t], theirs[shared][t]) for t in START} if shared else START
        key = secrets.token_hex(8)
        execute(link, insert(cursors).values(station=station, id=key, **_confirming(position)))
        self.note = replace(self.note, cursors=dict([*ours.items(), (key, position)][-CURSORS_KEPT:]))

    def _advance(self, link: Link, cursor: str, position: Position) -> None:
        ours = (cursors.c.station == self.database.station) & (cursors.c.id == cursor)
        # A position of schema 0001 lacks the journal's tables.
        theirs = cast(Jsonb(START), JSONB).concat(cursors.c.position)
        unmoved = theirs == cast(Jsonb(self.note.position), JSONB)
        moved = execute(link, update(cursors).where(ours, unmoved).values(_confirming(position)))
        if not moved.rowcount:
            raise Failure(
                f"{self.server}: this station's cursor was changed there. Check that no other PC has its id."
            )

    def _write(self, link: Link, station: Station, changes: Changes) -> Refusals:
        if self._registered != (changes.station, changes.channels):
            self._ids = small_tables.register(link, changes.station, changes.channels)
            self._registered = changes.station, changes.channels
            self._sender.use_ids(changes.channels, self._ids)
        superseding.note_imports(
            link, station.id, changes.rows.get("repairs", ()), self.note.position["stamps"]
        )
        emptied = superseding.apply_steps(link, station.id, changes.steps, changes.imports, self._ids)
        state = [{"station": station.id, "key": key, "value": value} for key, value in changes.state.items()]
        for name, rows in {**changes.rows, "state": state}.items():
            small_tables.put_rows(link, SHARED.tables[name], rows)
        repaired = [(step.start, step.end) for step in changes.steps]
        refusals = self._sender.send(station, self._sender.renumbered(changes.readings), repaired)
        self._sender.summarise(np.concatenate([emptied, changes.readings[:, 1]]))
        return refusals


def skip_pulled(url: str, database: Database) -> None:
    """Note that the server has all that a new database has just pulled from it, so that none is sent back."""
    server, key = Server(url), secrets.token_hex(8)
    with database.transaction() as tx:
        newest = head(tx)
        position = START | {name: newest[name] for name in ("stamps", "runs", "repeats", *JOURNAL_TABLES)}
        # Its time says that no batch has been sent under it.
        row = {**_confirming(position), "confirmed": func.to_timestamp(0)}
        with server.explained(), server.connect() as link:
            execute(link, insert(cursors).values(station=database.station, id=key, **row))
        note = Confirmations({key: position}, time.time())
        note.write(tx, backlog(tx, note))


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
