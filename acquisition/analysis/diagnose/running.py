"""Diagnoses a station's stored records, and puts each finding into words with its commands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from acquisition.analysis.diagnose.gathering import gather_sensors
from acquisition.analysis.diagnose.next_steps import coincidences, next_step
from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.renamed_log import renamed_log
from acquisition.storage.rows import LogEntry
from acquisition.times import iso
from calibration.diagnosis.findings import Finding
from calibration.diagnosis.run import diagnose
from calibration.horizon import Horizon


@dataclass(frozen=True)
class StationFinding:
    """A finding with what the station file and the log add to it."""

    finding: Finding
    text: str
    """What is wrong and what to do, up to the commands."""
    commands: Sequence[str]

    @property
    def message(self) -> str:
        return f"{self.text} {' and '.join(f'`{one}`' for one in self.commands)}".strip()

    def to_json(self) -> dict[str, Any]:
        one = self.finding
        return {
            "kind": one.kind,
            "channels": list(one.channels),
            "from": iso(one.start),
            "to": iso(one.end),
            "size": None if one.size is None else round(one.size, 2),
            "unit": one.unit,
            "message": self.message,
            "u95": None if one.u95 is None else round(one.u95, 2),
            "note": bool(one.note),
            "ongoing": bool(one.ongoing),
            "alternative": one.alternative,
            "commands": list(self.commands),
        }


@dataclass(frozen=True)
class StationDiagnosis:
    """The findings of one station over a period."""

    station: str
    span: tuple[int, int] | None
    """The times of the first and last record in the range."""
    findings: Sequence[StationFinding]
    unjudged: Sequence[str]
    horizons: Mapping[str | None, Horizon]

    def to_json(self) -> dict[str, Any]:
        return {
            "findings": [one.to_json() for one in self.findings],
            "not_judged": list(self.unjudged),
            "horizons": [{"channel": name, "horizon": points} for name, points in self.horizons.items()],
        }


def diagnose_station(
    reader: Reader, station: Station, start: int, end: int, progress: Callable[[float], None] = lambda _: None
) -> StationDiagnosis:
    """The findings in the records with start < time <= end."""
    if (span := reader.span(start, end)) is None:
        return StationDiagnosis(station.id, None, [], ["Nothing was judged: the period has no records."], {})
    result = diagnose(station.plan.site, gather_sensors(reader, station, start, end, progress))
    log = renamed_log(reader, *span)
    findings = [_in_words(station, one, log) for one in result.findings]
    return StationDiagnosis(station.id, span, findings, result.unjudged, result.horizons)


def _in_words(station: Station, finding: Finding, log: Sequence[LogEntry]) -> StationFinding:
    lead, commands = next_step(station, finding)
    sentences = [finding.summary, *coincidences(station, finding, log), finding.advice]
    return StationFinding(finding, " ".join(sentences) + (f" {lead}:" if lead else ""), commands)
