"""A station file that has passed its checks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any

from acquisition.errors import BadInput, suggest
from acquisition.station.exports import ExportSection
from acquisition.station.laboratory import LaboratorySection
from acquisition.station.operation import AlertsSection, DiagnosisSection, RemindersSection, WebSection
from acquisition.station.sections import ClockSection
from acquisition.station.storage import ArchiveSection, BackupSection, StorageSection
from calibration.plan import Plan
from drivers import Context, Driver, Field, Sampler, Settings
from drivers.names import match_field


@dataclass(frozen=True)
class Instrument:
    """An `[instruments.NAME]` table: a driver with its checked settings."""

    name: str
    driver: str
    driver_class: type[Driver[Any]]
    settings: Settings
    fields: Mapping[str, Field] | None
    """None where only the instrument itself knows them."""

    @property
    def is_sampler(self) -> bool:
        return issubclass(self.driver_class, Sampler)

    def build(self, context: Context) -> Driver[Any]:
        return self.driver_class(self.settings, context)


@dataclass(frozen=True)
class ChannelSource:
    """Where a channel's raw records come from."""

    instrument: str
    field: str
    statistics: Mapping[str, str]
    """The fields that hold "min", "max", "std" and "count"."""
    average: str

    def __str__(self) -> str:
        return f"{self.instrument}.{self.field}"


@dataclass(frozen=True)
class CalibrationFiles:
    """What was found in the folder `calibrations/`. Files go by their names."""

    folder: Path
    exists: bool
    entries: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The ids of the entries in each file that has some, or has them commented out."""
    empty: tuple[str, ...] = ()
    unreadable: Mapping[str, str] = field(default_factory=dict)
    """The cause, for each file that cannot be opened. "" stands for the folder itself."""
    held: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The ids of the entries that are in force from the database's copies, by the file that had them."""


@dataclass(frozen=True)
class Station:
    """A station's settings, instruments, channels and calibrations, checked and ready for use."""

    path: Path
    id: str
    interval_s: int
    sqlite: Path
    instruments: Mapping[str, Instrument]
    sources: Mapping[str, ChannelSource]
    """For each channel that is measured, not derived."""
    units: Mapping[str, str]
    """The unit of each channel's `value`."""
    plan: Plan
    """The site, and every channel with its calibrations."""
    storage: StorageSection
    clock: ClockSection
    backup: BackupSection
    web: WebSection
    alerts: AlertsSection
    reminders: RemindersSection
    diagnosis: DiagnosisSection
    export: ExportSection
    archive: ArchiveSection
    laboratory: LaboratorySection
    document: Mapping[str, Any]
    """The file as it was read."""
    unset: Mapping[str, str]
    """Each key that names an environment variable which is not set, with the message for it."""
    calibration_files: CalibrationFiles | None = None
    """None where the entries were not read from the files."""
    assumed_moves: int | None = None
    """How many of the last former sites stem from edited coordinates. None until the database is asked."""
    zone: tzinfo = UTC
    """In which people see times. Nothing that is stored or sent depends on it."""

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent

    def sources_of(self, instrument: str) -> dict[str, ChannelSource]:
        return {name: source for name, source in self.sources.items() if source.instrument == instrument}

    def fields_of(self, instrument: str) -> frozenset[str]:
        """The fields of an instrument that channels use."""
        sources = self.sources_of(instrument).values()
        return frozenset(name for source in sources for name in (source.field, *source.statistics.values()))

    def instrument(self, name: str) -> Instrument:
        """The instrument that a user named on the command line."""
        return self.instruments[self._known(name, self.instruments, "instrument")]

    def channel(self, name: str) -> str:
        """The channel that a user named on the command line."""
        return self._known(name, self.plan.channels, "channel")

    def require_environment(self, prefix: str = "") -> None:
        """Refuse if a key that starts with `prefix` lacks its environment variable."""
        if lines := [line for key, line in self.unset.items() if key.startswith(prefix)]:
            raise BadInput("\n".join(lines))

    def _known(self, name: str, names: Mapping[str, object], what: str) -> str:
        if (found := match_field(name, names)) is None:
            raise BadInput(f'{self.path}: there is no {what} "{name}". {suggest(name, names)}')
        return found
