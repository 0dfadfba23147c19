"""`heliodaq status`."""

import json
import shutil
import time
from typing import Annotated

import typer

from acquisition.cli.options import StationPath, Timezone, chosen_zone, tell
from acquisition.cli.output import until_pipe_closes


def command(
    path: StationPath,
    as_json: Annotated[bool, typer.Option("--json", help="For programs.")] = False,
    test_alert: Annotated[
        bool, typer.Option("--test-alert", help="Only send a test message to each destination of alerts.")
    ] = False,
    timezone: Timezone = None,
) -> None:
    """Show how the station is doing, and each problem's next step. Exit status 1 if something is wrong."""
    from acquisition.health.assessment import assess
    from acquisition.health.text import render
    from acquisition.pipeline.in_force import open_station
    from acquisition.pipeline.upgrading import corrections_due

    station = open_station(path)
    zone = chosen_zone(timezone, station.zone)
    if test_alert:
        from acquisition.health.alerts.sending import send_test

        for line in send_test(station, time.time()):
            print(line)
        return
    status = assess(station, time.time())
    with until_pipe_closes():
        if as_json:
            print(json.dumps(status.to_json(), indent=2))
        else:
            print(render(status, shutil.get_terminal_size((200, 24)).columns, zone))
    if corrections := corrections_due(station):
        tell(f"Note: {corrections}")
    raise typer.Exit(0 if status.ok else 1)
