import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.client import ModbusTcpClient

from drivers.modbus.registers import ReadPlan, Register
from drivers.modbus.settings import ModbusSettings
from tests.drivers.scripted import mistakes

TYPES = st.sampled_from(["int16", "uint16", "int32", "uint32", "float32", "float64"])


@given(
    st.lists(st.tuples(st.integers(0, 30), TYPES), min_size=1, max_size=12),
    st.lists(st.integers(0, 65535), min_size=34, max_size=34),
    st.integers(4, 20),
    st.sampled_from(["high_first", "low_first"]),
)
def test_any_map_is_read_whole_and_decoded_as_pymodbus_does(places, memory, most, order):
    registers = {str(n): Register(address=address, type=type) for n, (address, type) in enumerate(places)}
    plan = ReadPlan(registers, most, order)
    asked = [range(request.address, request.address + request.size) for request in plan.requests]
    assert max(map(len, asked)) <= most
    used = {item.address + word for item in registers.values() for word in range(item.size)}
    assert set().union(*asked) == used
    values = plan.decode([memory[at] for at in block] for block in asked)
    for name, item in registers.items():
        expected = ModbusTcpClient.convert_from_registers(
            memory[item.address : item.address + item.size],
            ModbusTcpClient.DATATYPE[item.type.upper()],
            word_order="big" if order == "high_first" else "little",
        )
        share = 5e-7 if item.type == "float32" else 0
        assert values[name] == pytest.approx(expected, rel=share, abs=0, nan_ok=True)


def test_scale_offset_and_missing():
    register = Register(address=0, type="int16", scale=0.1, offset=-40, missing=[-9999])
    assert register.decode([655], "high_first") == 25.5
    assert math.isnan(register.decode([65536 - 9999], "high_first"))


@pytest.mark.parametrize(
    ("keys", "wrong"),
    [
        ({}, {"registers"}),
        ({"profile": "smp10"}, {"profile"}),
        ({"profile": "kipp-smp", "port": 502}, {"port"}),
        ({"profile": "kipp-smp", "port": "tcp://host:x"}, {"port"}),
        ({"profile": "kipp-smp", "device_id": 0, "range_mv": 15}, {"device_id", "range_mv"}),
        ({"profile": "campbell"}, {"variables", "word_order"}),
        ({"profile": "campbell", "variables": ["a", "a"], "word_order": "low_first"}, {"variables"}),
        ({"profile": "advantech-adam-4017", "inputs": "5:8"}, {"range_mv", "coding", "inputs"}),
        ({"registers": {"a": {"address": 0, "type": "float32"}}}, {"word_order"}),
        ({"registers": {"a": {"address": 0, "type": "bit"}}}, {"registers.a"}),
        ({"registers": {"a": {"address": 65535, "type": "int32"}}}, {"registers.a"}),
        ({"registers": {"a": {"adress": 0, "type": "int16"}}}, {"registers.a.adress", "registers.a.address"}),
    ],
)
def test_mistakes_come_with_their_keys(keys, wrong):
    assert mistakes(ModbusSettings, **{"port": "/dev/ttyUSB0"} | keys).keys() == wrong


def test_one_tcp_address_has_one_spelling():
    ports = ("tcp://Host", "TCP://host:502/")
    assert {ModbusSettings(port=port, profile="kipp-smp").port for port in ports} == {"tcp://host:502"}


@pytest.mark.parametrize("marker", [3.4028235e38, 3.4028234663852886e38, -9999.99999, 0.1, 16777217])
def test_a_float32_marker_matches_with_any_number_of_digits(marker):
    words = struct.unpack(">2H", struct.pack(">f", marker))
    assert math.isnan(
        Register(address=0, type="float32", missing=[1e300, marker]).decode(words, "high_first")
    )
