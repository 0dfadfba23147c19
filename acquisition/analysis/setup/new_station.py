"""A whole station file, from a data file or a logger."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any

from acquisition.analysis.setup.looking import Look, check_against_sun, look_at_file, look_at_instrument
from acquisition.analysis.setup.station_text import channel_blocks, comment, table_text
from acquisition.analysis.setup.sun_check import offset_text
from acquisition.errors import BadInput, Failure
from acquisition.station import Station, StationError, load_station
from drivers import DriverError, Refused
from drivers.files.importing import describe, read_batches
from drivers.files.reader import FileContents
from drivers.files.settings import FileSettings

_STATED = "as the file states"
_HEAD = (
    "Written by `heliodaq init`. Check each line that is marked as a guess. A stated unit is converted to "
    "the quantity's. After each edit: heliodaq check station.toml"
)


@dataclass
class StationDraft:
    """The keys of `[station]` and of the one instrument, as far as they are known, and comments on them."""

    origin: str
    """A file's path or a logger's URL."""
    station: dict[str, Any]
    instrument: dict[str, Any]
    comments: dict[str, str] = field(default_factory=dict)

    @property
    def is_logger(self) -> bool:
        return "://" in self.origin

    @property
    def has_offset(self) -> bool:
        return bool(self.instrument.keys() & {"utc_offset", "timezone"})

    @property
    def name(self) -> str:
        """The instrument's."""
        return "logger" if self.is_logger else "archive"


@dataclass(frozen=True)
class NewStation:
    """The text of a station file, the station that it describes, and what the sun has against it."""

    text: str
    station: Station
    warning: str | None


def write_station(path: Path, draft: StationDraft) -> NewStation:
    """What belongs at `path`. It raises `BadInput` for whatever must be asked for, and touches no disk."""
    keys = {"driver": "campbell", "url": draft.origin} if draft.is_logger else {"driver": "file"}
    draft.instrument = keys | draft.instrument
    try:
        if not draft.is_logger:
            settings = _file_settings(path, draft)
            _take_from_file(draft, describe(Path(draft.origin), settings))
            if not draft.has_offset and _stamps_carry_zone(Path(draft.origin), settings):
                draft.instrument["utc_offset"] = "+00:00"
                draft.comments["utc_offset"] = "unused while the stamps carry their own zone"
        _require_site_and_offset(draft)
        look = _look(_bare_station(path, draft), draft)
    except DriverError as error:
        if isinstance(error, Refused):
            raise BadInput(f"{error}{_how_to_set(str(error))}") from None
        raise Failure(f"logger: {error}") from None
    if "id" not in draft.station:
        named = look.identity.details.get("station") or ("" if draft.is_logger else Path(draft.origin).stem)
        draft.station["id"] = re.sub(r"[\W_]+", "-", named.lower()).strip("-")[:60] or "my-station"
        draft.comments["id"] = "a guess: it names the records, so settle it before the first is stored"
    blocks = channel_blocks(_bare_station(path, draft), draft.name, look, set(), is_new=True)
    if not blocks:
        raise BadInput("There is no field of numbers in it, so there is nothing to store.")
    text = "\n".join([_head(draft), blocks])
    station = load_station(path, document=tomllib.loads(text), calibrations=[])
    return NewStation(text, station, check_against_sun(station, draft.name, look))


def _file_settings(path: Path, draft: StationDraft) -> FileSettings:
    settings = _bare_station(path, draft).instruments[draft.name].settings
    assert isinstance(settings, FileSettings)
    return settings


def _stamps_carry_zone(file: Path, settings: FileSettings) -> bool:
    """Then they come out the same under any offset."""
    firsts = []
    for hours in 0, 1:
        trial = settings.model_copy(update={"utc_offset": timedelta(hours=hours)})
        tables = (batch.table for batch in read_batches(file, trial) if batch.table)
        firsts.append(next((table.time_us.tobytes() for table in tables), None))
    return firsts[0] is not None and firsts[0] == firsts[1]


def _take_from_file(draft: StationDraft, contents: FileContents) -> None:
    stated = vars(contents.site) if contents.site else {}
    for key, value in stated.items():
        if value is not None and key not in draft.station:
            draft.station[key], draft.comments[key] = round(float(value), 6), _STATED
    if (zone := contents.zone) and not draft.has_offset:
        key = "timezone" if zone.key else "utc_offset"
        draft.instrument[key] = zone.key or offset_text(timedelta(seconds=zone.offset_s))
        draft.comments[key] = _STATED if zone.is_certain else f'a guess: the file says "{zone.name}"'
    if contents.identity.details.get("format") == "mixed-array" and "array" not in draft.instrument:
        # In the next file another array may be the commonest, and its columns hold other signals.
        draft.instrument["array"] = int(contents.identity.details["table"])
        draft.comments["array"] = "a guess: the commonest in the file"


def _require_site_and_offset(draft: StationDraft) -> None:
    requested = {
        "--latitude 39.742": "latitude" in draft.station,
        "--longitude -105.18 (east is positive)": "longitude" in draft.station,
        "--utc-offset -07:00 (the logger's clock minus UTC)": draft.has_offset,
        "--table OneMin": not draft.is_logger or "table" in draft.instrument,
    }
    if missing := [example for example, is_known in requested.items() if not is_known]:
        source = "A logger" if draft.is_logger else draft.origin
        raise BadInput(f"{source} leaves some things open. Give them, as in:\n  " + "\n  ".join(missing))
    if "elevation_m" not in draft.station:
        draft.station["elevation_m"] = 0
        draft.comments["elevation_m"] = "a guess: --elevation was not given"


def _bare_station(path: Path, draft: StationDraft) -> Station:
    """With no channels, and with stand-ins for what is not known yet."""
    site = {"id": "new", "latitude": 0, "longitude": 0, "elevation_m": 0} | draft.station
    zone = {} if "timezone" in draft.instrument else {"utc_offset": "+00:00"}
    document = {"station": site, "instruments": {draft.name: zone | draft.instrument}}
    try:
        return load_station(path, whole_environment=True, document=document, calibrations=[])
    except StationError as error:
        raise BadInput(str(error).replace(f"{path}: ", "")) from None


def _look(station: Station, draft: StationDraft) -> Look:
    settings = station.instruments[draft.name].settings
    if isinstance(settings, FileSettings):
        return look_at_file(Path(draft.origin), settings)
    return look_at_instrument(station, draft.name, with_rows=True)


def _how_to_set(refusal: str) -> str:
    named = [key for key in FileSettings.model_fields if (key if "_" in key else f"{key} =") in refusal]
    return f" Here, give a setting as in --set {named[0]}=VALUE." if named else ""


def _head(draft: StationDraft) -> str:
    order = ("id", "latitude", "longitude", "elevation_m")
    site: Mapping[str, Any] = {key: draft.station[key] for key in order}
    instrument = table_text(f"instruments.{draft.name}", draft.instrument, draft.comments)
    if not draft.is_logger:
        instrument += "# `heliodaq import` feeds it. With a path, `heliodaq run` follows that file.\n"
    return "\n".join([*comment(_HEAD), "", table_text("station", site, draft.comments), instrument])
