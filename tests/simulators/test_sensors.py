from dataclasses import replace

import numpy as np
import pytest
from pymodbus.client import ModbusTcpClient
from pymodbus.framer import FramerType

from simulators import modbus, modbus_devices
from simulators.li200 import Li200Sensor
from simulators.sky import Sky
from simulators.spn1 import Spn1Device, Spn1Sensor, on_board
from simulators.wire import TcpServer

NOON = 1782068400.0
SITE = (39.742, -105.18, 1829)
MONTH = Sky(*SITE).at(NOON + np.arange(0, 30 * 86400, 300))


def test_spn1_arithmetic():
    assert on_board(np.array([850, 50, 400, 60, 70, 80, 90])) == pytest.approx((906.3, 116.3, 1), abs=0.05)
    assert on_board(np.full(7, 100)) == pytest.approx((228, 228, 0))


def test_spn1_is_within_its_specification_but_not_exact():
    total, diffuse, sun = Spn1Sensor().outputs(MONTH)
    assert abs(total - MONTH.ghi).max() > 1 and (abs(total - MONTH.ghi) < 0.05 * MONTH.ghi + 10).all()
    assert (abs(diffuse - MONTH.dhi) < 0.08 * MONTH.dhi + 10).all()
    assert 0 < total[MONTH.ghi == 0].min() <= total[MONTH.ghi == 0].max() < 3
    assert sun[(MONTH.dni > 500) & (MONTH.zenith < 80)].all() and not sun[MONTH.dni == 0].any()


@pytest.mark.parametrize(("mismatch", "is_matched"), [(0.01, True), (0.05, False)])
def test_spn1_mismatch_shows_under_overcast(mismatch, is_matched):
    total, diffuse, _ = Spn1Sensor(mismatch).outputs(MONTH)
    assert (np.median((total - diffuse)[(MONTH.dni == 0) & (MONTH.ghi > 100)]) < 3) == is_matched


def test_spn1_serves_each_published_style_of_polling():
    device = Spn1Device(Sky(*SITE), now=lambda: NOON + 43200, has_extended=False, served=[])
    assert device.receive(b"RS") == b"\xafS    1.1,    1.1,0\r"
    assert device.receive(b"S\r") == b"S    1.1,    1.1,0\r\r?\xaf"
    assert device.receive(b"F") == b"F?\xaf"
    assert device.served == [(NOON + 43200, {"total": 1.1, "diffuse": 1.1, "sun": 0})] * 2


def test_li200_against_a_value_worked_from_kings_functions():
    # 8 mV at 100 W/m² per mV, air mass 1.6, 60° and 10 °C is 816.958 W/m².
    sky = replace(MONTH, zenith=60, air_mass=1.6, temperature=10, ghi=816.958, dhi=0)
    assert Li200Sensor(constant_ua=100).millivolts(sky) == pytest.approx(8, abs=1e-5)


def test_li200_is_near_its_constant_by_day_and_dark_by_night():
    sensor, day = Li200Sensor(), MONTH.zenith < 70
    reading = sensor.millivolts(MONTH) * sensor.gain
    assert sensor.gain == pytest.approx(114.94, abs=0.005)
    np.testing.assert_allclose(reading[day], MONTH.ghi[day], rtol=0.09)
    assert not reading[MONTH.ghi == 0].any()


def test_modbus_gives_the_hukseflux_manuals_frame_from_a_split_request():
    unit = modbus.ModbusUnit(lambda _: (modbus_devices.words(0x1000, "HHi", 64, 5, 97359), {}))
    session = modbus.ModbusBus({64: unit}).connect()
    replies = [session.receive(bytes([byte])) for byte in bytes.fromhex("FF 40 03 10 00 00 04 4F D8")]
    assert b"".join(replies) == replies[-1] == bytes.fromhex("40 03 08 00 40 00 05 00 01 7C 4F 79 DA")


def test_an_sr20_ignores_a_request_for_six_registers():
    unit = modbus_devices.hukseflux_sr20(lambda _: 1)
    assert unit.answer(bytes.fromhex("03 0002 0005"), 0) and not unit.answer(bytes.fromhex("03 0002 0006"), 0)


@pytest.mark.parametrize(("framing", "framer"), [("tcp", FramerType.SOCKET), ("rtu", FramerType.RTU)])
def test_pymodbus_own_client_reads_the_simulator(framing, framer):
    logger = replace(modbus_devices.campbell_logger({"Slr_W": lambda _: 1234.5}), served=[])
    bus = modbus.ModbusBus(
        {1: logger, 2: modbus_devices.icpdas_m7019r({}, engineering=True)}, framing, lambda: NOON
    )
    with (
        TcpServer(bus) as server,
        ModbusTcpClient("127.0.0.1", port=server.port, framer=framer, timeout=30) as client,
    ):
        assert client.read_holding_registers(0, count=2).registers == [0x5000, 0x449A]
        assert client.read_input_registers(1, count=2).exception_code == 2
        assert client.write_register(0, 1).exception_code == 1
        assert client.read_coils(268, device_id=2).bits[0]
    assert logger.served == [(NOON, {"Slr_W": 1234.5})]
