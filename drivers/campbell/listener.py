"""A TCP port that loggers call. Each caller has a thread of its own, so that none delays another."""

import contextlib
import logging
import socket
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from drivers.campbell.frames import BROADCAST, SYNC, Deframer, Packet
from drivers.campbell.route import Route, is_callback
from drivers.streams import TcpStream

log = logging.getLogger("heliodaq")

MOST_STRANGERS = 64
"""Callers that have not yet given an expected address. One more ends the call of the oldest."""
STRANGER_S = 30.0
STRANGER_BYTES = 4096
UNEXPECTED_S = 2.0
"""The time left to a caller with an unknown address. Its instrument may be starting at this moment."""
UNASKED_BYTES = 64 * 1024
"""What a logger may send between two collections, or ahead of the reader in one."""
WRITE_S = 5.0
POLL_S = 0.25


@dataclass(frozen=True, eq=False)
class ExpectedLogger:
    route: Route
    on_call: Callable[[], None]


class Call:
    """One connection. While it is lent to a collection its bytes wait in an inbox."""

    def __init__(self, stream: TcpStream, host: str) -> None:
        self.stream = stream
        self.host = host
        self.has_ended = False
        self.unasked_bytes = 0
        self.borrower: object = None
        self._inbox = b""
        self._changed = threading.Condition()

    def lend(self, borrower: object) -> None:
        """None takes the call back."""
        with self._changed:
            self.borrower, self._inbox, self.unasked_bytes = borrower, b"", 0

    def deliver(self, data: bytes) -> bool:
        """False where nobody has borrowed the call, so that the listener has to answer."""
        with self._changed:
            if self.borrower is None:
                self.unasked_bytes += len(data)
            else:
                self._inbox += data
                self._changed.notify_all()
            if max(self.unasked_bytes, len(self._inbox)) > UNASKED_BYTES:
                raise ConnectionError("the caller sends without end")
            return self.borrower is not None

    def take(self, timeout_s: float) -> bytes:
        with self._changed:
            self._changed.wait_for(lambda: self._inbox or self.has_ended, timeout_s)
            data, self._inbox = self._inbox, b""
        if not data and self.has_ended:
            raise ConnectionError("the logger's call has ended")
        return data

    def hang_up(self) -> None:
        """Its thread closes the socket."""
        with self._changed:
            self.has_ended = True
            self._changed.notify_all()
        self.stream.interrupt()


class BorrowedCall:
    """A call as a `Stream`. Closing it hangs up, unless the call has been given back."""

    def __init__(self, call: Call) -> None:
        self._call = call
        call.lend(self)

    def read(self, timeout_s: float) -> bytes:
        return self._call.take(timeout_s)

    def write(self, data: bytes) -> None:
        if self._call.has_ended:
            raise ConnectionError("the logger's call has ended")
        self._call.stream.write(data)

    def close(self) -> None:
        if self._call.borrower is self:
            self._call.hang_up()


class Listener:
    """A caller is known by the PakBus address in its packets. A new call from an address ends the old one."""

    def __init__(self, host: str, port: int, route: Route) -> None:
        self.refused: tuple[int, str] | None = None
        """The PakBus address and host of the last caller that no instrument expects."""
        self._route = route
        self._lock = threading.Lock()
        self._expected: list[ExpectedLogger] = []
        self._calls: dict[int, Call] = {}
        self._strangers: list[Call] = []
        self._reported: set[int] = set()
        self._is_closed = False
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._socket = socket.create_server((host, port), family=family, backlog=MOST_STRANGERS)
        self._thread = threading.Thread(target=self._accept, name=f"pakbus-listen-{port}", daemon=True)
        self._thread.start()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            calls = [*self._strangers, *self._calls.values()]
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        for call in calls:
            call.hang_up()
        self._thread.join(WRITE_S)

    def expect(self, logger: ExpectedLogger) -> None:
        with self._lock:
            self._expected.append(logger)

    def forget(self, logger: ExpectedLogger) -> None:
        with self._lock:
            self._expected.remove(logger)
        address = logger.route.neighbour
        if not self._expecting(address) and (call := self.call_from(address)):
            call.hang_up()

    def call_from(self, address: int) -> Call | None:
        call = self._calls.get(address)
        return None if call is None or call.has_ended else call

    def _expecting(self, address: int) -> list[ExpectedLogger]:
        with self._lock:
            return [logger for logger in self._expected if logger.route.neighbour == address]

    def _accept(self) -> None:
        with self._socket:
            while not self._is_closed:
                try:
                    connection, (host, *_) = self._socket.accept()
                    self._admit(Call(TcpStream(connection, WRITE_S), host))
                except (OSError, RuntimeError):
                    # The process may be out of descriptors or threads for a while.
                    time.sleep(0 if self._is_closed else POLL_S)

    def _admit(self, call: Call) -> None:
        with self._lock:
            self._strangers.append(call)
            if self._is_closed or len(self._strangers) > MOST_STRANGERS:
                self._strangers.pop(0).hang_up()
        threading.Thread(target=self._attend, args=(call,), name="pakbus-caller", daemon=True).start()

    def _attend(self, call: Call) -> None:
        deframer = Deframer()
        try:
            if packets := self._identify(call, deframer):
                self._serve(call, deframer, packets)
        except OSError as error:
            log.debug("the call from %s has ended: %s", call.host, error)
        finally:
            call.hang_up()
            call.stream.close()
            with self._lock, contextlib.suppress(ValueError):
                self._strangers.remove(call)

    def _identify(self, call: Call, deframer: Deframer) -> list[Packet]:
        """The caller's first packets, if they come in time and from an expected address."""
        # A logger need not speak first.
        call.stream.write(SYNC * 6 + self._route.hello_request().frame())
        deadline, size = time.monotonic() + STRANGER_S, 0
        packets: list[Packet] = []
        try:
            while time.monotonic() < deadline and size <= STRANGER_BYTES:
                size += len(data := call.stream.read(POLL_S))
                packets += [
                    one for one in deframer.feed(data) if one.from_port not in (self._route.own, BROADCAST)
                ]
                if packets and self._expecting(packets[0].from_port):
                    return packets
                if packets:
                    deadline = min(deadline, time.monotonic() + UNEXPECTED_S)
        finally:
            if packets and not self._expecting(packets[0].from_port):
                self._refuse(packets[0].from_port, call.host)
        return []

    def _refuse(self, address: int, host: str) -> None:
        self.refused = address, host
        if address not in self._reported and len(self._reported) < MOST_STRANGERS:
            self._reported.add(address)
            log.warning(
                "refused a call from %s: no instrument on this port has PakBus address %d.", host, address
            )

    def _serve(self, call: Call, deframer: Deframer, packets: list[Packet]) -> None:
        """Answer what the logger sends between collections, until the call ends."""
        address = packets[0].from_port
        self._answer(call, address, packets)
        with self._lock:
            if call not in self._strangers:
                return
            self._strangers.remove(call)
            earlier, self._calls[address] = self._calls.get(address), call
        if earlier:
            earlier.hang_up()
        for logger in self._expecting(address):
            logger.on_call()
        while True:
            data = call.stream.read(60.0)
            if not call.deliver(data):
                self._answer(call, address, deframer.feed(data))

    def _answer(self, call: Call, address: int, packets: list[Packet]) -> None:
        expected = self._expecting(address)
        for packet in packets:
            # Behind a router, each logger has a key of its own.
            concerned = [logger for logger in expected if logger.route.logger == packet.from_node]
            route = next((logger.route for logger in concerned or expected), None)
            if not (route and route.is_for_us(packet) and (readable := route.readable(packet))):
                continue
            if answer := route.answer(readable, 255):
                call.stream.write(answer.frame())
            if is_callback(readable):
                for logger in concerned:
                    logger.on_call()
