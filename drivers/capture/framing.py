"""What a capture has to know of a protocol: where its secrets lie, and how it numbers its requests."""

from collections.abc import Hashable
from dataclasses import replace

import pydantic

from drivers.api import Settings
from drivers.campbell.encryption import HEADER, PakBusCipher
from drivers.campbell.frames import BMP5, ENCRYPTED, MOST_PACKET_BYTES, PAKCTRL, SYNC, Deframer, Packet
from drivers.campbell.route import DELIVERY_FAILURE, REPLY


class Framing:
    """What a capture must know of a protocol: what to hide, and how to match a request.

    For one connection. This kind suits protocols whose bytes are the same each time.
    """

    def cleaned(self, data: bytes, is_sent: bool, is_private: bool, settings: Settings) -> bytes:
        """What a capture may keep of these bytes."""
        return b"" if is_private else data

    def key(self, request: bytes, settings: Settings) -> Hashable:
        """Equal for requests that ask the same."""
        return request

    def pair(self, recorded: bytes, request: bytes, settings: Settings) -> None:
        """Note that the replies to a recorded request are about to answer a new one."""

    def replayed(self, data: bytes, settings: Settings) -> bytes:
        """Recorded bytes, as the instrument would send them now."""
        return data


class ModbusTcpFraming(Framing):
    """A frame starts with a transaction number of two bytes."""

    _recorded = _present = b""

    def key(self, request: bytes, settings: Settings) -> Hashable:
        return request[2:]

    def pair(self, recorded: bytes, request: bytes, settings: Settings) -> None:
        self._recorded, self._present, self._heard = recorded[:2], request[:2], b""

    def replayed(self, data: bytes, settings: Settings) -> bytes:
        if not self._recorded:
            return data
        start, self._heard = len(self._heard), self._heard + data
        if len(self._heard) == 1:
            return self._present[:1] if self._heard == self._recorded[:1] else data
        # An echo or a late reply may come first, so the number is looked for wherever a frame can start.
        renumbered = self._heard.replace(self._recorded + b"\0\0\0", self._present + b"\0\0\0")
        if renumbered.startswith(self._recorded):
            renumbered = self._present + renumbered[2:]
        return renumbered[start:]


class PakBusFraming(Framing):
    """Packets are kept decrypted, so that a capture needs no key and gives no means to guess it."""

    def __init__(self) -> None:
        self._unfinished = b""
        self._private: set[int] = set()
        """The transactions whose replies may hold passwords, however late they come."""
        self._numbers: dict[int, int] = {}

    def cleaned(self, data: bytes, is_sent: bool, is_private: bool, settings: Settings) -> bytes:
        *frames, rest = (data if is_sent else self._unfinished + data).split(SYNC)
        if len(rest) > 2 * MOST_PACKET_BYTES:
            frames, rest = [*frames, rest], b""
        self._unfinished = self._unfinished if is_sent else rest
        kept = b""
        for frame in frames:
            if not (packets := _packets(frame + SYNC, settings)):
                # Nobody can tell what a damaged frame holds.
                has_secrets = any((self._private, _cipher(settings), getattr(settings, "security_code", 0)))
                kept += (bytes(len(frame)) if has_secrets else frame) + SYNC
                continue
            packet = packets[0]
            if packet.protocol == BMP5 and is_sent:
                (self._private.add if is_private else self._private.discard)(packet.message[1])
            if not (packet.protocol == BMP5 and packet.message[1] in self._private):
                kept += _without_secrets(packet).frame()[1:]
        return b"" if is_private else kept

    def key(self, request: bytes, settings: Settings) -> Hashable:
        return tuple(_numbered(_without_secrets(packet), 0) for packet in _packets(request, settings))

    def pair(self, recorded: bytes, request: bytes, settings: Settings) -> None:
        for old, new in zip(_packets(recorded, settings), _packets(request, settings), strict=False):
            if old.message and not old.message[0] & REPLY:
                self._numbers[old.message[1]] = new.message[1]

    def replayed(self, data: bytes, settings: Settings) -> bytes:
        frames, cipher = b"", _cipher(settings)
        for frame in data.split(SYNC):
            if not (packets := Deframer().feed(frame + SYNC)):
                frames += frame + SYNC
                continue
            packet = packets[0]
            if packet.message and packet.message[0] & REPLY:
                packet = _numbered(packet, self._numbers.get(packet.message[1], 0))
            if cipher and packet.protocol == BMP5:
                packet = replace(packet, protocol=ENCRYPTED, message=cipher.encrypt(BMP5, packet.message))
            frames += packet.frame()
        return frames


FRAMINGS: dict[str, type[Framing]] = {"": Framing, "modbus-tcp": ModbusTcpFraming, "pakbus": PakBusFraming}


def _cipher(settings: Settings) -> PakBusCipher | None:
    key = getattr(settings, "encryption_key", None)
    return PakBusCipher(key.get_secret_value()) if isinstance(key, pydantic.SecretStr) else None


def _packets(data: bytes, settings: Settings) -> list[Packet]:
    """The sound packets, decrypted where the key fits."""
    packets = Deframer().feed(data)
    for place, packet in enumerate(packets):
        cipher = _cipher(settings) if packet.protocol == ENCRYPTED else None
        if cipher and (plain := cipher.decrypt(packet.message)):
            packets[place] = replace(packet, protocol=plain[0], message=plain[1])
    return packets


def _without_secrets(packet: Packet) -> Packet:
    message = packet.message
    if packet.protocol == ENCRYPTED:
        # Made with another key. Its signature and blocks would help to guess that key.
        message = message[: HEADER.size - 2].ljust(len(message), b"\0")
    elif packet.protocol == BMP5 and message and not message[0] & REPLY:
        message = message[:2] + bytes(len(message[2:4])) + message[4:]
    elif packet.protocol == PAKCTRL and message[:1] == bytes([DELIVERY_FAILURE]):
        # The rest quotes the command that failed, with its security code.
        message = message[:7]
    return replace(packet, message=message)


def _numbered(packet: Packet, transaction: int) -> Packet:
    message = packet.message
    return replace(packet, message=message and message[:1] + bytes([transaction]) + message[2:])
