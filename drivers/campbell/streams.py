"""The byte streams that carry PakBus. Every failure is an `OSError`."""

import contextlib
import select
import socket
import termios
from typing import Protocol, Self

import serial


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
        return cls(socket.create_connection((host, port), timeout_s), timeout_s)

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
    def __init__(self, path: str, baud: int, timeout_s: float) -> None:
        try:
            self._port = serial.Serial(path, baud, timeout=0, write_timeout=timeout_s, exclusive=True)
        except (termios.error, ValueError) as error:
            raise OSError(str(error)) from error

    def read(self, timeout_s: float) -> bytes:
        return self._port.read(4096) if _readable(self._port.fileno(), timeout_s) else b""

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._port.close()
