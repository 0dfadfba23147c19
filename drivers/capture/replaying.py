"""A capture in the place of an instrument. No port or connection is opened.

Each call of the driver is given the next recorded call of that name, and each request the replies that
followed the same request there. A request that is not in that call gets the replies that it got
elsewhere, since another instrument may have greeted the meter or logger that both use.
"""

import contextlib
import errno
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from drivers.api import Driver
from drivers.capture.file import DATA_EVENTS, Event, RecordedCall, RecordedInstrument
from drivers.capture.framing import FRAMINGS, Framing
from drivers.capture.secrets import Secrets
from drivers.capture.session import DriverSession
from drivers.errors import BadReply, LinkError, Refused, Stopped
from drivers.streams import Stream

T = TypeVar("T")

WIRE_EVENTS = (*DATA_EVENTS, "silence", "failed", "connected", "refused", "stopped")
ERRORS: dict[str, Callable[[str], Exception]] = {
    kind.__name__: kind for kind in (BadReply, LinkError, Refused, TimeoutError, ConnectionError)
}


class Replay(DriverSession):
    """Attaches itself to a driver that has not been used yet."""

    is_replay = True

    def __init__(
        self, driver: Driver[Any], capture: dict[str, RecordedInstrument], redact: Callable[[str], str] = str
    ) -> None:
        super().__init__(driver)
        own = capture[driver.context.name]
        self.calls = deque(own.calls)
        """Those that are still to come."""
        self._secrets = None if own.description["driver"] == "campbell" else Secrets(driver.settings, redact)
        links = {event.get("link") for call in own.calls for event in call.events}
        others = [call for one in capture.values() if one is not own for call in one.calls]
        self._groups = (
            own.calls,
            [call for call in others if any(one.get("link") in links for one in call.events)],
        )
        self._clocks = {"now": own.calls[0].start["now"] if own.calls else time.time(), "monotonic": 0.0}
        self._line = 0
        self._start(None)

    def connect(self, name: str, connect: Callable[[], Stream], protocol: str = "") -> Stream:
        if event := self._next_unused(lambda one: one["event"] in ("connected", "refused")):
            _raise_if_failure(event)
        return _ReplayedStream(self, FRAMINGS[protocol]())

    def exchange(self, name: str, request: bytes, perform: Callable[[], bytes]) -> bytes:
        self.send(request, Framing())
        if reply := self.receive(1e-6):
            return reply
        raise OSError("the capture holds no reply to this request")

    def summarised(self, name: str, work: Callable[[], T]) -> T:
        summary = self._summaries.popleft() if self._summaries else {}
        if "result" not in summary:
            raise BadReply(f"the capture holds no {name}.")
        return cast(T, summary["result"])

    def send(self, request: bytes, framing: Framing) -> None:
        key = framing.key(self._secrets.hide_bytes(request) if self._secrets else request, self.settings)

        def is_same(event: Event) -> bool:
            return event["event"] == "sent" and framing.key(event["data"], self.settings) == key

        if event := self._next_unused(is_same) or self._borrow(is_same):
            framing.pair(event["data"], request, self.settings)
            if self._coming and self._coming[0]["event"] == "failed":
                _raise_if_failure(self._coming.popleft())

    def receive(self, timeout_s: float) -> bytes:
        kind = self._coming[0]["event"] if self._coming else None
        if kind in ("waiting", "failed") or (timeout_s and kind in ("received", "silence")):
            event = self._coming.popleft()
            _raise_if_failure(event)
            if "data" in event:
                return bytes(event["data"])
        time.sleep(timeout_s)
        self._pass(timeout_s)
        return b""

    @contextlib.contextmanager
    def _during(self, name: str, *arguments: Any) -> Iterator[list[Any]]:
        # A driver closes itself before it opens, so a close is only taken where it comes next.
        ahead = [self.calls[0]] if name == "close" and self.calls else self.calls
        call = next((call for call in ahead if call.name == name), None)
        if call is None and name not in ("close", "preview"):
            raise LinkError(f"the capture holds no further call of {name}.")
        while call and self.calls.popleft() is not call:
            pass
        self._start(call)
        yield []

    def _start(self, call: RecordedCall | None) -> None:
        events = call.events if call else []
        self._events = [event for event in events if event["event"] in WIRE_EVENTS]
        self._coming = deque(self._events)
        self._used: set[int] = set()
        self._summaries = deque(event for event in events if event["event"] == "summary")
        # Where a call failed before it sent anything, replies from other times would hide that.
        has_failed = call is not None and "error" in (call.end or {})
        self._may_borrow = not has_failed or any(event["event"] == "sent" for event in events)
        self._answers: dict[str, deque[Any]] = defaultdict(deque)
        for event in events:
            for question, answers in event.get("answers", {}).items():
                self._answers[question].extend(answers)
        if call:
            self._line, self._clocks["now"] = call.line, call.start["now"]

    def _next_unused(self, fits: Callable[[Event], bool]) -> Event | None:
        for place, event in enumerate(self._events):
            if place not in self._used and fits(event):
                self._used.add(place)
                self._coming = deque(self._events[place + 1 :])
                return event
        return None

    def _borrow(self, fits: Callable[[Event], bool]) -> Event | None:
        self._coming = deque()
        for calls in self._groups if self._may_borrow else ():
            for call in sorted(calls, key=lambda call: abs(call.line - self._line)):
                for place, event in enumerate(call.events):
                    if fits(event):
                        self._coming.extend(
                            one for one in call.events[place + 1 :] if one["event"] in WIRE_EVENTS
                        )
                        return event
        return None

    def _answer(self, question: str, ask: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        if self.is_current and self._answers[question]:
            answer = self._answers[question].popleft()
            if question in self._clocks:
                self._clocks[question] = answer
            return answer
        return self._clocks[question] if question in self._clocks else ask(*arguments, **options)

    def _sleep(self, _: str, sleep: Callable[[float], None], duration_s: float) -> None:
        if self._coming and self._coming[0]["event"] == "stopped" and not self._answers["now"]:
            self._coming.popleft()
            raise Stopped
        self._pass(max(duration_s, 0))

    def _pass(self, duration_s: float) -> None:
        self._clocks = {name: reading + duration_s for name, reading in self._clocks.items()}


class _ReplayedStream:
    def __init__(self, replay: Replay, framing: Framing) -> None:
        self._replay, self._framing = replay, framing

    def read(self, timeout_s: float) -> bytes:
        data = self._replay.receive(timeout_s)
        return data and self._framing.replayed(data, self._replay.settings)

    def write(self, data: bytes) -> None:
        self._replay.send(data, self._framing)

    def close(self) -> None:
        pass


def _raise_if_failure(event: Event) -> None:
    if event["event"] in ("failed", "refused"):
        number, kind = event.get("errno"), ERRORS.get(str(event.get("kind_of_error")), OSError)
        raise OSError(number, event["error"]) if number in errno.errorcode else kind(event["error"])
