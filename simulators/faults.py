"""What can go wrong on a wire. Set the attributes at any time, also while a server runs."""

import random
from dataclasses import dataclass

MOST_PIECES = 4


@dataclass
class Faults:
    """The ways in which a simulator's connection misbehaves."""

    seed: int = 0
    silence: bool = False
    """Requests never reach the device."""
    garbage: bool = False
    """Replies turn to noise, as at a wrong baud rate. Half of them keep their last byte, the line end."""
    split: bool = False
    """Replies arrive whole, but in several pieces."""
    late_s: float = 0.0
    """Each reply is held back this long, and later ones wait behind it."""
    disconnect: bool = False
    """The link is cut as soon as it is used: a socket closes, a serial port acts as if unplugged."""
    echo: bool = False
    """The adapter hands back what is sent, as some two-wire RS-485 adapters do."""
    stray_zero: bool = False
    """A 00 comes ahead of each reply, as the line turns round."""
    idle_close_s: float | None = None
    """A socket that has carried nothing for this long is closed."""
    close_after_reply: bool = False
    """A socket is closed as soon as it has carried a reply."""
    turnaround_s: float = 0.0
    """A request that comes sooner than this after a reply is ignored."""
    baud: int | None = None
    """The device's own rate. A serial port that is set to another hears noise for all that passes."""

    def __post_init__(self) -> None:
        self._random = random.Random(self.seed)

    def noise(self, data: bytes) -> bytes:
        return bytes((byte ^ self._random.randrange(1, 128)) | 128 for byte in data)

    def pieces(self, reply: bytes) -> list[bytes]:
        """A reply as it reaches the other end."""
        if self.garbage:
            kept = 1 if len(reply) > 1 and self._random.random() < 0.5 else 0
            end = len(reply) - kept
            reply = self.noise(reply[:end]) + reply[end:]
        if not self.split or len(reply) < 2:
            return [reply]
        cuts = sorted(self._random.sample(range(1, len(reply)), min(MOST_PIECES, len(reply)) - 1))
        return [reply[start:end] for start, end in zip([0, *cuts], [*cuts, len(reply)], strict=True)]
