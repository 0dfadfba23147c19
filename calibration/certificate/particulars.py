"""What a certificate states that no record can tell: who issues it, for whom, and for what."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Laboratory:
    """Who issues the certificate."""

    name: str | None = None
    address: str | None = None
    calibrated_by: str | None = None
    authorised_by: str | None = None


@dataclass(frozen=True)
class Item:
    """An instrument, and what was agreed with its owner."""

    description: str | None = None
    make: str | None = None
    model: str | None = None
    condition: str | None = None
    customer: str | None = None
    customer_address: str | None = None
    order: str | None = None
    tolerance_percent: float | None = None
    interval_months: int | None = None
    traceability: str | None = None
    """Of a reference: what it is traceable to, in the laboratory's words."""

    @property
    def make_and_model(self) -> str:
        return " ".join(filter(None, (self.make, self.model)))


@dataclass(frozen=True)
class Reissue:
    """The certificate that this one replaces."""

    number: str
    reason: str
    issued: str | None = None
    changes: Sequence[str] | None = None
    """None where only the earlier certificate's number is known."""
