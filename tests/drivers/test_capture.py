"""A capture of each driver, replayed with no instrument, gives what the driver gave when it was made."""

import base64
import contextlib
import json
import socket
from dataclasses import asdict

import numpy as np
import pytest

from drivers import Context, DriverError, Refused
from drivers.buses import Buses
from drivers.campbell.listener import BorrowedCall
from drivers.capture import file
from drivers.capture.playback import replay
from drivers.capture.recording import CaptureRecorder
from drivers.registry import load_driver
from simulators import modbus_devices, text
from simulators.campbell.network import calling
from simulators.campbell.station import solar_logger
from simulators.cavity import SimulatedCavity
from simulators.faults import Faults
from simulators.meter import Meter
from simulators.modbus import ModbusBus
from simulators.prologix import Prologix
from simulators.sky import Sky
from simulators.spn1 import Spn1Device
from simulators.wire import PtyServer, TcpServer
from tests.drivers.ahf.bench import SimulatedClock, Station, steady_beam
from tests.drivers.campbell.bench import START, HandClock, Store, server_for, url_of
from tests.drivers.text.test_driver import Says
from tests.stations import until


@pytest.fixture
def path(tmp_path):
    return tmp_path / "capture.jsonl"


@pytest.fixture
def record(path):
    """Builds drivers that are recorded. `record.end()` closes them and the file."""

    def build(kind, context=None, **keys):
        driver_class = load_driver(kind)
        driver = driver_class(driver_class.settings_model(**keys), context or Context("one"))
        recorder.attach(driver, kind)
        stack.callback(driver.close)
        return driver

    with contextlib.ExitStack() as stack:
        recorder = stack.enter_context(contextlib.closing(CaptureRecorder(path)))
        build.end = stack.close
        yield build


def rising(start, step=1.0):
    values = iter(start + step * np.arange(10_000))
    return lambda *_: float(next(values))


def weather():
    signal = rising(1)
    return lambda: dict.fromkeys(
        ("temperature", "humidity", "pressure", "wind_speed", "wind_direction", "rain"), signal()
    )


def samplers():
    smp = {1: modbus_devices.kipp_smp(rising(500))}
    module = {1: modbus_devices.icpdas_m7019r({0: rising(1, 0.01)})}
    volts = {101: rising(0.001, 0.001)}
    return {
        "spn1": ("spn1", Spn1Device(Sky(40, -105, 0), now=rising(START, 60)), {"port": "{pty}"}),
        "rtu": ("modbus", ModbusBus(smp), {"port": "{pty}", "profile": "kipp-smp"}),
        "tcp": ("modbus", ModbusBus(smp, "tcp"), {"port": "tcp://127.0.0.1:{tcp}", "profile": "kipp-smp"}),
        "li200": ("li200", ModbusBus(module), {"port": "{pty}", "profile": "icpdas-m-7019r", "range_mv": 15}),
        "scpi": ("scpi", Meter(volts, rs232=True), {"resource": "ASRL{pty}::INSTR", "inputs": 101}),
        "prologix": (
            "scpi",
            Prologix({9: Meter(volts)}),
            {"resource": "PRLGX-TCPIP::127.0.0.1::{tcp}::INTFC", "gpib_address": 9, "inputs": 101},
        ),
        "polled": ("text", text.WxtDevice(weather()), {"port": "{pty}", "profile": "vaisala-wxt"}),
        "unasked": ("text", text.NmeaDevice(weather(), 0.03), {"port": "{pty}", "profile": "nmea-wind"}),
    }


@pytest.mark.parametrize("case", samplers())
def test_a_sampler_gives_the_same_readings_and_errors(case, record, path):
    kind, device, keys = samplers()[case]
    readings, errors = [], []
    with PtyServer(device, faults := Faults(split=True)) as pty, TcpServer(device, faults=faults) as tcp:
        keys = {
            key: one.format(pty=pty.path, tcp=tcp.port) if isinstance(one, str) else one
            for key, one in keys.items()
        }
        driver = record(kind, timeout_s=10, **keys)
        for cut in (False, True, False):
            driver.close()
            faults.disconnect = False
            identity = driver.open()
            readings += [dict(driver.read()) for _ in range(2)]
            faults.disconnect = cut
            with pytest.raises(DriverError) if cut else contextlib.nullcontext() as caught:
                while cut:
                    readings.append(dict(driver.read()))
            errors += [str(caught.value)] if cut else []
        record.end()
    played = replay(path, "one")
    assert [values for _, values in played.readings] == readings and len(set(map(str, readings))) > 4
    assert (played.identity, list(map(str, played.errors))) == (identity, errors)


@pytest.mark.parametrize("case", ["tcp", "scpi"])
def test_one_of_two_instruments_on_a_link_is_replayed_alone(case, record, path):
    kind, device, _ = samplers()[case]
    with TcpServer(device) as server:
        keys = {"port": f"tcp://127.0.0.1:{server.port}", "profile": "kipp-smp"}
        if kind == "scpi":
            keys = {"resource": f"TCPIP::127.0.0.1::{server.port}::SOCKET", "inputs": 101}
        buses = Buses()
        drivers = [record(kind, Context(name, buses=buses), timeout_s=10, **keys) for name in "ab"]
        for driver in drivers:
            driver.open()
        readings = [[driver.read() for driver in drivers] for _ in range(3)]
        record.end()
    assert [values for _, values in replay(path, "b").readings] == [second for _, second in readings]


def test_a_late_reply_stays_late(record, path):
    with PtyServer(Spn1Device(Sky(40, -105, 0))) as server:
        driver = record("spn1", port=server.path, timeout_s=0.3)
        driver.open()
        server.faults.late_s = 0.4
        with pytest.raises(DriverError) as caught:
            driver.read()
        record.end()
    assert list(map(str, replay(path, "one").errors)) == [str(caught.value)]


def all_bytes(path):
    events = map(json.loads, path.read_text().splitlines())
    return path.read_bytes() + b"".join(
        file.unpacked(event) for event in events if {"hex", "text"} & set(event)
    )


@pytest.mark.parametrize(
    ("route", "secrets"),
    [
        ("pakbus", {"security_code": 0xCAFE}),
        ("pakbus", {"security_code": 0xCAFE, "encryption_key": "open-sesame"}),
        ("serial", {"security_code": 0xCAFE}),
        ("listen", {}),
        ("http", {"user": "reader", "password": "open-sesame"}),
    ],
)
def test_a_logger_gives_the_same_records_and_no_secret(route, secrets, record, path):
    clock = HandClock()
    logger = solar_logger(now=clock.now, days=1 / 48)
    logger.add_status()
    quirks = logger.quirks
    quirks.security_code, quirks.encryption_key = (
        secrets.get("security_code", 0),
        secrets.get("encryption_key"),
    )
    quirks.account = ("reader", "open-sesame")
    quirks.ignores_field_lists = quirks.please_wait = True
    with contextlib.ExitStack() as stack:
        if route == "listen":
            with socket.create_server(("127.0.0.1", 0)) as free:
                url = f"pakbus+listen://127.0.0.1:{(port := free.getsockname()[1])}"
            stack.enter_context(calling(logger, port, 0.01))
        else:
            faults = Faults(echo=route == "serial", split=route == "serial")
            url = url_of(stack.enter_context(server_for(logger, route, faults=faults)), route)
        context = Context("one", clock=HandClock() if route == "listen" else clock)
        keys = {"url": url, "table": "OneMin", "utc_offset": "+00:00", "timeout_s": 10, "call_wait_s": 1e6}
        if route != "listen":
            del keys["call_wait_s"]
        store = Store(record("campbell", context, **keys | secrets))
        store.driver.open()
        for _ in range(2):
            clock.time += 180
            known = len(store.times())
            until(lambda known=known: len(store.collect().times()) > known)
        record.end()
    played = Store(store.driver)
    played.batches = (playback := replay(path, "one")).batches
    assert played.records() == store.records() and len(store.records()) > 30 and not playback.errors
    assert played.batches[-1].cursor == store.batches[-1].cursor
    assert '"Battery": 12.9' in path.read_text()
    for secret in (
        b"open-sesame",
        b"modem-password",
        b"\xca\xfe\x00",
        b": 51966",
        base64.b64encode(b"reader:ope")[:12],
    ):
        assert secret not in all_bytes(path)
    commands = [
        one["data"]
        for call in file.read_capture(path)["one"].calls
        for one in call.events
        if one["event"] == "sent"
    ]
    assert commands and not any(b"\xca\xfe" in command for command in commands)


def test_a_cavity_gives_the_same_run(record, path):
    clock = SimulatedClock()
    cavity = SimulatedCavity(Meter(now=clock.now), steady_beam)
    with TcpServer(cavity.meter) as server:
        keys = {"resource": f"TCPIP::127.0.0.1::{server.port}::SOCKET", "run_s": 60, "timeout_s": 10}
        driver = record("ahf", Station("one", clock=clock, requested=True), **cavity.settings() | keys)
        driver.open()
        runs = [asdict(batch.run) for batch in driver.collect(None)]
        record.end()
    assert [asdict(batch.run) for batch in replay(path, "one").batches] == runs and runs[-1][
        "status"
    ] == "final"


def test_a_password_in_a_query_is_hidden_though_it_is_echoed_in_pieces(path):
    driver_class = load_driver("text")
    with PtyServer(Says(lambda: b"GET hunter22\r21.5\r"), Faults(split=True)) as server:
        keys = {"port": server.path, "query": "GET hunter22\r", "pattern": r"(?P<a>[\d.]+)", "timeout_s": 10}
        driver = driver_class(driver_class.settings_model(**keys), Context("one"))
        with contextlib.closing(
            CaptureRecorder(path, lambda said: said.replace("hunter22", "***"))
        ) as recorder:
            recorder.attach(driver, "text")
            driver.open()
            driver.read()
            driver.close()
    assert b"hunter22" not in all_bytes(path) and replay(path, "one").readings[0][1] == {"a": 21.5}


def test_a_full_capture_ends_and_the_readings_go_on(record, path, monkeypatch, caplog):
    monkeypatch.setattr(file, "MOST_BYTES", 3000)
    with PtyServer(ModbusBus({1: modbus_devices.kipp_smp(lambda _: 997)})) as server:
        driver = record("modbus", port=server.path, profile="kipp-smp", timeout_s=10)
        driver.open()
        assert [driver.read()["irradiance"] for _ in range(20)] == [997] * 20
        until(lambda: "Measuring goes on" in caplog.text)
        record.end()
    assert path.stat().st_size < 4000 and 0 < len(replay(path, "one").readings) < 20


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xff\x00TOA5", "is no capture"),
        (b'{"heliodaq_capture": 1}\n[1]\n', "line 2"),
        (
            b'{"heliodaq_capture": 1}\n{"instrument": "one", "event": "sent", "link": "", "hex": "zz"}\n',
            "line 2",
        ),
        (b'{"heliodaq_capture": 1}\n{"instrument": "on', 'no instrument "one"'),
    ],
)
def test_a_file_that_is_no_capture(content, message, path):
    path.write_bytes(content)
    with pytest.raises(Refused, match=message):
        replay(path, "one")


def test_a_caller_that_hangs_up_in_a_collection_is_no_error_in_the_replay_either(record, path, monkeypatch):
    clock = HandClock()
    logger = solar_logger(now=clock.now, days=1 / 48)
    with socket.create_server(("127.0.0.1", 0)) as free:
        url = f"pakbus+listen://127.0.0.1:{(port := free.getsockname()[1])}"
    keys = {"url": url, "table": "OneMin", "utc_offset": "+00:00", "timeout_s": 10, "call_wait_s": 1e6}
    write, cuts = BorrowedCall.write, []

    def cut_once(call, data):
        if not cuts:
            cuts.append(call.close())
        write(call, data)

    with calling(logger, port, 0.01):
        store = Store(record("campbell", Context("one", clock=HandClock()), **keys))
        store.driver.open()
        monkeypatch.setattr(BorrowedCall, "write", cut_once)
        until(lambda: store.collect().times())
        record.end()
    played = Store(store.driver)
    played.batches = (playback := replay(path, "one")).batches
    assert "the logger's call has ended" in path.read_text()
    assert played.records() == store.records() and not playback.errors
