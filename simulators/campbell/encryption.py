"""The logger's side of PakBus encryption. It chains the AES blocks itself."""

import hashlib
import struct
from collections.abc import Iterator

from simulators.campbell.bmp5 import signature


def _digest(data: bytes) -> bytes:
    return hashlib.new("md5", data, usedforsecurity=False).digest()


def _blocks(data: bytes) -> Iterator[bytes]:
    return (data[at : at + 16].ljust(16, b"\0") for at in range(0, len(data), 16))


def _xor(one: bytes, other: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(one, other, strict=True))


class LoggerKey:
    def __init__(self, text: str) -> None:
        # A simulator without a key runs without this library.
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        aes = Cipher(algorithms.AES(_digest(text.encode())), modes.ECB())
        self._forward, self._back = aes.encryptor().update, aes.decryptor().update

    def seal(self, message: bytes) -> bytes:
        """A BMP5 message as the body of an encrypted packet."""
        body = b"\x11" + struct.pack(">HH", len(message), signature(message))
        chain = _digest(body)
        for block in _blocks(message):
            chain = self._forward(_xor(block, chain))
            body += chain
        return body

    def unseal(self, body: bytes) -> bytes | None:
        """The BMP5 message, or None if another key made it."""
        if len(body) < 21 or body[0] != 0x11:
            return None
        length, expected = struct.unpack_from(">HH", body, 1)
        chain, message = _digest(body[:5]), b""
        for block in _blocks(body[5:]):
            message += _xor(self._back(block), chain)
            chain = block
        return message[:length] if length >= 2 and signature(message[:length]) == expected else None
