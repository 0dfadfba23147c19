"""Other ways for a logger to be connected: several on one line, or calling a port by itself."""

import contextlib
import math
import socket
import threading
import time
from collections.abc import Iterator, Sequence

from simulators.campbell.logger import Logger
from simulators.campbell.pakbus import PakBusSession


class Rs485Line:
    """A device for `simulators.wire`: loggers that hear the same bytes, on an adapter that echoes."""

    def __init__(self, loggers: Sequence[Logger]) -> None:
        self.loggers = loggers

    def connect(self) -> "Rs485Session":
        return Rs485Session([PakBusSession(logger) for logger in self.loggers])


class Rs485Session:
    def __init__(self, sessions: Sequence[PakBusSession]) -> None:
        self._sessions = sessions

    def greeting(self) -> bytes:
        return b""

    def receive(self, data: bytes) -> bytes:
        return data + b"".join(session.receive(data) for session in self._sessions)


def call(
    logger: Logger,
    port: int,
    duration_s: float = 30.0,
    *,
    cut_after_bytes: float = math.inf,
    speaks_first: bool = True,
    stays: bool = False,
) -> bool:
    """Call a port of 127.0.0.1 as a logger behind a mobile network does. True if the server said "finished".

    The call then ends, unless it `stays`. It is cut in mid-reply once it has sent `cut_after_bytes`.
    """
    session, deadline = PakBusSession(logger), time.monotonic() + duration_s
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), duration_s) as line:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        reply = session.greeting() if speaks_first else b""
        while len(reply) < cut_after_bytes:
            line.sendall(reply)
            cut_after_bytes -= len(reply)
            line.settimeout(max(deadline - time.monotonic(), 0.001))
            if (session.releases and not stays) or not (data := line.recv(4096)):
                break
            reply = session.receive(data)
        else:
            line.sendall(reply[: int(cut_after_bytes)])
    return session.releases > 0


@contextlib.contextmanager
def calling(logger: Logger, port: int, pause_s: float = 10.0) -> Iterator[None]:
    """Call again and again, from a thread of its own, until the block ends."""
    stop = threading.Event()

    def keep_calling() -> None:
        while not stop.is_set():
            call(logger, port)
            stop.wait(pause_s)

    threading.Thread(target=keep_calling, name="simulator", daemon=True).start()
    try:
        yield
    finally:
        stop.set()
