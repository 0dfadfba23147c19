"""PakBus transactions on one connection: greeting, retries, leave-taking, and what else the network sends."""

import logging
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from drivers.campbell import failures
from drivers.campbell.frames import (
    BMP5,
    ENCRYPTED,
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
from drivers.campbell.route import BYE, DELIVERY_FAILURE, HELLO, HELLO_BODY, REPLY, Route
from drivers.errors import BadReply, DriverError
from drivers.streams import Stream

log = logging.getLogger("heliodaq")

PLEASE_WAIT = 0xA1
MOST_PLEASE_WAIT_S = 60.0
"""The longest that Please Wait messages may prolong one attempt, all told."""
AWAKE_S = 20.0
"""A port dozes after some 40 s of silence, so a longer pause than this ends with a new greeting."""
SETTLE_S = 1.0
"""The wait for what may never come: the answer to a ring, or a sound frame after a damaged one."""
PARTING_S = 0.25
"""The wait for a device to confirm that the link is off-line."""


@dataclass(frozen=True)
class _Question:
    """A message that awaits its reply."""

    route: Route
    node: int
    protocol: int
    message: bytes
    fits: Callable[[bytes], bool] | None = None

    @property
    def packet(self) -> Packet:
        return self.route.packet(self.route.neighbour, self.node, self.protocol, self.message)


class PakBusLink:
    """One PakBus connection, which carries the packets of one or more loggers.

    `configured` holds the addresses that the station file has on this line.
    """

    def __init__(
        self, stream: Stream, place: str, configured: Collection[int] = (), transaction: int = 0
    ) -> None:
        self.is_closed = False
        self.transaction = transaction
        """The number that was used last."""
        self._stream = stream
        self._place = place
        self._configured = configured
        self._deframer = Deframer()
        self._answered_at: dict[tuple[int, int], float] = {}
        """By the neighbour's address and ours."""
        self._obeyed: set[int] = set()
        """The loggers that have answered a command."""
        self._heard: set[int] = set()
        self._wrongly_encrypted = 0

    @property
    def has_worked(self) -> bool:
        return bool(self._answered_at)

    def has_reached(self, route: Route) -> bool:
        return (route.neighbour, route.own) in self._answered_at

    def serves_others(self, route: Route) -> bool:
        """Whether another device on the line has answered a moment ago, which shows that the line works."""
        others = [at for (neighbour, _), at in self._answered_at.items() if neighbour != route.neighbour]
        return any(time.monotonic() - at < AWAKE_S for at in others)

    def close(self) -> None:
        self.is_closed = True
        self._stream.close()

    def new_transaction(self) -> int:
        self.transaction = self.transaction % 255 + 1
        return self.transaction

    def wake(self, route: Route) -> None:
        """Ring and greet the neighbour, unless it has answered a moment ago."""
        last = self._answered_at.get((route.neighbour, route.own))
        if last is not None and time.monotonic() - last < AWAKE_S:
            return
        self._stream.write(SYNC * 12 + Packet(RING, route.neighbour, route.own).frame())
        is_ready = self._await_state(route, READY, SETTLE_S)
        # The answer lets an error name the right address. On a shared line the answers would collide.
        if not is_ready and len(self._configured) < 2:
            self._stream.write(route.hello_request().frame())
        hello = bytes([HELLO, self.new_transaction()]) + HELLO_BODY
        self._transact(_Question(route, route.neighbour, PAKCTRL, hello), ATTEMPTS)

    def finish(self, bye: bool) -> None:
        """Tell each device that has answered that we have finished. After `bye` it also forgets us."""
        for neighbour, own in list(self._answered_at):
            del self._answered_at[neighbour, own]
            route = Route(neighbour, neighbour, own, PARTING_S)
            self._stream.write(Packet(FINISHED, neighbour, own).frame())
            self._await_state(route, OFF_LINE, PARTING_S)
            if bye:
                packet = route.packet(neighbour, neighbour, PAKCTRL, bytes([BYE, 0]))
                self._stream.write(replace(packet, link_state=FINISHED, expect_more=0).frame())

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
        reply = self._transact(_Question(route, route.logger, BMP5, message, fits), attempts)
        self._obeyed.add(route.logger)
        return reply

    def _transact(self, question: _Question, attempts: int) -> bytes:
        route, damaged, self._wrongly_encrypted = question.route, self._deframer.damaged, 0
        for attempts_left in reversed(range(attempts)):
            self._stream.write(question.packet.frame())
            if (reply := self._await_reply(question, hasty=attempts_left > 0)) is not None:
                self._answered_at[route.neighbour, route.own] = time.monotonic()
                return reply
        self._deframer.drop_unfinished()
        error = self._explain_silence(question, self._deframer.damaged > damaged)
        self._answered_at.pop((route.neighbour, route.own), None)
        raise error

    def _explain_silence(self, question: _Question, saw_damage: bool) -> DriverError:
        route, is_command = question.route, question.protocol == BMP5
        if is_command and self._wrongly_encrypted:
            return failures.delivery_failure(failures.WRONG_KEY, route, question.node, self._place)
        if saw_damage:
            return BadReply(
                f"replies on {self._place} are damaged. Check the cable, the port and the baud rate."
            )
        if is_command and self.has_reached(route) and route.logger not in self._obeyed:
            return failures.commands_ignored(route, self._place)
        return failures.no_reply(
            question.node, self._place, self._heard - {route.neighbour}, self._configured
        )

    def _await_state(self, route: Route, state: int, wait_s: float) -> bool:
        deadline = time.monotonic() + min(route.timeout_s, wait_s)
        has_come = False
        while not has_come and (left_s := deadline - time.monotonic()) > 0:
            for packet in self._receive(route, left_s):
                has_come = has_come or (packet.link_state, packet.from_port) == (state, route.neighbour)
                self._answer_unasked(route, packet)
        return has_come

    def _await_reply(self, question: _Question, hasty: bool) -> bytes | None:
        route, (kind, transaction) = question.route, question.message[:2]
        deadline = time.monotonic() + route.timeout_s
        latest = deadline + MOST_PLEASE_WAIT_S
        expected, reply = (question.protocol, question.node, route.own), None
        while reply is None and (left_s := deadline - time.monotonic()) > 0:
            damaged = self._deframer.damaged
            packets = self._receive(route, left_s)
            if hasty and self._deframer.damaged > damaged:
                deadline = min(deadline, time.monotonic() + SETTLE_S)
            for packet in packets:
                message = packet.message
                ours = (packet.protocol, packet.from_node, packet.to_node) == expected
                if ours and message[:2] == bytes([kind | REPLY, transaction]):
                    if question.fits is None or question.fits(message[2:]):
                        reply = message[2:]
                elif ours and message[:3] == bytes([PLEASE_WAIT, transaction, kind]):
                    wait_s = min(int.from_bytes(message[3:5]), 30)
                    deadline = min(time.monotonic() + wait_s + route.timeout_s, latest)
                elif _is_failure_of(question, packet):
                    raise failures.delivery_failure(message[2], route, question.node, self._place)
                else:
                    self._answer_unasked(route, packet)
        return reply

    def _receive(self, route: Route, timeout_s: float) -> list[Packet]:
        data = self._stream.read(timeout_s)
        damaged = self._deframer.damaged
        packets = self._deframer.feed(data)
        if self._deframer.damaged > damaged:
            log.debug("%s: dropped a damaged frame at %s", self._place, data[:1024].hex(" "))
        self._heard.update(packet.from_port for packet in packets if packet.from_port != route.own)
        received = []
        for packet in filter(route.is_for_us, packets):
            if readable := route.readable(packet):
                received.append(readable)
            elif (packet.protocol, packet.from_node) == (ENCRYPTED, route.logger):
                self._wrongly_encrypted += 1
        return received

    def _answer_unasked(self, route: Route, packet: Packet) -> None:
        # The reply to our Hello is never awaited, so it need not use up a number.
        if answer := route.answer(packet, self.transaction or 255):
            self._stream.write(answer.frame())


def _is_failure_of(question: _Question, packet: Packet) -> bool:
    """A Delivery Failure quotes the start of the message that failed, though it need not."""
    route, message = question.route, packet.message
    if (packet.protocol, packet.to_node, packet.from_port) != (PAKCTRL, route.own, route.neighbour):
        return False
    if len(message) < 3 or message[0] != DELIVERY_FAILURE:
        return False
    # An encrypted message shows no transaction number, but its header holds its signature.
    quoted = message[7:]
    return question.message.startswith(quoted[:2]) or question.packet.message.startswith(quoted[:5])
