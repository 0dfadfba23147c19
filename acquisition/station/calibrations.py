"""The `[[calibrations]]` entries of the station file and of `calibrations/*.toml`."""

import contextlib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from acquisition.errors import suggest
from acquisition.station.problems import Problems, StationError, with_known_keys
from acquisition.station.text import read_toml
from calibration.entry import Calibration
from calibration.models.registry import BrokenModel, model_class, model_names
from drivers.names import match_field


def calibration_files(station_file: Path) -> list[Path]:
    """Hidden files are editors' drafts and macOS's companions."""
    folder = station_file.parent / "calibrations"
    paths = folder.iterdir() if folder.is_dir() else ()
    return sorted(path for path in paths if path.suffix.lower() == ".toml" and not path.name.startswith("."))


def entries_on_disk(station_file: Path, own: Any, problems: Problems) -> Iterator[tuple[Problems, Any]]:
    """The station file's `own` list of entries and then each file's, with where to report its mistakes."""
    yield problems, own
    for path in calibration_files(station_file):
        try:
            document = with_known_keys(read_toml(path), ["calibrations"])
        except StationError as error:
            problems.lines.append(str(error))
            continue
        here = problems.within(str(path))
        for key in document.keys() - {"calibrations"}:
            here.add(key, "unknown key. This file can hold only [[calibrations]].")
        yield here, document.get("calibrations", [])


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
    """The time and size of each file that can hold calibrations."""
    state = []
    with contextlib.suppress(OSError):
        for file in (path, *calibration_files(path)):
            status = file.stat()
            state.append((file, status.st_mtime_ns, status.st_size))
    return state
