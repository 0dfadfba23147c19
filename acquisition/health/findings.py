"""The findings of the nightly diagnosis, as problems and reminders."""

from dataclasses import dataclass, field

from acquisition.extras import has_extra
from acquisition.health.model import Problem
from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.state_keys import ACKNOWLEDGED, FINDINGS
from calibration.quality import SHORTWAVE

# A diagnosis that has not been renewed for this long says little about today.
STALE_S = 7 * 86400
# An acknowledged fault that has grown by this factor is a problem again.
GROWN = 1.5


@dataclass(frozen=True)
class NightlyFinding:
    """A finding as the database keeps it from night to night."""

    source: str
    """The channel, or the instrument for a clock, or the station for its coordinates."""
    kind: str
    message: str
    since: int
    first_seen: float
    """The first of the unbroken run of nights that have found it."""
    size: float | None
    ongoing: bool
    note: bool

    @property
    def id(self) -> str:
        return f"{self.source}:{self.kind}"

    def as_problem(self, before: str = "", after: str = "") -> Problem:
        return Problem(self.source, f"finding_{self.kind}", f"{before}{self.message}{after}", self.since)


@dataclass
class StandingFindings:
    """The last diagnosis, sorted by who needs to hear of it."""

    problems: list[Problem] = field(default_factory=list)
    acknowledged: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    """Faults too small to matter, and those that have just ended."""


def is_diagnosed_nightly(station: Station) -> bool:
    measured = any(station.plan.channels[name].quantity in SHORTWAVE for name in station.sources)
    return station.diagnosis.nightly and measured and has_extra("lab")


def last_diagnosis(reader: Reader) -> tuple[float | None, list[NightlyFinding]]:
    """When it ran, and what it found."""
    stored = reader.state(FINDINGS) or {"time": None, "findings": []}
    return stored["time"], [NightlyFinding(**one) for one in stored["findings"]]


def standing(reader: Reader, now: float, station: Station | None = None) -> StandingFindings:
    """`station` is None where the records are another station's, seen on the server."""
    time, found = last_diagnosis(reader)
    result = StandingFindings()
    if time is None or now - time > STALE_S or (station and not station.diagnosis.nightly):
        return result
    accepted = reader.state(ACKNOWLEDGED) or {}
    for one in found:
        taken = accepted.get(one.id)
        if not one.ongoing:
            result.notes.append(one.as_problem("ended: "))
        elif one.note or (station and one.source in station.alerts.ignore):
            result.notes.append(one.as_problem("note: "))
        elif taken and taken["first_seen"] == one.first_seen and not _has_grown(one, taken["size"]):
            result.acknowledged.append(one.as_problem("acknowledged: "))
        else:
            path = station.path.name if station else "STATION"
            step = f" To accept it as it is: `heliodaq diagnose {path} --acknowledge {one.id}`."
            result.problems.append(one.as_problem(after=step))
    return result


def _has_grown(finding: NightlyFinding, size: float | None) -> bool:
    return size is not None and finding.size is not None and abs(finding.size) > GROWN * abs(size)
