"""A serial port, or a serial server, on which every read has a deadline and a size limit."""

import contextlib
import errno
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Annotated
from urllib.parse import urlsplit

import pydantic

from drivers.errors import LinkError
from drivers.streams import Line as Line
from drivers.streams import SerialStream, Stream, TcpStream
from drivers.tap import CURRENT_TAP

MOST_BYTES = 4096
CONNECT_TIMEOUT_S = 5.0
WRITE_TIMEOUT_S = 2.0
NETWORK_SCHEMES = ("socket", "rfc2217")

ADVICE = {
    errno.ENOENT: "Check that the adapter is plugged in, and its name under /dev/serial/by-id.",
    errno.EACCES: "Add this user to the port's group, which is usually dialout.",
    errno.EAGAIN: "Another program or instrument has the port. Stop it, or correct `port`.",
}


def check_port(port: str) -> str:
    """A device's path or a pyserial URL, judged without opening it."""
    scheme, is_url, _ = port.lower().partition("://")
    if not is_url and not port.startswith("/"):
        raise ValueError(f'"{port}" is no port. Write it like "/dev/ttyUSB0" or "socket://host:4001".')
    if is_url and not (scheme.isalnum() and find_spec(f"serial.urlhandler.protocol_{scheme}")):
        raise ValueError(f'"{scheme}://" is no kind of port. A serial server is "socket://host:4001".')
    if scheme in NETWORK_SCHEMES and not ((url := urlsplit(port)).hostname and url.port):
        raise ValueError(f'"{port}" needs a host and a port number, like "{scheme}://host:4001".')
    return port


PortName = Annotated[str, pydantic.AfterValidator(check_port)]


def has_line_settings(port: str) -> bool:
    """False for a plain network address, where the serial server or gateway holds them."""
    return not port.lower().startswith(("socket://", "tcp://"))


def line_keys(line: Line) -> dict[str, object]:
    """Line settings as keys of the station file."""
    return {"baud": line.baud, "parity": line.parity, "stop_bits": line.stop_bits}


class Port:
    """Opens at once, with DTR raised. Every failure is a `LinkError`.

    A serial server or gateway that has closed an idle connection is dialled again. With `repeatable`,
    so is one that closes just as a request goes out, and that request is sent once more.
    """

    def __init__(self, url: str, line: Line, name: str | None = None, repeatable: bool = False) -> None:
        self.name = name or url
        self._url, self._line, self._repeatable = url, line, repeatable
        self._is_remote = url.lower().startswith(NETWORK_SCHEMES)
        self._is_closed = False
        self.connections = 0
        """How often it has been opened."""
        self._serial: SerialStream | None = None
        self._stream = self._open()

    def set_line(self, line: Line) -> None:
        if line != self._line:
            CURRENT_TAP.get().note(f"{self.name} is set to {line}")
            with self._failing(f"cannot set {line} on"):
                if self._serial:
                    self._serial.set_line(line)
            self._line = line

    def ask(self, request: bytes, is_whole: Callable[[bytes], object], timeout_s: float) -> bytes:
        """Drop what came unasked, send, and read until `is_whole`, the deadline or the size limit.

        The caller has to test the result again: it is empty after silence, and may be a fragment.
        """
        self.waiting()
        reply, deadline = self.send(request, timeout_s)
        while reply and len(reply) < MOST_BYTES and not is_whole(reply):
            if (left_s := deadline - time.monotonic()) <= 0 or not (data := self.receive(left_s)):
                break
            reply += data
        return reply[:MOST_BYTES]

    def waiting(self) -> bytes:
        """What has come unasked."""
        heard = b""
        with self._failing("lost"):
            try:
                while data := self._stream.read(0):
                    if len(heard := heard + data) > 16 * MOST_BYTES:
                        raise LinkError(f"{self.name} sends without end. Check what is connected to it.")
            except OSError:
                if not self._redial():
                    raise
        return heard

    def send(self, request: bytes, timeout_s: float) -> tuple[bytes, float]:
        """The first bytes of the reply, if any, and the monotonic time at which `timeout_s` is over."""
        with self._failing("lost"):
            try:
                return self._send(request, timeout_s)
            except OSError:
                if not (self._repeatable and self._redial()):
                    raise
            return self._send(request, timeout_s)

    def receive(self, timeout_s: float) -> bytes:
        """The next bytes, as soon as there are any; nothing after `timeout_s`."""
        with self._failing("lost"):
            return self._stream.read(timeout_s)

    def close(self) -> None:
        self._is_closed = True
        self._stream.close()

    def _send(self, request: bytes, timeout_s: float) -> tuple[bytes, float]:
        self._stream.write(request)
        deadline = time.monotonic() + timeout_s
        return self._stream.read(timeout_s), deadline

    def _open(self) -> Stream:
        self.connections += 1
        tap = CURRENT_TAP.get()
        if has_line_settings(self.name):
            tap.note(f"{self.name} is set to {self._line}")
        with self._failing("cannot open"):
            return tap.connect(self.name, self._connect, "modbus-tcp" if self.name[:6] == "tcp://" else "")

    def _connect(self) -> Stream:
        # pyserial's own socket:// sleeps for 0.3 s whenever it closes.
        if (url := urlsplit(self._url)).scheme == "socket":
            return TcpStream.connect(url.hostname or "", url.port or 0, CONNECT_TIMEOUT_S)
        self._serial = SerialStream(self._url, self._line, WRITE_TIMEOUT_S)
        return self._serial

    def _redial(self) -> bool:
        """A device is not reopened: one that has failed is gone, and the service has to hear of it."""
        if self._is_closed or not self._is_remote:
            return False
        self._stream.close()
        self._stream = self._open()
        return True

    @contextlib.contextmanager
    def _failing(self, what: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            usual = "Check its address, power and network." if self._is_remote else "Check the adapter."
            advice = ADVICE.get(error.errno or 0, usual)
            raise LinkError(f"{what} {self.name}: {error.strerror or error}. {advice}") from error
