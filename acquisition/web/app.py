"""The application, and the server that runs it."""

import contextlib
import logging
import os
import socket
from collections.abc import Callable
from typing import Any

import waitress
from flask import Flask, Response, jsonify, make_response, render_template, request
from werkzeug.exceptions import HTTPException

from acquisition.errors import BadInput, Failure
from acquisition.health import text, words
from acquisition.secrets import redact
from acquisition.times import iso, localised, parse_time
from acquisition.web import access, api, downloads, pages, query_params
from acquisition.web.source import DataSource, UnknownStation

LIMITS = {
    "threads": 4,
    "connection_limit": 100,
    "channel_timeout": 60,
    "max_request_header_size": 16 << 10,
    # No route takes a body.
    "max_request_body_size": 1024,
    # A download waits for its reader, rather than piling up on the station's disk.
    "outbuf_high_watermark": 1 << 19,
}
NICENESS = 10


def create_app(source: DataSource, token: str | None = None) -> Flask:
    app = Flask(__name__)
    # The name under which the service's log lets lines through.
    app.logger = logging.getLogger("heliodaq.web")
    app.extensions["heliodaq"] = source
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.before_request(lambda: access.refusal(token))
    app.after_request(access.protect)
    for module in (pages, api, downloads):
        app.register_blueprint(module.routes)
    app.register_error_handler(Failure, _refuse)
    app.register_error_handler(HTTPException, _refuse)

    @app.url_defaults
    def stay_at_station(endpoint: str, values: dict[str, Any]) -> None:
        if source.server and endpoint != "static":
            values.setdefault("station", request.args.get("station"))

    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    helpers = (words.age, words.minute, words.number, words.percent, words.plus_minus, iso, redact)
    app.jinja_env.filters.update({helper.__name__: helper for helper in helpers})
    app.jinja_env.filters.update(local=lambda message: localised(message, query_params.zone()), clock=_clock)
    app.jinja_env.globals.update(source=source, text=text, zone=query_params.zone)
    return app


def serve(app: Flask, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Until interrupted. `announce` hears the address once it takes connections."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
        raise Failure(
            f"Cannot listen on {host} port {port}: {cause}. Choose another --host or --port."
        ) from None
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        # Waitress would wait for ever on a download that nobody reads. Connections inherit this.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1000 * LIMITS["channel_timeout"])
    # Sampling goes first. The systemd unit forbids this call, and lowers the priority itself.
    with contextlib.suppress(PermissionError):
        os.nice(NICENESS)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(app, sockets=[listener], ident="heliodaq", **LIMITS)
    shown = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    announce(f"http://{shown}:{listener.getsockname()[1]}/")
    server.run()


def _clock(time: float | str) -> str:
    """Unix seconds or an ISO time, as the station's clock shows it: 2026-06-21T12:00."""
    return iso(parse_time(time, "") if isinstance(time, str) else time, query_params.zone())[:16]


def _refuse(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        code, message = error.code or 500, error.description or ""
    else:
        code = 400 if isinstance(error, BadInput) else 404 if isinstance(error, UnknownStation) else 503
        message = redact(str(error))
    if request.path.startswith("/api/"):
        return make_response(jsonify(error=message), code)
    if request.path in ("/healthz", "/metrics"):
        return Response(f"{message}\n", code, mimetype="text/plain")
    return make_response(render_template("error.html", message=message), code)
