"""The samplers' open intervals, and the checkpoints that carry them over a restart."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from acquisition.pipeline.averaging import Interval
from acquisition.service.sample_buffer import SampleBuffer
from acquisition.service.write_queue import ClosedInterval

Checkpoint: TypeAlias = dict[str, Any]
"""The open intervals and held samples at one instant, as JSON. Of two, the higher "serial" is the newer."""


class OpenIntervals:
    """Every sampler's buffer, and the intervals that an earlier process left open. It is not thread-safe."""

    def __init__(self, checkpoint: Mapping[str, Any] | None, instruments: Mapping[str, object]) -> None:
        checkpoint = checkpoint or {"serial": 0, "open": {}}
        self.buffers: dict[str, SampleBuffer] = {}
        self._serial: int = checkpoint["serial"]
        self._unfinished = {name: state for name, state in checkpoint["open"].items() if name in instruments}

    def add(self, instrument: str, buffer: SampleBuffer) -> None:
        """The buffer goes on with any interval that was left open."""
        self.buffers[instrument] = buffer
        if state := self._unfinished.pop(instrument, None):
            buffer.resume(Interval.from_json(state))

    def take(self) -> tuple[list[ClosedInterval], Checkpoint]:
        """The intervals that have finished since the last call, and the checkpoint that goes with them."""
        unfinished, held, finished = dict(self._unfinished), [], []
        for name, buffer in self.buffers.items():
            closed, state, waiting = buffer.take()
            held += [(name, interval) for interval in waiting]
            finished += [ClosedInterval(name, interval) for interval in closed]
            if state:
                unfinished[name] = state
        self._serial += 1
        return finished, {"serial": self._serial, "open": unfinished, "held": held}
