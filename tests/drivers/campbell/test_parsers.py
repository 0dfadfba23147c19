"""Hand-made replies that no capture covers, and any bytes at all."""

import json
import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.campbell.blocks import join_fragments, parse_reply
from drivers.campbell.definitions import FieldDefinition, TableDefinition, parse_definitions
from drivers.campbell.documents import parse_document, parse_records
from drivers.campbell.frames import BMP5, READY, Deframer, Packet
from drivers.campbell.statistics import parse_statistics
from drivers.campbell_numbers import EPOCH_US
from drivers.errors import BadReply, DriverError, Refused
from simulators.campbell.bmp5 import table_definition
from simulators.campbell.columns import Column
from simulators.campbell.table import DataTable

DEFINITIONS = b"\x01" + table_definition(
    DataTable("T", [Column("a"), Column("b", "IEEE4B", shape=(2, 2)), Column("c", "ASCII", length=4)])
)
REPLY = struct.pack(">HIHII", 1, 7, 2, 60, 0) + bytes(range(44)) + b"\0"
DOCUMENT = (
    b'{"head": {"signature": 1, "fields": [{"name": "a", "type": "xsd:float"}, {"name": "b"}]}, "data": ['
    b'{"time": "2020-01-01T12:00:00", "no": 7, "vals": [1.5, "NAN"]},'
    b'{"time": "2020-01-01T12:01:00.5", "no": 8, "vals": ["+INF", -INF]}]}'
)


def table_of(*types, count=1, interval_us=60_000_000, time_type=14):
    fields = tuple(FieldDefinition(f"f{place}", kind, "", 1, count, ()) for place, kind in enumerate(types))
    return TableDefinition(1, "T", 10, time_type, interval_us, fields, 0)


def one_record(table, data, time=bytes(8)):
    page = parse_reply(struct.pack(">HIH", 1, 0, 1) + time + data + b"\0", table).page
    return page.times_us[0], table.layout().decode(page.rows)[:, 0].tolist()


@st.composite
def mangled(draw, sound):
    data = bytearray(sound)
    for _ in range(draw(st.integers(1, 4))):
        place = draw(st.integers(0, len(data)))
        data[place : place + draw(st.integers(0, 4))] = draw(st.binary(max_size=4) | st.just(b"\xff\xff"))
    return draw(st.sampled_from([bytes(data), bytes(data[:place])]) | st.binary(max_size=200))


@pytest.mark.parametrize(
    ("kind", "data", "value"),
    [
        *[(1, "FE", 254), (2, "FF01", 65281), (3, "FFFFFFFE", 4294967294), (4, "FE", -2), (5, "FF01", -255)],
        *[(6, "FFFFFF01", -255), (6, "80000000", np.nan), (7, "A7E0", -201.6), (7, "9FFE", np.nan)],
        *[(7, "1FFF", np.inf), (9, "449A5000", 1234.5), (9, "7FFFFFFF", np.nan), (10, "FF", -1)],
        *[(18, "3FB999999999999A", 0.1), (19, "01FF", -255), (20, "01FFFFFF", -255), (21, "01FF", 65281)],
        *[(22, "FEFFFFFF", 4294967294), (24, "00509A44", 1234.5), (25, "9A9999999999B93F", 0.1)],
        *[(27, "0001", -1), (28, "00000000", 0)],
        *[(8, "BF820C49", -0.254), (15, "A1E240", -1234.56), (17, "3B", 59), (17, "FF", 255)],
    ],
)
def test_each_number_type(kind, data, value):
    np.testing.assert_equal(one_record(table_of(kind, 1), bytes.fromhex(data) + b"\x2a")[1], [value, 42])


@pytest.mark.parametrize(("kind", "size"), {11: 1, 12: 4, 13: 6, 14: 8, 23: 8}.items())
def test_other_types_are_passed_over(kind, size):
    assert one_record(table_of(1, kind, 1), b"\x07" + b"\xff" * size + b"\x2a")[1] == [7, 42]


def test_arrays_of_three_byte_floats_keep_their_places():
    table = table_of(15, 17, 15, count=2)
    records = bytes.fromhex("000001 000002 0304 000005 000006  100001 100002 0708 900005 900006")
    page = parse_reply(struct.pack(">HIH", 1, 0, 2) + bytes(8) + records + b"\0", table).page
    assert table.layout().decode(page.rows).T.tolist() == [[1, 2, 3, 4, 5, 6], [0.1, 0.2, 7, 8, -0.5, -0.6]]


def test_a_layout_knows_what_it_passes_over():
    layout = table_of(1, 11, 13, 16, count=2).layout()
    found = [layout.holds_instead(name) for name in ("f0(1)", "F1", "f2(2)", "f3", "f4")]
    assert found == [None, "text", "a time", "text", None]


def test_texts_of_any_length_are_cut_out():
    table = table_of(1, 16, 1)
    reply = parse_reply(struct.pack(">HIH", 1, 0, 2) + bytes(8) + b"\x01word\0\x02\x03\0\x04\0", table)
    assert table.layout().decode(reply.page.rows).T.tolist() == [[1, 2], [3, 4]]
    assert join_fragments(0, bytes(8) + b"\x01wo", table) is None
    assert join_fragments(0, bytes(8) + b"\x01word\0\x02", table).rows.tolist() == [[1, 2]]


@pytest.mark.parametrize(("kind", "time"), [(12, "0000003C"), (23, "3C000000 00000000")])
def test_other_kinds_of_record_time(kind, time):
    assert one_record(table_of(1, time_type=kind), b"\x01", bytes.fromhex(time)) == (EPOCH_US + 60e6, [1])


@pytest.mark.parametrize(
    "body", ["", "00", "0001 00000005 0000 00", "0001 00000005 0000 0000003C00000000 00"]
)
def test_every_shape_of_empty_reply(body):
    reply = parse_reply(bytes.fromhex(body), table_of(1))
    assert (reply.page, reply.fragment, reply.more) == (None, None, False)


def test_blocks_join_until_the_numbers_break():
    blocks = [(5, 2, 60, 0, b"ab"), (7, 1, 600, 0, b"c"), (9, 1, 720, 0, b"d")]
    body = b"".join(struct.pack(">HIHII", 1, *block[:4]) + block[4] for block in blocks)
    reply = parse_reply(body + b"\x01", table_of(1))
    assert (reply.page.first, reply.page.rows.tobytes(), reply.more) == (5, b"abc", True)
    assert ((reply.page.times_us - EPOCH_US) / 1e6).tolist() == [60, 120, 600]


def test_a_count_beyond_the_reply_is_refused_with_its_bytes():
    with pytest.raises(BadReply, match=r"stops short at byte 16, near \[00 01 00 00 00 05 7f ff"):
        parse_reply(struct.pack(">HIHII", 1, 5, 0x7FFF, 0, 0) + b"ab\0", table_of(1))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (table_of(9, count=2**32 - 1), "over 65536 bytes"),
        (table_of(1, 16, count=2**32 - 1), "over 65536 bytes"),
        (table_of(1, count=10_001), "10001 numeric fields"),
        (table_of(11), "0 numeric fields"),
        (table_of(99), 'field "f0" has the unknown data type 99'),
        (table_of(1, time_type=13), "unknown type 13"),
        (table_of(1, interval_us=-1), "its interval"),
    ],
)
def test_limits(table, cause):
    with pytest.raises(Refused, match=cause):
        table.layout()


@pytest.mark.parametrize(
    ("name", "first", "count", "dimensions", "names"),
    [
        ("x", 1, 1, (), "x"),
        ("x", 1, 1, (1,), "x(1)"),
        ("x", 2, 1, (), "x(2)"),
        ("x", 1, 1, (1, 1), "x(1,1)"),
        ("x", 3, 2, (8,), "x(3) x(4)"),
        ("x_Avg(3)", 3, 1, (8,), "x_Avg(3)"),
        ("x", 1, 4, (2, 3), "x(1,1) x(1,2) x(1,3) x(2,1)"),
        ("x", 6, 2, (2, 3, 2), "x(1,3,2) x(2,1,1)"),
    ],
)
def test_element_names(name, first, count, dimensions, names):
    assert FieldDefinition(name, 9, "", first, count, dimensions).element_names() == names.split()


def test_json_with_every_spelling_of_not_finite():
    page = parse_records(parse_document(DOCUMENT), "T").page
    np.testing.assert_equal(page.rows, [[1.5, np.nan], [np.inf, -np.inf]])
    assert (page.first, page.times_us.tolist()) == (7, [1577880000_000000, 1577880060_500000])


def test_json_that_was_left_unread_keeps_its_whole_records():
    assert len(parse_records(parse_document(DOCUMENT[:-9], whole=False), "T").page) == 1


@given(st.lists(st.binary(min_size=2, max_size=998), max_size=4), st.binary(max_size=60), st.integers(1, 300))
def test_packets_survive_noise_and_any_splitting(messages, noise, size):
    packets = [Packet(READY, 0xDBD, 0xCBC, BMP5, 1, 2, message) for message in messages]
    wire = noise.replace(b"\xbd", b"")[:5] + b"".join(packet.frame() for packet in packets)
    deframer = Deframer()
    assert [got for at in range(0, len(wire), size) for got in deframer.feed(wire[at : at + size])] == packets


def test_every_flipped_bit_drops_the_frame():
    wire = Packet(READY, 2, 1, BMP5, 2, 1, REPLY).frame()
    for bit in range(8, 8 * len(wire) - 8):
        assert not Deframer().feed((int.from_bytes(wire) ^ 1 << bit).to_bytes(len(wire)))


def test_bytes_without_end_are_not_kept():
    deframer = Deframer()
    assert not any(deframer.feed(b"x" * 4096) for _ in range(100))
    assert deframer.damaged == 100


@settings(max_examples=300)
@given(mangled(Packet(READY, 2, 1, BMP5, 2, 1, REPLY).frame()))
def test_any_bytes_as_frames(data):
    # The start of the stream stands for a frame's first byte.
    assert all(packet.frame() in b"\xbd" + data for packet in Deframer().feed(data) if packet.message)


@settings(max_examples=500)
@given(mangled(DEFINITIONS))
def test_any_bytes_as_definitions(data):
    with suppress(DriverError):
        parse_statistics(data)
    with suppress(DriverError):
        for table in parse_definitions(data):
            layout = table.layout()
            assert layout.decode(np.full((2, sum(table.runs)), 0xFF, np.uint8)).shape == (
                len(layout.names),
                2,
            )


@settings(max_examples=300)
@given(mangled(REPLY), st.sampled_from([*parse_definitions(DEFINITIONS), table_of(7, 16, 9, interval_us=0)]))
def test_any_bytes_as_records(data, table):
    with suppress(BadReply):
        join_fragments(0, data, table)
    with suppress(BadReply):
        if page := parse_reply(data, table).page:
            assert table.layout().decode(page.rows).shape[1] == len(page)


@settings(max_examples=300)
@given(mangled(DOCUMENT), st.booleans())
def test_any_bytes_as_json(data, whole):
    with suppress(DriverError):
        records = parse_records(parse_document(data, whole), "T")
        assert records.page is None or records.page.rows.shape[1] == len(records.layout.names)


@pytest.mark.parametrize("change", [{"vals": [1]}, {"vals": [[1, 2], [3, 4]]}, {"time": "now"}, {"no": None}])
def test_a_malformed_json_record_is_no_record(change):
    document = json.loads(DOCUMENT.replace(b"-INF", b"0"))
    document["data"] = [document["data"][0] | change]
    with pytest.raises(BadReply, match="cannot be read"):
        parse_records(document, "T")
