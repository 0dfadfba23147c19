"""`probe --scan`, `--record` and `--replay`, and `run --record`."""

import math
import statistics
import tomllib

import pytest

from acquisition.cli.main import main
from drivers.campbell import scan as pakbus_scan
from drivers.capture.playback import replay
from drivers.modbus import scan as modbus_scan
from drivers.scpi import scan as scpi_scan
from drivers.text import lines
from drivers.text import scan as text_scan
from simulators import modbus_devices, text
from simulators.campbell.pakbus import PakBusPort
from simulators.campbell.station import solar_logger
from simulators.faults import Faults
from simulators.meter import Meter
from simulators.modbus import ModbusBus
from simulators.prologix import Prologix
from simulators.sky import Sky
from simulators.spn1 import Spn1Device
from simulators.wire import PtyServer
from tests.drivers.test_capture import rising
from tests.drivers.text.test_driver import WEATHER
from tests.stations import query

LOGGER = 'driver = "campbell"\nurl = "pakbus+serial://PORT"\ntable = "OneMin"\nutc_offset = "Z"'
SMP = 'driver = "modbus"\nport = "PORT"\nprofile = "kipp-smp"'


@pytest.fixture
def heliodaq(tmp_path, capsys, monkeypatch):
    """Runs a command on a station of one instrument. Gives its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(keys, port, command, *arguments):
        site = 'id = "t"\nlatitude = 0\nlongitude = 0\nelevation_m = 0\ninterval_s = 1'
        (tmp_path / "s.toml").write_text(
            f"[station]\n{site}\n[instruments.one]\n{keys.replace('PORT', port)}\n"
        )
        with pytest.raises(SystemExit) as end:
            main([command, "s.toml", *arguments])
        return end.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def quick(monkeypatch):
    """Few settings to try, so that each can be given time enough on a busy machine."""
    monkeypatch.setattr(modbus_scan, "USUAL_ADDRESSES", (3,))
    monkeypatch.setattr(modbus_scan, "ADDRESSES", (3, 200))
    monkeypatch.setattr(modbus_scan, "LINES", modbus_scan.LINES[2:])
    monkeypatch.setattr(modbus_scan, "WAIT_S", 0.2)
    monkeypatch.setattr(scpi_scan, "GPIB_ADDRESSES", (22,))
    monkeypatch.setattr(text_scan, "LINES", text_scan.LINES[2:])
    monkeypatch.setattr(text_scan, "LISTEN_S", 0.3)
    monkeypatch.setattr(lines, "QUIET_S", 0.002)
    monkeypatch.setattr(pakbus_scan.scan, "__defaults__", (0.3, ()))


def smps():
    return ModbusBus({number: modbus_devices.kipp_smp(lambda _: 997) for number in (3, 200)})


@pytest.mark.parametrize(
    ("keys", "device", "baud", "found"),
    [
        (SMP, smps, 9600, [{"baud": 9600, "device_id": 3}, {"baud": 9600, "device_id": 200}]),
        ('driver = "li200"\nresource = "ASRLPORT::INSTR"\ninputs = 101', Meter, 57600, [{"baud": 57600}]),
        (
            'driver = "scpi"\nresource = "PRLGX-ASRL::PORT::INTFC"\ngpib_address = 9',
            lambda: Prologix({22: Meter()}),
            None,
            [{"gpib_address": 22}],
        ),
        (
            'driver = "text"\nport = "PORT"\nprofile = "vaisala-wxt"',
            lambda: text.WxtDevice(lambda: WEATHER, address="7"),
            9600,
            [{"baud": 9600, "address": "7"}],
        ),
        (
            'driver = "text"\nport = "PORT"\nprofile = "nmea-wind"',
            lambda: text.NmeaDevice(lambda: WEATHER, 0.02),
            9600,
            [{"baud": 9600}],
        ),
        (LOGGER, lambda: PakBusPort(solar_logger(days=0, address=7)), 9600, [{"baud": 9600, "address": 7}]),
        ('driver = "spn1"\nport = "PORT"', lambda: Spn1Device(Sky(0, 0, 0)), 9600, [{}]),
    ],
    ids=["modbus", "meter", "prologix", "wxt", "nmea", "pakbus", "spn1"],
)
def test_a_scan_prints_the_keys_that_work(heliodaq, quick, keys, device, baud, found):
    with PtyServer(device(), Faults(baud=baud)) as server:
        status, output, messages = heliodaq(keys, server.path, "probe", "--scan")
    blocks = [tomllib.loads(block) for block in output.split("\n\n")]
    assert status == 0 and len(blocks) == len(found), messages
    assert all(block.items() >= expected.items() for block, expected in zip(blocks, found, strict=True))


def test_a_modbus_scan_only_reads_and_says_when_nothing_answers(heliodaq, quick, monkeypatch):
    monkeypatch.setattr(modbus_scan, "LINES", [])
    device = text.LineDevice(dict)
    heard = []
    device.receive = lambda data: heard.append(data) or b""
    with PtyServer(device) as server:
        status, output, messages = heliodaq(f"{SMP}\ntimeout_s = 0.01", server.path, "probe", "--scan")
        assert (status, output) == (1, "") and "nothing answered" in messages
        assert set(b"".join(heard)[1::8]) == {4}
        assert (
            "heliodaq probe s.toml one --scan"
            in heliodaq(f"{SMP}\ntimeout_s = 0.01", server.path, "probe")[2]
        )


@pytest.mark.parametrize(
    ("keys", "device"),
    [(f"{SMP}\ndevice_id = 3\ntimeout_s = 10", smps), (LOGGER, lambda: PakBusPort(solar_logger(days=0.01)))],
    ids=["modbus", "pakbus"],
)
def test_a_capture_stands_in_for_the_instrument(heliodaq, keys, device):
    with PtyServer(device()) as server:
        status, live, _ = heliodaq(keys, server.path, "probe", "--record", "c.jsonl")
        assert heliodaq(keys, server.path, "probe", "--record", "c.jsonl")[0] == 2
    assert heliodaq(keys, "/dev/absent", "probe", "--replay", "c.jsonl")[:2] == (status, live)
    assert status == 0 and live.count("\n") > 4
    other = heliodaq('driver = "spn1"\nport = "PORT"', "/dev/absent", "probe", "--replay", "c.jsonl")
    assert other[0] == 2 and "not of one (spn1)" in other[2]


def test_a_capture_of_the_service_gives_its_records(heliodaq, tmp_path):
    keys = f'{SMP}\nsample_s = 0.25\ntimeout_s = 10\n[channels.x]\nsource = "one.irradiance"'
    with PtyServer(ModbusBus({1: modbus_devices.kipp_smp(rising(500))})) as server:
        assert heliodaq(keys, server.path, "run", "--duration", "2.5", "--record", "c.jsonl")[0] == 0
    values = [reading["irradiance"] for _, reading in replay(tmp_path / "c.jsonl", "one").readings]
    stored = query(
        next(tmp_path.glob("*.db")), "SELECT mean, min, count FROM records WHERE count ORDER BY time"
    )
    assert stored
    for record in stored:
        samples = values[values.index(record["min"]) :][: record["count"]]
        assert math.isclose(statistics.mean(samples), record["mean"])
    assert f" {values[0]:g} " in heliodaq(keys, "/dev/absent", "probe", "--replay", "c.jsonl")[1]
