"""The point through which every link is opened, so that a capture can record it or stand in for it."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

from drivers.streams import Stream

T = TypeVar("T")


class Tap:
    """Lets everything pass. `drivers.capture` has the kinds that record and replay."""

    is_replay = False

    def connect(self, name: str, connect: Callable[[], Stream], protocol: str = "") -> Stream:
        """Open a link. `protocol` is "pakbus" or "modbus-tcp" where frames are numbered or hold secrets."""
        return connect()

    def exchange(self, name: str, request: bytes, perform: Callable[[], bytes]) -> bytes:
        """One request and its whole reply, where a library has the connection."""
        return perform()

    def summarised(self, name: str, work: Callable[[], T]) -> T:
        """Do work whose bytes may hold passwords. A capture keeps only its result, which must be JSON."""
        return work()

    def note(self, text: str) -> None:
        """Say something about the link, such as its line settings, to whoever reads a capture."""


NO_TAP = Tap()
CURRENT_TAP: ContextVar[Tap] = ContextVar("tap", default=NO_TAP)
"""That of the driver which this thread is calling."""
