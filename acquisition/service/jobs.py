"""The daemon's slow jobs. Each looks at the station as it is now, and does whatever is due."""

from collections.abc import Callable
from dataclasses import dataclass

from acquisition.health.findings import is_diagnosed_nightly
from acquisition.service.check_job import check_station
from acquisition.service.runtime import Runtime
from acquisition.service.scheduler import Job, Scheduler
from acquisition.station import Station


@dataclass(frozen=True)
class JobSpec:
    """A periodic job: how often it runs, which stations need it, and how to make its action."""

    name: str
    period_s: float
    applies: Callable[[Station], object]
    prepare: Callable[[Runtime], Callable[[], None]]
    """Gives the action. It imports what it needs, so that a station pays only for what it uses."""
    after_commit: bool = False


def _alerter(runtime: Runtime) -> Callable[[], None]:
    from acquisition.service.alert_job import AlertJob

    return AlertJob(runtime)


def _backups(runtime: Runtime) -> Callable[[], None]:
    from acquisition.service.backup_job import BackupJob

    return BackupJob(runtime)


def _heartbeat(runtime: Runtime) -> Callable[[], None]:
    from acquisition.service.heartbeat_job import HeartbeatJob

    return HeartbeatJob(runtime)


def _exporter(runtime: Runtime) -> Callable[[], None]:
    from acquisition.service.export_job import export_if_due

    return lambda: export_if_due(runtime)


def _archiver(runtime: Runtime) -> Callable[[], None]:
    from acquisition.service.archive_job import ArchiveJob

    return ArchiveJob(runtime)


def _diagnoser(runtime: Runtime) -> Callable[[], None]:
    from acquisition.service.diagnosis_job import DiagnosisJob

    return DiagnosisJob(runtime)


def _forwarder(runtime: Runtime) -> Callable[[], None]:
    from acquisition.service.forwarding_job import ForwardingJob

    return ForwardingJob(runtime)


JOBS = (
    JobSpec("diagnosis", 600, is_diagnosed_nightly, _diagnoser),
    JobSpec("archive", 30, lambda station: station.archive.folder, _archiver),
    JobSpec("export", 600, lambda station: station.export.folder, _exporter),
    JobSpec("alerts", 5, lambda station: station.alerts.destinations, _alerter),
    JobSpec("heartbeat", 5, lambda station: station.alerts.heartbeat, _heartbeat),
    JobSpec("checks", 30, lambda _: True, lambda runtime: lambda: check_station(runtime)),
    JobSpec("backup", 30, lambda station: station.backup.folder, _backups),
    JobSpec("server", 5, lambda station: station.storage.postgresql, _forwarder, after_commit=True),
)


class JobManager:
    """Starts and stops the jobs' threads. Only the supervisor's thread calls it."""

    def __init__(self, runtime: Runtime, scheduler: Scheduler) -> None:
        self._runtime = runtime
        self._scheduler = scheduler
        self.running: dict[str, Job] = {}

    def start(self) -> None:
        """Start the jobs that the station now needs, and have the running ones look at it again."""
        runtime = self._runtime
        for spec in JOBS:
            if spec.name in self.running:
                self.running[spec.name].wake()
            elif spec.applies(runtime.station):
                job = self.running[spec.name] = Job(spec.name, spec.prepare(runtime), runtime.health)
                self._scheduler.every(spec.name, spec.period_s, job.wake, spec.period_s / 6)
                if spec.after_commit:
                    runtime.recorder.on_commit.append(job.wake)
                job.thread.start()

    def stop(self) -> None:
        for job in self.running.values():
            job.stop()
