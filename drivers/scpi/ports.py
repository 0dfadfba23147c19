"""Lines of text to and from a meter, each read with a deadline and a size limit.

Serial ports and raw TCP bypass pyvisa-py. It locks no port, and loses the part of a line that came
before a time-out. Once a peer has closed, its socket reads spin the CPU and its Prologix writes never
return; it also lets a Prologix rewrite its EEPROM, and gives a reading only 50 ms.
"""

import math
import re
import time
from typing import Protocol

from drivers.scpi.settings import SOCKET, LinkSettings
from drivers.scpi.visa import VisaStream
from drivers.streams import SerialStream, Stream, TcpStream
from drivers.tap import CURRENT_TAP

DEVICE_CLEAR = b"\x03"
"""Ctrl-C, on RS-232. It ends a scan and empties the meter's buffers."""
CLEARING_S = 0.05
LINE_LIMIT = 4096
PROLOGIX_READ_S = 3.0
PROLOGIX_SLACK_S = 0.5
PROLOGIX_SETUP = (
    "savecfg 0",
    "mode 1",
    "auto 0",
    f"read_tmo_ms {PROLOGIX_READ_S * 1000:.0f}",
    "eos 3",
    "eoi 1",
    "eot_enable 0",
)


class MeterPort(Protocol):
    """A connection to a meter. Every failure is an OSError; silence is a TimeoutError."""

    def send(self, line: bytes) -> None: ...

    def receive(self, timeout_s: float) -> bytes:
        """One line. It lacks its LF only where it has reached `LINE_LIMIT`."""

    def clear(self) -> None:
        """Make the instrument give up a reply that nobody waits for, where the link has a way to."""

    def close(self) -> None: ...


class LinePort:
    """The connection to one resource. It opens at once."""

    def __init__(self, settings: LinkSettings) -> None:
        self._settings = settings
        self._visa: VisaStream | None = None
        self._pending = b""
        self._stream = CURRENT_TAP.get().connect(settings.resource, self._connect)

    def prepare(self) -> None:
        """Only on a new connection: later, a device clear could wipe out a command that opens a relay."""
        if self._settings.gpib_address is not None:
            self.send("\n".join(f"++{command}" for command in PROLOGIX_SETUP).encode())
        elif self._settings.device:
            self._stream.write(DEVICE_CLEAR)
            time.sleep(CLEARING_S)

    def send(self, line: bytes) -> None:
        self._stream.write(line + b"\n")

    def receive(self, timeout_s: float, silence_s: float = math.inf) -> bytes:
        """It also gives up after `silence_s` without a byte. A part of a line is kept for the next call."""
        deadline = time.monotonic() + timeout_s
        while b"\n" not in self._pending and len(self._pending) < LINE_LIMIT:
            left_s = deadline - time.monotonic()
            if left_s <= 0 or not (data := self._stream.read(min(left_s, silence_s))):
                raise TimeoutError
            self._pending += data
        line, end, self._pending = self._pending.partition(b"\n")
        return line + end

    @property
    def unfinished(self) -> bytes:
        """What has come since the last line end."""
        return self._pending

    def clear(self) -> None:
        if self._visa:
            self._visa.clear()

    def close(self) -> None:
        self._stream.close()

    def _connect(self) -> Stream:
        settings = self._settings
        if match := SOCKET.fullmatch(settings.resource):
            return TcpStream.connect(match[1], int(match[2]), settings.timeout_s)
        if settings.device:
            return SerialStream(settings.device, settings.line, settings.timeout_s)
        self._visa = VisaStream(settings)
        return self._visa


class PrologixPort:
    """One GPIB address behind a Prologix adapter, which other addresses may share."""

    def __init__(self, adapter: LinePort, address: int) -> None:
        self._adapter = adapter
        self._select = b"++addr %d\n" % address

    def send(self, line: bytes) -> None:
        self._adapter.send(self._select + re.sub(rb"[\r\n\x1b+]", b"\x1b\\g<0>", line))

    def receive(self, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        while True:
            # The adapter stops listening after 3 s without a byte, which a slow reading outlasts: ask again.
            self._adapter.send(b"++read eoi")
            try:
                return self._adapter.receive(deadline - time.monotonic(), PROLOGIX_READ_S + PROLOGIX_SLACK_S)
            except TimeoutError:
                if time.monotonic() >= deadline:
                    raise

    def clear(self) -> None:
        self._adapter.send(self._select + b"++clr")

    def close(self) -> None:
        self._adapter.close()
