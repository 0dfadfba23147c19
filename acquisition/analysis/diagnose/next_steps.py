"""The commands and settings that answer a finding."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from acquisition.station import Station
from acquisition.storage.rows import LogEntry
from acquisition.times import iso
from calibration.diagnosis.findings import Finding, Period
from calibration.horizon import Horizon

# More stretches than this are a habit of the sensor, which no list of commands mends.
MOST_COMMANDS = 3
NEAR_S = 3 * 86400


def next_step(station: Station, finding: Finding) -> tuple[str, list[str]]:
    """The words that lead to the commands, and the commands. Both are empty where none fits."""
    path, names, whole = str(station.path), finding.channels, _range((finding.start, finding.end))
    channels = [word for name in names for word in ("--channel", name)]
    spans = finding.spans if len(finding.spans) <= MOST_COMMANDS else ()
    lead = ""
    commands: list[list[str]] = []
    if finding.kind == "clock" and finding.shift_s:
        lead, by = "To move the stored records", _length(finding.shift_s)
        instruments = dict.fromkeys(station.sources[name].instrument for name in names)
        commands = [["repair", "shift", path, one, "--by", by, *whole] for one in instruments]
    elif finding.kind == "swapped":
        lead = "To exchange the stored records"
        commands = [["repair", "rename", path, *pair, "--swap", *whole] for pair in pairwise(names)]
    elif finding.kind in ("dead", "tracker"):
        lead = "To take the records out"
        commands = [["repair", "withdraw", path, *channels, *_range(span)] for span in spans]
    elif finding.kind == "covered":
        lead = "To flag the records"
        commands = [["log", path, "note", "covered", *channels, *_range(span)] for span in spans]
    elif finding.kind in ("level", "soiling") and finding.ongoing:
        lead, work = "Then log that", "levelling" if finding.kind == "level" else "cleaning"
        commands = [["log", path, work, *channels, "--minutes", "5"]]
    elif finding.kind == "site":
        lead, commands = "Then compute the stored values again", [["reprocess", path]]
    return lead if commands else "", [shlex.join(["heliodaq", *words]) for words in commands]


def coincidences(station: Station, finding: Finding, log: Sequence[LogEntry]) -> Iterator[str]:
    """Sentences on what was done to a sensor at about the time that it changed."""
    if finding.kind not in ("step", "level"):
        return
    name = finding.channels[0]
    for entry in station.plan.channels[name].history:
        if finding.kind == "step" and abs(entry.starts - finding.start) < NEAR_S:
            yield f"A new calibration entry of {name} holds from {iso(entry.starts)[:10]}."
    work = [one for one in log if one.kind in ("swap", "levelling") and name in (one.channels or [name])]
    for one in work:
        if abs(one.start - finding.start) < NEAR_S:
            yield f"The log has a {one.kind} on {iso(one.start)[:10]}."


def horizon_toml(horizons: Mapping[str | None, Horizon]) -> str:
    """The lines to add to the station file."""
    tables = []
    for name, points in horizons.items():
        key = name if name is None or re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name)
        outline = ", ".join(f"[{azimuth:g}, {elevation:g}]" for azimuth, elevation in points)
        tables.append(f"[{f'channels.{key}' if name else 'station'}]\nhorizon = [{outline}]\n")
    return "\n".join(tables)


def _range(period: Period) -> list[str]:
    return ["--from", iso(period[0]), "--to", iso(period[1])]


def _length(seconds: int) -> str:
    return f"{seconds // 3600}h" if seconds % 3600 == 0 else f"{seconds // 60}min"
