"""Byte streams to instruments: TCP connections and serial ports. Every failure is an `OSError`."""

import contextlib
import errno
import io
import os
import select
import socket
import termios
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, Protocol, Self

import serial

POLL_S = 0.002


@dataclass(frozen=True)
class Line:
    """The settings of a serial line."""

    baud: int
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: int = 1
    data_bits: int = 8
    flow_control: str = "none"

    def __str__(self) -> str:
        return f"{self.baud} baud {self.data_bits}{self.parity[0].upper()}{self.stop_bits}"

    def duration_s(self, characters: float) -> float:
        return characters * (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud


class Stream(Protocol):
    def read(self, timeout_s: float) -> bytes:
        """What has arrived, as soon as there is any; nothing after `timeout_s`."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


def _readable(descriptor: int, timeout_s: float) -> bool:
    if descriptor < 0:
        raise ConnectionError("the connection is closed")
    poll = select.poll()
    poll.register(descriptor, select.POLLIN)
    return bool(poll.poll(timeout_s * 1000))


class TcpStream:
    def __init__(self, connection: socket.socket, write_timeout_s: float) -> None:
        self._socket = connection
        connection.settimeout(write_timeout_s)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @classmethod
    def connect(cls, host: str, port: int, timeout_s: float) -> Self:
        try:
            return cls(socket.create_connection((host, port), timeout_s), timeout_s)
        except UnicodeError as error:
            raise OSError(f'"{host}" is no host name') from error

    def read(self, timeout_s: float) -> bytes:
        if not _readable(self._socket.fileno(), timeout_s):
            return b""
        if not (data := self._socket.recv(4096)):
            raise ConnectionError("the other end hung up")
        return data

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def interrupt(self) -> None:
        """End the connection, and wake another thread that is waiting to read from it."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self.interrupt()
        self._socket.close()


class SerialStream:
    """A device or a pyserial URL, with DTR raised. A device is locked, under whichever name it is opened."""

    def __init__(self, url: str, line: Line, write_timeout_s: float) -> None:
        self._is_pseudo = os.path.realpath(url).startswith("/dev/pts/")
        with _as_os_error():
            self._port = serial.serial_for_url(url, timeout=0, exclusive=True, do_not_open=True)
            # pyserial's RFC 2217 client refuses a write time-out; its socket has one of its own.
            if not url.lower().startswith("rfc2217"):
                self._port.write_timeout = write_timeout_s
        self.set_line(line)

    def set_line(self, line: Line) -> None:
        """Also opens the port, the first time."""
        try:
            self._apply(line)
        except OSError as error:
            if not (self._is_pseudo and error.errno == errno.EINVAL):
                raise
            # A pseudo-terminal, such as socat makes, has neither parity nor seven-bit characters.
            self._apply(replace(line, parity="none", data_bits=8))

    def read(self, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        with _as_os_error():
            while not (data := self._port.read(4096)) and (left_s := deadline - time.monotonic()) > 0:
                try:
                    _readable(self._port.fileno(), left_s)
                except io.UnsupportedOperation:
                    time.sleep(min(left_s, POLL_S))
        return data

    def write(self, data: bytes) -> None:
        with _as_os_error():
            self._port.write(data)

    def close(self) -> None:
        # A port that has vanished can fail in any way as it closes.
        with contextlib.suppress(Exception):
            self._port.close()

    def _apply(self, line: Line) -> None:
        settings = {
            "baudrate": line.baud,
            "bytesize": line.data_bits,
            "parity": line.parity[0].upper(),
            "stopbits": line.stop_bits,
            "xonxoff": line.flow_control == "xon_xoff",
            "rtscts": line.flow_control == "rts_cts",
        }
        with _as_os_error():
            self._port.apply_settings(settings)
            if not self._port.is_open:
                self._port.open()


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    # An unplugged adapter gives termios.error, which is no OSError. pyserial gives the last
    # three for settings that a port refuses, and when another thread closes it in mid-call.
    except (OSError, termios.error, ValueError, TypeError, AttributeError) as error:
        cause = error.__context__ if isinstance(error.__context__, OSError) else error
        number = cause.args[0] if cause.args and isinstance(cause.args[0], int) else None
        reason = getattr(cause, "strerror", None) or (cause.args or [type(cause).__name__])[-1]
        raise OSError(number, str(reason)) from error
