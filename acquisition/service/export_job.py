"""The job for daily files. A process of its own writes them, so that the daemon stays small and on time."""

from functools import partial

from acquisition.export.daily import DailyFiles
from acquisition.service.child import run_apart
from acquisition.service.clock import Trust
from acquisition.service.runtime import Runtime
from acquisition.station import Station
from acquisition.storage.database import Database


def export_if_due(runtime: Runtime) -> None:
    station, moment = runtime.station, runtime.recorder.timekeeper.now()
    database = runtime.recorder.database
    if station.export.folder is None or moment.trust is not Trust.RIGHT or database.revision() is None:
        return
    with database.read() as reader:
        if not DailyFiles(reader, station).due(moment.time):
            return
    # The station in force, since the file on disk may have been edited since it was loaded.
    tell = partial(runtime.health.event, "export", "export")
    run_apart(f"{__name__}:write", "the daily files", tell, station, moment.time)


def write(station: Station, now: float) -> None:
    """The child process's work."""
    with Database(station.sqlite, station.id).read() as reader:
        DailyFiles(reader, station).write(now, print)
