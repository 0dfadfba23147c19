"""The checksums of text protocols. Each check gives the line without its checksum, or raises `BadReply`."""

import re
from collections.abc import Callable
from functools import reduce
from operator import xor

from drivers.errors import BadReply


def check_nmea(line: str) -> str:
    """`$WIMWV,...*37`: the XOR of the bytes between $ and *."""
    return _check_xor(re.fullmatch(r"\$([^$*]*)\*([0-9A-Fa-f]{2})", line), line)


def check_stx_etx(line: str) -> str:
    """Gill's `<STX>Q,...<ETX>16`: the XOR of the bytes between STX and ETX."""
    return _check_xor(re.fullmatch(r"\x02([^\x02\x03]*)\x03([0-9A-Fa-f]{2})", line), line)


def check_sdi12(line: str) -> str:
    """Three characters that hold a CRC-16 of all before them, as in SDI-12 and on a Vaisala WXT."""
    if len(line) < 4 or sdi12_crc(line[:-3]) != line[-3:]:
        raise _wrong(line)
    return line[:-3]


def sdi12_crc(text: str) -> str:
    crc = 0
    for byte in text.encode("latin-1"):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return "".join(chr(0x40 | crc >> shift & 0x3F) for shift in (12, 6, 0))


CHECKS: dict[str, Callable[[str], str]] = {
    "nmea": check_nmea,
    "stx-etx": check_stx_etx,
    "sdi-12": check_sdi12,
}


def _check_xor(match: re.Match[str] | None, line: str) -> str:
    if not match or reduce(xor, match[1].encode("latin-1"), 0) != int(match[2], 16):
        raise _wrong(line)
    return match[1]


def _wrong(line: str) -> BadReply:
    return BadReply(f"the checksum of {line[:80]!a} is wrong or missing. Check the cable.")
