"""Loggers that call in, and callers that are not wanted."""

import json
import random
import socket
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import numpy as np
import pytest

from acquisition.health.assessment import assess
from acquisition.health.text import render
from acquisition.service.clock import SystemClock
from acquisition.service.daemon import Daemon
from drivers.campbell import listener
from drivers.campbell.frames import READY, RING, Deframer, Packet
from drivers.errors import LinkError, Refused
from simulators.campbell.columns import Column
from simulators.campbell.logger import Logger
from simulators.campbell.network import call
from simulators.campbell.pakbus import PakBusSession
from simulators.campbell.table import DataTable
from tests.drivers.campbell.bench import START, Store, Witness, build, records_of
from tests.end_to_end.processes import running
from tests.stations import until

KEY = "ABCD-EFGH-1234"


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def logger_at(address, now=lambda: START, records=100):
    """Its values tell both the logger and the time."""
    table = DataTable(
        "OneMin",
        [Column("x", "IEEE4B", processing="Avg")],
        60,
        lambda ends: {"x": address * 10_000 + ends // 60 % 10_000},
    )
    logger = Logger([table], now=now, history_s=60 * records, address=address)
    logger.serial = f"S{address}"
    return logger


@pytest.fixture
def pool(stack):
    return stack.enter_context(ThreadPoolExecutor(24))


@pytest.fixture
def listen(port, stack, pool):
    """A driver as under the service, which listens and has not been called yet."""
    buses = Witness().buses

    def listen(**settings):
        store = Store(
            build(f"pakbus+listen://127.0.0.1:{port}", Witness(buses=buses, is_right=False), **settings)
        )
        store.woken = threading.Event()
        store.context.wake = store.woken.set
        stack.callback(store.driver.close)
        stack.callback(store.driver.close)
        store.opening = pool.submit(store.driver.open)
        until(lambda: store.driver._calls)
        return store

    return listen


@pytest.fixture
def dial(port, stack):
    return lambda: stack.enter_context(socket.create_connection(("127.0.0.1", port), 30))


def is_hung_up_on(line):
    with suppress(ConnectionError):
        while line.recv(4096):
            pass
    return True


@pytest.mark.parametrize("speaks_first", [True, False])
def test_a_call_is_collected_and_none_is_no_fault(listen, pool, port, speaks_first):
    logger, store = logger_at(7), listen(address=7)
    calling = pool.submit(call, logger, port, speaks_first=speaks_first)
    assert store.opening.result().serial == "S7" and store.woken.is_set()
    assert store.collect().records() == records_of(logger.truth()) and calling.result()
    assert len(store.collect().batches) == 1


@pytest.mark.parametrize("key", [None, KEY])
def test_a_logger_that_stays_connected_is_answered_and_can_call_back(listen, dial, pool, key):
    logger, store, line = logger_at(1), listen(encryption_key=key), dial()
    logger.quirks.encryption_key = key
    session, heard = PakBusSession(logger), []

    def serve():
        while data := line.recv(4096):
            heard.extend(Deframer().feed(data))
            line.sendall(session.receive(data))

    pool.submit(serve)
    store.opening.result()
    store.collect().woken.clear()
    line.sendall(Packet(RING, 4050, 1).frame() + session.callback(4050))
    assert store.woken.wait(30)
    until(lambda: session.callbacks_answered and Packet(READY, 1, 4050) in heard)
    logger.now = lambda: START + 600
    assert store.collect().records() == records_of(logger.truth()) and len(store.times()) == 110
    store.driver.close()


def test_a_collection_never_goes_on_with_the_next_caller(listen, pool, port, monkeypatch):
    monkeypatch.setattr("drivers.campbell.collection.BATCH_VALUES", 10)
    logger, impostor, store = logger_at(1), logger_at(2), listen(serial="S1")
    impostor.address = 1
    pool.submit(call, logger, port)
    store.opening.result()
    batches = store.driver.collect(None)
    store.commit(next(batches))
    store.woken.clear()
    pool.submit(call, impostor, port)
    assert store.woken.wait(30) and not list(batches)
    with pytest.raises(Refused, match='serial number "S2", not "S1"'):
        store.collect()
    assert set(store.records()) < set(records_of(logger.truth()))


def test_a_logger_that_is_not_configured_gets_no_command_and_is_named(listen, dial, monkeypatch):
    monkeypatch.setattr(listener, "UNEXPECTED_S", 0)
    store, line, received = listen(address=7), dial(), b""
    line.sendall(PakBusSession(logger_at(1)).greeting())
    while data := line.recv(4096):
        received += data
    assert [packet.message for packet in Deframer().feed(received)] == [b"\x0e\x00"]
    store.context.clock.monotonic = lambda: np.inf
    with pytest.raises(LinkError, match=r"no call from PakBus address 7 .* Address 1 called from 127.0.0.1"):
        store.opening.result()
    # The port stays open while the service waits to try again, and closes when it stops.
    store.driver.close()
    dial()
    store.driver.close()
    with pytest.raises(ConnectionRefusedError):
        dial()


def test_callers_are_limited_in_number_size_and_time_and_delay_no_logger(
    listen, dial, pool, port, monkeypatch
):
    monkeypatch.setattr(listener, "MOST_STRANGERS", 4)
    monkeypatch.setattr(listener, "STRANGER_S", 1000)
    logger, store, mute = logger_at(1), listen(), listen(address=2)
    idle = [dial() for _ in range(6)]
    assert is_hung_up_on(idle[0]) and is_hung_up_on(idle[1])
    (noisy := dial()).sendall(b"x" * 5000)
    assert is_hung_up_on(noisy)
    (silent := dial()).sendall(PakBusSession(logger_at(2)).greeting())
    assert mute.woken.wait(30)

    pool.submit(call, logger, port)
    store.opening.result()
    assert store.collect().records() == records_of(logger.truth()) and not mute.opening.done()

    monkeypatch.setattr(listener, "STRANGER_S", 0.1)
    assert is_hung_up_on(dial())
    mute.context.clock.monotonic = lambda: np.inf
    silent.close()
    with pytest.raises(LinkError, match="no call from PakBus address 2"):
        mute.opening.result()


def test_a_configured_logger_that_sends_without_end_is_hung_up_on(listen, dial, pool, port):
    store = listen()
    calling = pool.submit(call, logger_at(1), port)
    store.opening.result()
    assert store.collect() and calling.result()
    with suppress(ConnectionError):
        (line := dial()).sendall(PakBusSession(logger_at(1)).greeting() + b"x" * 100_000)
    assert is_hung_up_on(line)


def test_the_simulators_command_calls_with_a_key(listen, port, stack):
    store = listen(encryption_key=KEY)
    stack.enter_context(
        running("simulate", "campbell", "--days", 0, "--port", port, "--call", "--encryption-key", KEY)
    )
    assert store.opening.result().details["tables"] == "OneMin, Status"


def test_a_port_that_is_taken(port):
    with (
        socket.create_server(("127.0.0.1", port)),
        pytest.raises(LinkError, match=r"cannot listen .* already in use\. In url"),
    ):
        build(f"pakbus+listen://127.0.0.1:{port}", Witness()).open()


def run_service(stack, folder, port, loggers):
    """The real service, with an instrument and a channel for each logger."""
    text = '[station]\nid = "s"\nlatitude = 39.7\nlongitude = -105.2\nelevation_m = 1829\n'
    text += "[storage]\nmin_free_mb = 1\n"
    for address, key in loggers.items():
        text += f'[instruments.l{address}]\ndriver = "campbell"\nurl = "pakbus+listen://127.0.0.1:{port}"\n'
        text += (
            f'table = "OneMin"\nutc_offset = "Z"\naddress = {address}\ncollect_s = 86400\ntimeout_s = 30\n'
        )
        text += f'encryption_key = "{key}"\n' if key else ""
        text += f'[channels.x{address}]\nsource = "l{address}.x"\n'
    (folder / "s.toml").write_text(text)
    daemon = Daemon(folder / "s.toml", SystemClock())
    (thread := threading.Thread(target=daemon.run, daemon=True)).start()
    stack.callback(thread.join)
    stack.callback(daemon.stop)
    assert daemon.started.wait(60)
    return daemon


def test_twenty_loggers_call_one_port_at_random_through_cuts(stack, pool, port, tmp_path):
    keys = {address: f"{KEY}-{address}" if address % 4 == 0 else None for address in range(1, 21)}
    daemon = run_service(stack, tmp_path, port, keys)

    def live(address):
        rng, time, cuts = random.Random(address), [START], 0
        logger = logger_at(address, lambda: time[0], records=600)
        logger.quirks.encryption_key = keys[address]
        logger.quirks.packet_bytes = 400
        for _ in range(5):
            threading.Event().wait(rng.uniform(0, 0.3))
            time[0] += 60 * rng.randrange(200)
            cuts += not call(
                logger, port, 60, cut_after_bytes=rng.randrange(1, 2000), speaks_first=rng.random() < 0.5
            )
        until(lambda: call(logger, port, 60))
        return logger.truth(), cuts

    truths, cuts = zip(*pool.map(live, keys), strict=True)
    given = {name: state.readings for name, state in daemon.runtime.health.instruments.items()}
    assert given == {f"l{address}": len(truth.time_us) for address, truth in zip(keys, truths, strict=True)}
    assert sum(cuts) >= 50
    with closing(sqlite3.connect(tmp_path / "s.db")) as database:
        for address, truth in zip(keys, truths, strict=True):
            rows = database.execute(
                "SELECT mean FROM records WHERE channel = ? ORDER BY time", [f"x{address}"]
            )
            assert [mean for (mean,) in rows] == truth.columns["x"].tolist()
    print(f"{sum(given.values())} records through {sum(cuts)} cuts")


def test_status_shows_health_and_a_wrong_key_but_no_key(stack, pool, port, tmp_path, caplog):
    caplog.set_level("DEBUG", "heliodaq")
    daemon = run_service(stack, tmp_path, port, {1: KEY, 2: "a-mistaken-key"})
    for address in (1, 2):
        logger = logger_at(address)
        logger.add_status(Battery=11.2)
        logger.quirks.encryption_key = KEY
        until(lambda logger=logger: call(logger, port, 60))
    until(lambda: {"battery", "link"} <= {problem.key for problem in daemon.runtime.health.problems()})
    stack.close()
    with closing(sqlite3.connect(tmp_path / "s.db")) as database:
        stored = "\n".join(database.iterdump())
    status = assess(daemon.runtime.station, START)
    text = " ".join(render(status, 100).split())
    assert (
        "battery 11.2 V, lithium cell 3.40 V, skipped scans 0, watchdog errors 0, memory wraps in 139 days"
        in text
    )
    assert status.to_json()["instruments"]["l1"]["health"]["battery_v"]["value"] == 11.2
    assert "l2: encryption_key is wrong" in caplog.text
    everything = (
        text + json.dumps(status.to_json()) + caplog.text + stored + repr(daemon.runtime.station.instruments)
    )
    assert KEY not in everything and "a-mistaken-key" not in everything
