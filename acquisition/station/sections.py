"""The tables of the station file that describe the site and its channels."""

from collections.abc import Collection, Iterable
from typing import Annotated, Literal

import pydantic

from acquisition.errors import suggest
from acquisition.station.horizons import HorizonPoints
from acquisition.times import find_zone
from calibration.entry import Moment, Range
from calibration.plan import DERIVATIONS
from calibration.quantities import QUANTITIES
from calibration.sun import Site


class Section(pydantic.BaseModel):
    """A table of the station file. Unknown keys are refused."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def channels_used(self) -> Iterable[tuple[str, str]]:
        """(key, channel name) for each channel that this table names, so that `check` can test it."""
        return ()


def one_of(known: Collection[str], what: str) -> pydantic.AfterValidator:
    """Accepts a known word in any letter case, and suggests one otherwise."""

    def check(word: str) -> str:
        if (plain := word.strip().lower()) not in known:
            raise ValueError(f'"{word}" is not a {what}. {suggest(word, known)}')
        return plain

    return pydantic.AfterValidator(check)


def check_name(name: str) -> str:
    if not name.strip() or not name.isprintable() or len(name) > 100:
        raise ValueError("a name needs 1 to 100 printable characters.")
    return name.strip()


def _zone_name(text: str) -> str:
    find_zone(text)
    return text


class PlaceSection(Section):
    """The coordinates that `[station]` and each former site have."""

    latitude: float = pydantic.Field(examples=["39.742"])
    longitude: float = pydantic.Field(examples=["-105.18 (east is positive)"])
    elevation_m: float = pydantic.Field(examples=["1829"])

    @pydantic.field_validator("latitude")
    @classmethod
    def _latitude(cls, degrees: float) -> float:
        if abs(degrees) > 90:
            raise ValueError(f"{degrees:g} is outside -90 to 90. Are latitude and longitude swapped?")
        return degrees

    @pydantic.field_validator("longitude")
    @classmethod
    def _longitude(cls, degrees: float) -> float:
        if abs(degrees) > 180:
            hint = f"Did you mean {degrees - 360:g}?" if 0 < degrees <= 360 else "Use decimal degrees."
            raise ValueError(f"{degrees:g} is outside -180 to 180, with east positive. {hint}")
        return degrees

    @pydantic.field_validator("elevation_m")
    @classmethod
    def _elevation(cls, metres: float) -> float:
        if not -500 <= metres <= 9000:
            raise ValueError(f"{metres:g} is outside -500 to 9000. Give metres above sea level.")
        return metres


class FormerSiteSection(PlaceSection):
    """`[[station.former_sites]]`: where the station stood up to a time."""

    until: Moment = pydantic.Field(examples=["2026-06-21T17:00:00Z (the time of the move)"])


class StationSection(PlaceSection):
    """`[station]`: its id, its site and the length of its records."""

    id: Annotated[str, pydantic.AfterValidator(check_name)] = pydantic.Field(examples=['"golden"'])
    interval_s: int = 60
    timezone: Annotated[str, pydantic.AfterValidator(_zone_name)] = "UTC"
    horizon: HorizonPoints = ()
    former_sites: list[FormerSiteSection] = []

    @property
    def site(self) -> Site:
        former = sorted(self.former_sites, key=lambda one: one.until)
        places = [(int(s.until.timestamp()), Site(s.latitude, s.longitude, s.elevation_m)) for s in former]
        return Site(self.latitude, self.longitude, self.elevation_m, tuple(places))

    @pydantic.field_validator("former_sites", mode="before")
    @classmethod
    def _a_list(cls, given: object) -> object:
        if not isinstance(given, list):
            raise ValueError("write each site under [[station.former_sites]], with double brackets.")
        return given

    @pydantic.field_validator("former_sites")
    @classmethod
    def _one_at_a_time(cls, sites: list[FormerSiteSection]) -> list[FormerSiteSection]:
        if len({one.until for one in sites}) < len(sites):
            raise ValueError("two sites have the same until. Give each the time at which it was left.")
        return sites

    @pydantic.field_validator("interval_s")
    @classmethod
    def _interval(cls, seconds: int) -> int:
        if seconds < 1 or 3600 % seconds:
            nearest = min((d for d in range(1, 3601) if not 3600 % d), key=lambda d: abs(d - seconds))
            raise ValueError(f"{seconds} does not divide 3600. Did you mean {nearest}?")
        return seconds


class ClockSection(Section):
    """`[clock]`: when the PC's clock is doubted."""

    limit_s: float = pydantic.Field(5.0, gt=0)
    hold_s: float = pydantic.Field(600.0, ge=0, le=3600)
    require_sync: bool | None = None


class GroupSection(Section):
    """Channels that the quality tests compare with each other."""

    ghi: str
    dni: str | None = None
    dhi: str


class QualitySection(Section):
    """`[quality]`: the settings of the quality tests."""

    min_coverage: float = pydantic.Field(0.8, ge=0, le=1)
    groups: list[GroupSection] | None = None


class ChannelSection(Section):
    """A `[channels.NAME]` table, as it is written."""

    source: str | None = None
    derive: Annotated[str, one_of(DERIVATIONS, "derivation")] | None = None
    inputs: dict[str, str] = {}
    quantity: Annotated[str, one_of(QUANTITIES, "quantity")] | None = None
    unit: str | None = None
    raw_unit: str | None = None
    average: Literal["mean", "vector", "sum", "difference"] | None = None
    wraps_at: float | None = pydantic.Field(None, gt=0)
    instant: bool | None = None
    limits: Range | None = None
    min: str | None = None
    max: str | None = None
    std: str | None = None
    count: str | None = None
    u95_percent: float | None = pydantic.Field(None, ge=0)
    u95_offset: float | None = pydantic.Field(None, ge=0)
    night_range: tuple[float, float] | None = None
    horizon: HorizonPoints = ()
