import contextlib
import math
import time
from functools import partial

import pytest

from drivers import BadReply, Context, DriverError, LinkError, Refused
from drivers.conformance import Rig, SamplerConformance
from drivers.text import lines, patterns
from drivers.text.driver import TextInstrument, TextSettings
from simulators import text as simulated
from simulators.faults import Faults
from simulators.wire import PtyServer, TcpServer
from tests.stations import until

WEATHER = {"temperature": -5.5, "humidity": 41, "pressure": 838.3, "wind_speed": 4.5, "wind_direction": 229}
WEATHER["rain"] = 2.54


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(lines, "QUIET_S", 0.002)


class Says(simulated.LineDevice):
    """Its weather is a function that gives the reply to anything."""

    def receive(self, data):
        return self.weather()


@contextlib.contextmanager
def opened(device, faults=None, **keys):
    with PtyServer(device, faults) as server:
        driver = TextInstrument(TextSettings(**{"port": server.path, "timeout_s": 10} | keys), Context())
        with contextlib.closing(driver):
            driver.identity = driver.open()
            yield driver


class TestConformance(SamplerConformance):
    withstands = ("echo", "idle_close")

    @pytest.fixture
    def rig(self, request):
        with TcpServer(simulated.WxtDevice(lambda: WEATHER, crc=True)) as server:
            timeout_s = 0.03 if "fault" in request.fixturenames else 10
            keys = {"port": f"socket://127.0.0.1:{server.port}", "profile": "vaisala-wxt", "baud": 921600}
            yield Rig("text", keys | {"timeout_s": timeout_s}, WEATHER, partial(setattr, server.faults))


@pytest.mark.parametrize("unasked", [False, True])
@pytest.mark.parametrize("profile", simulated.DEVICES)
def test_every_profile_on_a_line_that_echoes_and_splits(profile, unasked):
    device = simulated.DEVICES[profile](lambda: WEATHER)
    device.period_s = 0.03 if unasked or device.period_s else None
    faults, mode = Faults(echo=True, split=True, stray_zero=True), {"mode": "unasked"} if unasked else {}
    with opened(device, faults, profile=profile, **mode) as driver:
        expected, values = {name: WEATHER[name] for name in driver.fields() if name in WEATHER}, {}
        until(lambda: values.update(driver.read()) or values.keys() >= expected.keys())
    assert {name: values[name] for name in expected} == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("keys", [{"imperial": True}, {"crc": True, "period_s": 0.02}, {"address": "b"}])
def test_a_wxt_is_read_however_it_is_set_up(keys):
    device = simulated.WxtDevice(lambda: WEATHER, invalid=frozenset({"Ua"}), **keys)
    with opened(device, profile="vaisala-wxt", address=device.address) as driver:
        values = driver.read()
    expected = WEATHER | {"humidity": math.nan}
    assert {name: values[name] for name in WEATHER} == pytest.approx(expected, rel=0.005, nan_ok=True)
    assert driver.identity.model == "WXT530" and driver.fields()["rain"].processing == "counter"


def test_a_wxt_that_hears_nothing_is_listened_to():
    device = simulated.WxtDevice(lambda: WEATHER, 0.02)
    device.answer = lambda _: ""
    with opened(device, profile="vaisala-wxt", timeout_s=0.1) as driver:
        assert driver.read()["pressure"] == 838.3


def test_a_wxt_that_ignores_the_wind_query_gives_the_rest_and_is_asked_again_later():
    device, asked = simulated.WxtDevice(lambda: WEATHER), []
    answer = device.answer
    device.answer = lambda command: asked.append(command) or ("" if command == "0R1" else answer(command))
    with opened(device, profile="vaisala-wxt", timeout_s=0.2) as driver:
        assert [driver.read()["pressure"] for _ in range(4)] == [838.3] * 4 and asked.count("0R1") == 3
        device.answer = answer
        driver.context.clock.monotonic = lambda: time.monotonic() + 61
        assert driver.read()["wind_speed"] == 4.5


def test_a_wxt_that_zeroes_its_rain_still_gives_a_total():
    weather = dict(WEATHER)
    with opened(simulated.WxtDevice(lambda: weather, resets_rain=True), profile="vaisala-wxt") as driver:
        weather["rain"] += 0.2
        assert [driver.read()["rain"] for _ in range(2)] == [2.74, 2.74]


def test_an_old_line_is_never_repeated_and_silence_is_reported():
    faults = Faults()
    device = simulated.WindSonicDevice(lambda: WEATHER, 0.02)
    with opened(device, faults, profile="gill-windsonic", sample_s=0.05, silence_s=100) as driver:
        device.status = "01"
        until(lambda: driver.read() and "axis 1" in driver.context.problems.get("status", ""))
        faults.silence = True
        until(lambda: driver.read() == {})
        driver.context.clock.monotonic = lambda: time.monotonic() + 101
        with pytest.raises(LinkError, match="no line for 100 s"):
            until(lambda: driver.read() is None)


def test_the_tail_of_a_line_that_was_under_way_is_no_reading(monkeypatch):
    monkeypatch.setattr(lines, "QUIET_S", 10)
    device = simulated.Ptb210Device(lambda: WEATHER, 0.2)
    device.greeting = lambda: b"8.30\r\n"
    with TcpServer(device, faults=Faults(late_s=0.05)) as server:
        keys = {"port": f"socket://127.0.0.1:{server.port}", "profile": "vaisala-ptb210", "mode": "unasked"}
        with contextlib.closing(TextInstrument(TextSettings(**keys), Context())) as driver:
            driver.open()
            assert driver._unread == {"pressure": 838.3}


@pytest.mark.parametrize(
    ("device", "faults", "text"),
    [
        (simulated.WindSonicDevice(lambda: WEATHER, 0.005), None, 'wrong model for profile "nmea-wind"'),
        (simulated.NmeaDevice(lambda: WEATHER, 0.005), Faults(baud=9600), "baud rate .* not 4800 baud 8N1"),
        (simulated.NmeaDevice(lambda: WEATHER, 0.05, endless=True), None, "goes on for over 1024 bytes"),
    ],
)
def test_first_contact_mistakes_are_named(device, faults, text):
    with pytest.raises(DriverError, match=text), opened(device, faults, profile="nmea-wind", timeout_s=0.01):
        pass


def test_a_pattern_with_a_query_that_has_no_line_end_and_is_echoed():
    keys = {
        "query": "0R0!",
        "pattern": r"0(?P<level>[+-][\d.]+)",
        "checksum": "sdi-12",
        "units": {"level": "m"},
    }
    with opened(Says(lambda: b"0+3.14OqZ\r\n"), Faults(echo=True), **keys) as driver:
        assert (driver.read(), driver.fields()["level"].unit) == ({"level": 3.14}, "m")


def test_an_echo_that_could_be_a_digit_gives_no_value():
    keys = {"query": "1", "pattern": "(?P<a>.*)", "timeout_s": 0.3}
    with pytest.raises(BadReply, match="echo"), opened(Says(lambda: b"23.5\r"), Faults(echo=True), **keys):
        pass


def test_a_pattern_cannot_hang_the_service(monkeypatch):
    monkeypatch.setattr(patterns, "MATCH_LIMIT_S", 0.02)
    keys = {"query": r"?\r", "pattern": r"(?P<a>(\d|\d\d|1+)+)\1x"}
    with (
        pytest.raises(Refused, match="pattern takes over"),
        opened(Says(lambda: b"1" * 500 + b"yx\r"), **keys),
    ):
        pass
