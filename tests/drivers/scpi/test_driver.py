import contextlib
import math
import socket
import threading
import time

import pydantic
import pytest

from drivers.conformance import Rig, SamplerConformance
from drivers.context import Context
from drivers.errors import BadReply, LinkError, Refused
from drivers.scpi import ports
from drivers.scpi.driver import Scpi, ScpiSettings
from simulators.meter import Meter, Setup
from simulators.prologix import Prologix
from simulators.wire import PtyServer, TcpServer

VOLTS = {101: 0.0042715, 102: -0.0013213, 207: 0.0087}
EXPECTED = {str(channel): volts for channel, volts in VOLTS.items()}
LINKS = ("socket", "serial", "prologix-ethernet", "prologix-usb")


def steady(volts):
    return {channel: lambda _, value=value: value for channel, value in volts.items()}


@contextlib.contextmanager
def serve(meter, link):
    """The server, and the settings that reach the meter through it."""
    prologix = link.startswith("prologix")
    device = Prologix({9: meter}) if prologix else meter
    with (TcpServer if link in ("socket", "prologix-ethernet") else PtyServer)(device) as server:
        if isinstance(server, TcpServer):
            name = "PRLGX-TCPIP::127.0.0.1::{}::INTFC" if prologix else "TCPIP::127.0.0.1::{}::SOCKET"
            resource = name.format(server.port)
        else:
            resource = ("PRLGX-ASRL::{}::INTFC" if prologix else "ASRL{}::INSTR").format(server.path)
        yield server, {"resource": resource, "timeout_s": 20, **({"gpib_address": 9} if prologix else {})}


@contextlib.contextmanager
def opened(where, context=None, **settings):
    with contextlib.closing(Scpi(ScpiSettings(**where | settings), context or Context())) as driver:
        driver.open()
        yield driver


def read_once_recovered(driver):
    deadline = time.monotonic() + 60
    while True:
        try:
            return driver.read()
        except (BadReply, LinkError):
            assert time.monotonic() < deadline


class TestConformance(SamplerConformance):
    withstands = ("idle_close",)

    @pytest.fixture(params=["socket", "serial", "prologix-ethernet"])
    def rig(self, request):
        # Only the tests that wait for a time-out need a short one, and they go on until they succeed.
        timeout_s = 0.2 if "fault" in request.fixturenames or "echo" in request.node.name else 20
        with serve(Meter(steady(VOLTS), rs232=request.param == "serial"), request.param) as (server, where):
            yield Rig(
                "scpi",
                {**where, "inputs": list(VOLTS), "timeout_s": timeout_s},
                EXPECTED,
                lambda fault, on: setattr(server.faults, fault, on),
                tolerance=0,
            )


class Script:
    """A device that knows no SCPI: it records lines, and answers from a table."""

    def __init__(self, replies):
        self.replies = {b"SYST:ERR?": b'+0,"No error"\n'} | replies
        self.heard = b""

    def connect(self):
        return self

    def greeting(self):
        return b""

    def receive(self, data):
        done = self.heard.count(b"\n")
        self.heard += data
        return b"".join(self._reply(line.lstrip(b"\x03")) for line in self.heard.split(b"\n")[done:-1])

    def _reply(self, line):
        entry = {
            b"CONF?": b'"VOLT +1.000000E+01,+3.000000E-06"',
            b"CALC:SCAL:STAT?": b"0",
            b"CALC:STAT?": b"0",
        }
        if (query := line.split(b" ")[0]) in entry:
            return b",".join([entry[query]] * (line.count(b",") + 1)) + b"\n"
        return self.replies.get(line, b"")


def test_the_34970a_dialogue_with_the_makers_example_replies():
    script = Script(
        {b"*IDN?": b"HEWLETT-PACKARD,34970A,0,13-2-2\n", b"READ?": b"+4.27150000E-03,+1.32130000E-03\n"}
    )
    with serve(script, "socket") as (_, where), opened(where, inputs=[108, 103], range_v=0.1, nplc=10) as d:
        assert d.read() == {"103": 0.0042715, "108": 0.0013213}
    assert script.heard.decode().splitlines() == [
        "*IDN?",
        "ABOR",
        "SYST:ERR?",
        "*CLS",
        "CONF:VOLT:DC 0.1,(@103,108)",
        "VOLT:DC:NPLC 10,(@103,108)",
        "ZERO:AUTO ON,(@103,108)",
        "INP:IMP:AUTO ON,(@103,108)",
        "TRIG:SOUR IMM",
        "TRIG:COUN 1",
        *(f"FORM:READ:{extra} OFF" for extra in ("ALAR", "CHAN", "TIME", "UNIT")),
        "SYST:ERR?",
        "CONF? (@103)",
        "CALC:SCAL:STAT? (@103)",
        *(read_back := ["CONF? (@103,108)", "CALC:SCAL:STAT? (@103,108)"]),
        "ROUT:SCAN (@103,108)",
        "READ?",
        "SYST:ERR?",
        *read_back,
    ]


def test_a_34401a_on_rs232_with_the_makers_example_replies():
    script = Script({b"*IDN?": b"HEWLETT-PACKARD,34401A,0,5-1-1\r\n", b"READ?": b"+1.26283000E-04\r\n"})
    with serve(script, "serial") as (_, where), opened(where, stop_bits=2) as driver:
        assert driver.read() == {"volts": 0.000126283}
    assert script.heard.startswith(b"\x03*IDN?\nSYST:REM\n")
    assert b"(@" not in script.heard


@pytest.mark.parametrize("maker", ["Keysight Technologies", "Agilent Technologies"])
def test_a_34972a_is_known_by_its_model(maker):
    script = Script({b"*IDN?": maker.encode() + b",34972A,MY12345678,1.01-1.00-01-0002\n"})
    with serve(script, "socket") as (_, where), opened(where, inputs=101) as driver:
        identity = driver.open()
    assert (identity.model, identity.serial, identity.is_sensor) == ("34972A", "MY12345678", False)


@pytest.mark.parametrize(
    "reply",
    [
        b"+4.27150000E-03\n",
        b"+4.27150000E-03,+1.32130000E-03,+1.32130000E-03\n",
        b"+4.27150000E-0,+1.32130000E-03\n",
        b"4.27150000E-03,+1.32130000E-03\n",
        b"+4.2715000E-03,+1.32130000E-03\n",
        b"+4.27150000E-03,101\n",
        b"\n",
        b"7" * 10_000,
    ],
    ids=range(8),
)
@pytest.mark.parametrize("link", ["socket", "serial"])
def test_a_damaged_reply_is_never_a_number(reply, link):
    script = Script({b"*IDN?": b"HEWLETT-PACKARD,34970A,0,13-2-2\n", b"READ?": reply})
    with serve(script, link) as (_, where), opened(where, inputs="101:102") as d, pytest.raises(BadReply):
        d.read()


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("model", ["34970A", "34401A"])
def test_every_link_reads_split_replies_and_leaves_no_error(link, model):
    scanner = model == "34970A"
    meter = Meter(steady(VOLTS if scanner else {0: 1.5}), model, rs232=not link.startswith("prologix"))
    meter.labels = {"UNIT", "CHAN"} if scanner else set()
    meter.queue_error(-113)
    with serve(meter, link) as (server, where), opened(where, inputs="207,101:102" if scanner else None) as d:
        server.faults.split = True
        assert d.read() == (EXPECTED if scanner else {"volts": 1.5})
    assert meter.errors == []


def test_an_overload_is_an_infinity_of_its_sign():
    meter = Meter(steady({101: 0.2, 102: -0.2, 103: 0.11}))
    with serve(meter, "socket") as (_, where), opened(where, inputs="101:103", range_v=0.1) as driver:
        assert driver.read() == {"101": math.inf, "102": -math.inf, "103": 0.11}


def test_a_queued_error_drops_the_sample():
    meter = Meter(steady(VOLTS))
    with serve(meter, "socket") as (_, where), opened(where, inputs=list(VOLTS)) as driver:
        meter.queue_error(-221)
        with pytest.raises(BadReply, match='-221,"Settings conflict"'):
            driver.read()
        assert driver.read() == EXPECTED


@pytest.mark.parametrize(
    ("device", "settings", "message"),
    [
        (Meter(steady(VOLTS)), {"inputs": 301}, "slot number out of range"),
        (Meter(steady(VOLTS)), {}, 'needs its channels, such as inputs = "101:104"'),
        (Meter(model="34401A", rs232=True), {"inputs": 101}, "34401A, which has no channels"),
        (Meter(model="34401A", rs232=True), {"nplc": 2}, "out of range.*nplc"),
        (Script({b"*IDN?": b"KEITHLEY INSTRUMENTS INC.,MODEL 2000,1,A19\n"}), {}, "is a MODEL 2000"),
    ],
)
def test_settings_that_do_not_fit_the_meter_are_refused(device, settings, message):
    with serve(device, "socket") as (_, where), pytest.raises(Refused, match=message):
        Scpi(ScpiSettings(**where, **settings), Context()).open()


@pytest.mark.parametrize("link", LINKS)
def test_a_late_reply_never_answers_another_instruments_question(link):
    context = Context()
    with serve(Meter(steady(VOLTS)), link) as (server, where):
        first, second = (
            Scpi(ScpiSettings(**where | {"timeout_s": 0.15}, inputs=channel), context)
            for channel in (101, 102)
        )
        with contextlib.closing(first), contextlib.closing(second):
            for driver in (first, second):
                while driver._connection is None:
                    with contextlib.suppress(LinkError):
                        driver.open()
            read_once_recovered(first)
            released = threading.Event()
            meter = server.device.meters[9] if link.startswith("prologix") else server.device
            meter.inputs[101] = lambda _: released.wait(60) and VOLTS[101]
            with pytest.raises(LinkError, match="no valid reply"):
                first.read()
            threading.Timer(0.05, released.set).start()
            assert read_once_recovered(second) == {"102": VOLTS[102]}
            assert read_once_recovered(first) == {"101": VOLTS[101]}


@pytest.mark.parametrize("link", ["socket", "prologix-ethernet"])
def test_a_closed_peer_neither_hangs_nor_spins(link):
    with serve(Meter(steady(VOLTS)), link) as (server, where), opened(where, inputs=list(VOLTS)) as driver:
        server.stop()
        cpu_s = time.thread_time()
        for _ in range(3):
            with pytest.raises(LinkError, match="cannot reach"):
                driver.read()
        assert time.thread_time() - cpu_s < 0.5  # pyvisa-py would spin for the 20 s of the time-out
        server.start()
        assert driver.read() == EXPECTED


def test_a_trickle_of_bytes_does_not_defeat_the_deadline():
    done = threading.Event()

    def trickle(listener):
        with listener.accept()[0] as connection, contextlib.suppress(OSError):
            while not done.wait(0.02):
                connection.send(b"x")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=trickle, args=(listener,), daemon=True).start()
        resource = f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
        with pytest.raises(LinkError, match="no valid reply"):
            Scpi(ScpiSettings(resource=resource, timeout_s=0.2), Context()).open()
        done.set()


def test_instruments_on_one_meter_keep_their_own_settings_and_leave_the_relays():
    meter = Meter(steady(VOLTS), cards={100: "34901A", 200: "34901A", 300: "34903A"})
    meter.closed = {305}
    context = Context()
    with (
        serve(meter, "socket") as (_, where),
        opened(where, context, inputs=101, range_v=0.1, nplc=10) as one,
    ):
        respelled = {**where, "resource": where["resource"].replace("TCPIP", "tcpip0")}
        with opened(respelled, context, inputs=[102, 207], range_v=1) as other:
            for _ in range(2):
                assert one.read() | other.read() == EXPECTED
        assert one.read() == {"101": VOLTS[101]}
    assert meter.setups[101] == Setup(0.1, 10, autozero=True, high_impedance=True)
    assert meter.setups[207] == Setup(1, 1, autozero=True, high_impedance=True)
    assert meter.closed == {305}


def test_two_meters_share_a_prologix_and_spare_its_eeprom(monkeypatch):
    monkeypatch.setattr(ports, "PROLOGIX_READ_S", 0)
    adapter = Prologix({9: Meter(steady(VOLTS)), 22: Meter(steady({0: 1.5}), "34401A")})
    context = Context()
    with TcpServer(adapter) as server:
        where = {"resource": f"PRLGX-TCPIP::127.0.0.1::{server.port}::INTFC", "timeout_s": 20}
        with (
            opened(where, context, gpib_address=9, inputs=101) as scanner,
            opened(where, context, gpib_address=22) as voltmeter,
        ):
            adapter.slow_reads = 1
            assert scanner.read() | voltmeter.read() == {"101": VOLTS[101], "volts": 1.5}
    assert (adapter.eeprom_writes, adapter.settings["read_tmo_ms"]) == (0, "3000")


def test_fields_are_known_offline():
    settings = ScpiSettings(resource="GPIB0::9::INSTR", inputs="101:120, 201:207")
    fields = Scpi(settings, Context()).fields()
    assert (len(fields), next(iter(fields)), fields["207"].unit) == (27, "101", "V")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"resource": "/dev/ttyUSB0"}, "not a VISA resource name"),
        ({"resource": ""}, "not a VISA resource name"),
        ({"resource": "TCPIP::meter.example.org::99999::SOCKET"}, "not a TCP port"),
        ({"resource": "PRLGX-ASRL::/dev/ttyUSB0::INTFC"}, "needs gpib_address"),
        ({"gpib_address": 9}, "is for Prologix"),
        ({"inputs": "101:207"}, "on one card"),
        ({"inputs": "104:101"}, "upwards"),
        ({"inputs": [101, "101:102"]}, "listed twice"),
        ({"inputs": "1"}, "not a channel"),
        ({"inputs": []}, "not a channel"),
        ({"range_v": 0.5}, "not a range"),
        ({"nplc": 5}, "Choose from"),
    ],
)
def test_bad_settings_are_explained(settings, message):
    with pytest.raises(pydantic.ValidationError, match=message):
        ScpiSettings(**{"resource": "GPIB0::9::INSTR"} | settings)
