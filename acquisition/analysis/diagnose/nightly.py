"""The nightly diagnosis, and the operator's answer to its findings."""

import json
from dataclasses import asdict

from acquisition.analysis.diagnose.running import StationFinding, diagnose_station
from acquisition.errors import BadInput, suggest
from acquisition.health.findings import NightlyFinding, last_diagnosis
from acquisition.station import Station
from acquisition.storage.database import Database
from acquisition.storage.opening import open_database, open_reader
from acquisition.storage.reader import Reader
from acquisition.storage.state_keys import ACKNOWLEDGED

DAY_S = 86400
# A fault that has ended stays in sight for this long, as its records may need a repair.
RECENT_S = 7 * DAY_S


def print_findings(station: Station, now: float) -> None:
    """The child process's work. It prints what the service is to store."""
    with Database(station.sqlite, station.id).read() as reader:
        found = nightly_findings(reader, station, now)
    print(json.dumps({"time": now, "findings": [asdict(one) for one in found]}))


def nightly_findings(reader: Reader, station: Station, now: float) -> list[NightlyFinding]:
    """The faults that last or have just ended, at most one of a kind for each source."""
    last = (reader.span(end=int(now)) or (0, 0))[1]
    result = diagnose_station(reader, station, last - station.diagnosis.days * DAY_S, last)
    known = {one.id: one.first_seen for one in last_diagnosis(reader)[1] if one.ongoing}
    kept: dict[str, NightlyFinding] = {}
    for one in sorted(result.findings, key=lambda one: (one.finding.ongoing, not one.finding.note)):
        finding, source = one.finding, _source(station, one)
        key = f"{source}:{finding.kind}"
        if finding.ongoing or (last - finding.end < RECENT_S and not finding.note):
            state = finding.size, bool(finding.ongoing), bool(finding.note)
            kept[key] = NightlyFinding(
                source, finding.kind, one.message, finding.start, known.get(key, now), *state
            )
    return list(kept.values())


def _source(station: Station, found: StationFinding) -> str:
    kind, name = found.finding.kind, found.finding.channels[0]
    return "station" if kind == "site" else station.sources[name].instrument if kind == "clock" else name


def acknowledge(station: Station, key: str, accepted: bool) -> NightlyFinding:
    """Makes a lasting finding a reminder until it ends or grows, or a problem again."""
    with open_reader(station) as reader:
        found = {one.id: one for one in last_diagnosis(reader)[1] if one.ongoing}
    if not found:
        raise BadInput("The nightly diagnosis has no open finding. `heliodaq status` shows them once it has.")
    if key not in found:
        raise BadInput(f'The nightly diagnosis has no open finding "{key}". {suggest(key, found)}')
    with open_database(station) as database, database.transaction() as tx:
        kept = {
            name: one for name, one in (tx.state(ACKNOWLEDGED) or {}).items() if name in found.keys() - {key}
        }
        if accepted:
            kept[key] = {"first_seen": found[key].first_seen, "size": found[key].size}
        tx.set_state(ACKNOWLEDGED, kept)
    return found[key]
