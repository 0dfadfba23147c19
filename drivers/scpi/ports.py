"""Lines of text to and from a meter, each read with a deadline and a size limit.

Raw TCP bypasses pyvisa-py. Once the peer has closed, its socket reads spin the CPU and its Prologix
writes never return; it also lets a Prologix rewrite its EEPROM, and gives a reading only 50 ms.
"""

import contextlib
import re
import socket
import time
from collections.abc import Iterator
from typing import Any, Protocol

from drivers.scpi.settings import PROLOGIX_USB, SOCKET, LinkSettings

LINE_LIMIT = 4096
PROLOGIX_READ_S = 3.0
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
    """Every failure is an OSError; silence is a TimeoutError."""

    def send(self, line: bytes) -> None: ...

    def receive(self, timeout_s: float) -> bytes:
        """One line. It lacks its LF only where it has reached `LINE_LIMIT`."""

    def clear(self) -> None:
        """Make the instrument give up a reply that nobody waits for, where the link has a way to."""

    def close(self) -> None: ...


def open_port(settings: LinkSettings) -> MeterPort:
    if match := SOCKET.fullmatch(settings.resource):
        port: MeterPort = SocketPort(match[1], int(match[2]), settings.timeout_s)
    elif match := PROLOGIX_USB.fullmatch(settings.resource):
        port = VisaPort(f"ASRL{match[1]}::INSTR", settings)
    else:
        port = VisaPort(settings.resource, settings)
    if settings.gpib_address is not None:
        try:
            port.send("\n".join(f"++{command}" for command in PROLOGIX_SETUP).encode())
        except OSError:
            port.close()
            raise
    return port


class SocketPort:
    def __init__(self, host: str, port: int, timeout_s: float) -> None:
        self._socket = socket.create_connection((host, port), timeout_s)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._timeout_s = timeout_s
        self._pending = b""

    def send(self, line: bytes) -> None:
        self._socket.settimeout(self._timeout_s)
        self._socket.sendall(line + b"\n")

    def receive(self, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        while b"\n" not in self._pending and len(self._pending) < LINE_LIMIT:
            if (left_s := deadline - time.monotonic()) <= 0:
                raise TimeoutError
            self._socket.settimeout(left_s)
            if not (data := self._socket.recv(LINE_LIMIT)):
                raise ConnectionError("the other end closed the connection")
            self._pending += data
        line, end, self._pending = self._pending.partition(b"\n")
        return line + end

    def clear(self) -> None:
        pass

    def close(self) -> None:
        # Shutting down wakes a thread that is still reading.
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()


class VisaPort:
    """GPIB cards, serial ports, USB and VXI-11. PYVISA_LIBRARY may name another VISA than pyvisa-py."""

    def __init__(self, resource: str, settings: LinkSettings) -> None:
        import pyvisa
        from pyvisa.constants import ControlFlow, Parity, StopBits

        self._serial = resource.startswith("ASRL")
        self._timeout_s = settings.timeout_s
        with _as_os_error():
            manager: Any = pyvisa.ResourceManager()
            self._resource = manager.open_resource(resource, open_timeout=round(settings.timeout_s * 1000))
        try:
            with _as_os_error():
                self._resource.timeout = settings.timeout_s * 1000
                self._resource.read_termination = "\n"
                if self._serial:
                    self._resource.baud_rate = settings.baud
                    self._resource.data_bits = settings.data_bits
                    self._resource.parity = Parity[settings.parity]
                    self._resource.stop_bits = StopBits(10 * settings.stop_bits)
                    self._resource.flow_control = ControlFlow[settings.flow_control]
        except OSError:
            self.close()
            raise

    def send(self, line: bytes) -> None:
        with _as_os_error():
            self._resource.write_raw(line + b"\n")

    def receive(self, timeout_s: float) -> bytes:
        with _as_os_error():
            self._resource.timeout = max(timeout_s * 1000, 1)
            try:
                # `read` would go on for as long as bytes keep coming.
                return bytes(self._resource.read_bytes(LINE_LIMIT, LINE_LIMIT, break_on_termchar=True))
            finally:
                self._resource.timeout = self._timeout_s * 1000

    def clear(self) -> None:
        if not self._serial:
            with _as_os_error():
                self._resource.clear()

    def close(self) -> None:
        with contextlib.suppress(OSError), _as_os_error():
            self._resource.close()


class PrologixPort:
    """One GPIB address behind a Prologix adapter, which other addresses may share."""

    def __init__(self, adapter: MeterPort, address: int) -> None:
        self._adapter = adapter
        self._select = b"++addr %d\n" % address

    def send(self, line: bytes) -> None:
        self._adapter.send(self._select + re.sub(rb"[\r\n\x1b+]", b"\x1b\\g<0>", line))

    def receive(self, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        while True:
            # The adapter stops listening after 3 s, which a long scan outlasts: ask again.
            self._adapter.send(b"++read eoi")
            try:
                return self._adapter.receive(min(deadline - time.monotonic(), PROLOGIX_READ_S + 0.5))
            except TimeoutError:
                if time.monotonic() >= deadline:
                    raise

    def clear(self) -> None:
        self._adapter.send(self._select + b"++clr")

    def close(self) -> None:
        self._adapter.close()


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    """pyvisa's back ends raise their own errors, ValueError, termios.error and plain Exception."""
    from pyvisa.constants import StatusCode

    try:
        yield
    except OSError:
        raise
    except Exception as error:
        if getattr(error, "error_code", None) == StatusCode.error_timeout:
            raise TimeoutError from error
        raise OSError(" ".join(str(error).split())) from error
