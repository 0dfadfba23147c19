"""Where other threads leave live work for the recorder's thread."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from acquisition.service.checkpoints import Checkpoint, OpenIntervals
from acquisition.service.clock import Moment
from acquisition.service.sample_buffer import SampleBuffer
from acquisition.service.write_queue import Item, WriteQueue, WriteTask
from acquisition.station import Station


class Inbox:
    """The samplers' buffers and the write queue under one lock, so that writes keep their order of arrival.

    It begins with what an earlier process left in the spool, or in `checkpoint`. `wake` is called when
    there is something new to write.
    """

    def __init__(
        self,
        queue: WriteQueue,
        checkpoint: Mapping[str, Any] | None,
        station: Station,
        wake: Callable[[], None],
    ) -> None:
        self._queue = queue
        self._open = OpenIntervals(queue.restore(checkpoint), station.instruments)
        self._wake = wake
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._queue)

    @property
    def dropped(self) -> int:
        """How many writes were given up for lack of memory."""
        return self._queue.dropped

    def buffer(self, instrument: str, interval_s: int, sample_s: float) -> SampleBuffer:
        """The instrument's buffer, which outlives its sampler."""
        with self._lock:
            if instrument not in self._open.buffers:
                self._open.add(instrument, SampleBuffer(interval_s, sample_s, self._wake))
            self._open.buffers[instrument].configure(interval_s, sample_s)
            return self._open.buffers[instrument]

    def post(self, task: WriteTask) -> None:
        with self._lock:
            self._gather()
            self._queue.add(task)
        self._wake()

    def switch(self, station: Station, moment: Moment) -> None:
        """Queue another station file, behind the last intervals of the samplers that it lacks."""
        samplers = {name for name, one in station.instruments.items() if one.is_sampler}
        with self._lock:
            gone = [name for name in self._open.buffers if name not in samplers]
            for name in gone:
                self._open.buffers[name].finish(moment, close=True)
            self._gather()
            for name in gone:
                del self._open.buffers[name]
            self._queue.add(station)
        self._wake()

    def finish(self, moment: Moment) -> None:
        """The samplers have stopped. Their intervals stay open for the next start."""
        for buffer in self._open.buffers.values():
            buffer.finish(moment, close=False)

    def oldest(self) -> tuple[list[Item], Checkpoint]:
        """The next writes, which stay queued until `remove`, and the checkpoint to commit with them."""
        with self._lock:
            checkpoint = self._gather()
            return self._queue.oldest(), checkpoint

    def remove(self, items: Sequence[Item]) -> None:
        with self._lock:
            self._queue.remove(items)
            if not self._queue:
                self._queue.spool.clear()

    def spool(self) -> None:
        """Copy what waits to the spool, where it outlasts a kill."""
        with self._lock:
            self._queue.save(self._gather())

    def unsaved(self) -> int:
        """How many finished averages are only in memory."""
        with self._lock:
            return len(self._queue.unspooled())

    def leave_spare(self, clock: Mapping[str, Any]) -> None:
        """Leave the last checkpoint in the spool too, for a start that cannot read the database."""
        with self._lock:
            self._queue.leave_spare({"checkpoint": self._gather(), "clock": clock})

    def _gather(self) -> Checkpoint:
        finished, checkpoint = self._open.take()
        for interval in finished:
            self._queue.add(interval)
        return checkpoint
