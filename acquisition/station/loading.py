"""Reads a station file with its calibrations, and checks all of it in one go. It touches no device."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition.errors import suggest
from acquisition.station.calibrations import read_entries, read_folder, resolve_inputs
from acquisition.station.channels import ChannelReader, Defined, under_horizon
from acquisition.station.exports import ExportSection
from acquisition.station.instruments import channels_used, read_instruments
from acquisition.station.laboratory import LaboratorySection
from acquisition.station.model import Station
from acquisition.station.operation import AlertsSection, DiagnosisSection, RemindersSection, WebSection
from acquisition.station.problems import Problems, with_known_keys
from acquisition.station.sections import ClockSection, QualitySection, Section, StationSection
from acquisition.station.storage import ArchiveSection, BackupSection, StorageSection
from acquisition.station.text import expand, read_toml
from acquisition.times import find_zone
from calibration.entry import Calibration
from calibration.plan import Group, Plan
from calibration.plan_checks import find_problems
from calibration.sun import Site
from drivers.names import match_field

SECTIONS: Mapping[str, type[Section]] = {
    "station": StationSection,
    "quality": QualitySection,
    "storage": StorageSection,
    "clock": ClockSection,
    "backup": BackupSection,
    "web": WebSection,
    "alerts": AlertsSection,
    "reminders": RemindersSection,
    "diagnosis": DiagnosisSection,
    "export": ExportSection,
    "archive": ArchiveSection,
    "laboratory": LaboratorySection,
}
TOP_LEVEL = (*SECTIONS, "instruments", "channels", "calibrations")


def read_document(path: Path) -> dict[str, Any]:
    return with_known_keys(read_toml(path), TOP_LEVEL)


def load_station(
    path: Path,
    *,
    whole_environment: bool = False,
    document: Mapping[str, Any] | None = None,
    calibrations: Sequence[Mapping[str, Any]] | None = None,
) -> Station:
    """The station, or a `StationError` that lists every mistake.

    An unset ${NAME} is a mistake only with `whole_environment`, so that reading data needs no password.
    `document` stands in for the file's content, and `calibrations` for all entries on disk.
    This reads only files. What computes values uses `pipeline.in_force.open_station`.
    """
    document = read_document(path) if document is None else document
    problems = Problems(str(path))
    variables: dict[str, str] = {}
    tables = expand({k: v for k, v in document.items() if k != "calibrations"}, variables)
    unset = {
        key: f"{path}: {key}: the environment variable {name} is not set. Set it, or write the value here."
        for key, name in variables.items()
    }
    for key in tables:
        if key not in TOP_LEVEL:
            problems.add(key, f"unknown key. {suggest(key, TOP_LEVEL)}")
    sections: dict[str, Any] = {
        key: problems.validate(model, key, tables.get(key, {})) for key, model in SECTIONS.items()
    }
    head: StationSection | None = sections.pop("station")
    quality: QualitySection = sections.pop("quality") or QualitySection()
    folder = path.absolute().parent

    interval_s = head.interval_s if head else 60
    named = read_instruments(
        problems.table("instruments", tables.get("instruments", {})), folder, interval_s, problems
    )
    instruments = {name: instrument for name, instrument in named.items() if instrument}
    defined = ChannelReader(named, problems).read(problems.table("channels", tables.get("channels", {})))
    own = document.get("calibrations", []) if calibrations is None else list(calibrations)
    entries, files = list(read_entries(own, defined, problems)), None
    if calibrations is None:
        in_folder, files = read_folder(path, defined, problems)
        entries += in_folder
    site = head.site if head else Site(0, 0, 0)
    defined = under_horizon(defined, head.horizon if head else ())
    plan = _plan(site, defined, entries, quality)
    # Where a channel's source is in doubt, so are its unit and shunt.
    unsure = tuple(
        f"calibrations.{n}." for n, one in defined.items() if not (one.source or one.channel.derive)
    )
    for key, message in find_problems(plan):
        if not key.startswith(unsure) or ".inputs" in key:
            problems.add(key, message)

    used = list(channels_used(instruments, folder))
    for table, section in sections.items():
        used += [(f"{table}.{key}", name) for key, name in (section.channels_used() if section else ())]
    for key, name in used:
        if name not in defined:
            problems.add(key, f'channel "{name}" is not defined. {suggest(name, defined)}')
    sqlite = _database_path(sections["storage"] or StorageSection(), folder, problems)
    if whole_environment or problems.lines:
        problems.lines[:0] = unset.values()
    problems.raise_any()

    assert head is not None
    station = Station(
        path=path,
        id=head.id,
        interval_s=interval_s,
        sqlite=sqlite or folder / (re.sub(r"[^\w.-]", "_", head.id) + ".db"),
        instruments=instruments,
        sources={name: one.source for name, one in defined.items() if one.source},
        units={name: one.unit or _raw_unit(plan, name) for name, one in defined.items()},
        plan=plan,
        document=document,
        unset=unset,
        calibration_files=files,
        zone=find_zone(head.timezone),
        **sections,
    )
    station.require_environment("storage.sqlite")
    return station


def _database_path(storage: StorageSection, folder: Path, problems: Problems) -> Path | None:
    if storage.sqlite is None:
        return None
    try:
        path = folder / Path(storage.sqlite).expanduser()
        if path.resolve().is_dir():
            problems.add("storage.sqlite", f'"{path}" is a folder. Name a file.')
        elif file := next((one for one in path.parents if one.is_file()), None):
            problems.add("storage.sqlite", f'"{file}" is a file, so no database can be made in it.')
    except OSError as error:
        problems.add("storage.sqlite", f"this path cannot be used: {error.strerror}.")
        return None
    except (RuntimeError, ValueError):
        problems.add("storage.sqlite", "this is no usable path. Write it without ~ or control characters.")
        return None
    return path


def _raw_unit(plan: Plan, name: str) -> str:
    channel = plan.channels[name]
    return "" if channel.calibrations else channel.raw_unit or ""


def _plan(
    site: Site, defined: Mapping[str, Defined], entries: Sequence[Calibration], quality: QualitySection
) -> Plan:
    by_channel: dict[str, dict[int, Calibration]] = {name: {} for name in defined}
    for entry in sorted(entries, key=lambda entry: entry.valid_from):
        # The very same entry in two files is one entry.
        by_channel[entry.channel][entry.id] = entry
    channels = {
        name: replace(
            one.channel,
            calibrations=tuple(by_channel[name].values()),
            inputs=resolve_inputs(one.channel.inputs, defined),
        )
        for name, one in defined.items()
    }
    groups = [
        Group(_named(g.ghi, defined), g.dni and _named(g.dni, defined), _named(g.dhi, defined))
        for g in quality.groups or ()
    ]
    return Plan(site, channels, None if quality.groups is None else groups, quality.min_coverage)


def _named(name: str, channels: Collection[str]) -> str:
    return match_field(name, channels) or name
