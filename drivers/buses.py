"""Links that several instruments share: one connection and one first-come, first-served lock each."""

import contextlib
import os
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Generic, Protocol, TypeVar
from urllib.parse import urlsplit

from drivers.errors import BadReply, LinkError
from drivers.tap import CURRENT_TAP


class Link(Protocol):
    def close(self) -> None: ...


L = TypeVar("L", bound=Link)


class Bus(Generic[L]):
    """One port, socket or meter. It connects when first held, and closes when its last member leaves."""

    def __init__(self, key: str, connect: Callable[[], L]) -> None:
        self.key = key
        self._connect = connect
        self._link: L | None = None
        self._members = 0
        self._turn = threading.Condition()
        self._queue: deque[object] = deque()
        self._hung_at = float("inf")

    @contextlib.contextmanager
    def hold(self, wait_s: float, limit_s: float = 60.0) -> Iterator[L]:
        """The link, alone. A holder that keeps it beyond `limit_s` counts as hung and loses it."""
        ticket = self._wait(wait_s, limit_s)
        try:
            link = self._link
            if link is None:
                link = self._connect()
                with self._turn:
                    is_wanted = ticket in self._queue and self._members > 0
                    if is_wanted:
                        self._link = link
                if not is_wanted:
                    _close(link)
                    raise LinkError(f"connecting to {self.key} took so long that it was given up.")
            yield link
        finally:
            with self._turn:
                if self._queue and self._queue[0] is ticket:
                    self._pass_on()

    def drop(self, link: L) -> None:
        """Close a link that has failed, at once; the next holder connects anew."""
        with self._turn:
            if self._link is link:
                self._link = None
        _close(link)

    def leave(self) -> None:
        """Undo one `Buses.join`."""
        with self._turn:
            self._members -= 1
            link = None if self._members else self._link
        if link is not None:
            self.drop(link)

    def _enrol(self, connect: Callable[[], L]) -> None:
        with self._turn:
            self._members += 1
            # The newest member's settings hold, so that a reload takes effect at the next connection.
            self._connect = connect

    def _wait(self, wait_s: float, limit_s: float) -> object:
        ticket = object()
        deadline = time.monotonic() + wait_s
        with self._turn:
            self._queue.append(ticket)
            while self._queue[0] is not ticket:
                now = time.monotonic()
                if now > self._hung_at:
                    self._evict()
                elif now >= deadline:
                    self._queue.remove(ticket)
                    raise BadReply(f"{self.key} stayed busy with another instrument for {wait_s:g} s.")
                else:
                    self._turn.wait(min(deadline, self._hung_at) - now)
            self._hung_at = time.monotonic() + limit_s
            # Those behind may have gone back to sleep before this limit was known.
            self._turn.notify_all()
        return ticket

    def _evict(self) -> None:
        link, self._link = self._link, None
        if link is not None:
            # Closing can hang where the holder did.
            threading.Thread(target=_close, args=(link,), daemon=True).start()
        self._pass_on()

    def _pass_on(self) -> None:
        self._queue.popleft()
        self._hung_at = float("inf")
        self._turn.notify_all()


class Buses:
    """The shared links of one process, by key."""

    def __init__(self) -> None:
        self._buses: dict[str, Bus[Any]] = {}
        self._lock = threading.Lock()

    def join(self, key: str, connect: Callable[[], L]) -> Bus[L]:
        """Become a member of a bus. The key names protocol and address, such as "modbus:/dev/ttyUSB1"."""
        with self._lock:
            bus = self._buses.setdefault(key, Bus(key, connect))
        bus._enrol(connect)
        return bus

    def join_port(self, protocol: str, port: str, connect: Callable[[], L]) -> Bus[L]:
        """Join the bus of a device or a URL, under whichever of its names the others know it."""
        key = f"{protocol}:{_with_address(port)}"
        with self._lock:
            if port.startswith("/"):
                # The bus keeps the first name, since a device's own name can change when it is plugged in.
                device, start = os.path.realpath(port), len(protocol) + 1
                ports = (other for other in self._buses if other.startswith(f"{protocol}:/"))
                key = next((other for other in ports if os.path.realpath(other[start:]) == device), key)
            self._buses.setdefault(key, Bus(key, connect))
        return self.join(key, connect)


def _with_address(port: str) -> str:
    """A URL with its host's IPv4 address in place of its name, where it has one."""
    with contextlib.suppress(OSError, ValueError):
        if (url := urlsplit(port)).hostname and not CURRENT_TAP.get().is_replay:
            return f"{url.scheme}://{min(socket.gethostbyname_ex(url.hostname)[2])}:{url.port}"
    return port


def _close(link: Link) -> None:
    # A link that has already failed may fail again in any way as it closes.
    with contextlib.suppress(Exception):
        link.close()
