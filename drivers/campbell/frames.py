"""PakBus packets and their frames (BMP5 Transparent Commands, sections 1.2 to 1.4)."""

import struct
from dataclasses import dataclass

OFF_LINE, RING, READY, FINISHED = 0x8, 0x9, 0xA, 0xB
PAKCTRL, BMP5, ENCRYPTED = 0, 1, 3
BROADCAST = 4095
MOST_PACKET_BYTES = 1010
SYNC = b"\xbd"

_TURNED = [(byte << 1 | byte >> 7) & 0xFF for byte in range(256)]


def signature(data: bytes) -> int:
    high = low = 0xAA
    for byte in data:
        high, low = low, (_TURNED[low] + high + byte) & 0xFF
    return high << 8 | low


@dataclass(frozen=True)
class Packet:
    """One PakBus packet.

    `to_port` and `from_port` are the physical addresses, which differ from the nodes' across a router.
    """

    link_state: int
    to_port: int
    from_port: int
    protocol: int = PAKCTRL
    to_node: int = 0
    from_node: int = 0
    message: bytes = b""
    """Type, transaction number and body. A link-state packet has none."""
    expect_more: int = 0
    priority: int = 0

    def frame(self) -> bytes:
        packet = struct.pack(
            ">HH",
            self.link_state << 12 | self.to_port,
            self.expect_more << 14 | self.priority << 12 | self.from_port,
        )
        if self.message:
            packet += struct.pack(">HH", self.protocol << 12 | self.to_node, self.from_node) + self.message
        high, low = divmod(signature(packet), 256)
        # The first byte brings the signature's low half to 0, and the second its high half.
        packet += bytes([-(_TURNED[low] + high) & 0xFF, -low & 0xFF])
        return SYNC + packet.replace(b"\xbc", b"\xbc\xdc").replace(SYNC, b"\xbc\xdd") + SYNC


def parse_packet(packet: bytes) -> Packet | None:
    """Takes unquoted bytes that end in their nullifier. None where they are damaged."""
    if len(packet) > MOST_PACKET_BYTES or (len(packet) < 12 and len(packet) not in (6, 10)):
        return None
    if signature(packet):
        return None
    first, second, third, fourth = struct.unpack(">4H", packet[:-2][:8].ljust(8, b"\0"))
    return Packet(
        link_state=first >> 12,
        to_port=first & 0xFFF,
        from_port=second & 0xFFF,
        protocol=third >> 12,
        to_node=third & 0xFFF,
        from_node=fourth & 0xFFF,
        message=packet[8:-2],
        expect_more=second >> 14,
        priority=second >> 12 & 3,
    )


class Deframer:
    """Finds the packets in a stream of bytes."""

    def __init__(self) -> None:
        self.damaged = 0
        """The number of frames that were dropped."""
        self._rest = b""

    def feed(self, data: bytes) -> list[Packet]:
        *frames, self._rest = (self._rest + data).split(SYNC)
        if len(self._rest) > 2 * MOST_PACKET_BYTES:
            self._rest = b""
            self.damaged += 1
        packets = [
            parse_packet(frame.replace(b"\xbc\xdd", SYNC).replace(b"\xbc\xdc", b"\xbc"))
            for frame in frames
            if frame
        ]
        self.damaged += packets.count(None)
        return [packet for packet in packets if packet]

    def drop_unfinished(self) -> None:
        self.damaged += bool(self._rest)
        self._rest = b""
