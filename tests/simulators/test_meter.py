"""The simulated meter, judged by PyVISA-py's own socket and Prologix clients and the command reference."""

import contextlib

import pytest
import pyvisa

from simulators.meter import Meter
from simulators.prologix import Prologix
from simulators.wire import TcpServer


@pytest.fixture
def meter():
    inputs = {103: lambda _: 0.0042715, 108: lambda _: 0.0013213}
    return Meter(inputs, cards={100: "34901A", 200: "34903A"})


def ask(meter, *commands):
    return meter.connect().receive("".join(f"{command}\n" for command in commands).encode()).decode()


@pytest.mark.parametrize("prologix", [False, True])
def test_pyvisa_reads_the_references_example_in_ascending_order(meter, prologix):
    manager = pyvisa.ResourceManager("@py")
    with TcpServer(Prologix({9: meter}) if prologix else meter) as server, contextlib.ExitStack() as stack:
        if prologix:
            stack.enter_context(
                manager.open_resource(f"PRLGX-TCPIP0::127.0.0.1::{server.port}::INTFC", timeout=20000)
            )
            client = stack.enter_context(manager.open_resource("GPIB0::9::INSTR"))
        else:
            name = f"TCPIP::127.0.0.1::{server.port}::SOCKET"
            client = stack.enter_context(manager.open_resource(name, read_termination="\n", timeout=20000))
        client.write("CONF:VOLT:DC +0.1,(@108,103)")
        assert client.query("READ?").strip() == "+4.27150000E-03,+1.32130000E-03"


def test_the_error_queue_holds_ten_and_outlives_a_reset(meter):
    assert ask(meter, *["NONSENSE?"] * 12, "*RST") == ""
    errors = ask(meter, *["SYST:ERR?"] * 11).splitlines()
    assert errors == ['-113,"Undefined header"'] * 9 + ['-350,"Error queue overflow"', '+0,"No error"']


def test_a_scan_and_a_reset_open_relays(meter):
    ask(meter, "ROUT:CLOS (@105,201)", "CONF:VOLT:DC AUTO,(@103)", "READ?")
    assert ask(meter, "ROUT:CLOS? (@105,201)") == "0,1\n"
    assert ask(meter, "ROUT:CLOS (@105)", "SYST:ERR?").startswith("+301,")
    assert ask(meter, "*RST", "ROUT:CLOS? (@201)") == "0\n"


def test_configuring_a_channel_resets_it_and_replaces_the_scan_list(meter):
    ask(meter, "CONF:VOLT:DC 1,(@103,108)", "VOLT:DC:NPLC 10,(@103,108)", "CONF:VOLT:DC 1,(@103)")
    assert (meter.scan, meter.setups[103].nplc, meter.setups[108].nplc) == ([103], 1, 10)


@pytest.mark.parametrize(("rs232", "command", "code"), [(True, "READ?", "+550"), (False, "SYST:REM", "+514")])
def test_a_34401a_minds_its_interface(rs232, command, code):
    assert ask(Meter(model="34401A", rs232=rs232), command, "SYST:ERR?").startswith(code)
