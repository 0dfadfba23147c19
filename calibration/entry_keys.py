"""The keys that every `[[calibrations]]` entry can have, whatever its model, and their checks."""

from datetime import UTC, date, datetime
from typing import Annotated

import pydantic

from calibration.extrapolation import STEPS


def _moment(given: object) -> datetime:
    example = "Write it like 2026-01-01T00:00:00Z, 2026-01-01T08:00:00-07:00 or 2026-01-01 (midnight UTC)."
    if isinstance(given, str):
        text = given.strip().upper()
        try:
            given = date.fromisoformat(text) if len(text) <= 10 else datetime.fromisoformat(text)
        except ValueError:
            raise ValueError(f'"{given}" is not a date or time. {example}') from None
    if not isinstance(given, date):
        raise ValueError(f"{given} is not a date or time. {example}")
    if not isinstance(given, datetime):
        given = datetime(given.year, given.month, given.day, tzinfo=UTC)
    if given.tzinfo is None:
        raise ValueError(f"{given.isoformat()} has no offset from UTC. {example}")
    try:
        return given.astimezone(UTC).replace(microsecond=0)
    except OverflowError:
        raise ValueError(f"{given.isoformat()} is beyond the calendar. {example}") from None


def _ascending(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("write a range as [lowest, highest].")
    return limits


def _not_zero(number: float) -> float:
    if number == 0:
        raise ValueError("it cannot be 0.")
    return number


Moment = Annotated[datetime, pydantic.BeforeValidator(_moment)]
Range = Annotated[tuple[float, float], pydantic.AfterValidator(_ascending)]
Factor = Annotated[float, pydantic.AfterValidator(_not_zero)]
Size = Annotated[float, pydantic.Field(ge=0)]
Correlation = Annotated[float, pydantic.Field(ge=-1, le=1)]
SharedError = tuple[str, str, Correlation] | tuple[str, str, Correlation, pydantic.PositiveFloat]
"""A source's origin and name, the correlation with it, and its degrees of freedom if they are finite."""


class EntryKeys(pydantic.BaseModel):
    """An entry as it is written. `Calibration` adds what is computed from it."""

    model_config = pydantic.ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    channel: str
    serial: str | None = None
    model: str
    valid_from: Moment
    expiry: Moment | None = None
    certificate: str | None = None
    note: str | None = None
    inputs: dict[str, str] = {}
    raw_unit: str | None = None
    """The unit of the readings, where it is not the channel's `raw_unit`."""

    zenith_range: Range | None = None
    air_mass_range: Range | None = None
    temperature_range: Range | None = None
    pressure_range: Range | None = None
    wind_speed_range: Range | None = None

    u95_percent: Size | None = None
    u95_offset: Size | None = None
    residual_u95_percent: Size | None = None
    """The scatter of a fit against its reference."""
    residual_u95_offset: Size | None = None
    degrees_of_freedom: float | None = pydantic.Field(None, ge=1)
    """Of the residual or, without one, of `u95_percent` and `u95_offset`."""
    reference: str | None = None
    """Entries that name the same reference share its error."""
    reference_u95_percent: Size | None = None
    reference_u95_offset: Size | None = None
    reference_correlations: tuple[SharedError, ...] | None = None
    """The terms of the reference's own budget that its error consists of."""
    raw_u95_percent: Size | None = None
    """The voltmeter's."""
    raw_u95_offset: Size | None = None
    drift_u95_percent_per_year: Size | None = None
    drift_from: Moment | None = None
    """When the sensor had this sensitivity, if not at `valid_from`."""
    thermal_u95_offset: Size | None = None
    """A thermopile's thermal offset, as far as the entry leaves it uncorrected."""
    fault_u95_percent: Size | None = None
    """What small faults during the calibration may have put into it."""
    lean_u95_deg: Size | None = None
    """An east-west lean during the calibration, which morning and afternoon tables take in."""

    daily_share: float | None = pydantic.Field(None, ge=0, le=1)
    """The share of the residual's variance that is common to a whole day."""
    bias_share: float | None = pydantic.Field(None, ge=0, le=1)
    """The share that is common to all days."""
    validated_period: tuple[Moment, Moment] | None = None
    validated_days: int | None = pydantic.Field(None, ge=1)
    validated_ranges: dict[str, Range] | None = None
    untested_u95_percent: Size | None = None
    """The least error for each step beyond the validated period and ranges."""

    @pydantic.field_validator("validated_ranges")
    @classmethod
    def _known_conditions(cls, ranges: dict[str, Range] | None) -> dict[str, Range] | None:
        if unknown := sorted((ranges or {}).keys() - STEPS.keys()):
            raise ValueError(f'"{unknown[0]}" has no range. Choose from: {", ".join(STEPS)}.')
        return ranges

    @pydantic.field_validator("validated_period")
    @classmethod
    def _in_order(cls, period: tuple[datetime, datetime] | None) -> tuple[datetime, datetime] | None:
        if period and period[0] > period[1]:
            raise ValueError("write the period as [first, last].")
        return period

    @pydantic.field_validator("reference_correlations")
    @classmethod
    def _at_most_whole(cls, shared: tuple[SharedError, ...] | None) -> tuple[SharedError, ...] | None:
        if sum(one[2] ** 2 for one in shared or ()) > 1.01:
            raise ValueError("the squares of the correlations add up to more than 1.")
        return shared

    @pydantic.field_validator("*", mode="before")
    @classmethod
    def _no_truth_as_number(cls, given: object, info: pydantic.ValidationInfo) -> object:
        if isinstance(given, bool) and "bool" not in str(cls.model_fields[str(info.field_name)].annotation):
            raise ValueError(f"it cannot be {str(given).lower()}.")
        return given

    @pydantic.field_validator("expiry")
    @classmethod
    def _after_start(cls, expiry: datetime | None, info: pydantic.ValidationInfo) -> datetime | None:
        if expiry and (start := info.data.get("valid_from")) and expiry <= start:
            raise ValueError("it must be after valid_from.")
        return expiry
