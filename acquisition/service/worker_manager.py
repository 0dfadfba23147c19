"""The instruments' workers: which should run, and which have hung."""

import threading
import time
from collections.abc import Iterable

from acquisition.service.collecting import CollectorWorker
from acquisition.service.runtime import Runtime
from acquisition.service.sampling import SamplerWorker
from acquisition.service.scheduler import Scheduler
from acquisition.service.worker import Worker
from acquisition.station import Station

# A logger needs a moment to store the record of the slot that has just ended.
COLLECT_DELAY_S = 2.0
# With the recorder's share, this leaves time to exit within 5 s.
STOP_S = 2.5
# A meter cannot be interrupted as it integrates, and a heater left on is worse than a slow stop.
SAFE_STATE_S = 15.0


class WorkerManager:
    """Starts and stops the instruments' threads. Only the supervisor's thread calls it."""

    def __init__(self, runtime: Runtime, scheduler: Scheduler) -> None:
        self.runtime = runtime
        self.scheduler = scheduler
        self.workers: dict[str, Worker] = {}
        self._hung: dict[str, list[threading.Thread]] = {}
        self._restart_at: dict[str, float] = {}

    def start(self) -> None:
        """Start a worker for each instrument that lacks one."""
        for name, instrument in self.runtime.station.instruments.items():
            if name in self.workers or time.monotonic() < self._restart_at.get(name, 0.0):
                continue
            worker = (SamplerWorker if instrument.is_sampler else CollectorWorker)(name, self.runtime)
            if isinstance(worker, CollectorWorker):
                delay_s = min(COLLECT_DELAY_S, worker.collect_s / 4)
                self.scheduler.every(f"collect:{name}", worker.collect_s, worker.wake, delay_s)
            self.workers[name] = worker
            worker.thread.start()

    def stop(self, names: Iterable[str], wait_s: float = STOP_S) -> None:
        leaving = [self.workers.pop(name) for name in list(names) if name in self.workers]
        for worker in leaving:
            worker.stop()
            self.scheduler.cancel(f"collect:{worker.name}")
        requested_at = time.monotonic()
        for worker in leaving:
            mid_run = isinstance(worker, CollectorWorker) and worker.mid_run and wait_s
            worker.thread.join(
                max(requested_at + (SAFE_STATE_S if mid_run else wait_s) - time.monotonic(), 0.0)
            )

    def touched_by(self, new: Station) -> list[str]:
        """The instruments that cannot go on as they are under another station file."""
        old = self.runtime.station
        return [name for name in old.instruments if _terms(old, name) != _terms(new, name)]

    def supervise(self) -> None:
        moment = self.runtime.recorder.timekeeper.now()
        for name, worker in list(self.workers.items()):
            if isinstance(worker, SamplerWorker):
                # An interval closes even if its sampler never comes back.
                worker.buffer.advance(moment, moment.time - worker.late_s - 1)
            if worker.is_hung() or not worker.thread.is_alive():
                worker.abandon()
                self.stop([name], wait_s=0)
                hung = self._hung[name] = [
                    t for t in (*self._hung.get(name, ()), worker.thread) if t.is_alive()
                ]
                # A thread cannot be killed, so ever longer pauses keep their number small.
                self._restart_at[name] = time.monotonic() + 4.0 ** len(hung) / 4
        self.start()


def _terms(station: Station, name: str) -> object:
    if (instrument := station.instruments.get(name)) is None:
        return None
    channels = None if instrument.is_sampler else station.sources_of(name)
    return instrument.driver, instrument.settings, station.interval_s, channels
