"""A user's regular expression, with limits on its size and on the time that a match may take."""

import re
from collections.abc import Mapping

from drivers.errors import Refused

LONGEST_PATTERN = 2000
LONGEST_UNROLLED = 20_000
"""The library writes out counted repeats as it compiles, so nested ones could fill the memory."""
MATCH_LIMIT_S = 0.25

_TOKEN = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\{(\d+),?\d*\}|.", re.DOTALL)


def check_pattern(pattern: str) -> str:
    """The pattern in Python's spelling, or a `ValueError` that says what is wrong with it."""
    pattern = re.sub(r"\(\?<(?=[^\W\d])", "(?P<", pattern)
    if len(pattern) > LONGEST_PATTERN or _unrolled_size(pattern) > LONGEST_UNROLLED:
        raise ValueError("this pattern is too long, or its counted repeats are too large. Simplify it.")
    try:
        compiled = re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"this is no regular expression: {error}.") from None
    if compiled.flags & re.VERBOSE or re.search(r"\(\?(#|[a-z]*x)", pattern):
        raise ValueError("a pattern cannot hold comments or the flag x.")
    if not compiled.groupindex:
        raise ValueError(r"it names no field. Mark each number like this: 'T=(?P<temperature>\S+)'.")
    return pattern


def field_names(pattern: str) -> list[str]:
    return list(re.compile(pattern).groupindex)


class LinePattern:
    """Python's own `re` cannot be interrupted, and would hold up every thread while it backtracks."""

    def __init__(self, pattern: str) -> None:
        # Only a station with a pattern of its own needs this library in memory.
        import regex

        try:
            self._pattern = regex.compile(pattern)
        except regex.error as error:
            raise Refused(f"pattern cannot be used: {error}.") from error

    def groups(self, line: str) -> Mapping[str, str | None] | None:
        """The named groups, if the whole line matches."""
        try:
            match = self._pattern.fullmatch(line, timeout=MATCH_LIMIT_S, concurrent=True)
        except (TimeoutError, MemoryError):
            raise Refused(
                f"pattern takes over {MATCH_LIMIT_S:g} s to match {line[:60]!a}. "
                r"Take out repeats within repeats, such as (\d+)+."
            ) from None
        return match.groupdict() if match else None


def _unrolled_size(pattern: str) -> int:
    sizes, last = [0], 0
    for token in _TOKEN.finditer(pattern):
        if token[0] == "(":
            sizes.append(0)
        elif token[1]:
            sizes[-1] += last * int(token[1])
        else:
            last = sizes.pop() + 1 if token[0] == ")" and len(sizes) > 1 else 1
            sizes[-1] += last
    return sum(sizes)
