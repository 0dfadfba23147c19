"""Asks one instrument for its new records whenever it is woken, and commits each batch with its cursor."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

from acquisition.pipeline.deriving import IngestCounts
from acquisition.pipeline.ingest import Ingester
from acquisition.pipeline.tables import check_table
from acquisition.service.live_writer import report_repeats
from acquisition.service.runtime import Runtime
from acquisition.service.worker import Worker
from acquisition.service.write_queue import WriteTask
from acquisition.storage.transaction import Transaction
from drivers import BadReply, Batch, Collector, CollectorSettings, Cursor, Gap, Table
from drivers.errors import Stopped
from drivers.names import fold, match_field


class CollectorWorker(Worker):
    """The thread of an instrument that keeps its own records, such as a logger or a file."""

    longest_retry_s = 30.0

    def __init__(self, name: str, runtime: Runtime) -> None:
        super().__init__(name, runtime)
        assert isinstance(self.instrument.settings, CollectorSettings)
        self.collect_s = self.instrument.settings.collect_s
        self.longest_retry_s = min(self.longest_retry_s, max(self.collect_s, 1.0))
        self.collections = 0
        """How many have ended, well or not."""
        self.mid_run = False
        self._due = threading.Event()
        self.driver.context.wake = self.wake
        self._fields = {channel: one.field for channel, one in runtime.station.sources_of(name).items()}
        self._key = f"cursor:{name}"
        self._cursor: Cursor | None = None
        self._moved: dict[str, int] = {}
        """For channels that have changed their field: the time of the last record of the old one."""
        self._generation: int | None = None
        self._noted_drift_s = 0.0

    def wake(self) -> None:
        self._due.set()

    def stop(self) -> None:
        super().stop()
        self._due.set()

    def _work(self) -> None:
        clock = self.runtime.clock
        while not self.stopping.is_set():
            self._due.clear()
            try:
                self.collect()
            except Exception as error:
                self.state.bad_replies += isinstance(error, BadReply)
                self._failed(error)
            self.collections += 1
            if self._is_open:
                self._due.wait()
            else:
                clock.wait(self.stopping, self._retry_at - clock.monotonic())

    def collect(self) -> None:
        """One collection, to its end."""
        assert isinstance(self.driver, Collector)
        if not self._connect():
            return
        if self._generation != self.runtime.recorder.generation:
            self._commit(self._load_cursor)
        batches = iter(self.driver.collect(self._cursor))
        try:
            while (batch := self._call(lambda: next(batches, None))) is not None:
                self._store(batch)
                self._succeeded()
                if self.stopping.is_set():
                    raise Stopped
                if batch.run is None and self._generation != self.runtime.recorder.generation:
                    return self.wake()
        finally:
            self._call(getattr(batches, "close", lambda: None))
            self.mid_run = False
        self._succeeded()

    def _load_cursor(self, tx: Transaction, _: Ingester) -> None:
        saved = tx.state(self._key)
        self._cursor = None
        self._moved = self._find_moved(tx, saved) if saved else {}
        if saved and saved["driver"] == self.instrument.driver:
            # A new channel starts from all that the instrument holds, as does one that is still empty
            # when its field is put right. Runs are here, not there.
            before, stored = saved["channels"], tx.channels()
            served = all(
                name in before and (stored[name].longest_interval_s or before[name] == field)
                for name, field in self._fields.items()
            )
            self._cursor = saved["cursor"] if served or next(tx.runs(self.name), None) else None
        self._generation = self.runtime.recorder.generation

    def _find_moved(self, tx: Transaction, saved: Mapping[str, Any]) -> dict[str, int]:
        """Before its move, a channel's new field held another signal, which must not meet its records."""
        moved = {name: time for name, time in saved.get("moved", {}).items() if name in self._fields}
        for name, field in self._fields.items():
            changed = fold(saved["channels"].get(name, field)) != fold(field)
            # A record from the future must not hold off the true ones.
            if changed and (last := tx.last_time(name, int(self.runtime.clock.now()))) is not None:
                moved[name] = last
        return moved

    def _store(self, batch: Batch) -> None:
        assert isinstance(self.driver, Collector)
        recorder, generation = self.runtime.recorder, self._generation
        table = self.driver.reduce(batch.run) if batch.run else batch.table
        if table is not None:
            check_table(table)
        cursor = self._cursor if batch.cursor is None else batch.cursor
        saved: dict[str, Any] = {
            "driver": self.instrument.driver,
            "channels": self._fields,
            "moved": self._moved,
            "cursor": cursor,
        }

        def write(tx: Transaction, ingester: Ingester) -> None:
            if batch.run:
                ingester.run(tx, self.name, batch.run, table)
            elif table is not None:
                ingester.table(tx, self.name, table, counts := IngestCounts(), saved["moved"])
                report_repeats(self.runtime.health, self.name, counts)
            if generation == recorder.generation:
                tx.set_state(self._key, saved)

        self._note(batch, table)
        self.mid_run = batch.run is not None and batch.run.status == "running"
        if batch.run:
            # A run cannot wait for the database, and its readings are nowhere else.
            recorder.post(WriteTask((self.name, batch.run.start), write, size_bytes=50_000))
        elif table is not None or cursor != self._cursor:
            self._commit(write)
        self._cursor = cursor

    def _commit(self, write: Callable[[Transaction, Ingester], None]) -> None:
        if not self.runtime.recorder.deliver(write, self.stopping):
            raise Stopped

    def _note(self, batch: Batch, table: Table | None) -> None:
        if batch.clock_drift_s is not None:
            self._note_drift(float(batch.clock_drift_s))
        if batch.gaps is not None:
            self.state.gaps = [_plain(gap) for gap in batch.gaps]
        if batch.rejected:
            self.state.bad_replies += len(batch.rejected)
            more = f" (and {len(batch.rejected) - 1} more)" if len(batch.rejected) > 1 else ""
            self.runtime.health.event(self.name, "rejected", f"{batch.rejected[0]}{more}", always_kept=False)
        if table is None or not len(table.time_us):
            return
        self.state.readings += 0 if batch.run else len(table.time_us)
        row = int(table.time_us.argmax())
        newest = table.time_us[row] / 1e6
        # A record from the future must not hide the later, true ones.
        if newest >= (last := self.state.last_reading or 0.0) or last > self.runtime.clock.now() + 60:
            fields = (
                match_field(field, table.columns) for field in self.runtime.station.fields_of(self.name)
            )
            self._note_reading(float(newest), {f: float(table.columns[f][row]) for f in fields if f})
        self._check_fields(table.columns)

    def _note_drift(self, drift_s: float) -> None:
        """The events keep the drift's history, in steps of a second."""
        self.state.clock_drift_s = drift_s
        if abs(drift_s - self._noted_drift_s) >= 1.0:
            self._noted_drift_s = drift_s
            message = f"its clock is {abs(drift_s):.1f} s {'behind' if drift_s < 0 else 'ahead of'} the PC's."
            self.runtime.health.event(self.name, "clock_drift", message, always_kept=False)


def _plain(gap: Gap) -> dict[str, float | None]:
    """Without numpy's numbers, which JSON does not take."""
    start, end = (None if time is None else float(time) for time in (gap.start, gap.end))
    return {"start": start, "end": end, "records": int(gap.records)}
