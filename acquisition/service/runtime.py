"""What the parts of the daemon share."""

from dataclasses import dataclass, field

from acquisition.health.monitor import Health
from acquisition.service.clock import SystemClock
from acquisition.service.recorder import Recorder
from acquisition.station import Station
from drivers.api import DriverHook
from drivers.buses import Buses


@dataclass
class Runtime:
    """The station, clock, health and recorder of one running service."""

    station: Station
    """Replaced on a reload, so look it up at each use."""
    clock: SystemClock
    health: Health
    recorder: Recorder
    buses: Buses = field(default_factory=Buses)
    on_driver: DriverHook | None = None

    @classmethod
    def of(cls, station: Station, clock: SystemClock) -> "Runtime":
        """The caller holds the daemon lock."""
        health = Health(clock)
        return cls(station, clock, health, Recorder(station, clock, health))
