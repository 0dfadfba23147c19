"""The settings of a `file` instrument. Most of them decide something that a file can leave open."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

import pydantic

from drivers.api import CollectorSettings, UtcOffset
from drivers.files.cells import DecimalMark
from drivers.files.stamps import DateOrder
from drivers.files.zone_rules import find_rule, standard_offset, yearly_offsets

StampPlace: TypeAlias = Literal["end", "start", "middle"]
TimePart: TypeAlias = Literal[
    "date", "year", "month", "day", "day_of_year", "clock", "hhmm", "hhmmss", "hour", "minute", "second"
]
_Column: TypeAlias = Annotated[int, pydantic.Field(ge=1)] | str

_DATES = ({"date"}, {"month", "day"}, {"day_of_year"})
_CLOCKS = (
    *({part} for part in ("clock", "hhmm", "hhmmss", "hour", "second")),
    {"hhmm", "second"},
    {"hour", "minute"},
    {"hour", "minute", "second"},
    set[str](),
)


class FileSettings(CollectorSettings):
    """The settings of a `file` instrument."""

    utc_offset: UtcOffset
    """Where only `timezone` is set, this is the offset of that zone's standard time."""
    timezone: str | None = None
    path: Path | None = None
    date_order: DateOrder | None = None
    time_column: str | None = pydantic.Field(None, min_length=1)
    time_parts: dict[TimePart, _Column] | None = None
    year: int | None = pydantic.Field(None, ge=1900, le=2199)
    decimal_mark: DecimalMark | None = None
    interval_s: float | None = pydantic.Field(None, ge=0, le=86400)
    stamps: StampPlace | None = None
    missing: tuple[float, ...] = ()
    array: int | None = pydantic.Field(None, ge=1, le=1023)
    sheet: str | None = pydantic.Field(None, min_length=1)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _offset_from_timezone(cls, table: Any) -> Any:
        if isinstance(table, dict) and "utc_offset" not in table and table.get("timezone") is not None:
            # A wrong name is reported under its own key, and not as a missing utc_offset too.
            rule = find_rule(str(table["timezone"]))
            return {**table, "utc_offset": standard_offset(rule) if rule else "Z"}
        return table

    @pydantic.field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None, info: pydantic.ValidationInfo) -> str | None:
        if name is None:
            return None
        if (rule := find_rule(name)) is None:
            raise ValueError(
                f'"{name}" is not a time zone. Write it like "America/Denver" or "Europe/Berlin". '
                "For a clock that keeps one offset all year, set utc_offset."
            )
        offset = info.data.get("utc_offset")
        if offset is not None and offset not in yearly_offsets(rule).values():
            raise ValueError(
                f"{rule.key} does not have the offset that utc_offset gives. Leave one of them out."
            )
        return rule.key

    @pydantic.model_validator(mode="after")
    def _whole_time(self) -> Self:
        if self.time_parts is None:
            return self
        parts = set(self.time_parts) - {"year"}
        if not any(date <= parts and parts - date in _CLOCKS for date in _DATES):
            raise ValueError(
                "time_parts must give one date and at most one time of day, "
                "as in { year = 2, day_of_year = 3, hhmm = 4 }."
            )
        if not ({"date", "year"} & set(self.time_parts) or self.year):
            raise ValueError("time_parts has no column for the year. Add it, or set year.")
        if self.time_column or len(set(self.time_parts.values())) < len(self.time_parts):
            raise ValueError(
                "time_parts needs a column of its own for each part, and no time_column beside it."
            )
        return self
