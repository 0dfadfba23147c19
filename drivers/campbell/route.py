"""The way to one logger: its addresses and key, the packets sent to it, and the answers that it is owed."""

from dataclasses import dataclass, replace
from typing import Self

from drivers.campbell.encryption import PakBusCipher
from drivers.campbell.frames import (
    BMP5,
    BROADCAST,
    ENCRYPTED,
    FINISHED,
    OFF_LINE,
    PAKCTRL,
    READY,
    RING,
    Packet,
)
from drivers.campbell.settings import CampbellSettings

HELLO, BYE, HELLO_REQUEST, DELIVERY_FAILURE = 0x09, 0x0D, 0x0E, 0x81
SET_VALUES = 0x1B
REPLY = 0x80
NOT_IMPLEMENTED = 4
# Not a router, replies within 5 s, verify the link every 1800 s.
HELLO_BODY = b"\x00\x02\x07\x08"


@dataclass(frozen=True)
class Route:
    """The logger's address, that of the device at the other end of the wire, and ours."""

    logger: int
    neighbour: int
    own: int
    timeout_s: float
    cipher: PakBusCipher | None = None

    @classmethod
    def of(cls, settings: CampbellSettings) -> Self:
        key = settings.encryption_key
        cipher = PakBusCipher(key.get_secret_value()) if key else None
        return cls(settings.address, settings.neighbour, settings.own_address, settings.timeout_s, cipher)

    def packet(self, port: int, node: int, protocol: int, message: bytes) -> Packet:
        """A message from us. Only BMP5 is encrypted: greetings and failures always go in the clear."""
        state = RING if (protocol, message[0]) == (PAKCTRL, HELLO) else READY
        if self.cipher and protocol == BMP5:
            protocol, message = ENCRYPTED, self.cipher.encrypt(protocol, message)
        return Packet(state, port, self.own, protocol, node, self.own, message, expect_more=1, priority=1)

    def hello_request(self) -> Packet:
        """Every device that hears this answers with a Hello, and so gives its address."""
        return self.packet(BROADCAST, BROADCAST, PAKCTRL, bytes([HELLO_REQUEST, 0]))

    def readable(self, packet: Packet) -> Packet | None:
        """A received packet, decrypted. None where it does not fit our key, or our lack of one."""
        if packet.protocol == ENCRYPTED:
            plain = self.cipher.decrypt(packet.message) if self.cipher else None
            return replace(packet, protocol=plain[0], message=plain[1]) if plain else None
        # With a key set, records in the clear could come from anyone.
        return None if self.cipher and packet.protocol == BMP5 and packet.message else packet

    def is_for_us(self, packet: Packet) -> bool:
        """A half-duplex line also echoes what we send."""
        return packet.from_port != self.own and packet.to_port in (self.own, BROADCAST)

    def answer(self, packet: Packet, transaction: int) -> Packet | None:
        """The answer to a packet that came unasked. A logger repeats itself until it has one."""
        if not packet.message:
            state = {RING: READY, FINISHED: OFF_LINE}.get(packet.link_state)
            return Packet(state, packet.from_port, self.own) if state and packet.to_port == self.own else None
        kind, protocol = packet.message[0], PAKCTRL
        control = kind if packet.protocol == PAKCTRL else None
        if kind & REPLY or control == BYE or packet.to_node not in (self.own, BROADCAST):
            return None
        if control == HELLO:
            message = bytes([HELLO | REPLY, packet.message[1]]) + HELLO_BODY
        elif control == HELLO_REQUEST:
            message = bytes([HELLO, transaction]) + HELLO_BODY
        elif packet.to_node == BROADCAST:
            return None
        elif is_callback(packet):
            protocol, message = BMP5, bytes([SET_VALUES | REPLY, packet.message[1], 0])
        else:
            nodes = (packet.protocol << 28 | packet.to_node << 16 | packet.from_node).to_bytes(4)
            # The failure goes in the clear, so it must not quote much of a message that came encrypted.
            quoted = packet.message[: 2 if self.cipher else 16]
            message = bytes([DELIVERY_FAILURE, 0, NOT_IMPLEMENTED]) + nodes + quoted
        return self.packet(packet.from_port, packet.from_node, protocol, message)


def is_callback(packet: Packet) -> bool:
    """Whether a logger's program asks to be collected, by setting the variable Public.Callback."""
    table, _, rest = packet.message[4:].lower().partition(b"\0")
    sets_values = (packet.protocol, packet.message[:1]) == (BMP5, bytes([SET_VALUES]))
    return sets_values and table == b"public" and rest[1:].startswith(b"callback\0")
