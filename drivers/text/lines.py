"""Cuts what a port hears into whole lines. A line whose start was missed, or that never ends, is dropped."""

import re
import time

from drivers.port import Line, Port

LONGEST_LINE = 1024
BACKLOG_BYTES = 4000
"""A serial port holds 4096 bytes. After that many it may have lost some, and its lines are old."""
QUIET_S = 0.1
"""A line that is under way shows itself within this time."""
PADDING = b"\0 \t\r\n"
PROMPT = b">"


class LineSplitter:
    def __init__(self, line_end: str | None) -> None:
        self._end = re.compile(re.escape(line_end.encode("latin-1")) if line_end else rb"[\r\n]")
        self.unfinished = b""
        self.overlong = b""
        """The start of the last line that was too long. Whoever reports it clears it."""
        self._is_broken = False

    def feed(self, data: bytes) -> list[str]:
        *whole, self.unfinished = self._end.split(self.unfinished + data)
        if whole and self._is_broken:
            whole, self._is_broken = whole[1:], False
        for line in (*whole, self.unfinished):
            if len(line) > LONGEST_LINE:
                self.overlong = line[:40]
        if len(self.unfinished) > LONGEST_LINE:
            self.skip_line()
        lines = (line.strip(PADDING) for line in whole if len(line) <= LONGEST_LINE)
        return [line.decode("latin-1") for line in lines if line]

    def skip_line(self) -> None:
        """Drop all up to the next line end. The tail of 1013.25 would pass for a number."""
        self.unfinished, self._is_broken = b"", True

    def expect_reply(self) -> None:
        """What has begun before a query is no part of its reply."""
        is_under_way = self.unfinished.strip(PADDING + PROMPT)
        self.unfinished, self._is_broken = b"", bool(is_under_way)


class LineReader:
    """A port, read by the line. Polled instruments on one port share it."""

    def __init__(self, url: str, line: Line, line_end: str | None) -> None:
        self.port = Port(url, line, repeatable=True)
        self.splitter = LineSplitter(line_end)
        self._connections = 0

    def close(self) -> None:
        self.port.close()

    def waiting(self) -> list[str]:
        """The lines that have come since the last call."""
        data = self.port.waiting()
        if self._connections != self.port.connections:
            # A new connection may begin in the middle of a line, unless it begins with a pause.
            self._connections = self.port.connections
            self.splitter.expect_reply()
            if data := self.port.receive(QUIET_S):
                self.splitter.skip_line()
        elif len(data) >= BACKLOG_BYTES:
            self.splitter.feed(data)
            self.splitter.skip_line()
            return []
        return self.splitter.feed(data)

    def send(self, query: str, timeout_s: float) -> tuple[list[str] | None, float]:
        """As `more`, for the first bytes of the reply, and the deadline for the rest."""
        self.splitter.expect_reply()
        data, deadline = self.port.send(query.encode("latin-1"), timeout_s)
        return self.splitter.feed(data) if data else None, deadline

    def more(self, deadline: float) -> list[str] | None:
        """The lines that the next bytes complete. None if none come before the monotonic deadline."""
        left_s = deadline - time.monotonic()
        return self.splitter.feed(data) if left_s > 0 and (data := self.port.receive(left_s)) else None
