"""Puts a simulated device on a loopback socket or a pseudo-terminal."""

import contextlib
import os
import secrets
import select
import socket
import tempfile
import termios
import threading
import time
import tty
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Protocol, Self, runtime_checkable

from simulators.faults import Faults

PIECE_GAP_S = 0.004


class Session(Protocol):
    """One connection to a device."""

    def greeting(self) -> bytes:
        """What the device sends before it is asked."""

    def receive(self, data: bytes) -> bytes:
        """Take any number of bytes, which may end in mid-request, and give what is now due in reply."""


@runtime_checkable
class Talker(Protocol):
    """A session that also speaks unasked."""

    period_s: float | None

    def unasked(self) -> bytes:
        """What it sends every `period_s`."""


class Device(Protocol):
    def connect(self) -> Session: ...


class WireServer(ABC):
    """Serves a device from threads of its own, one call at a time. It can be started again after `stop`."""

    def __init__(self, device: Device, faults: Faults | None) -> None:
        self.device = device
        self.faults = faults or Faults()
        self._device_lock = threading.Lock()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> Self:
        if self._thread is None:
            self._listen()
            # Closing one end wakes every thread that waits on the other.
            self._stopped, self._stopper = os.pipe()
            self._thread = threading.Thread(target=self._serve, name="simulator", daemon=True)
            self._thread.start()
        return self

    def stop(self) -> None:
        if self._thread is not None:
            os.close(self._stopper)
            self._thread.join()
            os.close(self._stopped)
            self._thread = None

    @abstractmethod
    def _listen(self) -> None: ...

    @abstractmethod
    def _serve(self) -> None: ...

    def _wait(self, fd: int | None, events: int = select.POLLIN, timeout_s: float | None = None) -> bool:
        """Wait for a descriptor or a time. False once the server is stopping."""
        poll = select.poll()
        poll.register(self._stopped, select.POLLIN)
        if fd is not None:
            poll.register(fd, events)
        return self._stopped not in dict(poll.poll(None if timeout_s is None else timeout_s * 1000))

    def _converse(self, fd: int) -> None:
        """Run one session, until either side hangs up."""
        os.set_blocking(fd, False)
        with self._device_lock:
            session = self.device.connect()
            reply = session.greeting()
        faults, replied_at, is_socket = self.faults, float("-inf"), not os.isatty(fd)
        with contextlib.suppress(OSError):
            while self._send(fd, reply):
                if reply and is_socket and faults.close_after_reply:
                    return
                period_s = session.period_s if isinstance(session, Talker) else None
                if not self._wait(fd, timeout_s=period_s or (faults.idle_close_s if is_socket else None)):
                    return
                try:
                    data = os.read(fd, 65536)
                except BlockingIOError:
                    if faults.disconnect or not (period_s and isinstance(session, Talker)):
                        return
                    with self._device_lock:
                        reply = self._at_rate(fd, session.unasked())
                    continue
                if not data or faults.disconnect:
                    return
                if faults.echo:
                    os.write(fd, data)
                is_deaf = faults.silence or time.monotonic() - replied_at < faults.turnaround_s
                reply = b"" if is_deaf else self._answer(fd, session, data)
                replied_at = time.monotonic() if reply else replied_at

    def _answer(self, fd: int, session: Session, data: bytes) -> bytes:
        with self._device_lock:
            reply = self._at_rate(fd, session.receive(self._at_rate(fd, data)))
        return b"\0" + reply if reply and self.faults.stray_zero else reply

    def _at_rate(self, fd: int, data: bytes) -> bytes:
        """Bytes as the other end of a serial line hears them."""
        baud = self.faults.baud
        is_wrong = baud and os.isatty(fd) and termios.tcgetattr(fd)[5] != getattr(termios, f"B{baud}")
        return self.faults.noise(data) if is_wrong else data

    def _send(self, fd: int, reply: bytes) -> bool:
        if not reply or self.faults.silence:
            return True
        pause_s = self.faults.late_s
        for piece in self.faults.pieces(reply):
            if pause_s and not self._wait(None, timeout_s=pause_s):
                return False
            while piece:
                if not self._wait(fd, select.POLLOUT):
                    return False
                piece = piece[os.write(fd, piece) :]
            pause_s = PIECE_GAP_S
        return True


class TcpServer(WireServer):
    """A device at 127.0.0.1:`port`, with a session for each client. Port 0 picks a free one at `start`."""

    def __init__(self, device: Device, port: int = 0, faults: Faults | None = None) -> None:
        super().__init__(device, faults)
        self.port = port

    def _listen(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._listener.setblocking(False)
        self.port = self._listener.getsockname()[1]

    def _serve(self) -> None:
        clients: list[threading.Thread] = []
        with self._listener:
            while self._wait(self._listener.fileno()):
                with contextlib.suppress(BlockingIOError, ConnectionError):
                    connection, _ = self._listener.accept()
                    clients = [client for client in clients if client.is_alive()]
                    clients.append(threading.Thread(target=self._attend, args=(connection,), daemon=True))
                    clients[-1].start()
        for client in clients:
            client.join()

    def _attend(self, connection: socket.socket) -> None:
        with connection:
            if not self.faults.disconnect:
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._converse(connection.fileno())


class PtyServer(WireServer):
    """A device on a serial port. `path` is a link that outlives unplugging, as a udev rule's does."""

    def __init__(self, device: Device, faults: Faults | None = None) -> None:
        super().__init__(device, faults)
        self.path = str(Path(tempfile.gettempdir(), f"heliodaq-tty-{secrets.token_hex(4)}"))

    def _listen(self) -> None:
        # The client's end stays open here too, or ours would fail whenever no client has the port.
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        link = Path(f"{self.path}.new")
        link.symlink_to(os.ttyname(self._ends[1]))
        link.replace(self.path)

    def _serve(self) -> None:
        running = True
        while running:
            ends = self._ends
            self._converse(ends[0])
            if running := self._wait(None, timeout_s=0):
                self._listen()
            else:
                Path(self.path).unlink(missing_ok=True)
            for end in ends:
                os.close(end)
