"""Requests to a logger's web server, on one connection that is kept open."""

import contextlib
import http.client
import socket
import ssl
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import BadReply, Refused
from drivers.tap import CURRENT_TAP

MOST_REPLY_BYTES = 8 * 1024 * 1024
TIMEOUTS_PER_REPLY = 12
"""A reply that keeps trickling in is given this many times `timeout_s` in all."""


@dataclass(frozen=True)
class Response:
    status: int
    body: bytes
    whole: bool


class HttpConnection:
    """Failures are an `OSError` or an `HTTPException`; the next request then connects anew."""

    def __init__(self, host: str, port: int, secure: bool, ca_file: Path | None) -> None:
        self._http = http.client.HTTPConnection(host, port)
        self._socket: socket.socket | None = None
        if secure and not CURRENT_TAP.get().is_replay:
            try:
                trust = ssl.create_default_context(cafile=ca_file)
            except OSError as error:
                raise Refused(
                    f"ca_file {ca_file} cannot be used: {error}. It has to be a PEM file."
                ) from error
            self._http = http.client.HTTPSConnection(host, port, context=trust)

    def close(self) -> None:
        self._interrupt()
        self._http.close()

    def get(
        self,
        target: str,
        headers: Mapping[str, str],
        timeout_s: float,
        enough: Callable[[bytes], bool] | None,
    ) -> Response:
        """Once `enough` is true of the body so far, the rest is left unread."""

        def perform() -> bytes:
            response = self._get(target, headers, timeout_s, enough)
            return b"HTTP %d%s\n" % (response.status, b"" if response.whole else b" in part") + response.body

        # A capture gets no headers, since they hold the password.
        place, request = f"{self._http.host}:{self._http.port}", f"GET {target}".encode()
        head, _, body = CURRENT_TAP.get().exchange(place, request, perform).partition(b"\n")
        return Response(int(head[5:8]), body, not head.endswith(b"in part"))

    def _get(
        self,
        target: str,
        headers: Mapping[str, str],
        timeout_s: float,
        enough: Callable[[bytes], bool] | None,
    ) -> Response:
        reply, whole = None, False
        # A socket's time-out holds for each read, so it alone would not end a trickle.
        watchdog = threading.Timer(timeout_s * TIMEOUTS_PER_REPLY + 5, self._interrupt)
        watchdog.daemon = True
        watchdog.start()
        try:
            if self._http.sock is None:
                self._http.timeout = max(timeout_s, 5)
                self._http.connect()
            self._socket = self._http.sock
            self._socket.settimeout(timeout_s)
            self._http.request("GET", target, headers=headers)
            reply = self._http.getresponse()
            body = b""
            while not (whole := reply.isclosed() or reply.length == 0) and not (enough and enough(body)):
                piece = reply.read(16384)
                if not piece and reply.length:
                    raise http.client.IncompleteRead(body, reply.length)
                body += piece
                if len(body) > MOST_REPLY_BYTES:
                    raise BadReply(
                        f"a reply is over {MOST_REPLY_BYTES >> 20} MiB. Check that url is a logger's."
                    )
            return Response(reply.status, body, whole)
        finally:
            watchdog.cancel()
            if reply is not None:
                reply.close()
            if not whole:
                self._http.close()

    def _interrupt(self) -> None:
        if self._socket is not None:
            with contextlib.suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)
