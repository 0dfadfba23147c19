"""The suite passes sound drivers, and fails each kind of unsound one for the right reason."""

import contextlib
import inspect
import socket
from dataclasses import replace

import numpy as np
import pydantic
import pytest

import drivers
from drivers import BadReply, Batch, Field, Identity, LinkError, Table
from drivers.conformance import CollectorConformance, Rig, SamplerConformance
from drivers.port import Line, Port
from simulators.faults import Faults
from simulators.wire import TcpServer
from tests.simulators.test_wire import Echo

START_S = 1_800_000_000
SESSIONS = []


class Instrument:
    """What the sound drivers have in common. The rig sets `faults`, `rows` and `address` on a subclass."""

    def fields(self):
        return {"a": Field()}

    def open(self):
        self.check()
        return Identity()

    def close(self):
        pass

    def check(self):
        if self.faults.disconnect or self.faults.silence:
            raise LinkError("no reply")
        if self.faults.garbage:
            raise BadReply("noise")


class Gauge(Instrument, drivers.Sampler):
    settings_model = drivers.SamplerSettings

    def read(self):
        self.check()
        return {"a": 7.0}


class Logger(Instrument, drivers.Collector):
    settings_model = drivers.CollectorSettings

    def collect(self, cursor):
        self.check()
        for row in self.rows[cursor["next"] if cursor else 0 :]:
            table = Table(np.array([(START_S + row) * 10**6]), 1, {"a": np.array([7.0])})
            yield self.spoil(Batch(table, {"next": row + 1}))

    def spoil(self, batch):
        return batch


class Lenient(Gauge):
    class settings_model(drivers.SamplerSettings):
        model_config = pydantic.ConfigDict(extra="ignore")


class Eager(Gauge):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        socket.create_connection(self.address).close()


class Leaky(Gauge):
    def open(self):
        self.link = socket.create_connection(self.address)
        return super().open()


class Anonymous(Gauge):
    def open(self):
        pass


class Brittle(Gauge):
    is_open = False

    def open(self):
        self.is_open = True
        return super().open()

    def close(self):
        if not self.is_open:
            raise OSError("not open")


class OneShot(Gauge):
    is_spent = False

    def open(self):
        if self.is_spent:
            raise LinkError("spent")
        self.is_spent = True
        return Identity()


class Misscaled(Gauge):
    def read(self):
        return {"a": 10 * super().read()["a"]}


class Undeclared(Gauge):
    def read(self):
        return super().read() | {"b": 1.0}


class Credulous(Gauge):
    def read(self):
        return {"a": 0.0} if self.faults.garbage else super().read()


class Stale(Gauge):
    def read(self):
        return {"a": 7.0}


class Raw(Gauge):
    def check(self):
        if self.faults.disconnect:
            raise OSError("device gone")
        super().check()


class Sulky(Gauge):
    is_upset = False

    def check(self):
        self.is_upset |= self.faults.garbage
        if self.is_upset:
            raise BadReply("out of step")
        super().check()


class Slow(Gauge):
    deadline_s = 1e-9


class Hoarding(Gauge):
    kept = ()

    def open(self):
        self.kept = (*self.kept, bytes(1000))
        return super().open()


class Registered(Gauge):
    """As with a library that keeps a table of every session."""

    def open(self):
        SESSIONS.append([bytes(1000)])
        return super().open()


class Parrot(Gauge):
    """Counts an echo as a part of the reply."""

    def read(self):
        self.check()
        with contextlib.closing(Port(f"socket://127.0.0.1:{self.address[1]}", Line(9600))) as port:
            heard = port.ask(b"1", lambda heard: len(heard) > 1, 0.05)
        return {"a": 7.0 * len(heard)}


class Unstorable(Logger):
    def spoil(self, batch):
        return replace(batch, cursor={"next": np.int64(batch.cursor["next"])})


class Hasty(Logger):
    def spoil(self, batch):
        return replace(batch, cursor={"next": len(self.rows)})


class OffByOne(Logger):
    def spoil(self, batch):
        return replace(batch, cursor={"next": batch.cursor["next"] + 1})


class Forgetful(Logger):
    def collect(self, cursor):
        return super().collect(None)


class InSeconds(Logger):
    def spoil(self, batch):
        return replace(batch, table=replace(batch.table, time_us=batch.table.time_us // 10**6))


class Ragged(Logger):
    def spoil(self, batch):
        return replace(batch, table=replace(batch.table, columns={"a": np.array([7.0, 7.0])}))


class Endless(Logger):
    def collect(self, cursor):
        while True:
            yield Batch()


def failures(driver):
    """What each test of the suite that fails has to say."""
    suite = SamplerConformance() if issubclass(driver, Gauge) else CollectorConformance()
    tests = [getattr(suite, name) for name in dir(suite) if name.startswith("test_")]
    messages = []
    with TcpServer(Echo()) as server:
        for test in tests:
            has_fault = "fault" in inspect.signature(test).parameters
            for arguments in zip(suite.faults) if has_fault else [()]:
                try:
                    test(rig(driver, server.port), *arguments)
                except (AssertionError, OSError) as error:
                    messages.append(str(error))
    return messages


def rig(driver, port):
    faults, rows = Faults(), [0, 1, 2]
    return Rig(
        type("Rigged", (driver,), {"faults": faults, "rows": rows, "address": ("127.0.0.1", port)}),
        {},
        {"a": 7.0},
        lambda fault, on: setattr(faults, fault, on),
        advance=lambda: rows.extend([len(rows), len(rows) + 1]),
        recovery_s=0,
    )


@pytest.mark.parametrize("driver", [Gauge, Logger])
def test_sound_drivers_pass(driver):
    assert failures(driver) == []


@pytest.mark.parametrize(
    ("driver", "reason"),
    [
        (Lenient, "an unknown setting is accepted"),
        (Eager, "opened before open()"),
        (Leaky, "leaves a socket or port open"),
        (Anonymous, "has to give an Identity"),
        (Brittle, "not open"),
        (OneShot, "the driver fails: LinkError('spent')"),
        (Misscaled, '"a" is 70.0'),
        (Undeclared, "a field that fields() does not"),
        (Credulous, '"a" is 0.0'),
        (Stale, "silence goes unnoticed"),
        (Raw, "device gone"),
        (Sulky, "the driver fails: BadReply('out of step')"),
        (Slow, "outlasts deadline_s"),
        (Hoarding, "each reopening keeps more memory"),
        (Registered, "each reopening keeps more memory"),
        (Parrot, '"a" is 14.0'),
        (Unstorable, "does not survive JSON"),
        (Hasty, "runs ahead of its batch"),
        (OffByOne, "lost at the cursor"),
        (Forgetful, "the cursor is ignored"),
        (InSeconds, "not in microseconds"),
        (Ragged, "not a float64 for each row"),
        (Endless, "never ends"),
    ],
)
def test_unsound_drivers_fail(driver, reason):
    assert reason in "\n".join(failures(driver))
