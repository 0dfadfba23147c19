"""The maker's examples and bytes from real loggers."""

import numpy as np
import pytest

from drivers.campbell.blocks import parse_reply
from drivers.campbell.definitions import ByteReader, parse_definitions
from drivers.campbell.frames import (
    BMP5,
    OFF_LINE,
    PAKCTRL,
    READY,
    RING,
    Deframer,
    Packet,
    parse_packet,
    signature,
)
from drivers.campbell.statistics import parse_statistics
from drivers.campbell_numbers import EPOCH_US
from simulators.campbell.logger import Logger
from simulators.campbell.pakbus import PakBusPort, frame
from simulators.campbell.table import DataTable

# From BMP5 Transparent Commands (1, 2, 9) and from real loggers, as reported to PyCampbellCR1000.
VECTORS = [
    ("90010FFE 71D2", (RING, 1, 4094), ""),
    ("AFFE0001 5A89", (READY, 4094, 1), ""),
    ("EFFF1001 0FFF0001 0E00 DDF0", (0xE, 4095, 1, PAKCTRL, 4095, 1), "0E00"),
    ("90015802 00010802 0901 00020708 F686", (RING, 1, 2050, PAKCTRL, 1, 2050), "090100020708"),
    ("A8021001 08020001 8901 00020708 2456", (READY, 2050, 1, PAKCTRL, 2050, 1), "890100020708"),
    (
        "A8021001 18020001 9705 002A72730A3B023380 8D6D",
        (READY, 2050, 1, BMP5, 2050, 1),
        "9705002A72730A3B023380",
    ),
    ("A8021001 18020001 9D05 0D0000006C 8E14", (READY, 2050, 1, BMP5, 2050, 1), "9D050D0000006C"),
    ("8FFF8FE9 0FFF0FE9 CFD6", (OFF_LINE, 4095, 4073, PAKCTRL, 4095, 4073), ""),
    (
        "A0017004 10010004 0909 0000 05 0003 4315 0000003C 0000 C7DF",
        (READY, 1, 4, BMP5, 1, 4),
        "0909000005000343150000003C0000",
    ),
]


def iso(time_us):
    return str(np.datetime64(int(time_us), "us"))


@pytest.fixture
def capture(data):
    return lambda name: bytes.fromhex((data / "campbell/pakbus" / f"{name}.hex").read_text())


@pytest.fixture
def definitions(data):
    return (data / "campbell/pakbus/cr1000_os24.tdf").read_bytes()


@pytest.mark.parametrize(("text", "header", "message"), VECTORS)
def test_vector_is_read_and_written(text, header, message):
    wire = b"\xbd" + bytes.fromhex(text) + b"\xbd"
    (packet,) = Deframer().feed(wire)
    assert packet == Packet(
        *header, message=bytes.fromhex(message), expect_more=wire[3] >> 6, priority=wire[3] >> 4 & 3
    )
    assert frame(wire[1:-3]) == wire
    if len(wire) != 12:  # We never send the long form of a link-state packet.
        assert packet.frame() == wire


def test_the_simulator_answers_as_the_real_loggers_did():
    ring, ready, greeting, hello, welcome = (b"\xbd" + bytes.fromhex(row[0]) + b"\xbd" for row in VECTORS[:5])
    session = PakBusPort(Logger([])).connect()
    assert [session.greeting(), session.receive(ring), session.receive(hello)] == [greeting, ready, welcome]


def test_hello(capture):
    assert parse_packet(capture("hello_response")).message == bytes([0x89, 2, 0, 1, 0xFF, 0xFF])


def test_clock(capture):
    body = parse_packet(capture("clock_response")).message[3:]
    assert iso(ByteReader(body, "").time_us()) == "2012-07-26T09:40:26.990000"


def test_the_manuals_clock_with_nanoseconds_out_of_range():
    assert ByteReader(bytes.fromhex("00000010 C8000000"), "").span_us() == 15_060_475


def test_programming_statistics(capture):
    statistics = parse_statistics(parse_packet(capture("progstat_response")).message[3:])
    assert list(vars(statistics).values()) == [
        *("CR1000.Std.24", 12288, "E4668", 1, "CPU:CR1000_LABO.CR1", 2993),
        EPOCH_US + 711020942_010000,
    ]


def test_file_upload(capture, definitions):
    assert parse_packet(capture("file_upload_tdf_first")).message[2:] == bytes(5) + definitions[:512]
    assert parse_packet(capture("file_upload_code_0d")).message[2:] == bytes([0x0D, 0, 0, 0, 108])


def test_table_definitions(definitions):
    status, table, public = tables = parse_definitions(definitions)
    assert [(t.number, t.name, len(t.fields), t.signature) for t in tables] == [
        (1, "Status", 122, 0x3888),
        (2, "Table1", 10, 0x9EA7),
        (3, "Public", 10, 0xB490),
    ]
    assert (status.runs, table.interval_us, table.allocated) == ([2200], 60_000_000, 191987)
    assert [{field.type for field in t.fields} for t in (table, public)] == [{7}, {9}]
    arrays = [name for name in status.layout().names if name.startswith(("DataFillDays", "OSVersion"))]
    assert arrays == ["DataFillDays(1,1)", "DataFillDays(1,2)"]


def test_records_through_quoting(capture, definitions):
    table = parse_definitions(definitions)[1]
    body = capture("collect_table1_body")
    wire = Packet(READY, 2050, 1, BMP5, 2050, 1, b"\x89\x01\x00" + body).frame()
    assert b"\x24\xbc\xdd" in wire and signature(body) != 0
    reply = parse_reply(Deframer().feed(wire)[0].message[3:], table)
    assert (reply.page.first, len(reply.page), reply.more) == (89052, 6, False)
    assert [iso(time)[:19] for time in reply.page.times_us[::5]] == [
        "2012-07-26T13:40:00",
        "2012-07-26T13:45:00",
    ]
    assert table.layout().decode(reply.page.rows).T[::5].tolist() == [
        [13.61, 5008, 2506, 2481, 2507, 2526, -201.6, -785.2, 19.08, 121.3],
        [13.61, 5008, 2506, 2481, 2507, 2526, -199.2, -789.2, 18.92, 120.3],
    ]


def test_the_whole_driver_against_a_real_loggers_replies(connect, capture, definitions):
    def real(request, reply):
        asked = [packet for packet in Deframer().feed(request) if packet.protocol == BMP5]
        if not asked:
            return reply
        kind, transaction, *_ = message = asked[0].message
        offset = int.from_bytes(message[-6:-2])
        chunk = definitions[offset : offset + 512]
        body = {
            0x18: capture("progstat_response")[10:-2],
            0x17: capture("clock_response")[10:-2],
            0x1D: (b"\0" if chunk else b"\x0d") + message[-6:-2] + chunk,
            0x09: b"\0" + capture("collect_table1_body") if message[5:9].hex() == "00029ea7" else b"\x07",
        }[kind]
        return Packet(READY, 4050, 1, BMP5, 4050, 1, bytes([kind | 0x80, transaction]) + body).frame()

    store = connect(
        Logger([DataTable("Unused", [])]), on_reply=real, table="Table1", utc_offset="+02:00"
    ).collect()
    assert (store.identity.model, store.identity.serial) == ("CR1000", "E4668")
    assert [iso(time)[11:16] for time in store.times()] == [f"11:4{minute}" for minute in range(6)]
    assert store.tables[0].columns["Batt_Volt_Avg"].tolist() == [13.61] * 6
    assert store.driver.fields()["Batt_Volt_Avg"].unit == "Volts"
