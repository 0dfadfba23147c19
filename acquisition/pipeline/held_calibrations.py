"""Keeps calibration entries in force when their files are lost.

Removing a file takes its entries back. A file that is empty or unreadable does not, and neither does the loss
of the whole folder: that is an accident, and the database's copies go on holding.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from acquisition.station import Station, load_station
from acquisition.station.model import CalibrationFiles
from acquisition.station.problems import with_known_keys
from acquisition.station.text import parse_toml
from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredCalibration
from acquisition.storage.state_keys import APPLIED, CALIBRATION_FILES
from acquisition.storage.transaction import Transaction

# Stands for the unknown files of a database that has not noted where its entries came from.
UNKNOWN_FILE = "restored.toml"


def hold_calibrations(reader: Reader, station: Station) -> Station:
    """The station with the database's copies of the entries that its files have lost."""
    files = station.calibration_files
    if files is None or not (lost := _lost(reader, station, files)):
        return station
    texts = [entry.to_toml() for channel in station.plan.channels.values() for entry in channel.history]
    texts += [entry.text for entries in lost.values() for entry in entries]
    ids = {name: tuple(entry.id for entry in entries) for name, entries in lost.items()}
    whole = load_station(station.path, document=station.document, calibrations=entries_in(texts))
    return replace(
        station,
        plan=replace(whole.plan, site=station.plan.site),
        units=whole.units,
        calibration_files=replace(files, held={**files.held, **ids}),
    )


def entries_in(texts: Sequence[str]) -> list[dict[str, object]]:
    """The tables of stored `[[calibrations]]` texts."""
    documents = (with_known_keys(parse_toml(text, ""), ["calibrations"]) for text in texts)
    return [entry for document in documents for entry in document.get("calibrations", [])]


def note_files(tx: Transaction, station: Station) -> None:
    """Store which file each entry in force came from."""
    if (files := station.calibration_files) is not None:
        ids = {name: list(keys) for name, keys in {**files.entries, **files.held}.items() if keys}
        tx.set_state(CALIBRATION_FILES, {"files": ids, "held": bool(files.held)})


def held_texts(station: Station) -> dict[str, str]:
    """What each lost file would have to hold, by its name."""
    held = station.calibration_files.held if station.calibration_files else {}
    texts = {one.id: one.to_toml() for channel in station.plan.channels.values() for one in channel.history}
    return {name: "\n".join(texts[key] for key in keys) for name, keys in held.items()}


def describe_loss(station: Station) -> str | None:
    """The problem, if the files of `calibrations/` do not give all that they should."""
    files = station.calibration_files
    if files is None or not (files.held or files.unreadable):
        return None
    causes = [*files.unreadable.values()]
    causes += [f"{files.folder / name} is empty." for name in files.empty if name in files.held]
    if not causes:
        causes = [f"{files.folder} {'has lost all its files' if files.exists else 'is missing'}."]
    if not files.held:
        return f"{' '.join(causes)} Any entries there are not applied until they can be read."
    held = {key for keys in files.held.values() for key in keys}
    channels = [n for n, one in station.plan.channels.items() if any(e.id in held for e in one.history)]
    names = ", ".join(channels[:5]) + (f" and {len(channels) - 5} more" if len(channels) > 5 else "")
    step = (
        "Check the owner and the permissions."
        if files.unreadable
        else f"Put the files back, or have `heliodaq restore {station.path} --calibrations` write them again."
    )
    return f"{' '.join(causes)} The database's copies still hold for {names}, so no value has changed. {step}"


def _lost(reader: Reader, station: Station, files: CalibrationFiles) -> dict[str, list[StoredCalibration]]:
    """The entries to hold, by the file that had them."""
    entries = [entry for channel in station.plan.channels.values() for entry in channel.history]
    present = {entry.id for entry in entries}
    noted = reader.state(CALIBRATION_FILES) or _guess_files(reader, station, files)
    known: Mapping[str, Sequence[int]] = noted["files"]
    if all(present.issuperset(keys) for keys in known.values()):
        return {}
    in_folder = {key for keys in files.entries.values() for key in keys}
    none_left = all(name not in files.entries and in_folder.isdisjoint(keys) for name, keys in known.items())
    all_lost = not files.exists or "" in files.unreadable or (none_left and (len(known) > 1 or noted["held"]))
    stored, replaced = reader.calibrations(), {(entry.channel, entry.starts) for entry in entries}
    lost = {
        name: [
            one
            for key in keys
            if (one := stored.get(key))
            and one.channel in station.plan.channels
            and (one.channel, one.valid_from) not in replaced
        ]
        for name, keys in known.items()
        if all_lost or name in files.empty or name in files.unreadable
    }
    return {name: copies for name, copies in lost.items() if copies}


def _guess_files(reader: Reader, station: Station, files: CalibrationFiles) -> dict[str, Any]:
    """What `note_files` would have stored, for a database that was last written without it."""
    gone: list[int] = []
    in_force: set[int] = set()
    for name, signature in (reader.state(APPLIED) or {}).items():
        before = {key for _, key in signature["calibrations"]}
        now = (
            {one.id for one in station.plan.channels[name].history} if name in station.plan.channels else None
        )
        in_force |= before
        # A channel with a new entry has been edited on purpose.
        if now is not None and now <= before:
            gone += sorted(before - now)
    known = {name: list(keys) for name, keys in files.entries.items() if in_force.intersection(keys)}
    suspect = next((name for name in (*files.empty, *files.unreadable) if name), UNKNOWN_FILE)
    return {"files": {**known, suspect: gone}, "held": len(gone) > 1}
