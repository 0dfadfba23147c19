"""Whatever one driver gives, the other instruments' records are stored."""

import math
import threading

import numpy as np
import pytest

from drivers import Batch, Gap, Identity, Run, Table
from tests.acquisition.service.conftest import LOGGER
from tests.acquisition.service.rig import ScriptedCollector, ScriptedSampler
from tests.stations import NOON, column, query, records, until


def collect(rig, monkeypatch, batch):
    rig.add(LOGGER)
    monkeypatch.setattr(ScriptedCollector, "collect", lambda self, cursor: iter([batch]))
    rig.start()
    until(lambda: rig.run(0.01) or rig.daemon.manager.workers["logger"].collections)
    rig.run(60)


@pytest.mark.parametrize(
    "batch",
    [
        Batch(clock_drift_s=np.float32(2)),
        Batch(gaps=[Gap(np.int64(NOON), None, np.int64(3))]),
        Batch(rejected=["caf\udce9.dat: line 3"]),
        Batch(run=Run(math.nan, NOON, "final", {})),
    ],
    ids=["drift", "gap", "undecodable", "run"],
)
def test_an_odd_batch_holds_up_nothing(rig, monkeypatch, batch):
    collect(rig, monkeypatch, batch)
    assert column(rig.path, "x", "count") == [60]


@pytest.mark.parametrize(
    "table",
    [
        Table(np.array([NOON - 60, NOON]) * 10**6, 60, {"a": np.array([1.0])}),
        Table(np.array([NOON]) * 10**9, 60, {"a": np.array([1.0])}),
        Table(np.array([NOON]) * 10**6, -60, {"a": np.array([1.0])}),
    ],
    ids=["short column", "nanoseconds", "negative interval"],
)
def test_a_malformed_table_is_refused(rig, monkeypatch, table):
    collect(rig, monkeypatch, Batch(table))
    assert records(rig.path, "a") == []
    assert "table" in rig.problems()["logger", "link"]


def test_an_identity_that_is_not_text_holds_up_nothing(rig, monkeypatch):
    monkeypatch.setattr(ScriptedSampler, "open", lambda self: Identity("Odd", np.int64(7)))
    rig.start().run(60)
    assert column(rig.path, "x", "count") == [60]
    assert rig.health.instruments["one"].serial == "7"


def test_a_field_name_that_is_not_text_holds_up_nothing(rig, monkeypatch):
    monkeypatch.setattr(ScriptedSampler, "read", lambda self: {"x": 1, b"y": 2})
    rig.start().run(60)
    assert column(rig.path, "x", "count") == [60]


def test_an_event_is_stored_as_text_that_any_database_takes(rig):
    rig.start().daemon.manager.workers["one"].driver.context.event("odd", OSError("a\0b"))
    rig.run(10)
    assert query(rig.database, "SELECT message FROM events WHERE kind = 'odd'") == [{"message": "a\\x00b"}]


def test_a_driver_whose_fields_fail_is_reported_once(rig, monkeypatch):
    def fields(self):
        return 1 / 0 if self.script.is_open else None

    monkeypatch.setattr(ScriptedSampler, "fields", fields)
    rig.start().run(5)
    assert not rig.health.instruments["one"].hangs
    assert len(rig.lines("one: the driver failed: ZeroDivisionError")) == 1


def test_what_an_abandoned_thread_returns_is_dropped_however_soon(rig):
    rig.start().run(30)
    script = rig.scripts["one"]
    release = script.hang = threading.Event()
    worker = rig.daemon.manager.workers["one"]
    rig.run(2)
    until(lambda: rig.run(0.01) or worker.state.hangs)
    script.error, script.hung = None, set()
    taken = []
    worker.buffer.add = lambda moment, time, reading: taken.append(time)
    release.set()
    worker.thread.join()
    assert NOON + 31 not in taken
