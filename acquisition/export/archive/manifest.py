"""The file beside a station's months: which have been written, and the station's small tables."""

from typing import Any

import pydantic

from acquisition.export.archive.layout import StationFolder
from acquisition.files import write_whole


class Manifest(pydantic.BaseModel):
    """The content of `_station.json`."""

    months: list[str]
    tables: dict[str, list[dict[str, Any]]]


def read_manifest(folder: StationFolder) -> Manifest | None:
    """None where it is missing or damaged."""
    try:
        return Manifest.model_validate_json(folder.description.read_bytes())
    except (OSError, pydantic.ValidationError):
        return None


def write_manifest(folder: StationFolder, manifest: Manifest) -> None:
    if manifest != read_manifest(folder):
        write_whole(folder.description, manifest.model_dump_json(indent=1))
