"""Finds the line settings at which a text instrument gives a reading. It sends only the driver's queries."""

import contextlib
import re
from collections.abc import Callable, Iterator

from drivers.errors import DriverError
from drivers.port import Line, Port, has_line_settings, line_keys
from drivers.text.driver import TextInstrument

BAUDS = (19200, 9600, 4800, 38400, 2400, 1200, 57600, 115200)
LINES = [
    *(line for baud in BAUDS for line in (Line(baud), Line(baud, "even", data_bits=7))),
    *(Line(baud, "even") for baud in BAUDS[:3]),
]
LISTEN_S = 2.5
WAIT_S = 0.3


def find_settings(driver: TextInstrument, trying: Callable[[str], None]) -> Iterator[dict[str, object]]:
    settings = driver.settings
    is_serial = has_line_settings(settings.port)
    for line in dict.fromkeys([driver.line, *LINES]) if is_serial else [driver.line]:
        trying(str(line) if is_serial else "its present settings")
        keys = line_keys(line) | {"data_bits": line.data_bits} if is_serial else {}
        with contextlib.closing(Port(settings.port, line)) as port:
            if settings.profile == "vaisala-wxt" and settings.mode != "unasked":
                keys |= _wxt_address(port, line, settings.address or "0")
        patience = {"timeout_s": WAIT_S, "silence_s": LISTEN_S} | settings.model_dump(exclude_unset=True)
        candidate = TextInstrument(settings.model_copy(update=patience | keys), driver.context)
        # It is not listened to for long before it is polled: the scan has many settings to try.
        candidate.listening_s = min(candidate.listening_s, 1.0)
        try:
            with contextlib.closing(candidate):
                candidate.open()
        except DriverError:
            continue
        yield keys
        return


def _wxt_address(port: Port, line: Line, configured: str) -> dict[str, object]:
    """Any WXT answers a question mark with its address."""
    address = re.compile(rb"(?:^|[\r\n\0])([0-9A-Za-z])\r\n")
    # The first line end finishes whatever noise the last try has left in the instrument.
    found = address.search(port.ask(b"\r\n?\r\n", address.search, WAIT_S + line.duration_s(10)))
    return {"address": found[1].decode()} if found and found[1].decode() != configured else {}
