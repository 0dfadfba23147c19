"""The `[[calibrations]]` entries of the station file and of `calibrations/*.toml`."""

import contextlib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from acquisition.errors import suggest
from acquisition.station.model import CalibrationFiles
from acquisition.station.problems import Problems, StationError, with_known_keys
from acquisition.station.text import parse_toml, read_text
from calibration.entry import Calibration
from calibration.models.registry import BrokenModel, model_class, model_names
from drivers.names import match_field


def calibration_files(station_file: Path) -> list[Path]:
    """Hidden files are editors' drafts and macOS's companions."""
    folder = station_file.parent / "calibrations"
    paths = folder.iterdir() if folder.is_dir() else ()
    return sorted(path for path in paths if path.suffix.lower() == ".toml" and not path.name.startswith("."))


def read_folder(
    station_file: Path, channels: Collection[str], problems: Problems
) -> tuple[list[Calibration], CalibrationFiles]:
    """The entries of `calibrations/`, and which files gave them. Only a mistake in a text is a problem."""
    folder = station_file.parent / "calibrations"
    try:
        paths = calibration_files(station_file)
    except OSError as error:
        return [], CalibrationFiles(folder, True, unreadable={"": _cannot_read(folder, error)})
    found: dict[str, list[Calibration]] = {}
    empty, unreadable = [], {}
    for path in paths:
        try:
            text = read_text(path)
            if _is_empty(text):
                empty.append(path.name)
            else:
                found[path.name] = _read_file(text, channels, problems.within(str(path)))
        except OSError as error:
            unreadable[path.name] = _cannot_read(path, error)
        except StationError as error:
            problems.lines.append(str(error))
    ids = {name: tuple(entry.id for entry in entries) for name, entries in found.items()}
    files = CalibrationFiles(folder, folder.is_dir(), ids, tuple(empty), unreadable)
    return [entry for entries in found.values() for entry in entries], files


def _cannot_read(path: Path, error: OSError) -> str:
    return f"{path} cannot be read: {error.strerror}."


def _is_empty(text: str) -> bool:
    """As a power cut or a full disk leaves a file. An entry that is commented out was meant to go."""
    lines = [line.strip() for line in text.replace("\0", "").splitlines()]
    return all(not line or (line.startswith("#") and "[[" not in line) for line in lines)


def _read_file(text: str, channels: Collection[str], problems: Problems) -> list[Calibration]:
    document = with_known_keys(parse_toml(text, problems.file), ["calibrations"])
    for key in document.keys() - {"calibrations"}:
        problems.add(key, "unknown key. This file can hold only [[calibrations]].")
    return list(read_entries(document.get("calibrations", []), channels, problems))


def read_entries(entries: Any, channels: Collection[str], problems: Problems) -> Iterator[Calibration]:
    if not isinstance(entries, list):
        problems.add("calibrations", "write each entry under [[calibrations]], with double brackets.")
        return
    for number, value in enumerate(entries, 1):
        key = f"calibrations[{number}]"
        entry = with_known_keys(problems.table(key, value), ["channel", "inputs"])
        if isinstance(entry.get("inputs"), dict):
            entry["inputs"] = resolve_inputs(entry["inputs"], channels)
        written = entry.get("channel")
        channel = match_field(written, channels) if isinstance(written, str) else None
        if channel is not None:
            entry["channel"] = channel
        elif isinstance(written, str):
            problems.add(
                f"{key}.channel", f'channel "{written}" is not defined. {suggest(written, channels)}'
            )
        calibration = read_entry(key, entry, problems)
        if calibration is not None and channel is not None:
            yield calibration


def read_entry(key: str, table: Mapping[str, Any], problems: Problems) -> Calibration | None:
    entry = with_known_keys(table, ["model"])
    written = entry.get("model")
    model = match_field(str(written), model_names())
    if model is None:
        fault = "missing." if written is None else f'"{written}" is not a model.'
        problems.add(f"{key}.model", f"{fault} {suggest(str(written or ''), model_names())}")
        return None
    try:
        return problems.validate(model_class(model), key, {**entry, "model": model})
    except BrokenModel as error:
        problems.add(f"{key}.model", str(error))
        return None


def resolve_inputs(inputs: Mapping[str, Any], channels: Collection[str]) -> dict[str, Any]:
    """An `inputs` table with letter case and stray spaces put right."""
    return {
        role.strip().lower(): match_field(name, channels) or name if isinstance(name, str) else name
        for role, name in inputs.items()
    }


def files_state(path: Path) -> list[tuple[Path, int, int]]:
    """The last change and the size of each file that can hold calibrations. A change of rights counts."""
    state = []
    with contextlib.suppress(OSError):
        status = path.stat()
        state.append((path, status.st_ctime_ns, status.st_size))
        if (folder := path.parent / "calibrations").is_dir():
            state.append((folder, 0, 0))
        for file in calibration_files(path):
            with contextlib.suppress(OSError):
                status = file.stat()
                state.append((file, status.st_ctime_ns, status.st_size))
    return state
