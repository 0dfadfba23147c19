"""`[laboratory]`: who issues certificates, and the instruments that they are issued for."""

import unicodedata
from collections.abc import Iterable
from typing import Annotated, Self

import pydantic

from acquisition.station.sections import Section
from drivers.names import fold

LONGEST_TEXT = 500
# These turn the direction of writing around for all that follows, the figures beside a name included.
_OVERRIDES = ("LRO", "RLO", "LRE", "RLE", "LRI", "RLI", "FSI")


def check_text(text: str) -> str:
    """Text for a certificate, without blank lines or stray spaces. Raises `ValueError`."""
    lines = [" ".join(line.split()) for line in text.splitlines()]
    if not 0 < len(text := "\n".join(filter(None, lines))) <= LONGEST_TEXT:
        raise ValueError(f"give 1 to {LONGEST_TEXT} characters, or leave it out.")
    for letter in text.replace("\n", ""):
        if unicodedata.category(letter) in ("Cc", "Cs") or unicodedata.bidirectional(letter) in _OVERRIDES:
            raise ValueError(f"it holds the control character U+{ord(letter):04X}. Type it again without.")
    return text


def _without_numbers(given: object) -> object:
    """A model such as 848, or an order number, is text even without quotes."""
    return str(given) if isinstance(given, int) and not isinstance(given, bool) else given


Text = Annotated[str, pydantic.BeforeValidator(_without_numbers), pydantic.AfterValidator(check_text)]


class ItemSection(Section):
    """`[[laboratory.items]]`: one instrument, known by its serial or else by its channel."""

    serial: Text | None = None
    channel: str | None = None
    description: Text | None = None
    make: Text | None = None
    model: Text | None = None
    condition: Text | None = None
    customer: Text | None = None
    customer_address: Text | None = None
    order: Text | None = None
    traceability: Text | None = None
    tolerance_percent: float | None = pydantic.Field(None, gt=0, le=100)
    interval_months: int | None = pydantic.Field(None, ge=1, le=240)

    @pydantic.model_validator(mode="after")
    def _known_one_way(self) -> Self:
        if (self.serial is None) == (self.channel is None):
            raise ValueError("say which instrument this is with either serial or channel, and not both.")
        return self


class LaboratorySection(Section):
    """`[laboratory]`: what certificates say that the records cannot tell."""

    name: Text | None = None
    address: Text | None = None
    calibrated_by: Text | None = None
    authorised_by: Text | None = None
    conditions: list[str] | None = None
    voltmeter_u95_percent: float | None = pydantic.Field(None, ge=0, le=10)
    voltmeter_u95_uv: float | None = pydantic.Field(None, ge=0, le=1000)
    items: list[ItemSection] = pydantic.Field(default_factory=list)

    def channels_used(self) -> Iterable[tuple[str, str]]:
        yield from (("conditions", name) for name in self.conditions or ())
        for number, item in enumerate(self.items, 1):
            if item.channel is not None:
                yield f"items[{number}].channel", item.channel

    def item(self, channel: str, serial: str | None) -> ItemSection | None:
        """The table with this serial, or else the one for this channel."""
        by_serial = (one for one in self.items if serial and one.serial and fold(one.serial) == fold(serial))
        return next(by_serial, None) or next((one for one in self.items if one.channel == channel), None)

    @pydantic.field_validator("items", mode="before")
    @classmethod
    def _a_list(cls, given: object) -> object:
        if not isinstance(given, list):
            raise ValueError("write each instrument under [[laboratory.items]], with double brackets.")
        return given

    @pydantic.field_validator("items")
    @classmethod
    def _each_once(cls, items: list[ItemSection]) -> list[ItemSection]:
        keys = [(fold(one.serial or ""), one.channel) for one in items]
        for number, (key, one) in enumerate(zip(keys, items, strict=True)):
            if key in keys[:number]:
                raise ValueError(f'"{one.serial or one.channel}" is described twice. Keep one table.')
        return items
