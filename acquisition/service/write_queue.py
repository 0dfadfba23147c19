"""Live work that is not in the database yet, in order of arrival, in bounded memory and in the spool."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

from acquisition.pipeline.averaging import Interval
from acquisition.pipeline.ingest import Ingester
from acquisition.service.spool import Spool
from acquisition.station import Station
from acquisition.storage.transaction import Transaction

MAX_BYTES = 32 << 20
ITEMS_AT_ONCE = 2000


@dataclass
class ClosedInterval:
    """A sampler's finished average, waiting to be stored."""

    instrument: str
    interval: Interval
    spooled: bool = False


@dataclass(frozen=True)
class WriteTask:
    """A queued write other than an average. A newer one takes the place of one with the same key."""

    key: object
    write: Callable[[Transaction, Ingester], None]
    size_bytes: int = 1000


Item: TypeAlias = ClosedInterval | WriteTask | Station
"""A station means: from here on, use this one."""


class WriteQueue:
    """The writes that wait for SQLite, oldest first. It is not thread-safe."""

    def __init__(self, spool: Spool) -> None:
        self.spool = spool
        self.dropped = 0
        self._items: deque[Item] = deque()
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._items)

    def add(self, item: Item) -> None:
        if isinstance(item, WriteTask):
            self.remove([old for old in self._items if isinstance(old, WriteTask) and old.key == item.key])
        self._items.append(item)
        self._bytes += _size(item)
        if self._bytes > MAX_BYTES:
            # In one sweep, so that a full queue does not cost a pass for each new record.
            oldest = list(
                islice((old for old in self._items if not isinstance(old, Station)), len(self) // 50 + 1)
            )
            self.remove(oldest)
            self.dropped += len(oldest)

    def oldest(self) -> list[Item]:
        return list(islice(self._items, ITEMS_AT_ONCE))

    def remove(self, items: Sequence[Item]) -> None:
        if gone := set(map(id, items)):
            self._bytes -= sum(_size(item) for item in self._items if id(item) in gone)
            self._items = deque(item for item in self._items if id(item) not in gone)

    def unspooled(self) -> list[ClosedInterval]:
        return [item for item in self._items if isinstance(item, ClosedInterval) and not item.spooled]

    def save(self, checkpoint: Mapping[str, Any]) -> None:
        """Copy to the spool what it lacks, and the state of the open intervals."""
        fresh = self.unspooled()
        entries = [{"instrument": item.instrument, "closed": item.interval.to_json()} for item in fresh]
        if self.spool.write(entries, checkpoint):
            for item in fresh:
                item.spooled = True

    def leave_spare(self, state: Mapping[str, Any]) -> None:
        """A copy of what the database holds at a stop, for a start that cannot read it."""
        self.save({"spare": state})

    def spare(self) -> dict[str, Any]:
        return next((entry["spare"] for entry in self.spool.read() if "spare" in entry), {})

    def restore(self, checkpoint: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
        """Take in what an earlier process spooled. Gives the newer of its checkpoint and the database's."""
        for entry in self.spool.read():
            if "closed" in entry:
                self.add(ClosedInterval(entry["instrument"], Interval.from_json(entry["closed"])))
            elif "spare" not in entry and (checkpoint is None or entry["serial"] > checkpoint["serial"]):
                checkpoint = entry
        for instrument, interval in checkpoint["held"] if checkpoint else ():
            self.add(ClosedInterval(instrument, Interval.from_json(interval)))
        return checkpoint


def _size(item: Item) -> int:
    if isinstance(item, ClosedInterval):
        return item.interval.sums.nbytes + 600
    return item.size_bytes if isinstance(item, WriteTask) else 0


def state_task(key: str, value: Mapping[str, Any] | None) -> WriteTask:
    """A task that keeps a JSON value, for `Reader.state`."""
    return WriteTask(key, lambda tx, _: tx.set_state(key, value))
