"""`heliodaq web`."""

import signal
from typing import Annotated

import typer

from acquisition.cli.options import StationPath, tell
from acquisition.errors import BadInput
from acquisition.extras import require_extra


def command(
    path: StationPath,
    host: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="Where to listen; 127.0.0.1 by default. Any other needs web.token."
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="8080 by default; 0 takes a free one.")
    ] = None,
    server: Annotated[bool, typer.Option("--server", help="Show every station in PostgreSQL.")] = False,
) -> None:
    """Serve the read-only status page, and print its address."""
    require_extra("web", "The status page")
    from acquisition.service.logs import start_logging
    from acquisition.station.operation import is_loopback
    from acquisition.storage.opening import server_url
    from acquisition.web.app import create_app, serve
    from acquisition.web.source import DataSource

    source = DataSource(path, server)
    station = source.station
    station.require_environment("web.")
    if server:
        server_url(station)
    host = (host or station.web.host).strip("[]")
    if not is_loopback(host) and station.web.token is None:
        raise BadInput(
            f'Others could read the page at {host}. Add token = "${{WEB_TOKEN}}" under [web] in {path}, '
            "and set that variable to a long random text, as from `openssl rand -hex 16`."
        )

    def listening(address: str) -> None:
        start_logging()
        # The server ends in good order on Ctrl-C.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        print(address, flush=True)
        if station.web.token:
            tell("The browser asks for a password: give the token, with any user name.")

    serve(create_app(source, station.web.token), host, station.web.port if port is None else port, listening)
