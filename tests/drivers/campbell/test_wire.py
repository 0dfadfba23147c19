"""The driver against all that the simulator can do on a wire."""

import threading

import numpy as np
import pydantic
import pytest

from drivers.campbell.frames import BMP5, PAKCTRL, READY, Deframer, Packet
from drivers.campbell.link import PakBusLink
from drivers.campbell.route import Route
from drivers.campbell.settings import CampbellSettings
from drivers.conformance import CollectorConformance, Rig
from drivers.errors import BadReply, LinkError, Refused
from simulators.campbell.columns import NS, TYPES, Column
from simulators.campbell.logger import Logger
from simulators.campbell.station import solar_logger
from simulators.campbell.table import DataTable
from simulators.faults import Faults
from tests.drivers.campbell.bench import Store, Witness, build, records_of, server_for, url_of


@pytest.fixture
def logger(clock):
    return solar_logger(now=clock.now, days=1 / 24)


@pytest.mark.parametrize("route", ["pakbus", "serial", "http"])
class TestConformance(CollectorConformance):
    withstands = ("echo", "idle_close")

    @pytest.fixture
    def rig(self, request, clock, route):
        def advance():
            clock.time += 60

        def expected(time):
            truth = logger.truth()
            (row,) = np.flatnonzero(truth.time_us == round(time * 1e6))
            return {name: column[row] for name, column in truth.columns.items()}

        faults = Faults()
        timeout_s = 0.1 if "fault" in request.fixturenames else 30
        logger = solar_logger(now=clock.now, days=1 / 144)
        with server_for(logger, route, faults=faults) as server:
            yield Rig(
                "campbell",
                {"url": url_of(server, route), "table": "OneMin", "utc_offset": "Z", "timeout_s": timeout_s},
                expected,
                lambda fault, on: setattr(faults, fault, on),
                tolerance=0,
                advance=advance,
                context=lambda: Witness(clock=clock),
            )


def test_identity_fields_and_preview(connect, clock, route):
    logger = solar_logger(now=clock.now, days=1 / 24, model="CR3000")
    store = connect(logger, route, table="onemin")
    identity, fields = store.identity, store.driver.fields()
    assert (identity.model, identity.serial, identity.details["program"]) == (
        "CR3000",
        "10001",
        "CPU:station.CR3",
    )
    assert fields["DHI_Avg"].statistics == {"min": "DHI_Min", "max": "DHI_Max", "std": "DHI_Std"}
    assert (fields["AirTC_Avg"].unit, fields["AirTC_Avg"].statistics) == ("Deg C", {})
    assert records_of(store.driver.preview()) == records_of(logger.truth())[-1:]


@pytest.mark.parametrize(
    "quirks",
    [
        {"unasked": True},
        {"please_wait": True},
        {"packet_bytes": 50},
        {"router": 9, "security_code": 1234, "unasked": True},
    ],
    ids=str,
)
def test_pakbus_quirks(connect, logger, quirks):
    vars(logger.quirks).update(quirks)
    settings = {key: quirks[key] for key in ("router", "security_code") if key in quirks}
    assert connect(logger, **settings).collect().records() == records_of(logger.truth())


@pytest.mark.parametrize(
    ("route", "quirk"), [("pakbus", "bad_signatures"), ("pakbus", "cut_replies"), ("http", "cut_replies")]
)
def test_a_damaged_reply_is_asked_for_again(connect, logger, route, quirk):
    store = connect(logger, route, timeout_s=1)
    setattr(logger.quirks, quirk, 1)
    assert store.collect().records() == records_of(logger.truth())
    assert getattr(logger.quirks, quirk) == 0


def test_replies_in_pieces(connect, logger, route):
    store = connect(logger, route)
    store.server.faults.split = True
    assert store.collect().records() == records_of(logger.truth())


def test_repeated_and_stale_replies_are_not_taken_for_answers(connect, logger):
    sent = [b""]

    def with_the_last(request, reply):
        sent.append(reply)
        return sent[-2] + reply

    assert connect(logger, on_reply=with_the_last).collect().records() == records_of(logger.truth())


def test_unasked_packets_are_answered(connect, logger):
    deframer, sent = Deframer(), []

    def listen(request, reply):
        sent.extend(deframer.feed(request))
        return reply

    logger.quirks.unasked = True
    connect(logger, on_reply=listen)
    control = {packet.message[:1] + packet.message[2:8] for packet in sent if packet.protocol == PAKCTRL}
    assert bytes.fromhex("89 00020708") in control
    assert bytes.fromhex("81 04 1FD2 0001 14") in control
    assert Packet(READY, 1, 4050) in sent


class ScriptedStream:
    """Each read takes the next (seconds, message) from a script, on a clock of its own."""

    def __init__(self, script):
        self.script, self.time, self.writes = iter(script), 0.0, 0

    def write(self, data):
        self.writes += 1

    def read(self, timeout_s):
        delay_s, message = next(self.script)
        self.time += min(delay_s, timeout_s)
        return Packet(READY, 4050, 1, BMP5, 4050, 1, message).frame() if delay_s < timeout_s else b""

    def monotonic(self):
        return self.time


def test_please_wait_extends_the_deadline_but_not_for_ever(monkeypatch):
    wait, route = bytes([0xA1, 1, 0x09, 0, 30]), Route(1, 1, 4050, timeout_s=5)
    stream = ScriptedStream([(1, wait), (25, wait), (25, b"\x89\x01done")])
    monkeypatch.setattr("drivers.campbell.link.time", stream)
    assert PakBusLink(stream, "here").command(route, 0x09, b"") == b"done" and stream.writes == 1
    stream.script = iter(lambda: (1, wait), None)
    with pytest.raises(LinkError, match="no reply"):
        PakBusLink(stream, "here").command(route, 0x09, b"")
    assert stream.time == 51 + 3 * 65


def test_lapses_make_several_blocks_to_a_reply(connect, logger, clock, route):
    for _ in range(6):
        clock.time += 180
        logger.catch_up()
        clock.time += 600
        logger.skip_records()
    store = connect(logger, route).collect()
    assert store.records() == records_of(logger.truth()) and len(store.times()) == 78
    assert store.tables[0].interval_s == 60


@pytest.mark.parametrize("length", [8, 2200], ids=["whole", "in fragments"])
def test_an_event_table_with_arrays_and_every_type(connect, clock, route, length):
    rng = np.random.default_rng(3)
    columns = [Column(kind, kind, length=length) for kind in TYPES] + [Column("x_Avg", shape=(2, 3))]
    logger = Logger([DataTable("Events", columns, interval_s=0)], now=clock.now)
    values = {kind: rng.uniform(0, 100, 30) for kind in TYPES} | {"ASCII": ["a,NAN,]}"] * 30}
    values["x_Avg"] = np.resize([np.nan, np.inf, -np.inf, 9000, -0.001, 1.5, 2], (30, 2, 3))
    times_ns = logger.clock_ns() - np.sort(rng.integers(0, 10**7, 30))[::-1] * (NS // 1000)
    logger.table().append(times_ns, values)
    store = connect(logger, route, table="Events").collect()
    truth = logger.truth()
    assert store.records() == records_of(truth) and store.tables[0].interval_s == 0
    assert "ASCII" not in store.driver.fields() and len(store.driver.fields()) == len(TYPES) - 2 + 6
    by_time = store.tables[0].columns["x_Avg(1,1)"][np.argsort(store.tables[0].time_us)]
    np.testing.assert_equal(by_time[:7], [np.nan, 2, 1.5, -0.001, 7999, -np.inf, np.inf])
    assert store.marked("overrange", "x_Avg(2,1)") == truth.time_us[::7].tolist()


def test_a_table_of_present_values_has_no_gaps(connect, clock, route):
    table = DataTable("Public", [Column("x")], 1, lambda times: {"x": times % 100}, capacity=1)
    store = connect(Logger([table], now=clock.now), route, table="Public")
    for _ in range(3):
        clock.time += 60
        store.collect()
    assert len(store.times()) == 3 and not store.context.events


def test_over_http_records_wait_until_their_interval_is_known(connect, clock):
    logger = solar_logger(now=clock.now, days=1 / 144, interval_s=600)
    store = connect(logger, "http").collect()
    assert not store.times() and "Set interval_s" in store.context.problems["interval"]
    assert connect(logger, "http", interval_s=600).collect().tables[0].interval_s == 600
    clock.time += 1200
    assert len(store.collect().times()) == 3 and store.tables[0].interval_s == 600
    assert not store.context.problems


def test_a_web_server_that_sends_all_it_has_is_cut_short(connect, clock):
    logger = solar_logger(now=clock.now, days=1)
    logger.quirks.page_records = 10**6
    store = connect(logger, "http").collect()
    assert store.records() == records_of(logger.truth())
    assert [len(table.time_us) for table in store.tables] == [1000, 440]


def test_two_tables_share_one_connection(connect, logger, clock, stack, route):
    fast = DataTable("Fast", [Column("x")], 1, lambda times: {"x": times % 100})
    logger.tables.append(fast)
    clock.time += 300
    logger.quirks.page_records = logger.quirks.packet_bytes = 120
    keep = {"keep_connected": True} if route == "pakbus" else {}
    first = connect(logger, route, **keep)
    second = Store(build(first.driver.settings.url, first.context, table="Fast", **keep))
    stack.callback(second.driver.close)
    second.driver.open()
    thread = threading.Thread(target=second.collect)
    thread.start()
    first.collect()
    thread.join()
    assert first.records() == records_of(logger.truth()) and second.records() == records_of(
        logger.truth("Fast")
    )
    second.driver.close()
    assert first.collect().server.device.connections == 1


def test_a_connection_that_was_dropped_while_idle_is_no_outage(connect, logger, clock, route):
    store = connect(logger, route).collect()
    store.server.stop()
    store.server.start()
    clock.time += 60
    assert store.collect().records() == records_of(logger.truth())


@pytest.mark.parametrize(
    ("quirks", "settings", "error", "message"),
    [
        ({"security_code": 1234}, {"security_code": 4321}, Refused, "permission denied. Check security_code"),
        ({}, {"table": "Hourly"}, Refused, 'no table "Hourly". Set table to one of: OneMin'),
        ({}, {"address": 2, "timeout_s": 0.5}, LinkError, "address 2 on .* Address 1 is there"),
        ({"router": 9}, {"router": 9, "address": 2}, LinkError, "no route leads to it"),
        ({"bad_signatures": 99}, {"timeout_s": 0.5}, BadReply, "are damaged. Check the cable"),
    ],
)
def test_pakbus_errors_name_their_cause(connect, logger, quirks, settings, error, message):
    vars(logger.quirks).update(quirks)
    with pytest.raises(error, match=message) as raised:
        connect(logger, **settings)
    assert "code 4321" not in str(raised.value)


def test_a_logger_without_tables(connect, route):
    with pytest.raises(Refused, match="lists no tables"):
        connect(Logger([]), route)


def replacing(kind, body):
    """Swaps the body of each reply to one BMP5 command."""

    def on_reply(request, reply):
        for asked in Deframer().feed(request):
            if (asked.protocol, asked.message[:1]) == (BMP5, bytes([kind])):
                message = bytes([kind | 0x80, asked.message[1]]) + body(asked.message)
                return Packet(READY, 4050, 1, BMP5, 4050, 1, message).frame()
        return reply

    return on_reply


@pytest.mark.parametrize(
    ("kind", "body", "error", "message"),
    [
        (0x09, lambda asked: b"\x07", Refused, "rejects its own table definition"),
        (0x09, lambda asked: b"\x02", BadReply, "response code 02"),
        (
            0x09,
            lambda asked: bytes.fromhex("00 0001 00000005 80000000 AA 01"),
            BadReply,
            "broke off after 1 bytes",
        ),
        (0x1D, lambda asked: b"\0" + asked[-6:-2] + bytes(990), Refused, "over 512 KiB"),
    ],
)
def test_a_logger_that_never_gets_anywhere(connect, logger, kind, body, error, message):
    with pytest.raises(error, match=message):
        connect(logger, on_reply=replacing(kind, body)).collect()


def test_http_authentication(connect, logger, clock):
    logger.quirks.account = ("reader", "s3cret/word")
    store = connect(logger, "http", user="reader", password="s3cret/word").collect()
    assert len(store.times()) == 60 and "s3cret" not in repr(store.driver.settings)
    place = f"127.0.0.1:{store.server.port}"
    driver = build(f"http://reader:s3cret%2Fword@{place}", Witness(clock=clock))
    assert driver.open().serial == "10001" and "s3cret" not in repr(driver.settings)
    driver.close()
    with pytest.raises(Refused, match="Check user and password") as raised:
        build(f"http://reader:mistaken@{place}", Witness(clock=clock)).open()
    assert "mistaken" not in str(raised.value)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        *[
            ({"url": url}, "Write it like pakbus://")
            for url in ("logger", "ftp://me:s3cret@logger", "pakbus://")
        ],
        *[
            ({"url": url}, "Write it like")
            for url in ("pakbus://a:x", "pakbus+serial://dev/x", "http://a..b")
        ],
        ({"url": "http://logger", "security_code": 5}, "remove security_code"),
        ({"url": "pakbus://logger", "password": "s3cret", "user": "me"}, "remove password and user"),
        ({"url": "http://logger", "password": "s3cret"}, "password needs user"),
        ({"url": "pakbus://logger", "address": 4050}, "own_address has to differ"),
    ],
)
def test_settings_that_cannot_work(settings, message):
    with pytest.raises(pydantic.ValidationError, match=message) as raised:
        CampbellSettings(table="T", utc_offset="Z", **settings)
    assert "s3cret" not in str(raised.value)
