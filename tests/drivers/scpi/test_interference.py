"""A meter that other people, programs and instruments use too."""

import contextlib
import time
from functools import partial

import pytest

from drivers import Context, LinkError, Refused
from drivers.port import Line, Port
from drivers.scpi import meter as dialogue
from drivers.scpi import ports, visa
from drivers.scpi.driver import Scpi, ScpiSettings
from simulators.meter import Meter
from tests.drivers.scpi.test_driver import EXPECTED, VOLTS, opened, serve, steady

MANY = dict.fromkeys(range(101, 113), 0.0087)


@pytest.fixture
def context():
    context = Context()
    context.events = []
    context.event = lambda kind, message: context.events.append(message)
    return context


@pytest.mark.parametrize(
    ("model", "volts", "change"),
    [
        ("34970A", VOLTS, {"function": "RES"}),
        ("34970A", VOLTS, {"range_v": 300}),
        ("34970A", VOLTS, {"gain": 1000}),
        ("34970A", MANY, {"function": "TEMP"}),
        ("34401A", {0: 0.0087}, {"function": "RES"}),
        ("34401A", {0: 0.0087}, {"gain": 2}),
    ],
)
def test_a_changed_set_up_is_noticed_and_made_again(context, model, volts, change):
    meter, channel = Meter(steady(volts), model, rs232=True), max(volts)
    with (
        serve(meter, "socket") as (_, where),
        opened(where, context, inputs=list(volts) if channel else None, range_v=0.1) as driver,
    ):
        before = driver.read()
        vars(meter.setups[channel]).update(change)
        assert driver.read() == driver.read() == before
    assert list(before.values()) == list(volts.values()) and meter.setups[channel].range_v == 0.1
    assert len(context.events) == 1 and "someone has changed" in context.events[0]


def test_autoranging_is_no_change(context):
    meter = Meter(steady(VOLTS))
    with serve(meter, "socket") as (_, where), opened(where, context, inputs=101) as driver:
        for volts in (0.01, 50):
            meter.inputs |= steady({101: volts})
            assert driver.read() == {"101": volts}
    assert not context.events


def test_a_meter_that_cannot_describe_its_set_up_gets_it_before_each_reading(monkeypatch):
    monkeypatch.setattr(dialogue, "READ_BACK_WAIT_S", 0.01)
    meter = Meter(steady(VOLTS))
    meter.reads_back = False
    with serve(meter, "socket") as (_, where), opened(where, inputs=list(VOLTS)) as driver:
        for _ in range(2):
            meter.setups[101].function = "RES"
            assert driver.read() == EXPECTED


@pytest.mark.parametrize("link", ["socket", "serial", "prologix-usb"])
def test_a_scan_that_was_left_running_is_stopped(link):
    meter = Meter(steady(VOLTS), rs232=link == "serial")
    meter.scanning = True
    with serve(meter, link) as (_, where), opened(where, inputs=list(VOLTS)) as driver:
        assert driver.read() == EXPECTED


def test_a_scan_that_starts_later_is_reported_and_stopped(context):
    meter = Meter(steady(VOLTS))
    with serve(meter, "socket") as (_, where), opened(where, context, inputs=101, timeout_s=0.5) as driver:
        meter.scanning = True
        with pytest.raises(LinkError):
            driver.read()
        assert driver.read() == {"101": VOLTS[101]}
    assert "was scanning on its own" in context.events[0]


@pytest.mark.parametrize("link", ["serial", "socket"])
def test_two_names_of_one_meter_take_turns(link, context, tmp_path):
    with serve(Meter(steady(VOLTS)), link) as (server, where), opened(where, context, inputs=101) as one:
        if link == "serial":
            (tmp_path / "by-id").symlink_to(server.path)
        alias = f"ASRL{tmp_path}/by-id" if link == "serial" else f"TCPIP::localhost::{server.port}::SOCKET"
        with opened(where, context, resource=alias, inputs=102) as other:
            assert one._connection._bus is other._connection._bus
            assert one.read() | other.read() == {"101": VOLTS[101], "102": VOLTS[102]}


def test_a_serial_meter_is_locked_against_other_programs():
    with (
        serve(Meter(steady(VOLTS)), "serial") as (server, where),
        contextlib.closing(Port(server.path, Line(9600))),
        pytest.raises(LinkError, match="Another program or instrument has the port"),
    ):
        Scpi(ScpiSettings(**where, inputs=101), Context()).open()


def test_a_long_scan_comes_through_a_prologix_on_usb_in_pieces(monkeypatch):
    with serve(Meter(steady(MANY)), "prologix-usb") as (server, where), opened(where, inputs="101:112") as d:
        monkeypatch.setattr(ports, "PROLOGIX_READ_S", 0)
        monkeypatch.setattr(ports, "PROLOGIX_SLACK_S", 0.05)
        server.device.bytes_per_read = 90
        assert list(d.read().values()) == list(MANY.values())


def test_a_connection_that_was_closed_while_idle_loses_no_sample():
    with (
        serve(Meter(steady(VOLTS)), "socket") as (server, where),
        opened(where, inputs=list(VOLTS)) as driver,
    ):
        server.stop()
        server.start()
        time.sleep(0.01)
        assert driver.read() == EXPECTED


def test_reopening_through_visa_leaves_no_session_behind():
    # pyserial's loop:// answers every question with itself, so this meter is as good as dead.
    driver = Scpi(ScpiSettings(resource="ASRLloop://::INSTR", timeout_s=0.05), Context())
    sizes = []
    for _ in range(3):
        with pytest.raises(LinkError, match="no valid reply"):
            driver.open()
        sizes.append([len(getattr(visa._manager().visalib, table)) for table in visa.SESSION_TABLES])
    assert sizes[0] == sizes[2]


@pytest.mark.parametrize(
    ("resource", "extra"), [("GPIB0::9::INSTR", "gpib"), ("USB0::1::2::X::INSTR", "usb")]
)
def test_a_missing_back_end_names_its_extra(resource, extra, monkeypatch):
    def refuse(*_, **__):
        raise ValueError("Please install a library to use this resource type.")

    monkeypatch.setattr(visa, "_manager", partial(type, "Manager", (), {"open_resource": refuse}))
    monkeypatch.setattr(visa, "find_spec", lambda _: None)
    with pytest.raises(Refused, match=rf"heliodaq\[{extra}\]"):
        Scpi(ScpiSettings(resource=resource), Context()).open()


def test_noise_is_put_down_to_the_baud_rate():
    with serve(Meter(steady(VOLTS), rs232=True), "serial") as (server, where):
        server.faults.garbage = True
        with pytest.raises(LinkError, match="baud rate or framing is probably not 9600 baud 8N1"):
            Scpi(ScpiSettings(**where | {"timeout_s": 0.5}), Context()).open()
