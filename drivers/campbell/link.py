"""PakBus transactions on one connection: greeting, retries, and whatever else the network sends."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass

from drivers.campbell.frames import (
    BMP5,
    BROADCAST,
    FINISHED,
    OFF_LINE,
    PAKCTRL,
    READY,
    RING,
    SYNC,
    Deframer,
    Packet,
)
from drivers.campbell.logger import ATTEMPTS
from drivers.campbell.streams import Stream
from drivers.errors import BadReply, LinkError

log = logging.getLogger("heliodaq")

HELLO, BYE, HELLO_REQUEST, DELIVERY_FAILURE, PLEASE_WAIT = 0x09, 0x0D, 0x0E, 0x81, 0xA1
REPLY = 0x80
# Not a router, replies within 5 s, verify the link every 1800 s.
HELLO_BODY = b"\x00\x02\x07\x08"
MOST_PLEASE_WAIT_S = 60.0
"""The longest that Please Wait messages may prolong one attempt, all told."""
AWAKE_S = 20.0
"""A port dozes after some 40 s of silence, so a longer pause than this ends with a new greeting."""
SETTLE_S = 1.0
"""The wait for what may never come: the answer to a ring, or a sound frame after a damaged one."""
FAILURES = {
    1: "no route leads to it",
    2: "it does not speak that protocol",
    3: "its queue is full",
    4: "it does not know the command",
    5: "it found the command malformed",
    6: "a link on the way failed",
}


@dataclass(frozen=True)
class Route:
    """The logger's address, that of the device at the other end of the wire, and ours."""

    logger: int
    neighbour: int
    own: int
    timeout_s: float


class PakBusLink:
    def __init__(self, stream: Stream, place: str) -> None:
        self._stream = stream
        self._place = place
        self._deframer = Deframer()
        self._transaction = 0
        self._answered_at: dict[tuple[int, int], float] = {}
        self._heard: set[int] = set()

    @property
    def has_worked(self) -> bool:
        return bool(self._answered_at)

    def close(self) -> None:
        self._stream.close()

    def new_transaction(self) -> int:
        self._transaction = self._transaction % 255 + 1
        return self._transaction

    def wake(self, route: Route) -> None:
        """Ring and greet the neighbour, unless it has answered a moment ago."""
        last = self._answered_at.get((route.neighbour, route.own))
        if last is not None and time.monotonic() - last < AWAKE_S:
            return
        self._stream.write(SYNC * 12 + Packet(RING, route.neighbour, route.own).frame())
        deadline = time.monotonic() + min(route.timeout_s, SETTLE_S)
        ready = False
        while not ready and (left_s := deadline - time.monotonic()) > 0:
            for packet in self._receive(route, left_s):
                ready = ready or (packet.link_state, packet.from_port) == (READY, route.neighbour)
                self._answer_unasked(route, packet)
        if not ready:
            # Whoever is there answers this, which lets an error name the right address.
            self._send(route, BROADCAST, BROADCAST, PAKCTRL, bytes([HELLO_REQUEST, 0]))
        self._transact(route, route.neighbour, PAKCTRL, bytes([HELLO, self.new_transaction()]) + HELLO_BODY)

    def command(
        self,
        route: Route,
        kind: int,
        body: bytes,
        transaction: int | None = None,
        fits: Callable[[bytes], bool] | None = None,
        attempts: int = ATTEMPTS,
    ) -> bytes:
        """The body of the reply to a BMP5 command. `fits` tells apart replies that share a transaction."""
        message = bytes([kind, transaction or self.new_transaction()]) + body
        return self._transact(route, route.logger, BMP5, message, fits, attempts)

    def _transact(
        self,
        route: Route,
        node: int,
        protocol: int,
        message: bytes,
        fits: Callable[[bytes], bool] | None = None,
        attempts: int = ATTEMPTS,
    ) -> bytes:
        damaged = self._deframer.damaged
        for attempts_left in reversed(range(attempts)):
            self._send(route, route.neighbour, node, protocol, message)
            reply = self._await_reply(route, node, protocol, message, fits, hasty=attempts_left > 0)
            if reply is not None:
                self._answered_at[route.neighbour, route.own] = time.monotonic()
                return reply
        self._answered_at.pop((route.neighbour, route.own), None)
        self._deframer.drop_unfinished()
        if self._deframer.damaged > damaged:
            raise BadReply(
                f"replies on {self._place} are damaged. Check the cable, the port and the baud rate."
            )
        advice = "Check the cable or network, the address, and that the logger does not demand encryption."
        if others := sorted(self._heard - {route.neighbour}):
            advice = f"Address {others[0]} is there: set address or router to it."
        raise LinkError(f"no reply from PakBus address {node} on {self._place}. {advice}")

    def _await_reply(
        self,
        route: Route,
        node: int,
        protocol: int,
        request: bytes,
        fits: Callable[[bytes], bool] | None,
        hasty: bool,
    ) -> bytes | None:
        deadline = time.monotonic() + route.timeout_s
        latest = deadline + MOST_PLEASE_WAIT_S
        reply = None
        while reply is None and (left_s := deadline - time.monotonic()) > 0:
            damaged = self._deframer.damaged
            packets = self._receive(route, left_s)
            if hasty and self._deframer.damaged > damaged:
                deadline = min(deadline, time.monotonic() + SETTLE_S)
            for packet in packets:
                message = packet.message
                ours = (packet.protocol, packet.from_node, packet.to_node) == (protocol, node, route.own)
                if ours and message[:2] == bytes([request[0] | REPLY, request[1]]):
                    if fits is None or fits(message[2:]):
                        reply = message[2:]
                elif ours and message[:3] == bytes([PLEASE_WAIT, request[1], request[0]]):
                    wait_s = min(int.from_bytes(message[3:5]), 30)
                    deadline = min(time.monotonic() + wait_s + route.timeout_s, latest)
                elif _is_failure_of(request, packet, route):
                    cause = FAILURES.get(message[2], f"failure code {message[2]}")
                    raise LinkError(
                        f"PakBus address {node} on {self._place} was not reached: {cause}. "
                        "Check address and router."
                    )
                else:
                    self._answer_unasked(route, packet)
        return reply

    def _receive(self, route: Route, timeout_s: float) -> list[Packet]:
        data = self._stream.read(timeout_s)
        damaged = self._deframer.damaged
        packets = self._deframer.feed(data)
        if self._deframer.damaged > damaged:
            log.debug("%s: dropped a damaged frame at %s", self._place, data[:1024].hex(" "))
        # A half-duplex line echoes what we send.
        packets = [packet for packet in packets if packet.from_port != route.own]
        self._heard.update(packet.from_port for packet in packets)
        return [packet for packet in packets if packet.to_port in (route.own, BROADCAST)]

    def _answer_unasked(self, route: Route, packet: Packet) -> None:
        """A logger repeats itself until it has an answer."""
        if not packet.message:
            state = {RING: READY, FINISHED: OFF_LINE}.get(packet.link_state)
            if state and packet.to_port == route.own:
                self._stream.write(Packet(state, packet.from_port, route.own).frame())
            return
        kind, transaction = packet.message[:2]
        control = kind if packet.protocol == PAKCTRL else None
        if kind & REPLY or control == BYE or packet.to_node not in (route.own, BROADCAST):
            return
        if control == HELLO:
            answer = bytes([HELLO | REPLY, transaction]) + HELLO_BODY
        elif control == HELLO_REQUEST:
            answer = bytes([HELLO, self.new_transaction()]) + HELLO_BODY
        elif packet.to_node == BROADCAST:
            return
        else:
            nodes = (packet.protocol << 28 | packet.to_node << 16 | packet.from_node).to_bytes(4)
            answer = bytes([DELIVERY_FAILURE, 0, 4]) + nodes + packet.message[:16]
        self._send(route, packet.from_port, packet.from_node, PAKCTRL, answer)

    def _send(self, route: Route, port: int, node: int, protocol: int, message: bytes) -> None:
        state = RING if (protocol, message[0]) == (PAKCTRL, HELLO) else READY
        packet = Packet(state, port, route.own, protocol, node, route.own, message, expect_more=1, priority=1)
        self._stream.write(packet.frame())


def _is_failure_of(request: bytes, packet: Packet, route: Route) -> bool:
    """A Delivery Failure quotes the start of the message that failed, though it need not."""
    message = packet.message
    is_failure = (packet.protocol, packet.to_node) == (PAKCTRL, route.own) and len(message) > 2
    return is_failure and message[0] == DELIVERY_FAILURE and request.startswith(message[7:9])
