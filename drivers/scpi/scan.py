"""Finds a meter's line settings, or its address behind a Prologix adapter. It asks only for identities."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any

from drivers.api import Driver
from drivers.errors import LinkError
from drivers.port import Line, line_keys
from drivers.scpi.meter import IDENTITY
from drivers.scpi.ports import LinePort, MeterPort, PrologixPort
from drivers.scpi.settings import LinkSettings

BAUDS = (9600, 57600, 115200, 38400, 19200, 4800, 2400, 1200, 600, 300)
FRAMES = (Line(0), Line(0, "none", 2), Line(0, "even", 2, 7), Line(0, "even", 1, 7), Line(0, "odd", 2, 7))
GPIB_ADDRESSES = (9, 22, *range(1, 31))
WAIT_S = 0.3


def find_settings(driver: Driver[Any], trying: Callable[[str], None]) -> Iterator[dict[str, object]]:
    settings: LinkSettings = driver.settings
    try:
        if settings.gpib_address is not None:
            trying("every GPIB address")
            yield from _addresses(settings, settings.gpib_address)
        elif settings.resource.startswith("ASRL"):
            yield from _lines(settings, trying)
        else:
            with contextlib.closing(LinePort(settings)) as port:
                yield from [{}] if _answers(port, settings.timeout_s) else []
    except OSError as error:
        raise LinkError(f"cannot use {settings.resource}: {error.strerror or error}.") from error


def _lines(settings: LinkSettings, trying: Callable[[str], None]) -> Iterator[dict[str, object]]:
    usual = [Line(baud, one.parity, one.stop_bits, one.data_bits) for one in FRAMES for baud in BAUDS]
    for line in dict.fromkeys([settings.line, *usual]):
        trying(str(line))
        keys = line_keys(line) | {"data_bits": line.data_bits}
        with contextlib.closing(LinePort(settings.model_copy(update=keys))) as port:
            # The line end finishes whatever noise the last try has left in the meter.
            port.send(b"")
            is_found = _answers(port, WAIT_S + line.duration_s(60))
        if is_found:
            yield keys
            return


def _addresses(settings: LinkSettings, first: int) -> Iterator[dict[str, object]]:
    with contextlib.closing(LinePort(settings)) as adapter:
        adapter.prepare()
        # The adapter has to give up on an empty address before we do.
        adapter.send(b"++read_tmo_ms %d" % (WAIT_S * 800))
        for address in dict.fromkeys((first, *GPIB_ADDRESSES)):
            if _answers(PrologixPort(adapter, address), WAIT_S):
                yield {"gpib_address": address}


def _answers(port: MeterPort, wait_s: float) -> bool:
    port.send(b"*IDN?")
    deadline = time.monotonic() + wait_s
    with contextlib.suppress(TimeoutError):
        while (left_s := deadline - time.monotonic()) > 0:
            if IDENTITY.fullmatch(port.receive(left_s).decode("latin-1").strip("\r\n\x11\x13")):
                return True
    return False
