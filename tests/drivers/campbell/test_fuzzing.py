"""Seeded fuzzing of the whole PakBus side, from bytes to batches. FUZZ_ROUNDS sets a longer run."""

import os
import random
from contextlib import closing
from dataclasses import replace

import pytest

from drivers.campbell.frames import Deframer, signature
from drivers.campbell.route import Route
from drivers.errors import DriverError
from simulators.campbell.columns import Column
from simulators.campbell.logger import Logger
from simulators.campbell.pakbus import PakBusSession
from simulators.campbell.table import DataTable
from tests.drivers.campbell.bench import HandClock, Store, Witness, build, records_of

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "20"))
KEY = "ABCD-EFGH-1234"
MOST_EXCHANGES = 20_000


class MangledStream:
    """A simulated logger without a wire. Waiting for a reply only moves a clock."""

    def __init__(self, logger, mangle):
        self.session, self.mangle = PakBusSession(logger), mangle
        self.waiting, self.time, self.writes = b"", 0.0, 0

    def write(self, data):
        self.writes += 1
        assert self.writes < MOST_EXCHANGES, "the collection does not end"
        self.waiting += b"".join(
            self.mangle(packet) for packet in Deframer().feed(self.session.receive(data))
        )

    def read(self, timeout_s):
        data, self.waiting = self.waiting, b""
        self.time += 0 if data else timeout_s + 1e-6
        return data

    def close(self):
        pass

    def monotonic(self):
        return self.time


def mutated(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(min(len(data), rng.choice([24, 1000])) + 1)
        data[place : place + rng.choice([0, 1, 1, 2, 4, 1000])] = rng.choice(
            [b"", b"\0", b"\xff\xff", b"\xbd", b"\xbc", rng.randbytes(1), rng.randbytes(2), rng.randbytes(4)]
        )
    return bytes(data)


def collect(monkeypatch, rng, key, mangle):
    """Gives the records that were collected, and the true ones."""
    clock = HandClock()
    columns = [
        Column("a", processing="Avg"),
        Column("b", "IEEE4B", shape=(2,)),
        Column("c", "ASCII", length=8),
    ]
    table = DataTable("OneMin", columns, 60, lambda ends: {"a": ends % 997}, 50, triggered=rng.random() < 0.5)
    logger = Logger([table], now=clock.now, history_s=1200)
    logger.add_status()
    logger.quirks.encryption_key, logger.quirks.packet_bytes = key, rng.choice([56, 200, 1000])
    stream = MangledStream(logger, mangle)
    monkeypatch.setattr("drivers.campbell.client.open_stream", lambda settings: stream)
    monkeypatch.setattr("drivers.campbell.link.time", stream)
    with closing(build("pakbus://127.0.0.1", Witness(clock=clock), encryption_key=key)) as driver:
        store = Store(driver)
        for _ in range(2):
            try:
                driver.open()
                store.collect()
            except DriverError as error:
                assert str(error)
    return set(store.records()), set(records_of(logger.truth()))


@pytest.mark.parametrize("key", [None, KEY])
def test_no_value_comes_from_a_frame_with_a_wrong_signature(monkeypatch, key):
    damaged = given = 0

    def mangle(packet):
        nonlocal damaged
        if rng.random() > 0.15:
            return packet.frame()
        wire = mutated(rng, packet.frame())
        # One random change in 65,536 leaves the signature right. No receiver could tell.
        pieces = [
            piece.replace(b"\xbc\xdd", b"\xbd").replace(b"\xbc\xdc", b"\xbc") for piece in wire.split(b"\xbd")
        ]
        if any(piece and signature(piece) == 0 for piece in pieces):
            return packet.frame()
        damaged += 1
        return wire

    for seed in range(ROUNDS):
        got, true = collect(monkeypatch, rng := random.Random(seed), key, mangle)
        assert got <= true, f"seed {seed}"
        given += len(got)
    assert damaged > 2 * ROUNDS and given > 10 * ROUNDS
    print(f"{damaged} damaged frames, {given} right records")


@pytest.mark.parametrize(("key", "inside"), [(None, True), (KEY, True), (KEY, False)])
def test_any_message_in_a_sound_frame_gives_records_or_a_driver_error(monkeypatch, key, inside):
    route = Route.of(build("pakbus://127.0.0.1", Witness(), encryption_key=key).settings)
    changed = 0

    def mangle(packet):
        nonlocal changed
        if not packet.message or rng.random() > 0.08:
            return packet.frame()
        changed += 1
        plain = route.readable(packet) if inside else packet
        message = mutated(rng, plain.message).ljust(2, b"\0")[:970]
        if plain is not packet:
            message = route.cipher.encrypt(plain.protocol, message)
        return replace(packet, message=message).frame()

    for seed in range(ROUNDS):
        got, true = collect(monkeypatch, rng := random.Random(seed), key, mangle)
        # A change to the encrypted bytes spoils the inner signature.
        assert inside or got <= true, f"seed {seed}"
    assert changed > ROUNDS
    print(f"{changed} changed messages")
