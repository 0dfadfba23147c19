"""Reading the station's files while the daemon runs, or starts: a mistake in them must cost no minute."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from acquisition.errors import BadInput, Failure
from acquisition.pipeline import history
from acquisition.pipeline.held_calibrations import entries_in
from acquisition.pipeline.held_site import as_corrected, with_site
from acquisition.pipeline.in_force import keep_history, open_station, with_history
from acquisition.service.jobs import JobManager
from acquisition.service.runtime import Runtime
from acquisition.service.worker_manager import WorkerManager
from acquisition.station import Station, StationError, load_station
from acquisition.station.calibrations import files_state
from acquisition.station.loading import read_document
from acquisition.storage.database import Database
from acquisition.storage.sites import assumed_moves


def load_for_start(path: Path) -> tuple[Station, str | None]:
    """The station. Where only its calibrations are broken: with the last good set, and the mistakes."""
    try:
        return open_station(path, whole_environment=True), None
    except StationError as error:
        with contextlib.suppress(Failure):
            bare = load_station(path, whole_environment=True, calibrations=[])
            database = Database(bare.sqlite, bare.id)
            if database.revision() is not None:
                with database.read() as reader:
                    texts = history.calibrations_in_force(reader)
                if texts is not None:
                    entries = [one for one in entries_in(texts) if one["channel"] in bare.plan.channels]
                    return with_history(load_station(path, calibrations=entries)), str(error)
        raise


def load_again(old: Station, database: Database, calibrations_only: bool, now: float) -> Station:
    """The station as it is on disk now, or a `BadInput`."""
    document: Mapping[str, Any] = read_document(old.path)
    if calibrations_only:
        document = {**old.document, "calibrations": document.get("calibrations", [])}
    new = load_station(old.path, whole_environment=True, document=document)
    if (new.id, new.sqlite) != (old.id, old.sqlite):
        raise BadInput(f"{old.path}: station.id and storage.sqlite change only with a restart.")
    # Its samples may still be on their way to the database.
    history.refuse_overwrite(old.sources, new)
    if calibrations_only:
        new = with_site(new, old.plan.site, old.assumed_moves or 0)
    if database.revision() is not None:
        with database.read() as reader:
            history.refuse_conflicts(reader, new)
            new = keep_history(reader, new, now)
    return new


class Reloader:
    """Puts changed files into force, or refuses them and keeps the last good ones.

    `files` is what `files_state` gave before the running station was read.
    """

    def __init__(self, runtime: Runtime, workers: WorkerManager, jobs: JobManager, files: object) -> None:
        self._runtime = runtime
        self._workers = workers
        self._jobs = jobs
        self._files = self._files_before = files

    def watch_calibrations(self) -> None:
        # Only a file that has stood still for a round, since one that is being written can look valid.
        files = files_state(self._runtime.station.path)
        if files == self._files_before != self._files:
            self.reload(calibrations_only=True)
        self._files_before = files

    def follow_database(self) -> None:
        """Take up what was decided there: copies of lost calibrations, or a correction of the site."""
        runtime = self._runtime
        given, adopted = runtime.recorder.writer.adopted
        if runtime.station is given and adopted is not given:
            runtime.station = adopted
            self._jobs.start()
        elif runtime.station is adopted and adopted.assumed_moves:
            with contextlib.suppress(Failure), runtime.recorder.database.read() as reader:
                if runtime.recorder.writer.is_prepared and not assumed_moves(reader):
                    self._switch(as_corrected(adopted))

    def reload(self, calibrations_only: bool = False) -> None:
        runtime, what = self._runtime, "calibrations" if calibrations_only else "station file"
        self._files = files_state(runtime.station.path)
        try:
            station = load_again(
                runtime.station, runtime.recorder.database, calibrations_only, runtime.clock.now()
            )
        except (Failure, OSError) as error:
            return self.report(what, str(error))
        except Exception as error:  # Loading runs the code of plugins.
            return self.report(what, f"Reading it failed: {error!r}. Please report this.")
        for subject in {what, "calibrations"}:
            self.report(subject, None)
        if not calibrations_only or _calibrations(station) != _calibrations(runtime.station):
            self._switch(station)
            runtime.health.event(station.id, "reload", f"reloaded the {what}.")

    def report(self, what: str, mistakes: str | None) -> None:
        """Raise the problem that the "station file" or the "calibrations" were refused, or end it."""
        health = self._runtime.health
        message = mistakes and f"refused the new {what}, and kept the last good one in force. {mistakes}"
        # A problem is announced only once, and a second, different mistake needs its own line.
        known = [p.message for p in health.problems() if (p.source, p.key) == ("station", what)]
        if message and known and known != [message]:
            health.event("station", "refused", message)
        health.problem("station", what, message, f"accepted the {what}.")

    def _switch(self, station: Station) -> None:
        touched = self._workers.touched_by(station)
        self._workers.stop(touched)
        for name in touched:
            self._runtime.health.forget(name)
        self._runtime.recorder.switch(station)
        self._runtime.station = station
        self._workers.start()
        self._jobs.start()


def _calibrations(station: Station) -> object:
    return station.plan.channels, station.calibration_files
