"""Finds the line settings and addresses of the Modbus devices on a port, with one read of each address."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator

from drivers.modbus.client import GATEWAY_SILENCE, SLOW_TURNAROUND_S, open_port
from drivers.modbus.driver import Modbus
from drivers.modbus.frames import Question
from drivers.port import Line, Port, has_line_settings, line_keys

BAUDS = (19200, 9600, 38400, 57600, 115200, 4800, 2400, 1200)
LINES = [
    *(Line(baud, parity) for baud in BAUDS for parity in ("even", "none")),
    *(line for baud in BAUDS[:2] for line in (Line(baud, "none", 2), Line(baud, "odd"))),
]
USUAL_ADDRESSES = (1, 2, 3, 4, 5, 13)
ADDRESSES = range(1, 248)
LINES_IN_FULL = 7
"""All addresses take half a minute, so only the likeliest line settings are tried with all."""
WAIT_S = 0.08


def find_settings(driver: Modbus, trying: Callable[[str], None]) -> Iterator[dict[str, object]]:
    """The usual addresses show the line settings. Every address is then tried with those."""
    settings = driver.settings
    is_serial = has_line_settings(settings.port)
    lines = list(dict.fromkeys([driver.line, *LINES])) if is_serial else [driver.line]
    usual = list(dict.fromkeys((settings.device_id, *USUAL_ADDRESSES)))
    rest = [address for address in ADDRESSES if address not in usual]
    stages = [(line, usual) for line in lines] + [(line, rest) for line in lines[:LINES_IN_FULL]]
    with contextlib.closing(open_port(settings.port, driver.line)) as port:

        def search(line: Line, addresses: list[int]) -> Iterator[dict[str, object]]:
            which = "the usual addresses" if addresses is usual else f"all addresses up to {ADDRESSES[-1]}"
            trying(f"{which} at {line}" if is_serial else which)
            keys = line_keys(line) if is_serial else {}
            return (keys | {"device_id": found} for found in _answering(driver, port, line, addresses))

        for line, addresses in stages:
            is_found = False
            for keys in search(line, addresses):
                is_found = True
                yield keys
            if is_found:
                yield from search(line, rest) if addresses is usual else ()
                return


def _answering(driver: Modbus, port: Port, line: Line, addresses: Iterable[int]) -> Iterator[int]:
    """A refusal shows a device as well as a value does."""
    port.set_line(line)
    is_tcp = driver.settings.port.startswith("tcp://")
    # The first register of a sample, whole. Reading a later one can reset something.
    request = driver.requests[0]
    request = request._replace(size=min(request.size, 2))
    for address in addresses:
        question = Question(request, address, address, is_tcp)
        wait_s = (driver.settings.timeout_s or WAIT_S * (3 if is_tcp else 1)) + question.duration_s(line)
        reply = question.find_reply(port.ask(question.frame, question.find_reply, wait_s))
        if reply and not (reply.isError() and reply.exception_code in GATEWAY_SILENCE):
            yield address
            time.sleep(driver.settings.turnaround_s or SLOW_TURNAROUND_S)
