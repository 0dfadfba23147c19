"""One instrument's use of a PakBus link that others may share: connecting, taking turns and letting go."""

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from drivers.campbell.calls import IncomingCalls
from drivers.campbell.link import MOST_PLEASE_WAIT_S, PakBusLink
from drivers.campbell.logger import ATTEMPTS
from drivers.campbell.route import Route
from drivers.campbell.settings import CampbellSettings
from drivers.campbell.shared import shared
from drivers.context import Context
from drivers.errors import DriverError, LinkError
from drivers.port import ADVICE
from drivers.streams import Line, SerialStream, Stream, TcpStream
from drivers.tap import CURRENT_TAP

T = TypeVar("T")

RELEASE_LIMIT_S = 30.0


@dataclass
class _LineUse:
    """Who uses one port or connection."""

    addresses: set[int] = field(default_factory=set)
    members: set[object] = field(default_factory=set)
    visitors: set[object] = field(default_factory=set)
    """The clients that are in the middle of a collection."""
    link: PakBusLink | None = None
    """The latest, open or not."""


def open_stream(settings: CampbellSettings) -> Stream:
    """Dial a logger. Every byte of a PakBus link that heliodaq opens passes through the result."""
    url, timeout_s = settings.location, max(settings.timeout_s, 5)

    def connect() -> Stream:
        if url.hostname:
            return TcpStream.connect(url.hostname, settings.tcp_port, timeout_s)
        return SerialStream(url.path, Line(settings.baud), timeout_s)

    try:
        return CURRENT_TAP.get().connect(settings.place, connect, "pakbus")
    except OSError as error:
        if not url.hostname and error.errno in ADVICE:
            cause = f"{os.strerror(error.errno)}. {ADVICE[error.errno].replace('`port`', 'url')}"
        else:
            cause = f"{error.strerror or error}. Check url, the cable or network, and the logger's power."
        raise LinkError(f"cannot connect to {settings.place}: {cause}") from error


class PakBusClient:
    """Exchanges messages with one logger over a shared PakBus link.

    With `calls` it never dials, and uses the connection that the logger has opened.
    """

    def __init__(self, settings: CampbellSettings, context: Context, calls: IncomingCalls | None) -> None:
        self.route = Route.of(settings)
        self._settings = settings
        self._calls = calls
        self._is_closed = False
        self._visited: PakBusLink | None = None
        """The link of this visit's latest exchange."""
        # Each caller has a connection of its own, and so waits for no other.
        key = f"pakbus:{settings.place}" + (f":{settings.neighbour}" if calls else "")
        self._use = shared(context, _LineUse, key)
        self._use.addresses.add(settings.neighbour)
        self._use.members.add(self)
        self._bus = context.buses.join(key, self._connect)

    def close(self) -> None:
        if not self._is_closed:
            self._is_closed = True
            self._use.visitors.discard(self)
            self._use.members.discard(self)
            if not (self._settings.keep_connected and self._use.members):
                self._release()
            self._bus.leave()

    @contextlib.contextmanager
    def visit(self, release: bool) -> Iterator[None]:
        """Keep the link up for a series of exchanges. With `release`, the last to leave lets it go."""
        self._visited = None
        self._use.visitors.add(self)
        try:
            yield
        finally:
            self._use.visitors.discard(self)
            if release and not self._settings.keep_connected:
                self._release()

    def exchange(self, work: Callable[[PakBusLink], T], repeatable: bool = True) -> T:
        """Take one turn on the link. An old connection that fails is replaced once, which is no outage."""
        if self._is_closed:
            raise LinkError(f"the link to {self._settings.place} is closed.")
        limit_s = 3 * ATTEMPTS * (self.route.timeout_s + MOST_PLEASE_WAIT_S)
        with self._bus.hold(limit_s, limit_s) as link:
            is_first = self._visited is None
            if self._calls and not is_first and link is not self._visited:
                # The next caller may be another logger, so a visit never moves to another call.
                raise LinkError("the logger's call ended in the middle of a collection.")
            # A router forgets an idle connection in silence. A logger or modem hangs up.
            may_be_forgotten = repeatable and is_first and link.has_reached(self.route)
            may_have_hung_up = repeatable and link.has_worked and (is_first or not self._calls)
            try:
                link.wake(self.route)
                result = work(link)
            except LinkError:
                if not link.serves_others(self.route):
                    self._bus.drop(link)
                if not may_be_forgotten:
                    raise
            except OSError as error:
                self._bus.drop(link)
                if not may_have_hung_up:
                    raise LinkError(
                        f"the link to {self._settings.place} failed: {error.strerror or error}. "
                        "Check the cable or network."
                    ) from error
            else:
                self._visited = link
                return result
        return self.exchange(work, repeatable=False)

    def _connect(self) -> PakBusLink:
        if self._calls:
            stream = CURRENT_TAP.get().connect(self._settings.place, self._calls.borrow, "pakbus")
        else:
            stream = open_stream(self._settings)
        # The numbers go on, or a late reply from the last connection could pass for a new one.
        transaction = self._use.link.transaction if self._use.link else 0
        self._use.link = PakBusLink(stream, self._settings.place, self._use.addresses, transaction)
        return self._use.link

    def _release(self) -> None:
        """Whoever else is visiting, or holds the link, will release it in turn."""
        if self._use.visitors or self._use.link is None or self._use.link.is_closed:
            return
        with contextlib.suppress(DriverError), self._bus.hold(0, RELEASE_LIMIT_S) as link:
            if self._use.visitors:
                return
            with contextlib.suppress(OSError):
                # A logger that calls keeps its connection, and needs to remember us to call back on it.
                link.finish(bye=not self._calls)
                if self._calls:
                    self._calls.give_back()
            self._bus.drop(link)
