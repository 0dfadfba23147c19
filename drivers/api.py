"""The two kinds of driver, and what each must say about itself."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Annotated, Any, ClassVar, Generic, TypeAlias, TypeVar

import pydantic

from drivers.batch import Batch, Cursor, Run, Table
from drivers.context import Context
from drivers.field import Field as Field


def _parse_offset(text: object) -> timedelta:
    if isinstance(text, timedelta):
        return text
    spelled = str(text).strip().upper().replace("−", "-")
    if spelled in ("Z", "UTC", "00:00"):
        return timedelta(0)
    match = re.fullmatch(r"(?:UTC)?([+-])(\d\d?)(?::?([0-5]\d))?", spelled) if isinstance(text, str) else None
    if not match or int(match[2]) > 14:
        raise ValueError(f'{text!r} is not an offset from UTC. Write it like "-07:00" or "+00:00".')
    offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return -offset if match[1] == "-" else offset


UtcOffset = Annotated[timedelta, pydantic.BeforeValidator(_parse_offset)]
"""A setting such as "-07:00": the instrument's clock minus UTC, fixed all year."""


class Settings(pydantic.BaseModel):
    """An `[instruments.NAME]` table, less its `driver` key."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SamplerSettings(Settings):
    sample_s: float = pydantic.Field(1.0, ge=0.05, le=3600)


class CollectorSettings(Settings):
    collect_s: float = pydantic.Field(60.0, ge=0.1, le=86400)


@dataclass(frozen=True)
class Identity:
    """What an instrument says about itself."""

    model: str = ""
    serial: str = ""
    is_sensor: bool = False
    """True where `serial` is the sensor's own, as on its certificate, and not a logger's or meter's."""
    details: Mapping[str, str] = field(default_factory=dict)


S = TypeVar("S", bound=Settings)


class Driver(ABC, Generic[S]):
    """The constructor touches no device. One thread makes all calls but, after a hang, `close`."""

    settings_model: ClassVar[type[Settings]]

    def __init__(self, settings: S, context: Context) -> None:
        self.settings = settings
        self.context = context

    @property
    def deadline_s(self) -> float:
        """A call that takes longer, apart from `context.clock.sleep`, counts as hung."""
        return 60.0

    def channels_used(self) -> Mapping[str, str]:
        """Settings that name one of the station's channels, by key, so that `check` can test them."""
        return {}

    @abstractmethod
    def fields(self) -> Mapping[str, Field] | None:
        """The signals on offer. None until `open` where only the instrument knows them."""

    @abstractmethod
    def open(self) -> Identity:
        """Connect, or raise a `DriverError`. It is called again after `close`."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the device. Never raises, and is harmless when repeated or before `open`."""


DriverHook: TypeAlias = Callable[[Driver[Any], str], object]
"""Is given each new driver, with its name in the station file, before that is used. Captures start so."""

SS = TypeVar("SS", bound=SamplerSettings)
CS = TypeVar("CS", bound=CollectorSettings)


class Sampler(Driver[SS]):
    """An instrument that is asked for one reading now."""

    @abstractmethod
    def read(self) -> Mapping[str, float]:
        """A value for each field. NaN or no key is a missing value; an infinity is an overrange."""


class Collector(Driver[CS]):
    """An instrument that is asked for the records after a cursor."""

    @abstractmethod
    def collect(self, cursor: Cursor | None) -> Iterator[Batch]:
        """All that is new since `cursor`; with None, all that the instrument holds.

        Each batch is committed, with its cursor, before the next is asked for. Giving a record twice
        is harmless. A batch should hold no more than about 20,000 values.
        """

    def preview(self) -> Table | None:
        """The newest record, for `probe`. It changes nothing on the instrument."""
        return None

    def reduce(self, run: Run) -> Table | None:
        """The records of a run under today's settings. Needs no device: `reprocess` calls it too."""
        return None
