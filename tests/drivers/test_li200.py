import contextlib
import math
import subprocess
import sys
from functools import partial

import pytest

from drivers import Context
from drivers.conformance import Rig, SamplerConformance
from drivers.li200 import Li200, Li200Settings
from simulators.meter import Meter
from simulators.modbus import ModbusBus, ModbusUnit
from simulators.modbus_devices import icpdas_m7019r
from simulators.wire import PtyServer, TcpServer
from tests.drivers.scripted import mistakes

STAND = {"resource": "GPIB0::9::INSTR", "inputs": "101:120,201:207", "shunt_ohm": 100, "sample_s": 3}
MODULE = {"port": "/dev/ttyUSB1", "profile": "icpdas-m-7019r", "range_mv": 15}


def read(**settings):
    with contextlib.closing(Li200(Li200Settings(**settings, timeout_s=10), Context())) as driver:
        assert not driver.open().is_sensor
        return driver.read()


class TestConformance(SamplerConformance):
    withstands = ("idle_close",)

    @pytest.fixture
    def rig(self):
        with PtyServer(ModbusBus({1: icpdas_m7019r({2: lambda _: 8.7}, engineering=True)})) as server:
            settings = MODULE | {"port": server.path, "inputs": "2", "timeout_s": 0.03}
            yield Rig("li200", settings, {"2": 8.7}, partial(setattr, server.faults))


def test_kerns_stand_is_known_offline():
    fields = Li200(Li200Settings(**STAND), Context()).fields()
    assert list(fields) == [str(number) for number in (*range(101, 121), *range(201, 208))]
    assert {(field.unit, field.shunt_ohm) for field in fields.values()} == {("mV", 100)}


def test_kerns_stand_on_a_meter():
    channels = (*range(101, 121), *range(201, 208))
    with TcpServer(Meter({number: lambda _, n=number: n * 4e-5 for number in channels})) as server:
        values = read(**STAND | {"resource": f"TCPIP::127.0.0.1::{server.port}::SOCKET"})
    assert values == pytest.approx({str(number): number * 0.04 for number in channels})


def test_a_meter_with_one_input():
    with TcpServer(Meter({0: lambda _: 0.0087}, model="34401A")) as server:
        assert read(resource=f"TCPIP::127.0.0.1::{server.port}::SOCKET") == {"millivolts": pytest.approx(8.7)}


def test_reversed_leads_keep_the_sign_of_a_night_offset_and_an_overrange():
    module = icpdas_m7019r({0: lambda _: -8.7, 1: lambda _: 0.002, 2: lambda _: -20}, engineering=True)
    with PtyServer(ModbusBus({1: module})) as server:
        values = read(**MODULE | {"port": server.path, "inputs": "0:2", "polarity": "reversed"})
    assert values == {"0": 8.7, "1": -0.002, "2": math.inf}


def test_any_module_through_its_registers():
    registers = {"east": {"address": 0, "type": "int16", "scale": 1e-6, "unit": "V"}}
    with PtyServer(ModbusBus({1: ModbusUnit(lambda _: ({0: 8700}, {}))})) as server:
        assert read(port=server.path, parity="none", registers=registers) == {"east": pytest.approx(8.7)}


@pytest.mark.parametrize(
    ("keys", "wrong"),
    [
        ({}, {"resource"}),
        (STAND | MODULE, {"resource"}),
        (STAND | {"inputs": "101:220", "shunt_ohm": 0, "polarty": 1}, {"inputs", "shunt_ohm", "polarty"}),
        (STAND | {"sample_s": 0, "polarity": "negative"}, {"sample_s", "polarity"}),
        (STAND | {"range_mv": 15}, {"range_mv"}),
        (MODULE | {"nplc": 1}, {"nplc"}),
        (MODULE | {"range_mv": -1}, {"range_mv"}),
        ({"port": "/dev/ttyUSB1", "profile": "kipp-smp"}, {"profile"}),
        ({"port": "/dev/ttyUSB1", "registers": {"a": {"address": 0, "type": "int16"}}}, {"profile"}),
    ],
)
def test_mistakes_come_with_their_keys(keys, wrong):
    assert mistakes(Li200Settings, **keys).keys() == wrong


@pytest.mark.parametrize(("settings", "unused"), [(STAND, "pymodbus"), (MODULE, "pyvisa")])
def test_only_the_library_in_use_is_imported(settings, unused):
    program = (
        "import sys; from drivers import Context; from drivers.li200 import *;"
        f"Li200(Li200Settings(**{settings}), Context()); print({unused!r} in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
