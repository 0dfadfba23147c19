"""All that a certificate states."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calibration.certificate.particulars import Item, Laboratory, Reissue
from calibration.entry import Calibration
from calibration.plan import Channel
from calibration.procedures.as_found import FoundAndLeft
from calibration.procedures.controls import ControlCheck
from calibration.procedures.figures import FigureTable, Plot
from calibration.procedures.outcome import Outcome
from calibration.procedures.whole_record import WholeRecord


class ChainLink(NamedTuple):
    """One instrument in the reference's chain of calibrations."""

    depth: int
    """0 for the reference itself, 1 for what that was calibrated against or derived from, and so on."""
    channel: Channel
    entry: Calibration | None
    item: Item = Item()

    @property
    def serial(self) -> str | None:
        return self.entry.serial if self.entry else None

    @property
    def calibrated(self) -> date | None:
        """When its calibration was measured or, if the entry does not say, took effect."""
        if self.entry is None or self.entry is self.channel.default_calibration:
            return None
        return (self.entry.validated_period or [self.entry.valid_from])[-1].date()

    @property
    def valid_until(self) -> date | None:
        if self.entry is None or self.entry is self.channel.default_calibration:
            return None
        return datetime.fromtimestamp(self.entry.expires, UTC).date()


class MeasuredCondition(NamedTuple):
    """One condition during the records that were fitted."""

    name: str
    unit: str
    lowest: float
    mean: float
    highest: float


@dataclass(frozen=True)
class Certificate:
    """One instrument's calibration, as its owner receives it."""

    station: str
    source: str
    period: tuple[int, int]
    """Unix seconds."""
    excluded: Sequence[int]
    chain: Sequence[ChainLink]
    outcomes: Sequence[Outcome]
    """One for each output of the instrument."""
    laboratory: Laboratory = field(default_factory=Laboratory)
    item: Item = field(default_factory=Item)
    reissue: Reissue | None = None
    conditions: Sequence[MeasuredCondition] = ()
    found_and_left: Mapping[str, FoundAndLeft] = field(default_factory=dict)
    """By the channel of each outcome."""
    whole_record: WholeRecord | None = None
    reference_figures: Sequence[FigureTable | Plot] = ()
    """How several references agreed with each other."""
    controls: Sequence[ControlCheck] = ()
    unmeasured: Sequence[Calibration] = ()
    """Entries for the instrument's other outputs that rest on published factors."""
    issued: date = field(default_factory=lambda: datetime.now(UTC).date())

    @property
    def period_text(self) -> list[str]:
        return [f"{np.datetime64(time, 's')}Z" for time in self.period]

    @property
    def entries(self) -> list[Calibration]:
        return [*(outcome.entry for outcome in self.outcomes), *self.unmeasured]

    @property
    def particulars(self) -> dict[str, dict[str, object]]:
        """What is stated of the laboratory and the item."""
        tables = {"laboratory": asdict(self.laboratory), "item": asdict(self.item)}
        return {name: {k: v for k, v in one.items() if v is not None} for name, one in tables.items()}

    @cached_property
    def number(self) -> str:
        """The same statements always have the same number, and others have another."""
        stated = [
            self.particulars,
            self.reissue and [self.reissue.number, self.reissue.reason],
            [both.entry and both.entry.id for both in self.found_and_left.values()],
            [[link.entry and link.entry.id, asdict(link.item)] for link in self.chain],
            [[one.channel, one.verdict] for one in self.controls],
        ]
        text = self.station + "".join(entry.to_toml() for entry in self.entries) + json.dumps(stated)
        return hashlib.sha256(text.encode()).hexdigest()[:10]

    def toml(self, place: str) -> str:
        """`place` is the path of the certificate from the station file."""
        note = f"Certificate {self.number}: heliodaq calibrate --method {self.outcomes[0].procedure.NAME}"
        note += f", replacing {self.reissue.number}" if self.reissue else ""
        keys = {"certificate": place, "note": note}
        return "\n".join(entry.model_copy(update=keys).to_toml() for entry in self.entries)


def certificate_number(entry: Calibration) -> str | None:
    """Of the certificate that `calibrate` wrote this entry with."""
    words, colon, _ = (entry.note or "").partition(":")
    return words.removeprefix("Certificate ") if colon and words.startswith("Certificate ") else None


def withdrawn_number(entry: Calibration) -> str | None:
    """Of the certificate that this entry's own replaced."""
    return (entry.note or "").partition(", replacing ")[2] or None
