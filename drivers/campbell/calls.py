"""One instrument's side of a listening port: waiting for its logger's calls, and missing them."""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from drivers.campbell.failures import CommandsIgnored
from drivers.campbell.listener import BorrowedCall, ExpectedLogger, Listener
from drivers.campbell.route import Route
from drivers.campbell.settings import CampbellSettings
from drivers.context import Context
from drivers.errors import LinkError
from drivers.streams import Stream

log = logging.getLogger("heliodaq")

T = TypeVar("T")

POLL_S = 0.1
BIND_S = 30.0


class IncomingCalls:
    """A call that breaks off is no fault. It is one when no call gets through for `call_wait_s`."""

    def __init__(self, settings: CampbellSettings, context: Context) -> None:
        self._settings = settings
        self._clock = context.clock
        self._served_at = self._clock.monotonic()
        self._last_error: LinkError | None = None
        self._expected = ExpectedLogger(route := Route.of(settings), context.wake or (lambda: None))
        listen = partial(Listener, settings.location.hostname or "", settings.tcp_port, route)
        self._bus = context.buses.join(f"pakbus+listen:{settings.place}", listen)
        try:
            with self._bus.hold(BIND_S) as listener:
                listener.expect(self._expected)
                self._listener = listener
        except OSError as error:
            self._bus.leave()
            raise LinkError(
                f"cannot listen on {settings.place}: {(error.strerror or str(error)).partition(' (')[0]}. "
                "In url, name an address of this computer, or 0.0.0.0 for all, and a port that is free."
            ) from error
        log.info(
            "%s: waiting for PakBus address %d to call %s.", context.name, route.neighbour, settings.place
        )

    def close(self) -> None:
        self._listener.forget(self._expected)
        self._bus.leave()

    def borrow(self) -> Stream:
        """The logger's present call. Every byte of a collection passes through the result."""
        if (call := self._listener.call_from(self._settings.neighbour)) is None:
            raise LinkError("the logger hung up.")
        return BorrowedCall(call)

    def give_back(self) -> None:
        """End the loan, and leave the call connected."""
        if call := self._listener.call_from(self._settings.neighbour):
            call.lend(None)

    def on_next_call(self, work: Callable[[], T]) -> T:
        """Wait until a call lasts long enough for `work`."""
        deadline = self._clock.monotonic() + self._settings.call_limit_s
        while self._clock.monotonic() < deadline:
            if self._is_connected:
                try:
                    result = work()
                except CommandsIgnored:
                    raise
                except LinkError as error:
                    self._last_error = error
                else:
                    self._note_served()
                    return result
            self._clock.sleep(POLL_S)
        raise self._overdue()

    def if_connected(self, batches: Callable[[], Iterator[T]]) -> Iterator[T]:
        """As many batches as the present call lasts for, and none without a call."""
        try:
            if self._is_connected:
                for batch in batches():
                    yield batch
                    self._note_served()
        except LinkError as error:
            self._last_error = error
        if self._clock.monotonic() - self._served_at > self._settings.call_limit_s:
            raise self._overdue()

    @property
    def _is_connected(self) -> bool:
        return self._listener.call_from(self._settings.neighbour) is not None

    def _note_served(self) -> None:
        self._served_at, self._last_error = self._clock.monotonic(), None

    def _overdue(self) -> LinkError:
        settings = self._settings
        lack = f"no call from PakBus address {settings.neighbour} has got through to {settings.place}"
        if self._last_error:
            advice = f"The last one failed: {self._last_error}"
        else:
            advice = "Check the logger's power, modem and firewall. If it calls less often, raise collect_s."
        if refused := self._listener.refused:
            advice += (
                f" Address {refused[0]} called from {refused[1]}; if that is this logger, set address to it."
            )
        return LinkError(f"{lack} for over {settings.call_limit_s:g} s. {advice}")
