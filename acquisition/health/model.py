"""What an assessment holds. These names are those of `status --json`. Times are Unix seconds."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from acquisition.secrets import redact
from acquisition.times import iso

_TIMES = {"time", "since", "start", "end", "reported", "started", "last_reading", "oldest", "confirmed_at"}
_TIMES |= {"valid_from", "expires"}


@dataclass
class InstrumentHealth:
    """One instrument's state and counters. Counts are since the service started."""

    driver: str
    state: str = "starting"
    """Then "ok" or "down"."""
    model: str = ""
    serial: str = ""
    is_sensor: bool = False
    last_reading: float | None = None
    """The time of the newest sample or record."""
    latest: dict[str, float | None] = field(default_factory=dict)
    """Its raw value for each field in use."""
    readings: int = 0
    bad_replies: int = 0
    link_errors: int = 0
    missed_samples: int = 0
    hangs: int = 0
    clock_drift_s: float | None = None
    gaps: list[dict[str, Any]] = field(default_factory=list)
    health: dict[str, dict[str, Any]] = field(default_factory=dict)
    """What the instrument says about itself, such as its battery: a "value" and a "text" for each key."""


@dataclass(frozen=True)
class Problem:
    """Something that is wrong and lasts. `source` and `key` together identify it."""

    source: str
    key: str
    message: str
    """The cause and the next step."""
    since: float


@dataclass(frozen=True)
class Service:
    """Whether the daemon runs, since when, and when it last reported."""

    state: str
    """One of "running", "stalled", "stopped" and "not needed"; "unknown" where it cannot be seen."""
    started: float | None = None
    reported: float | None = None


@dataclass(frozen=True)
class ChannelStatus:
    """A channel's newest record, and how its last 24 hours went."""

    quantity: str | None
    unit: str
    time: int | None = None
    """Of its newest record that has a reading."""
    value: float | None = None
    u95: float | None = None
    flags: tuple[str, ...] = ()
    completeness: float | None = None
    """The share of the last 24 hours that has a value. None where records are not expected all the time."""
    flag_hours: Mapping[str, int] = field(default_factory=dict)
    """In how many of those hours each flag was set."""


@dataclass(frozen=True)
class CalibrationStatus:
    """The calibration entry that is in force for a channel."""

    name: str
    serial: str | None
    expires: int


@dataclass(frozen=True)
class ForwardingStatus:
    """How many timestamps PostgreSQL has not confirmed, the oldest of them, and its last confirmation."""

    backlog: int
    oldest: float | None
    confirmed_at: float | None


@dataclass(frozen=True)
class Disk:
    """The free space on the database's disk, and the database's size."""

    free_mb: float
    database_mb: float


@dataclass
class Status:
    """The whole assessment of one station at one time."""

    station: str
    time: float
    service: Service
    problems: list[Problem] = field(default_factory=list)
    reminders: list[Problem] = field(default_factory=list)
    """Work that is due, while nothing is wrong yet."""
    instruments: dict[str, InstrumentHealth] = field(default_factory=dict)
    channels: dict[str, ChannelStatus] = field(default_factory=dict)
    calibrations: dict[str, CalibrationStatus] = field(default_factory=dict)
    """The one in force, by channel."""
    forwarding: ForwardingStatus | None = None
    disk: Disk | None = None

    @property
    def ok(self) -> bool:
        return not self.problems

    def to_json(self) -> dict[str, Any]:
        return {"ok": self.ok, **spelled(asdict(self))}


def spelled(value: Any, key: str = "") -> Any:
    """A document for JSON, with ISO times and no password."""
    if isinstance(value, dict):
        # The keys of these two are an instrument's fields and flags, whatever they are called.
        return value if key in ("latest", "flag_hours") else {k: spelled(v, k) for k, v in value.items()}
    if isinstance(value, list | tuple):
        return [spelled(item) for item in value]
    if key in _TIMES and isinstance(value, int | float):
        return iso(value)
    return redact(value) if key == "message" and isinstance(value, str) else value
