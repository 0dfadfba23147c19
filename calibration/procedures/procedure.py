"""What a calibration method consists of."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from calibration.entry import Calibration
from calibration.procedures.figures import FigureTable, Plot
from calibration.procedures.inspection.faults import Inspection
from calibration.procedures.records import Records, Sieve
from calibration.procedures.scatter import percent_and_offset, rounded
from calibration.series import Array, Mask

Keys: TypeAlias = dict[str, Any]
"""Part of a `[[calibrations]]` entry."""


@dataclass(frozen=True)
class MethodSettings:
    """The settings of single methods. Each is a flag of `heliodaq calibrate`."""

    astm: bool = False
    analogue: bool = False
    net_responsivity: float | None = None
    whole_days: bool = False
    zero_k0: bool = False
    kr: float | None = None
    net_responsivity_date: date | None = None
    typical_diffuse: bool = False


class Procedure(ABC):
    """A calibration method. Each sensor has its own: `screen` may keep what `fit` and `figures` need."""

    NAME: ClassVar[str]
    TITLE: ClassVar[str]
    SOURCE: ClassVar[str]
    SUMMARY: ClassVar[str]
    EQUATION: ClassVar[str]
    QUANTITIES: ClassVar[tuple[str, ...]] = ("ghi",)
    REFERENCE: ClassVar[Literal["any", "components", "beam", "single"]] = "any"
    """The component sum or one channel; DNI and DHI both; the beam alone; one channel."""
    REQUIRED: ClassVar[tuple[str, ...]] = ()
    OPTIONAL: ClassVar[tuple[str, ...]] = ()
    """Inputs, by name."""
    VOLTAGE: ClassVar[bool] = False
    """Whether its model is written for µV."""
    SETTINGS: ClassVar[tuple[str, ...]] = ()
    COEFFICIENTS: ClassVar[Mapping[str, str]]
    """The entry's fitted numbers with their units, where {raw} is the sensor's; for a list, `a: …; b: …`."""
    LEADING: ClassVar[int] = 1
    """How many of them make the headline."""
    SCALED: ClassVar[tuple[str, ...]] = ("gain", "gain_beam", "gain_diffuse", "responsivity", "RS")
    """The coefficients that are in proportion to the sensor's sensitivity, or to its inverse."""
    BY_HALF_DAY: ClassVar[bool] = False
    """Whether morning and afternoon are fitted apart, so that a lean goes into the entry whole."""
    UNTESTED_PERCENT: ClassVar[float] = 1.0
    """The least by which such sensors move with a spell of weather, at 95 %."""
    DRIFT_PERCENT: ClassVar[float] = 2.0
    """A year: what makers allow for such sensors. It holds where the sensor's last entry states none."""
    SCORED: ClassVar[str] = "records of all skies with the zenith under 80° and the reference over 50 W/m²"

    def __init__(self, settings: MethodSettings, despite: Collection[str] = ()) -> None:
        self.settings = settings
        self.inspection = Inspection(despite)

    @property
    def remarks(self) -> list[str]:
        """What the reader of the certificate should be warned of."""
        return self.inspection.remarks

    @abstractmethod
    def screen(self, sieve: Sieve) -> Records:
        """Leave the records to fit in the sieve, and give those that validate. Raises `Refusal`."""

    @abstractmethod
    def fit(self, records: Records) -> Keys:
        """The model, its coefficients and its ranges. It is called again for each fold of days."""

    @abstractmethod
    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        """What the method's paper shows, for the records that were fitted."""

    def headline(self, entry: Calibration) -> list[tuple[str, float, str]]:
        """The main figures: name, value and unit."""
        keys = [key for key in self.COEFFICIENTS if key in entry.model_fields_set][: self.LEADING]
        return [(key, getattr(entry, key), self.COEFFICIENTS[key]) for key in keys]

    def coefficients(self, entry: Calibration, result: Calibration) -> dict[str, tuple[float, str]]:
        """The fitted numbers with their units. `entry` is the `result`, or a refit beside it."""
        found = {}
        for key, units in self.COEFFICIENTS.items():
            if key in entry.model_fields_set:
                for value, text in zip(
                    np.atleast_1d(getattr(entry, key)).tolist(), units.split("; "), strict=True
                ):
                    name, _, unit = text.rpartition(": ")
                    found[name or key] = value, unit
        return found

    def conditions(self, records: Records) -> tuple[str, ...]:
        """What the sensor's error depends on, of `extrapolation.STEPS`."""
        sky = ("clear_sky_index",) if records.channel.quantity in ("ghi", None) else ()
        return ("zenith", *sky, *({"temperature"} & records.inputs.keys()))

    def scored(self, records: Records) -> Mask:
        """Which of the validating records count in the scores."""
        return np.ones(len(records), np.bool_)

    def scatter(self, entry: Calibration, records: Records, value: Array) -> Keys:
        """The entry's residual uncertainty, from values that were computed without these records."""
        percent, offset = percent_and_offset(value, value - records.reference)
        return {"residual_u95_percent": percent, "residual_u95_offset": offset}

    def reference_uncertainty(self, records: Records) -> Keys:
        """What the entry takes over from the reference's uncertainty in the fitted records."""
        return {
            "reference_u95_percent": rounded(100 * records.reference_u95.sum() / records.reference.sum(), 3)
        }

    def reference_effect(self, entry: Calibration, records: Records, name: str, scaled: float) -> float:
        """The reference's U95 in one coefficient. `scaled` is its size if it is in `SCALED`, and else 0."""
        return scaled * float(records.reference_u95.sum() / records.reference.sum())

    def further_uncertainty(self, entry: Calibration) -> Keys:
        """Terms that the validating records cannot show."""
        return {}

    def second_output(self, sieve: Sieve) -> "tuple[Procedure, Sieve] | None":
        """For an instrument with two outputs, how to calibrate the other, from the records just fitted."""
        return None

    def unmeasured_outputs(self, entry: Calibration, identities: Mapping[str, Keys]) -> list[Calibration]:
        """Entries for other outputs that had no reference. `identities` are by channel."""
        return []


def inputs_of(records: Records, *roles: str) -> Keys:
    """The `inputs` key, with those of the roles that were given."""
    given = {role: records.input_channels[role] for role in roles if role in records.inputs}
    return {"inputs": given} if given else {}


def outward(values: Array, decimals: int = 0) -> tuple[float, float]:
    """A range that holds all the values."""
    scale = 10.0**decimals
    low = np.floor(values.min() * scale)
    return float(low / scale), float(max(np.ceil(values.max() * scale), low + 1) / scale)
