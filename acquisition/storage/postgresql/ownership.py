"""Lets one PC at a time forward as a station, so that a cloned card cannot mix its records into another's.

The server's state "forwarder" names the PC that holds the station. Another PC takes its place, as a
replacement should, unless the holder is connected, is at another site, or has sent anything since the two
were first seen together. Two PCs that cannot be told apart are found out when one displaces the other's
running service.
"""

import contextlib
import hashlib
import json
import secrets
import socket
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from sqlalchemy import BigInteger, cast, func, select, update
from sqlalchemy.dialects.postgresql import insert

from acquisition.errors import Failure
from acquisition.storage import tables
from acquisition.storage.postgresql.link import Link, execute
from acquisition.storage.postgresql.reader import seconds
from acquisition.storage.rows import StoredStation

_KEY = "forwarder"
_PROCESS = secrets.token_hex(8)
# A PC that is refused tries again at least every 35 s.
_RIVAL_S = 300.0
# About a kilometre. More than that is no correction of the same site's coordinates.
_SAME_SITE_DEG = 0.01
_KEPT = 20


class SameStationId(Failure):
    """Another PC forwards under this station's id."""


@dataclass
class _Holder:
    pc: str = ""
    host: str = ""
    process: str = ""
    displaced: list[str] = field(default_factory=list)
    """The processes that held it before."""
    others: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Other PCs: `since` when each is known beside the holder, and when it was last `refused`."""


def fingerprint(database: Path) -> str:
    """Tells PCs apart even if one's disk is a copy of the other's."""
    files = [Path("/etc/machine-id"), Path("/proc/device-tree/serial-number")]
    files += sorted(
        device.with_name("address") for device in Path("/sys/class/net").glob("[ew][nlt]*/device")
    )
    facts = [socket.gethostname().encode(), bytes(database.resolve())]
    for file in files:
        with contextlib.suppress(OSError):
            facts.append(file.read_bytes())
    return hashlib.sha256(b"\n".join(facts)).hexdigest()[:16]


class Ownership:
    """One PC's hold on a station, over one connection."""

    def __init__(self, link: Link, station: str, database: Path, is_service: bool = False) -> None:
        self._is_service = is_service
        self._link, self._station, self._pc = link, station, fingerprint(database)

    def claim(self, site: StoredStation, continues: bool, by_force: bool = False) -> None:
        """`continues` says that the server's last batch came from this very database."""
        with self._link.transaction():
            holder, now = self._locked()
            admitted = by_force or self._admits(holder, site, continues)
            if admitted:
                self._take(holder, now, by_force)
            else:
                other = holder.others.setdefault(self._pc, {"since": now})
                other |= {"refused": now, "host": socket.gethostname()}
            holder.others = dict(list(holder.others.items())[-_KEPT:])
            self._run(update(tables.state).where(*self._row).values(value=json.dumps(asdict(holder))))
        if not admitted:
            raise self._refusal(holder)
        self._run(select(func.pg_advisory_lock_shared(self._presence(self._pc))))

    def confirm(self, any_process: bool = False) -> str | None:
        """Call it first in each transaction. Gives the host name of a PC that has just been refused."""
        holder, now = self._locked()
        is_ours = (
            holder.pc in ("", self._pc)
            if any_process
            else holder.process == _PROCESS and holder.pc == self._pc
        )
        if not is_ours:
            raise self._refusal(holder)
        return next(
            (one["host"] for one in holder.others.values() if now - one.get("refused", 0) < _RIVAL_S), None
        )

    def _admits(self, holder: _Holder, site: StoredStation, continues: bool) -> bool:
        if holder.pc in ("", self._pc):
            return not holder.process or _PROCESS not in holder.displaced
        ((is_absent,),) = self._run(select(func.pg_try_advisory_xact_lock(self._presence(holder.pc))))
        c = tables.stations.c
        places = self._run(select(c.latitude, c.longitude).where(c.station == self._station))
        if not is_absent or any(
            max(abs(latitude - site.latitude), abs(longitude - site.longitude)) > _SAME_SITE_DEG
            for latitude, longitude in places
        ):
            return False
        c = tables.cursors.c
        ((last_sent,),) = self._run(select(seconds(func.max(c.confirmed))).where(c.station == self._station))
        return (
            continues or self._pc not in holder.others or (last_sent or 0) < holder.others[self._pc]["since"]
        )

    def _take(self, holder: _Holder, now: float, by_force: bool) -> None:
        if holder.pc not in ("", self._pc):
            holder.others[holder.pc] = {"since": now}
        holder.others.pop(self._pc, None)
        # A command displaces no one for good: it may only have overtaken this PC's service as that started.
        earlier = [] if by_force else [*holder.displaced, holder.process * self._is_service]
        holder.displaced = [one for one in earlier if one and one != _PROCESS][-_KEPT:]
        holder.pc, holder.host, holder.process = self._pc, socket.gethostname(), _PROCESS

    def _locked(self) -> tuple[_Holder, float]:
        query = select(tables.state.c.value, seconds(func.now())).where(*self._row).with_for_update()
        if not (found := self._run(query)):
            row = {"station": self._station, "key": _KEY, "value": "{}"}
            execute(self._link, insert(tables.state).values(row).on_conflict_do_nothing())
            found = self._run(query)
        ((value, now),) = found
        known = _Holder.__dataclass_fields__
        return _Holder(**{key: one for key, one in json.loads(value).items() if key in known}), now

    @property
    def _row(self) -> tuple[Any, ...]:
        return tables.state.c.station == self._station, tables.state.c.key == _KEY

    def _presence(self, pc: str) -> Any:
        """The key of the lock that a PC holds while it is connected."""
        digest = hashlib.sha256(f"{self._station}\n{pc}".encode()).digest()
        return cast(int.from_bytes(digest[:8], signed=True), BigInteger)

    def _run(self, statement: Any) -> list[tuple[Any, ...]]:
        cursor = execute(self._link, statement)
        return cursor.fetchall() if cursor.description else []

    def _refusal(self, holder: _Holder) -> SameStationId:
        return SameStationId(
            f'Another PC ({holder.host}) forwards under the station id "{self._station}", so the server '
            "takes nothing from this one. If they are two stations, give this one an id and a database of "
            "its own. If this one replaces the other, run `heliodaq server push --take-over` here."
        )
