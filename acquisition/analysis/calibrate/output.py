"""Writes a calibration's files, and puts them into the station's `calibrations` folder."""

import itertools
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path

from acquisition.errors import BadInput
from acquisition.files import write_whole
from acquisition.pipeline.held_calibrations import describe_loss
from acquisition.pipeline.in_force import open_station
from acquisition.station import Station, StationError, load_station
from calibration.certificate.contents import Certificate
from calibration.certificate.page import certificate_html
from calibration.certificate.result import result_json

ENTRY, PAGE, RESULT = "calibration.toml", "certificate.html", "result.json"


def folder_names(channels: Sequence[str]) -> dict[str, str]:
    """A name for each channel that is safe in a path and, whatever the letter case, its own."""
    names: dict[str, str] = {}
    for channel in channels:
        stem = _plain(channel)
        taken = {name.casefold() for name in names.values()}
        tries = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        names[channel] = next(name for name in tries if name.casefold() not in taken)
    return names


def write(station: Station, certificate: Certificate, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    place = Path(os.path.relpath(folder.absolute() / PAGE, station.folder)).as_posix()
    # The entry comes last, so that it never stands beside another calibration's certificate.
    (folder / ENTRY).unlink(missing_ok=True)
    write_whole(folder / PAGE, certificate_html(certificate))
    write_whole(folder / RESULT, result_json(certificate))
    write_whole(folder / ENTRY, certificate.toml(place))


def apply(station: Station, written: Mapping[Path, Certificate]) -> list[Path]:
    """Copies what `write` put into these folders, once the station is known to load with all of it."""
    home = station.folder / "calibrations"
    texts: dict[Path, str] = {}
    for certificate in written.values():
        entry = certificate.outcomes[0].entry
        stem = f"{_plain(entry.channel)}-{entry.valid_from.date()}-{certificate.number}"
        for name in itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2))):
            path, text = home / f"{name}.toml", certificate.toml(f"{home.name}/{name}.html")
            if not path.exists() or path.read_bytes() == text.encode():
                texts[path] = text
                break
    # Read again, as the files may have changed while the fits were running.
    station = open_station(station.path)
    if loss := describe_loss(station):
        raise BadInput(f"{loss}\nNothing was applied. Mend that first.")
    present = [one.to_toml() for channel in station.plan.channels.values() for one in channel.history]
    try:
        entries = tomllib.loads("\n".join([*present, *texts.values()]))["calibrations"]
        load_station(station.path, calibrations=entries)
    except StationError as error:
        raise BadInput(f"{error}\nNothing was applied, as the station would not load with it.") from None
    home.mkdir(exist_ok=True)
    for folder, (path, text) in zip(written, texts.items(), strict=True):
        write_whole(path.with_suffix(".html"), (folder / PAGE).read_text(encoding="utf-8"))
        write_whole(path, text)
        write_whole(folder / ENTRY, text)
    return list(texts)


def _plain(channel: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "_", channel)[:60]
