"""A link and a logger that others use too: other programs, other tables and other loggers."""

import termios
import threading

import pytest

from drivers.campbell.frames import FINISHED, RING, Deframer, Packet
from drivers.campbell.scan import scan
from drivers.campbell.settings import CampbellSettings
from drivers.errors import LinkError
from drivers.streams import Line, SerialStream
from simulators.campbell.columns import Column
from simulators.campbell.network import Rs485Line
from simulators.campbell.pakbus import PakBusPort
from simulators.campbell.station import solar_logger
from simulators.campbell.table import DataTable
from simulators.wire import PtyServer, TcpServer
from tests.drivers.campbell.bench import Store, Tap, Witness, build, records_of, server_for, url_of


@pytest.fixture
def logger(clock):
    return solar_logger(now=clock.now, days=1 / 144)


@pytest.fixture
def opened(stack):
    def opened(url, context, **settings):
        store = Store(build(url, context, **settings))
        stack.callback(store.driver.close)
        store.driver.open()
        return store

    return opened


def test_another_program_has_the_logger_between_collections(connect, logger, clock):
    logger.quirks.one_client = True
    sent, bye = [], threading.Event()

    def note(request, reply):
        sent.extend(Deframer().feed(request))
        if sent and sent[-1].message[:1] == b"\x0d":
            bye.set()
        return reply

    store = connect(logger, on_reply=note)
    other, ring = PakBusPort(logger).connect(), Packet(RING, 1, 4094).frame()
    assert not other.receive(ring)
    store.collect()
    assert bye.wait(30) and other.receive(ring)
    assert sent[-2] == Packet(FINISHED, 1, 4050)
    logger.client = None
    clock.time += 60
    assert store.collect().records() == records_of(logger.truth()) and store.server.device.connections == 2


def test_a_serial_port_is_free_between_collections(connect, logger):
    store = connect(logger, "serial")
    with pytest.raises(BlockingIOError):
        SerialStream(store.server.path, Line(9600), 1)
    store.collect()
    SerialStream(store.server.path, Line(9600), 1).close()


def test_the_link_stays_up_until_the_last_table_is_collected(connect, opened, logger):
    first = connect(logger)
    second = opened(first.driver.settings.url, first.context)
    batches = first.driver.collect(None)
    next(batches)
    second.collect().collect()
    assert first.server.device.connections == 1
    list(batches)
    assert second.collect() and first.server.device.connections == 2


@pytest.mark.parametrize("keep_connected", [False, True])
def test_a_connection_that_a_router_has_forgotten_is_no_outage(connect, logger, clock, keep_connected):
    logger.quirks.forget_idle_s = 240
    store = connect(logger, keep_connected=keep_connected, timeout_s=0.5).collect()
    clock.time += 300
    assert store.collect().records() == records_of(logger.truth()) and not store.context.problems


@pytest.mark.parametrize("lag_s", [0, 0.5, 20])
@pytest.mark.parametrize("second_route", ["pakbus", "http"])
def test_a_clock_is_set_once_however_many_tables_ask(connect, opened, stack, clock, lag_s, second_route):
    logger = solar_logger(now=clock.now, days=1 / 144, clock_error_s=120)
    logger.tables.append(DataTable("Fast", [Column("x")], 1, lambda times: {"x": times % 100}))
    logger.quirks.clock_lag_s = lag_s
    first = connect(logger, set_clock=True)
    url = url_of(stack.enter_context(server_for(logger, second_route)), second_route)
    second = opened(url, first.context, table="Fast", set_clock=True)
    # Both have found the clock wrong before either sets it.
    collections = [store.driver.collect(None) for store in (first, second)]
    for step in (next, list):
        for collection in collections:
            step(collection)
    clock.time += 60
    logger.catch_up()
    assert (logger.clock_sets, logger.clock_error_s) == (1, pytest.approx(0, abs=0.002))
    assert len(first.context.told("clock_set")) == 1


def test_two_loggers_on_one_echoing_line(opened, stack, clock):
    loggers = [solar_logger(now=clock.now, days=address / 144, address=address) for address in (1, 2)]
    server = stack.enter_context(TcpServer(Tap(Rs485Line(loggers), lambda request, reply: reply)))
    context = Witness(clock=clock)
    stores = [opened(url_of(server, "pakbus"), context, address=address, timeout_s=0.4) for address in (1, 2)]
    for store, logger in zip(stores, loggers, strict=True):
        assert store.collect().records() == records_of(logger.truth())

    loggers[0].quirks.dead = True
    clock.time += 60
    batches = stores[1].driver.collect(stores[1].cursor)
    stores[1].commit(next(batches))
    connections = server.device.connections
    with pytest.raises(LinkError, match=r"address 1 on .*Another logger on that line answers") as raised:
        stores[0].collect()
    assert "Address 2" not in str(raised.value)
    assert stores[1].collect().records() == records_of(loggers[1].truth())
    assert server.device.connections == connections


def test_scan_finds_each_address_and_sends_no_command(stack, clock):
    loggers = [solar_logger(now=clock.now, days=0, address=address) for address in (2, 700)]
    sent = []
    server = stack.enter_context(
        TcpServer(Tap(Rs485Line(loggers), lambda request, reply: sent.append(request) or reply))
    )
    settings = CampbellSettings(url=url_of(server, "pakbus"), table="T", utc_offset="Z")
    assert list(scan(settings, 0.5, [2])) == [{"address": 2}, {"address": 700}]
    assert {packet.message for packet in Deframer().feed(b"".join(sent))} == {b"", b"\x0e\x00"}


def test_scan_finds_the_baud_rate(stack, logger):
    def at_9600_only(request, reply):
        return reply if termios.tcgetattr(server._ends[1])[4] == termios.B9600 else bytes(len(reply))

    server = stack.enter_context(PtyServer(Tap(Rs485Line([logger]), at_9600_only)))
    settings = CampbellSettings(url=url_of(server, "serial"), table="T", utc_offset="Z")
    assert list(scan(settings, 0.5, [])) == [{"baud": 9600, "address": 1}]
