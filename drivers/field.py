"""What an instrument or a file states about one of its signals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Field:
    """One signal of an instrument."""

    unit: str = ""
    """As the source spells it, such as "Deg F" or "W/m^2". Empty where it states none."""
    quantity: str | None = None
    """What `probe --toml` suggests for its channel."""
    u95_percent: float | None = None
    """The maker's accuracy is this share of the reading plus `u95_offset`."""
    u95_offset: float | None = None
    night_range: tuple[float, float] | None = None
    shunt_ohm: float | None = None
    """For a current read in mV across a resistor; certificates in µA need it."""
    calibration: Mapping[str, Any] | None = None
    """The keys of a `[[calibrations]]` entry that holds wherever the station gives no other."""
    statistics: Mapping[str, str] = field(default_factory=dict)
    """The fields that hold this one's "min", "max", "std" and "count"."""
    processing: str = ""
    """How the source made each number, in Campbell's words: "Avg", "Smp", "Tot", "Min", "Max", "Std", "WVc".

    "Smp" is the state at the instant of the stamp. "counter" is a running total. Empty where it is not known.
    """
    wraps_at: float | None = None
    """If this is a running total, the reading at which it starts again from zero, in `unit`."""
