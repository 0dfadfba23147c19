import contextlib
import itertools
import termios
from functools import partial

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from drivers import BadReply, Context, DriverError, LinkError
from drivers.conformance import Rig, SamplerConformance
from drivers.spn1 import Spn1, Spn1Settings
from simulators.faults import Faults
from simulators.sky import Sky
from simulators.spn1 import Spn1Device
from simulators.wire import PtyServer, TcpServer
from tests.drivers.scripted import ScriptedPort, StillClock, mistakes

NOON = 1782068400.0
SKY = Sky(39.742, -105.18, 1829, weather="clear")
WAKE = (b"R", b"\xaf")
MANUAL_IDENTITY = b"ISPN1 v1.03 Mar 13 2007\rUnits: W.m-2\r1mV radio off\rA106\r\r"
SUNNY = b"S  906.3,  116.3,1\r"


@pytest.fixture
def port(monkeypatch):
    port = ScriptedPort()
    monkeypatch.setattr("drivers.spn1.Port", port)
    yield port
    assert not port.script


def unopened(**settings):
    return Spn1(Spn1Settings(**{"port": "/dev/ttyUSB0"} | settings), Context(clock=StillClock()))


def opened(port, **settings):
    driver = unopened(**settings)
    port.expect(WAKE, *[WAKE, (b"I", MANUAL_IDENTITY)] * 2)
    driver.identity = driver.open()
    return driver


def read(driver, port, reply, command=b"S"):
    port.expect(WAKE, (command, reply))
    return driver.read()


class TestConformance(SamplerConformance):
    withstands = ("echo", "idle_close")

    @pytest.fixture
    def rig(self):
        device = Spn1Device(SKY, now=lambda: NOON)
        truth = device.sensor.outputs(SKY.at(NOON))._asdict()
        with PtyServer(device) as server:
            settings = {"port": server.path, "timeout_s": 0.05}
            yield Rig("spn1", settings, truth, partial(setattr, server.faults), tolerance=0.05)


def test_the_manuals_identity(port):
    identity = opened(port).identity
    assert (identity.model, identity.serial, identity.is_sensor) == ("SPN1", "A106", True)
    assert identity.details["firmware"] == "SPN1 v1.03 Mar 13 2007"


def test_a_sensor_that_is_still_starting_and_ends_its_text_otherwise(port):
    port.expect((b"R", b""), *[WAKE, (b"I", b"ISPN1 v2\r\nUnits: W.m\xfd\r\nA2106\r\n")] * 2)
    assert unopened().open().serial == "A2106"


def test_a_garbled_serial_number_is_not_recorded(port):
    port.expect(WAKE, WAKE, (b"I", MANUAL_IDENTITY.replace(b"A106", b"A16")), WAKE, (b"I", MANUAL_IDENTITY))
    with pytest.raises(LinkError, match='"A16", then "A106"'):
        unopened().open()


@pytest.mark.parametrize(
    ("reply", "values"),
    [
        (b"S   11.1,    8.8,0\r", (11.1, 8.8, 0)),
        (b"S    1.1,    0.0,0\r", (1.1, 0.0, 0)),
        (b"S1234.5, 234.5,1\r", (1234.5, 234.5, 1)),
        (b"S   -1.2,   -1.2,0\r", (-1.2, -1.2, 0)),
        (b"?\xafS   11.1,    8.8,0\r", (11.1, 8.8, 0)),
    ],
)
def test_published_replies_and_their_kin(port, reply, values):
    assert read(opened(port), port, reply) == dict(zip(("total", "diffuse", "sun"), values, strict=True))


def test_no_lost_or_doubled_byte_changes_a_value(port):
    for at, copies in itertools.product(range(len(SUNNY) - 1), (0, 2)):
        with pytest.raises(BadReply):
            read(opened(port), port, SUNNY[:at] + SUNNY[at : at + 1] * copies + SUNNY[at + 1 :])


def test_a_changed_byte_passes_only_where_it_still_spells_a_number(port):
    driver = opened(port)
    for at, byte in itertools.product(range(len(SUNNY) - 1), set(range(256)) - set(b"0123456789 -\r")):
        if byte != SUNNY[at]:
            with pytest.raises(BadReply):
                read(driver, port, SUNNY[:at] + bytes([byte]) + SUNNY[at + 1 :])


@pytest.mark.parametrize(
    "reply",
    [
        b"S 8906.3,  116.3,1\r",
        b"S  106.3,  916.3,0\r",
        b"S    6.3,    1.3,1\r",
        b"S  9 6.3,  116.3,1\r",
        b"F  906.3,  116.3,1\r",
        b"S  906.3,  116.3,1,  20.0,  21.0\r",
    ],
)
def test_what_an_spn1_cannot_say(port, reply):
    with pytest.raises(BadReply):
        read(opened(port), port, reply)


def test_a_digit_lost_from_each_number(port):
    driver = opened(port)
    read(driver, port, SUNNY)
    with pytest.raises(BadReply, match="one before"):
        read(driver, port, b"S  96.3,  16.3,1\r")


def test_firmware_that_does_not_pad(port):
    with pytest.raises(BadReply, match="check_width = false"):
        read(opened(port), port, b"S906.3,16.3,1\r")
    assert read(opened(port, check_width=False), port, b"S906.3,16.3,1\r")["diffuse"] == 16.3


@given(st.binary(max_size=40))
def test_noise_is_a_bad_reply(noise):
    port = ScriptedPort()
    with pytest.MonkeyPatch.context() as patch, pytest.raises(BadReply):
        patch.setattr("drivers.spn1.Port", port)
        read(opened(port), port, noise)


def test_extended_reply(port):
    driver = opened(port, extended=True)
    values = read(driver, port, b"F  906.3,  116.3,1,0,850,50,51,52,400,53,54,31.5,33.0\r", b"F")
    assert values.keys() == driver.fields().keys()
    assert (values["thermopile_1"], values["thermopile_7"], values["case_temperature"]) == (850, 54, 31.5)


def test_an_extended_reply_of_another_length_names_only_what_is_known(port):
    driver = opened(port, extended=True)
    values = read(driver, port, b"F  906.3,  116.3,1,7,8,31.5,33.0\r", b"F")
    assert values == {"total": 906.3, "diffuse": 116.3, "sun": 1, "case_temperature": 31.5}
    assert "7 values, not 13" in driver.context.problems["extended"]


@pytest.mark.parametrize("refusal", [b"F?\xaf", b"F? \xaf"])
def test_old_firmware_falls_back_to_s(port, refusal):
    driver = opened(port, extended=True)
    port.expect(WAKE, (b"F", refusal))
    assert read(driver, port, SUNNY)["total"] == read(driver, port, SUNNY)["total"] == 906.3
    assert "no F command" in driver.context.problems["extended"]


def test_a_late_reply_is_waited_out_and_dropped(port):
    driver = opened(port)
    with pytest.raises(BadReply, match=r"only b'S  906\.3,  11'"):
        read(driver, port, SUNNY[:13])
    with pytest.raises(BadReply, match="waiting"):
        driver.read()
    driver.context.clock.sleep(1)
    port.expect((b"R", SUNNY + b"\xaf"), (b"S", b"S   11.1,    8.8,0\r"))
    assert driver.read()["total"] == 11.1


def test_a_second_silence_loses_the_link(port):
    driver = opened(port)
    for error in (BadReply, LinkError):
        port.expect((b"R", b""))
        with pytest.raises(error, match=r"no reply on /dev/ttyUSB0 within 0\.5 s\. Check the cable"):
            driver.read()
        driver.context.clock.sleep(1)


class Tapped(Spn1Device):
    heard = b""

    def receive(self, data):
        self.heard += data
        return super().receive(data)


@pytest.mark.parametrize("width", [6, 7])
def test_split_replies_from_a_serial_server_and_only_safe_bytes(width):
    device = Tapped(SKY, now=lambda: NOON, width=width, served=[])
    with TcpServer(device, faults=Faults(split=True)) as server:
        port = f"socket://127.0.0.1:{server.port}"
        with contextlib.closing(unopened(port=port, extended=True, timeout_s=10)) as driver:
            assert driver.open().serial == "A1234"
            values = driver.read()
    assert values.items() > device.served[0][1].items()
    assert device.heard == b"RRIRIRF"


def test_unplugging_raises_termios_error_inside_pyserial(monkeypatch):
    def unplugged(*_):
        raise termios.error(5, "Input/output error")

    with PtyServer(Spn1Device(SKY)) as server:
        driver = unopened(port=server.path, timeout_s=10)
        with contextlib.closing(driver):
            driver.open()
            monkeypatch.setattr(serial.Serial, "read", unplugged)
            with pytest.raises(LinkError, match=f"lost {server.path}: Input/output error"):
                driver.read()


def test_no_reading_is_stale_after_late_replies():
    times = itertools.count(NOON - 14400, 60)
    device = Spn1Device(SKY, now=lambda: next(times), served=[])
    with PtyServer(device) as server:
        driver = Spn1(Spn1Settings(port=server.path, timeout_s=0.05), Context())
        good, is_open = 0, False
        while good < 9:
            with contextlib.suppress(DriverError):
                if not is_open:
                    is_open = bool(driver.open())
                asked_after = len(device.served)
                is_open = False
                values = driver.read()
                assert values in [served for _, served in device.served[asked_after:]]
                good, is_open = good + 1, True
                server.faults.late_s = 0.08 if good % 3 == 0 else 0
                continue
            server.faults.late_s = 0
        driver.close()


def test_fields_carry_the_makers_figures():
    total = unopened().fields()["total"]
    assert (total.u95_percent, total.u95_offset, total.night_range) == (8, 10, (0, 6))
    assert list(unopened().fields()) == ["total", "diffuse", "sun"]


@pytest.mark.parametrize("port", ["COM3", "", "tcp://host:1", "socket://host", "socket://host:99999", 4001])
def test_a_bad_port_is_refused_offline(port):
    assert list(mistakes(Spn1Settings, port=port)) == ["port"]
