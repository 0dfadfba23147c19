"""The job for daily files. A process of its own writes them, so that the daemon stays small and on time."""

import contextlib
import os
import pickle
import subprocess
import sys

from acquisition.errors import Failure
from acquisition.export.daily import DailyFiles
from acquisition.service.clock import Trust
from acquisition.service.runtime import Runtime
from acquisition.storage.database import Database

LIMIT_S = 3600


def export_if_due(runtime: Runtime) -> None:
    station, moment = runtime.station, runtime.recorder.timekeeper.now()
    database = runtime.recorder.database
    if station.export.folder is None or moment.trust is not Trust.RIGHT or database.revision() is None:
        return
    with database.read() as reader:
        if not DailyFiles(reader, station).due(moment.time):
            return
    # -P: the daemon's working folder is no place to import from.
    command = [sys.executable, "-P", "-m", __name__]
    try:
        # The station in force, since the file on disk may have been edited since it was loaded.
        done = subprocess.run(
            command, input=pickle.dumps((station, moment.time)), capture_output=True, timeout=LIMIT_S
        )
    except subprocess.TimeoutExpired:
        raise Failure(f"the daily files took over {LIMIT_S} s. The rest follow at the next turn.") from None
    for note in done.stdout.decode(errors="replace").splitlines():
        runtime.health.event("export", "export", note)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        raise Failure(said[-1] if said else f"the writer of daily files ended with status {done.returncode}.")


def _write() -> None:
    # A hardened unit may forbid this.
    with contextlib.suppress(PermissionError):
        os.nice(10)
    station, now = pickle.load(sys.stdin.buffer)
    try:
        with Database(station.sqlite, station.id).read() as reader:
            DailyFiles(reader, station).write(now, print)
    except (Failure, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _write()
