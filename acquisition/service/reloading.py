"""Reading the station's files while the daemon runs, or starts: a mistake in them must cost no minute."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from acquisition.errors import BadInput, Failure
from acquisition.pipeline import history
from acquisition.station import Station, StationError, load_station
from acquisition.station.loading import read_document
from acquisition.station.text import parse_toml
from acquisition.storage.database import Database


def load_for_start(path: Path) -> tuple[Station, str | None]:
    """The station. Where only its calibrations are broken: with the last good set, and the mistakes."""
    try:
        return load_station(path, whole_environment=True), None
    except StationError as error:
        with contextlib.suppress(Failure):
            bare = load_station(path, whole_environment=True, calibrations=[])
            database = Database(bare.sqlite, bare.id)
            if database.revision() is not None:
                with database.read() as reader:
                    texts = history.calibrations_in_force(reader)
                if texts is not None:
                    entries = [entry for text in texts for entry in parse_toml(text, "")["calibrations"]]
                    entries = [entry for entry in entries if entry["channel"] in bare.plan.channels]
                    return load_station(path, calibrations=entries), str(error)
        raise


def load_again(old: Station, database: Database, calibrations_only: bool) -> Station:
    """The station as it is on disk now, or a `BadInput`."""
    document: Mapping[str, Any] = read_document(old.path)
    if calibrations_only:
        document = {**old.document, "calibrations": document.get("calibrations", [])}
    new = load_station(old.path, whole_environment=True, document=document)
    if (new.id, new.sqlite) != (old.id, old.sqlite):
        raise BadInput(f"{old.path}: station.id and storage.sqlite change only with a restart.")
    # Its samples may still be on their way to the database.
    history.refuse_overwrite(old.sources, new)
    if database.revision() is not None:
        with database.read() as reader:
            history.refuse_overwrite(history.measured(reader), new)
    return new
