"""The quality flags of a record."""

import enum
from functools import cache


class Flag(enum.IntFlag):
    """The bit values are stored, so they never change."""

    INCOMPLETE = 1 << 0
    OVERRANGE = 1 << 1
    UNSTABLE = 1 << 2
    CLOCK = 1 << 3
    MAINTENANCE = 1 << 4
    MISSING_INPUT = 1 << 5
    NO_CALIBRATION = 1 << 6
    CALIBRATION_EXPIRED = 1 << 7
    OUTSIDE_CALIBRATION = 1 << 8
    IMPOSSIBLE = 1 << 9
    RARE = 1 << 10
    CLOSURE = 1 << 11
    DIFFUSE_RATIO = 1 << 12
    NIGHT_OFFSET = 1 << 13
    STUCK = 1 << 14
    TRACKER = 1 << 15
    K_INDEX = 1 << 16
    RAYLEIGH = 1 << 17
    DEAD = 1 << 18
    HORIZON = 1 << 19


@cache
def flag_names(flags: int) -> tuple[str, ...]:
    """The lower-case names of the bits that are set, in the order above."""
    return tuple(name.lower() for name, flag in Flag.__members__.items() if flags & flag)
