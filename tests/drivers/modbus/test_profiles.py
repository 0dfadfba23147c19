import math
from typing import get_args

import pytest

from calibration.units import unit_bits
from drivers import BadReply, Refused
from drivers.modbus.profiles.registry import PROFILES
from drivers.modbus.settings import MODULES, ModbusSettings
from tests.drivers.modbus.frames import exchange, modbus, rtu, sample

KIPP_IDENTITY = exchange(4, 0, 618), exchange(4, 41, 13, 7)
CLEARING = bytes.fromhex("01 02 00 02 00 03 99 CB"), rtu(bytes([1, 2, 1, 0]))
SR20_IDENTITY = exchange(3, 8, 100), exchange(3, 40, 2601, 0x4170, 0), exchange(3, 46, 0x0134, 0xFECA)


def kipp(port, mode=1, status=0, decimals=0, counts=997):
    driver = modbus(profile="kipp-smp")
    reply = exchange(4, 2, mode, status, decimals, counts, counts, 0, -52, 234)
    clearing = [CLEARING] if status & 7 else []
    return sample(driver, port, reply, *clearing, identity=KIPP_IDENTITY), driver.context.problems


def test_kipp_manuals_frame(port):
    reply = bytes.fromhex("01 04 10 00 01 00 00 00 00 03 E5 03 E5 00 00 00 F8 00 EA 66 12")
    driver = modbus(profile="kipp-smp")
    values = sample(driver, port, (rtu(bytes.fromhex("01 04 00 02 00 08")), reply), identity=KIPP_IDENTITY)
    assert values == {"irradiance": 997, "uncompensated": 997, "temperature": 24.8, "supply": 23.4}
    assert (driver.identity.model, driver.identity.serial) == ("SMP10", "130007")
    assert set(port.lines) == {"19200 baud 8E1"}


@pytest.mark.parametrize(("decimals", "value"), [(-1, -9970), (0, -997), (1, -99.7), (2, -9.97)])
def test_kipp_scale(port, decimals, value):
    values, _ = kipp(port, decimals=decimals, counts=-997)
    assert (values["irradiance"], values["temperature"]) == (value, -5.2)


@pytest.mark.parametrize(
    ("mode", "status", "value", "problem"),
    [
        (1, 0x108, 997, ""),
        (1, 0x001, math.nan, ""),
        (1, 0x002, math.inf, ""),
        (1, 0x004, -math.inf, ""),
        (1, 0x018, math.nan, "an ADC error"),
        (3, 0x000, math.nan, "calibration mode"),
    ],
)
def test_kipp_status(port, mode, status, value, problem):
    values, problems = kipp(port, mode, status)
    assert values["irradiance"] == pytest.approx(value, nan_ok=True)
    assert problem in problems["status"] if problem else not problems


def test_another_device_under_the_kipp_profile(port):
    port.expect(*KIPP_IDENTITY, exchange(4, 2, 1, 0, 300, 5, 5, 0, 0, 0))
    with pytest.raises(BadReply, match="Check `profile`"):
        modbus(profile="kipp-smp").open()


def test_hukseflux_manuals_frames(port):
    registers = {
        "address": {"address": 0x1000, "type": "uint16", "table": "holding"},
        "line": {"address": 0x1001, "type": "uint16", "table": "holding"},
        "irradiance": {"address": 0x1002, "type": "int32", "table": "holding", "scale": 0.01},
    }
    frames = map(bytes.fromhex, ("40 03 10 00 00 04 4F D8", "40 03 08 00 40 00 05 00 01 7C 4F 79 DA"))
    driver = modbus(device_id=64, registers=registers, word_order="high_first")
    assert sample(driver, port, tuple(frames)) == {"address": 64, "line": 5, "irradiance": 973.59}


def test_sr20_asks_for_five_registers_at_most(port):
    driver = modbus(profile="hukseflux-sr20-d2")
    replies = exchange(3, 2, 0x0001, 0x7C4F, -1, -150, -1025), exchange(3, 10, 0x00DE, 0xD672)
    values = sample(driver, port, *replies, identity=SR20_IDENTITY)
    assert values == {"irradiance": 973.59, "uncompensated": -1.5, "temperature": -10.25, "signal": 14.60389}
    assert driver.identity.serial == "2601"
    assert driver.identity.details == {"sensitivity": "15 µV per W/m²", "calibrated": "20250314"}


def test_sr20_with_another_scaling_factor(port):
    port.expect(exchange(3, 8, 10))
    with pytest.raises(Refused, match="scaling factor is 10"):
        modbus(profile="hukseflux-sr20-d2").open()


def test_eko_manuals_number_and_only_wanted_fields(port):
    identity = exchange(4, 0, 0x0110), exchange(4, 164, 0x0141, 0x1F09), exchange(4, 190, 0, 0, 0x4128, 0)
    driver = modbus(profile="eko-ms-80s", wanted={"Irradiance"})
    replies = exchange(4, 2, 0x4145, 0x851E), exchange(4, 26, 0, 1)
    assert sample(driver, port, *replies, identity=(*identity, replies[1])) == {"irradiance": 12.345}
    assert "humidity inside its housing" in driver.context.problems["warning"]
    assert driver.identity.serial == "21045001"


def test_eko_on_another_register_map(port):
    port.expect(exchange(4, 0, 0x0080))
    with pytest.raises(Refused, match="S-series"):
        modbus(profile="eko-ms-80s").open()


@pytest.mark.parametrize(
    ("order", "words"), [("low_first", (0x5000, 0x449A)), ("high_first", (0x449A, 0x5000))]
)
def test_campbell_example(port, order, words):
    driver = modbus(profile="campbell", variables=["", "Slr_W"], word_order=order)
    assert sample(driver, port, exchange(3, 2, *words)) == {"Slr_W": 1234.5}


@pytest.mark.parametrize(
    ("engineering", "range_mv", "code", "counts", "values"),
    [
        (0, 15, 0, (19005, -22, 32767, -32768), (8.70006, -0.01007, math.inf, -math.inf)),
        (1, 15, 0, (8700, -10, 15000, -15001), (8.7, -0.01, 15, -math.inf)),
        (1, 50, 1, (870, -1, 0, 32767), (8.7, -0.01, 0, math.inf)),
    ],
)
def test_m7019r(port, engineering, range_mv, code, counts, values):
    coil = rtu(bytes.fromhex("01 01 01 0C 00 01")), rtu(bytes([1, 1, 1, engineering]))
    driver = modbus(profile="icpdas-m-7019r", range_mv=range_mv, wanted="0123")
    read = sample(driver, port, exchange(3, 0, *counts), identity=(exchange(3, 256, *[code] * 4), coil))
    assert list(read.values()) == pytest.approx(values, abs=1e-5)
    assert set(port.lines) == {"9600 baud 8N1"}


@pytest.mark.parametrize(
    ("coding", "counts"), [("offset", (0x8000, 0x4000, 0)), ("signed", (0, -16384, -32768))]
)
def test_adam4017(port, coding, counts):
    driver = modbus(profile="advantech-adam-4017", range_mv=150, coding=coding, inputs="1:3")
    read = sample(driver, port, exchange(3, 1, *counts), identity=[exchange(3, 201, 12, 12, 12)])
    assert read == pytest.approx({"1": 0, "2": -75, "3": -math.inf}, abs=0.003)


@pytest.mark.parametrize(("code", "meaning"), [(1, "±50 mV"), (7, "no known millivolt range")])
def test_a_module_on_another_range(port, code, meaning):
    port.expect(exchange(3, 256, 0, code))
    with pytest.raises(Refused, match=f"input 1 has range code 0x0{code}, which is {meaning}"):
        modbus(profile="icpdas-m-7019r", range_mv=15, inputs=[0, 1]).open()


def test_an_adam_on_one_volt(port):
    driver = modbus(profile="advantech-adam-4017", range_mv=1000, coding="offset", inputs="0")
    read = sample(driver, port, exchange(3, 0, 49152), identity=[exchange(3, 200, 0x0A)])
    assert read == pytest.approx({"0": 500}, abs=0.02)


def test_kipp_body_temperature_fault(port):
    values, problems = kipp(port, status=1 << 12)
    assert math.isnan(values["irradiance"]) and math.isnan(values["temperature"])
    assert values["uncompensated"] == 997 and "temperature sensor has failed" in problems["body_temperature"]


@pytest.mark.parametrize("bit", [5, 9, 10, 11, 13, 14, 15])
def test_kipp_warnings_keep_the_reading(port, bit):
    values, problems = kipp(port, status=1 << bit)
    assert values["irradiance"] == 997 and list(problems) == ["warning"]


@pytest.mark.parametrize(
    ("profile", "code", "text"),
    [
        ("kipp-smp", 611, 'an SGR4, the wrong model for "kipp-smp".*"kipp-sgr"'),
        ("kipp-shp1", 616, "an SUV5, the wrong model"),
        ("kipp-sgr", 636, "an SMP22x, the wrong model"),
        ("kipp-smp", 0x0110, "wrong model: its type code is 272"),
        ("eko-ms-80s", 617, "wrong model"),
        ("eko-ms-60s", 0x0110, "wrong model"),
    ],
)
def test_the_wrong_model_is_refused(port, profile, code, text):
    port.expect(exchange(4, 0, code))
    with pytest.raises(Refused, match=text):
        modbus(profile=profile).open()


def test_an_smp_under_the_shp1_profile_is_read_and_reported(port):
    driver = modbus(profile="kipp-shp1")
    values = sample(driver, port, exchange(4, 2, 1, 0, 0, 997, 997, 0, 0, 0), identity=KIPP_IDENTITY)
    assert values["irradiance"] == 997 and "SMP10, the wrong model" in driver.context.problems["model"]


def test_an_sgr_has_longwave_apart_from_net(port):
    reply = exchange(4, 2, 1, 0, 1, -850, -851, 0, 200, 120, 3337, 3336)
    values = sample(modbus(profile="kipp-sgr"), port, reply, identity=(exchange(4, 0, 611), KIPP_IDENTITY[1]))
    assert (values["longwave"], values["net"], values["temperature"]) == (333.7, -85, 20)


def test_the_sr05_pv_has_the_manuals_irradiance_register(port):
    identity = exchange(3, 0x1008, 100), exchange(3, 0x1028, 7, 0x4170, 0), exchange(3, 0x102E, 0, 0)
    driver = modbus(profile="hukseflux-sr05-d1a3-pv", wanted={"irradiance"})
    assert sample(driver, port, exchange(3, 0x1002, 1, 0x7C4F), identity=identity) == {"irradiance": 973.59}


def test_apogee(port):
    driver = modbus(profile="apogee-sp-522")
    identity = [exchange(3, 18, 0x4402, 0x8000, 0x449A, 0x4000)]
    values = sample(driver, port, exchange(3, 0, 0x447A, 0, 0x4248, 0), identity=identity)
    assert (values, driver.identity.serial) == ({"irradiance": 1000, "signal": 50}, "1234")


def test_an_imt_cell_without_the_external_sensor(port):
    refusal = exchange(4, 8, 0)[0], rtu(bytes([1, 0x84, 2]))
    replies = exchange(4, 0, 9876), exchange(4, 7, -125)
    values = sample(modbus(profile="imt-si-rs485"), port, *replies, identity=(replies[1], refusal))
    assert list(values.values()) == pytest.approx([987.6, -12.5, math.nan], nan_ok=True)


def test_lambrecht_manuals_frames(port):
    frames = map(bytes.fromhex, ("03 04 79 19 00 01 F8 B3", "03 04 02 00 01 01 30"))
    driver = modbus(device_id=3, registers={"rain": {"address": 31001, "type": "int16", "scale": 0.1}})
    assert sample(driver, port, tuple(frames)) == {"rain": 0.1}


@pytest.mark.parametrize(
    ("profile", "field", "address", "words", "value"),
    [
        ("lambrecht-rain-e", "rain", 31101, (1, 1), 65.537),
        ("lambrecht-rain-e", "rain", 31101, divmod(-9999999, 65536), math.nan),
        ("lambrecht-ws6", "pressure", 30801, (10132,), 1013.2),
        ("lambrecht-ws7", "irradiance", 31401, (-9999,), math.nan),
        ("lufft-ws", "rain", 48, (40000,), 400),
        ("lufft-ws", "rain", 48, (65535,), math.nan),
        ("lufft-ws", "wind_speed", 42, (32767,), math.nan),
        ("vaisala-wxt", "temperature", 31, (-53,), -5.3),
    ],
)
def test_weather_stations(port, profile, field, address, words, value):
    driver = modbus(profile=profile, wanted={field})
    assert sample(driver, port, exchange(4, address, *words)) == pytest.approx({field: value}, nan_ok=True)
    assert (driver.fields()[field].processing == "counter") == (field == "rain")


def test_every_profile_can_be_chosen_and_states_units_that_are_known():
    choices = get_args(get_args(ModbusSettings.model_fields["profile"].annotation)[0])
    assert {None, *choices} == set(PROFILES)
    for profile in set(choices) - {"campbell", *MODULES}:
        assert all(unit_bits(field.unit) for field in modbus(profile=profile).fields().values()), profile
