"""The `[export]` table of the station file, and the choices that it shares with the command."""

from collections.abc import Collection, Iterable
from datetime import timedelta
from typing import Annotated, Literal, Self

import pydantic

from acquisition.station.sections import Section, one_of
from calibration.flags import Flag, flag_names
from drivers.api import UtcOffset

DAILY_FORMATS = ("csv", "long", "toa5", "surfrad", "netcdf")
EXTRA_COLUMNS = ("raw", "u95", "flags")
PERIODS_S = {"minute": 60, "hour": 3600, "day": 86400}
PERIODS = (*PERIODS_S, "month")
"""A daily file cannot hold a month, so only the command takes it."""


def conflict(format: str, include: Collection[str], every: str | None, utc_offset_s: float) -> str | None:
    """Why these choices do not go together, if they do not."""
    if every and "raw" in include:
        return "Means have no raw columns. Ask for one or the other."
    if every and format == "long":
        return "long holds the stored records, not means. Choose csv, toa5 or netcdf."
    if format in ("surfrad", "bsrn") and (include or every not in (None, "minute")):
        return f"{format} has fixed columns and no means but a minute's. Choose csv, toa5 or netcdf."
    if utc_offset_s and format in ("long", "surfrad", "bsrn"):
        return f"{format} is always in UTC. Remove the offset, or choose csv, toa5 or netcdf."
    return None


class BsrnSection(Section):
    """`[export.bsrn]`: what a BSRN file's header says of the station."""

    station_number: int = pydantic.Field(ge=1, le=99)
    surface_type: int = pydantic.Field(ge=1, le=21)
    topography_type: int = pydantic.Field(ge=1, le=8)
    version: int = pydantic.Field(1, ge=1, le=99)
    time_stamp: Literal["start", "end"] = "start"


class ExportSection(Section):
    """`[export]`: the daily files."""

    folder: str | None = pydantic.Field(None, min_length=1)
    formats: list[Annotated[str, one_of(DAILY_FORMATS, "format of daily files")]] = pydantic.Field(
        ["csv"], min_length=1
    )
    channels: list[str] = pydantic.Field([])
    include: list[Annotated[str, one_of(EXTRA_COLUMNS, "further column")]] = pydantic.Field([])
    every: Annotated[str, one_of(PERIODS_S, "period")] | None = None
    omit: list[Annotated[str, one_of(flag_names(sum(Flag)), "flag")]] | None = None
    utc_offset: UtcOffset = timedelta(0)
    bsrn: BsrnSection | None = None

    @pydantic.model_validator(mode="after")
    def _go_together(self) -> Self:
        if self.folder is None and self.model_fields_set - {"bsrn"}:
            raise ValueError('daily files need a folder. Add folder = "daily".')
        for format in self.formats:
            if reason := conflict(format, self.include, self.every, self.utc_offset.total_seconds()):
                raise ValueError(reason)
        return self

    def channels_used(self) -> Iterable[tuple[str, str]]:
        return [("channels", name) for name in self.channels if not set(name) & set("*?[")]
