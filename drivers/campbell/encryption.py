"""PakBus encryption: AES-128-CBC of a message, under a readable header of five bytes."""

import hashlib
import struct
from collections.abc import Callable

from drivers.campbell.frames import signature
from drivers.errors import Refused

AES = 1
BLOCK_BYTES = 16
HEADER = struct.Struct(">BHH")
"""The message's protocol and the cipher in four bits each, its length, and its signature."""


class PakBusCipher:
    def __init__(self, key: str) -> None:
        try:
            # Only a station with a key needs this library, or the memory that it takes.
            from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
        except ImportError as error:
            raise Refused(
                'encryption_key needs the "encryption" extra. Add it to this installation with: '
                "pip install 'heliodaq[encryption]'"
            ) from error
        algorithm = algorithms.AES(_md5(key.encode()))
        self._cipher_for: Callable[[bytes], Cipher[modes.CBC]] = lambda header: Cipher(
            algorithm, modes.CBC(_md5(header))
        )

    def encrypt(self, protocol: int, message: bytes) -> bytes:
        header = HEADER.pack(protocol << 4 | AES, len(message), signature(message))
        encryptor = self._cipher_for(header).encryptor()
        return header + encryptor.update(message + bytes(-len(message) % BLOCK_BYTES)) + encryptor.finalize()

    def decrypt(self, body: bytes) -> tuple[int, bytes] | None:
        """The protocol and the message. None where the body is malformed or was made with another key."""
        header, blocks = body[: HEADER.size], body[HEADER.size :]
        if not blocks or len(blocks) % BLOCK_BYTES:
            return None
        kinds, length, expected = HEADER.unpack(header)
        if kinds & 0xF != AES or not 2 <= length <= len(blocks):
            return None
        decryptor = self._cipher_for(header).decryptor()
        message = (decryptor.update(blocks) + decryptor.finalize())[:length]
        return (kinds >> 4, message) if signature(message) == expected else None


def _md5(data: bytes) -> bytes:
    # The protocol prescribes MD5. The argument keeps it available on a system in FIPS mode.
    return hashlib.md5(data, usedforsecurity=False).digest()
