"""`heliodaq run`."""

from typing import Annotated

import typer

from acquisition.cli.capturing import Record, recording
from acquisition.cli.options import Duration, StationPath


def command(
    path: StationPath,
    duration: Duration = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Also log what drivers and libraries say.")
    ] = False,
    record: Record = None,
) -> None:
    """Run the station: sample, collect, average, calibrate and store.

    SIGHUP reloads the station file. SIGTERM or Ctrl-C stops, and keeps the open minute for the next start.
    """
    from acquisition.service.daemon import Daemon
    from acquisition.service.logs import start_logging
    from acquisition.service.memory import share_one_heap

    share_one_heap()
    start_logging(verbose)
    with recording(record) as on_driver:
        Daemon(path, on_driver=on_driver).run(duration)
