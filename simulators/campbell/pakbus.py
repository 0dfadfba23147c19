"""The logger's PakBus port: frames, link states and routing."""

import re
import struct
from collections.abc import Callable
from functools import partial

from simulators.campbell.bmp5 import Commands, signature
from simulators.campbell.encryption import LoggerKey
from simulators.campbell.logger import Logger

OFF_LINE, RING, READY, FINISHED = 0x8, 0x9, 0xA, 0xB
PAKCTRL, BMP5, ENCRYPTED = 0, 1, 3
EVERYONE = 0xFFF

Replier = Callable[[int, int, bytes], bytes]
"""Frames a message to the client, given its source address and protocol."""


def frame(packet: bytes) -> bytes:
    value = signature(packet)
    for _ in range(2):
        byte = bytes([-signature(b"\0", value) & 0xFF])
        packet += byte
        value = signature(byte, value)
    return b"\xbd" + re.sub(rb"[\xbc\xbd]", lambda found: bytes([0xBC, found[0][0] + 0x20]), packet) + b"\xbd"


class PakBusPort:
    """A device for `simulators.wire`."""

    def __init__(self, logger: Logger) -> None:
        self.logger = logger

    def connect(self) -> "PakBusSession":
        return PakBusSession(self.logger)


class PakBusSession:
    def __init__(self, logger: Logger) -> None:
        self.logger = logger
        self._commands = Commands(logger)
        self._pending = b""
        self._used_at = logger.now()
        self._is_forgotten = False
        self.releases = 0
        """How often the client has said that it has finished."""
        self.callbacks_answered = 0

    @property
    def _neighbour(self) -> int:
        return self.logger.quirks.router or self.logger.address

    def greeting(self) -> bytes:
        """The broadcast Hello Request that a real logger was seen to send, with its odd link state."""
        words = (0xE000 | EVERYONE, 0x1000 | self._neighbour, EVERYONE, self._neighbour)
        return frame(struct.pack(">4H", *words) + b"\x0e\x00")

    def callback(self, server: int) -> bytes:
        """What SendVariables sends to ask a server for a collection."""
        message = b"\x1b\xf1\0\0Public\0\x09Callback\0\0\x01" + bytes(4)
        return self._message(server, server, self.logger.address, BMP5, message)

    def receive(self, data: bytes) -> bytes:
        if not self._is_reachable():
            return b""
        *frames, rest = (self._pending + data).split(b"\xbd")
        self._pending = rest[-2048:]
        replies = b""
        for quoted in frames:
            packet = re.sub(rb"\xbc([\xdc\xdd])", lambda found: bytes([found[1][0] - 0x20]), quoted)
            if 6 <= len(packet) <= 1010 and signature(packet) == 0:
                with self.logger.lock:
                    replies += self._handle(packet[:-2])
        return replies

    def _is_reachable(self) -> bool:
        logger, quirks = self.logger, self.logger.quirks
        idle_s, self._used_at = logger.now() - self._used_at, logger.now()
        self._is_forgotten |= quirks.forget_idle_s is not None and idle_s > quirks.forget_idle_s
        if quirks.one_client and logger.client is None:
            logger.client = self
        return not (self._is_forgotten or quirks.dead) and logger.client in (None, self)

    def _handle(self, packet: bytes) -> bytes:
        first, second = struct.unpack_from(">HH", packet)
        sender = second & 0xFFF
        if first & 0xFFF not in (self._neighbour, EVERYONE):
            return b""
        if len(packet) < 10:
            self.releases += first >> 12 == FINISHED
            state = {RING: READY, FINISHED: OFF_LINE}.get(first >> 12)
            return self._link_state(state, sender) if state else b""
        third, fourth = struct.unpack_from(">HH", packet, 4)
        protocol, node, message = third >> 12, third & 0xFFF, packet[8:]
        reply = partial(self._message, sender, fourth & 0xFFF)

        def failure(code: int) -> bytes:
            return reply(self._neighbour, PAKCTRL, bytes([0x81, 0, code]) + packet[4:24])

        if protocol == PAKCTRL and (answer := self._control(node, message, reply)) is not None:
            return answer
        if node != self.logger.address:
            return failure(1) if self.logger.quirks.router else b""
        if (key := self.logger.quirks.encryption_key) and protocol != PAKCTRL:
            plain = LoggerKey(key).unseal(message) if protocol == ENCRYPTED else None
            if plain is None:
                return (
                    b""
                    if self.logger.quirks.ignores_wrong_key
                    else failure(12 if protocol == ENCRYPTED else 13)
                )
            protocol, message = BMP5, plain
        if protocol != BMP5:
            return failure(4 if protocol == PAKCTRL else 2)
        return self._command(sender, message, reply, failure)

    def _control(self, node: int, message: bytes, reply: Replier) -> bytes | None:
        """None for a PakCtrl message that it does not know."""
        kind, transaction = message[:2]
        if kind == 0x0D and self.logger.client is self:
            self.logger.client = None
        if kind & 0x80 or kind == 0x0D:
            return b""
        if kind == 0x0E:
            return reply(self._neighbour, PAKCTRL, b"\x09\xf0\x00\x02\x07\x08")
        if kind == 0x09 and node in (self._neighbour, self.logger.address):
            is_router = node == self.logger.quirks.router
            return reply(node, PAKCTRL, bytes([0x89, transaction, is_router]) + message[3:6])
        return None

    def _command(self, sender: int, message: bytes, reply: Replier, failure: Callable[[int], bytes]) -> bytes:
        (kind, transaction), node = message[:2], self.logger.address
        if kind & 0x80:
            self.callbacks_answered += message == b"\x9b\xf1\0"
            return b""
        try:
            body = self._commands.answer(kind, transaction, message[2:])
        except (struct.error, IndexError):
            return failure(5)
        if body is None:
            return failure(4)
        before = b""
        if self.logger.quirks.unasked:
            stray = struct.pack(">4H", READY << 12 | 77, 0x1000 | self._neighbour, 0x1000 | 77, node)
            before += self.greeting() + self._link_state(RING, sender)
            before += frame(stray + bytes([kind | 0x80, transaction, 1]))
            before += reply(node, PAKCTRL, bytes([0x09, transaction, 0, 2, 7, 8]))
            before += reply(node, BMP5, bytes([0x14, transaction, 0, 0]))
        if self.logger.quirks.please_wait and kind == 0x09:
            before += reply(node, BMP5, bytes([0xA1, transaction, kind, 0, 1]))
        return before + self._damage(reply(node, BMP5, bytes([kind | 0x80, transaction]) + body))

    def _message(self, port: int, client: int, source: int, protocol: int, message: bytes) -> bytes:
        if (key := self.logger.quirks.encryption_key) and protocol == BMP5:
            protocol, message = ENCRYPTED, LoggerKey(key).seal(message)
        hops = int(source != self._neighbour)
        words = (READY << 12 | port, 0x1000 | self._neighbour, protocol << 12 | client, hops << 12 | source)
        return frame(struct.pack(">4H", *words) + message)

    def _link_state(self, state: int, client: int) -> bytes:
        return frame(struct.pack(">HH", state << 12 | client, self._neighbour))

    def _damage(self, reply: bytes) -> bytes:
        quirks, middle = self.logger.quirks, len(reply) // 2
        if quirks.bad_signatures:
            quirks.bad_signatures -= 1
            return reply[:middle] + bytes([reply[middle] ^ 4]) + reply[middle + 1 :]
        if quirks.cut_replies:
            quirks.cut_replies -= 1
            return reply[:middle]
        return reply
