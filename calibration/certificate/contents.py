"""All that a certificate states."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from calibration.entry import Calibration
from calibration.plan import Channel
from calibration.procedures.outcome import Outcome


class ChainLink(NamedTuple):
    """One instrument in the reference's chain of calibrations."""

    depth: int
    """0 for the reference itself, 1 for what that was calibrated against or derived from, and so on."""
    channel: Channel
    entry: Calibration | None


@dataclass(frozen=True)
class Certificate:
    station: str
    source: str
    period: tuple[int, int]
    """Unix seconds."""
    excluded: Sequence[int]
    chain: Sequence[ChainLink]
    outcomes: Sequence[Outcome]
    """One for each output of the instrument."""

    @cached_property
    def number(self) -> str:
        """The same result always has the same number."""
        text = self.station + "".join(outcome.entry.to_toml() for outcome in self.outcomes)
        return hashlib.sha256(text.encode()).hexdigest()[:10]

    def toml(self, place: str) -> str:
        """`place` is the path of the certificate from the station file."""
        note = f"Certificate {self.number}: heliodaq calibrate --method {self.outcomes[0].procedure.NAME}"
        keys = {"certificate": place, "note": note}
        return "\n".join(outcome.entry.model_copy(update=keys).to_toml() for outcome in self.outcomes)
