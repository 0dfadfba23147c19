"""What one sample has heard from a text instrument: its values, or the reason why there are none."""

from collections.abc import Iterable

from drivers.errors import BadReply
from drivers.port import Line
from drivers.text.lines import LONGEST_LINE, LineSplitter
from drivers.text.profile import TextProfile, Values


class Hearing:
    def __init__(self, profile: TextProfile, line: Line) -> None:
        self.values: Values = {}
        """The latest of each field."""
        self.decoded = 0
        self.damage: BadReply | None = None
        """What was wrong with the last damaged line."""
        self.strays = 0
        """The number of lines that were damaged or about something else."""
        self._stray = ""
        self._profile, self._line = profile, line

    def take(self, lines: Iterable[str], query: str = "") -> bool:
        """True if one of the lines is a reading or, with a query, its reply."""
        is_answered = False
        for line in lines:
            if query and line.lstrip("> ") == query.strip():
                continue
            try:
                values = self._decode(line, query)
            except BadReply as error:
                values, self.damage = None, error
            if values is None:
                self.strays, self._stray = self.strays + 1, line
                continue
            self.values |= values
            self.decoded += 1
            is_answered |= not query or self._profile.answers(query, line)
        return is_answered

    def complaint(self, splitter: LineSplitter) -> str | None:
        """Why there is no reading, unless it is that nothing came."""
        overlong, splitter.overlong = splitter.overlong, b""
        heard = self._stray or (overlong or splitter.unfinished.strip(b"\0> ")).decode("latin-1")
        if _is_noise(heard):
            return (
                f"what comes is noise ({heard[:16].encode('latin-1').hex(' ')}), so the instrument's "
                f"baud rate or framing is probably not {self._line}."
            )
        if overlong:
            return (
                f"{heard[:40]!a} goes on for over {LONGEST_LINE} bytes. Check `line_end` and the instrument."
            )
        if self.damage:
            return str(self.damage)
        if self._stray:
            return f"{heard[:100]!a} is no reading. {self._profile.mismatch()}"
        return (
            f"{heard[:40]!a} came without a line end. Check the cable, or set `line_end`." if heard else None
        )

    def _decode(self, line: str, query: str) -> Values | None:
        if not query or query[-1] in "\r\n" or not line.startswith(query):
            return self._profile.decode(line)
        # The echo of a query without a line end runs into the reply, which may also begin like the query.
        readings, errors = [], []
        for text in (line, line.removeprefix(query)):
            try:
                readings.append(self._profile.decode(text))
            except BadReply as error:
                errors.append(error)
        if errors and not any(readings):
            raise errors[0]
        if len(readings) == 2 and all(readings) and repr(readings[0]) != repr(readings[1]):
            raise BadReply(f"{line[:60]!a} may or may not begin with an echo. Make `pattern` stricter.")
        return next(filter(None, readings), None)


def _is_noise(text: str) -> bool:
    odd = sum(not (" " <= character <= "~" or character in "\t\x02\x03°") for character in text)
    return odd > len(text) / 5
