import asyncio
import contextlib
import math
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from pymodbus.framer import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from drivers import Context, DriverError
from drivers.conformance import Rig, SamplerConformance
from simulators import modbus as simulated
from simulators import modbus_devices
from simulators.faults import Faults
from simulators.wire import PtyServer, TcpServer
from tests.drivers.modbus.frames import modbus


@contextlib.contextmanager
def opened(units, faults=None, **keys):
    with PtyServer(simulated.ModbusBus(units), faults) as server:
        driver = modbus(**{"port": server.path, "timeout_s": 10} | keys)
        with contextlib.closing(driver):
            driver.open()
            yield driver


class TestRtuConformance(SamplerConformance):
    withstands = ("echo", "idle_close")

    @pytest.fixture
    def rig(self):
        with PtyServer(simulated.ModbusBus({1: modbus_devices.kipp_smp(lambda _: 812.3)})) as server:
            settings = {"port": server.path, "profile": "kipp-smp", "parity": "none", "timeout_s": 0.03}
            yield Rig("modbus", settings, {"irradiance": 812.3}, partial(setattr, server.faults))


class TestTcpConformance(SamplerConformance):
    withstands = ("echo", "idle_close")

    @pytest.fixture
    def rig(self):
        with TcpServer(simulated.ModbusBus({1: modbus_devices.eko_ms80s(lambda _: 812.3)}, "tcp")) as server:
            settings = {"port": f"tcp://127.0.0.1:{server.port}", "profile": "eko-ms-80s", "timeout_s": 0.03}
            yield Rig("modbus", settings, {"irradiance": 812.3}, partial(setattr, server.faults))


def test_every_profile_on_one_line_at_once_beside_a_dead_device():
    def signal(value):
        return lambda _: value

    logger = {"profile": "campbell", "variables": ["AirTC", "RH"], "word_order": "low_first"}
    adam = {"profile": "advantech-adam-4017", "range_mv": 150, "coding": "offset"}
    bench = [
        (modbus_devices.kipp_smp(signal(1.5), model=613), {"profile": "kipp-shp1"}, "irradiance", 1.5),
        (modbus_devices.hukseflux_sr20(signal(2.5)), {"profile": "hukseflux-sr20-d2"}, "irradiance", 2.5),
        (modbus_devices.eko_ms80s(signal(3.5)), {"profile": "eko-ms-80s"}, "irradiance", 3.5),
        (
            modbus_devices.icpdas_m7019r({7: signal(4.5)}),
            {"profile": "icpdas-m-7019r", "range_mv": 15},
            "7",
            4.5,
        ),
        (modbus_devices.advantech_adam4017({0: signal(-5.5)}), adam, "0", -5.5),
        (modbus_devices.campbell_logger({"AirTC": signal(0), "RH": signal(6.5)}), logger, "RH", 6.5),
    ]
    bus = simulated.ModbusBus({number: unit for number, (unit, *_) in enumerate(bench, 1)})
    buses = Context().buses

    def poll(number, settings, timeout_s=10):
        keys = {"port": server.path, "parity": "none", "device_id": number, "timeout_s": timeout_s}
        with contextlib.closing(modbus(Context(buses=buses), **keys, **settings)) as driver:
            driver.open()
            return [driver.read() for _ in range(3)]

    with PtyServer(bus, Faults(split=True)) as server, ThreadPoolExecutor(7) as pool:
        polls = [pool.submit(poll, number, row[1]) for number, row in enumerate(bench, 1)]
        dead = pool.submit(poll, 99, {"profile": "kipp-smp"}, 0.05)
        for done, (_, _, field, value) in zip(polls, bench, strict=True):
            assert [values[field] for values in done.result()] == pytest.approx([value] * 3, abs=0.003)
        assert "no reply from device 99" in str(dead.exception())


def test_late_replies_on_a_real_line_never_swap_two_values():
    unit = simulated.ModbusUnit(lambda _: ({0: 111, 9: 222}, {}))
    registers = {"a": {"address": 0, "type": "uint16"}, "b": {"address": 9, "type": "uint16"}}
    with PtyServer(simulated.ModbusBus({1: unit})) as server:
        driver = modbus(Context(), port=server.path, parity="none", registers=registers, timeout_s=0.03)
        for late_s in (0.05, 0.08, 0.12, 0.2):
            server.faults.late_s = late_s
            with pytest.raises(DriverError):
                for _ in range(100):
                    driver.open()
            server.faults.late_s = 0
            values = None
            while values is None:
                with contextlib.suppress(DriverError):
                    driver.open()
                    values = driver.read()
            assert values == {"a": 111, "b": 222}
        driver.close()


@pytest.mark.parametrize(("scheme", "framer"), [("tcp", FramerType.SOCKET), ("socket", FramerType.RTU)])
def test_against_pymodbus_own_server(scheme, framer):
    registers = {
        "count": {"address": 10, "type": "int32", "table": "holding", "scale": 0.01},
        "level": {"address": 12, "type": "float32"},
    }

    def poll(port):
        keys = {"registers": registers, "word_order": "high_first", "timeout_s": 10, "device_id": 7}
        with contextlib.closing(modbus(port=f"{scheme}://127.0.0.1:{port}", **keys)) as driver:
            driver.open()
            return driver.read()

    async def serve():
        data = [
            SimData(10, values=-97359, datatype=DataType.INT32),
            SimData(12, values=12.345, datatype=DataType.FLOAT32),
        ]
        server = ModbusTcpServer(SimDevice(7, data), framer=framer, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        try:
            return await asyncio.to_thread(poll, server.transport.sockets[0].getsockname()[1])
        finally:
            await server.shutdown()

    assert asyncio.run(serve()) == {"count": -973.59, "level": 12.345}


def test_a_latched_flag_costs_one_sample():
    unit = modbus_devices.kipp_smp(lambda _: 997)
    with opened({1: unit}, profile="kipp-smp") as driver:
        for bit in range(3):
            unit.constants[3] = 1 << bit
            assert [math.isfinite(driver.read()["irradiance"]) for _ in range(3)] == [False, True, True]
        unit.constants[3], unit.latches = 1, {}
        assert math.isnan(driver.read()["irradiance"]) and "function 2" in driver.context.problems["latched"]


def test_an_echo_with_a_stray_zero_is_no_reply():
    unit = simulated.ModbusUnit(lambda _: ({1030: 0, 1031: 997}, {}))
    keys = {"registers": {"a": {"address": 1030, "type": "int32"}}, "word_order": "high_first"}
    with opened({1: unit}, Faults(echo=True, stray_zero=True, split=True), **keys) as driver:
        assert driver.read() == {"a": 997}


@pytest.mark.parametrize("keys", [{"turnaround_s": 0.045}, {"timeout_s": 0.3}])
def test_a_device_that_needs_a_pause_is_given_or_shows_it(keys):
    unit = modbus_devices.kipp_sgr(lambda _: 333.7)
    with opened({1: unit}, Faults(turnaround_s=0.04), profile="kipp-sgr", **keys) as driver:
        assert [driver.read()["longwave"] for _ in range(3)] == [333.7] * 3


@pytest.mark.parametrize("faults", [Faults(idle_close_s=0.02), Faults(close_after_reply=True)])
def test_a_gateway_that_closes_loses_no_sample(faults):
    unit = modbus_devices.lufft_ws({"temperature": lambda _: -5.5, "rain": lambda _: 12.34})
    with TcpServer(simulated.ModbusBus({1: unit}, "tcp"), faults=faults) as server:
        driver = modbus(port=f"tcp://127.0.0.1:{server.port}", profile="lufft-ws", timeout_s=10)
        with contextlib.closing(driver):
            driver.open()
            for _ in range(3):
                time.sleep(0.04)
                values = driver.read()
                assert (values["temperature"], values["rain"]) == (-5.5, 12.34)


def test_two_names_of_one_port_share_it(tmp_path):
    units = {number: modbus_devices.kipp_smp(lambda _, value=number: value) for number in (1, 2)}
    with opened(units, profile="kipp-smp") as first:
        (link := tmp_path / "by-id").symlink_to(first.settings.port)
        second = modbus(first.context, port=str(link), profile="kipp-smp", device_id=2, timeout_s=10)
        with contextlib.closing(second):
            second.open()
            assert (first.read()["irradiance"], second.read()["irradiance"]) == (1, 2)
