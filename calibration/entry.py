"""One `[[calibrations]]` entry. A model is a subclass that adds its keys and `apply`."""

import hashlib
import json
from abc import abstractmethod
from collections.abc import Collection, Mapping
from functools import cached_property
from math import inf
from typing import Any, ClassVar, Self

import numpy as np

from calibration.conditions import Conditions, Input, Limits
from calibration.entry_keys import EntryKeys, Factor, Moment, Range, Size
from calibration.extrapolation import YEAR_S, steps_beyond, steps_in_time
from calibration.series import Array, Series
from calibration.sun import Site, Sun
from calibration.toml_text import assignment, stamp
from calibration.uncertainty import K95, OF_THE_DAY, WITHIN_THE_DAY, Budget, Source, add, coverage_factor
from calibration.units import conversion

__all__ = ["RANGES", "YEAR_S", "Calibration", "Factor", "Moment", "Range", "Size", "Unsuited"]

# A gain beyond this factor converts from another unit.
LARGEST_CORRECTION = 5.0
RANGES = ("zenith", "air_mass", "temperature", "pressure", "wind_speed")


class Unsuited(ValueError):
    """The entry cannot be applied to its channel, for the reason given about `key`."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Calibration(EntryKeys):
    """A calibration entry: its equation, its ranges and the uncertainty that it states.

    Every method works record by record, so that a result never depends on the batch around it.
    """

    INPUTS: ClassVar[Mapping[str, Input]] = {}
    """What the model can take from other channels; see `conditions.inputs_named`."""
    SOLAR: ClassVar[bool] = True
    """Whether the ranges matter only by day."""
    SUSPECT_SIGNAL: ClassVar[float] = 0.0
    """With no unit stated, a smaller reading may be in another one, and still give a believable value."""

    # What a model defines.

    @abstractmethod
    def apply(self, signal: Array, conditions: Conditions) -> Array:
        """The calibrated values. `signal` is the raw mean, in `signal_unit` if the model has one."""

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        """The steps of `apply` by name, for `heliodaq explain`."""
        return {}

    @property
    def signal_unit(self) -> str | None:
        """The electrical unit that the equation is written for, and that is assumed where none is given."""
        return None

    @property
    def converts_signal(self) -> bool:
        """Whether the entry shows that the raw mean is a bare signal, and not a value that it corrects."""
        gain = abs(getattr(self, "gain", None) or getattr(self, "gain_beam", None) or 1.0)
        return self.signal_unit is not None or not 1 / LARGEST_CORRECTION <= gain <= LARGEST_CORRECTION

    @property
    def intercept(self) -> float:
        """What the entry adds to a value in the dark, which `night_range` does not count."""
        return 0.0

    @property
    def required_inputs(self) -> Collection[str]:
        """Those of `INPUTS` that the equation needs. An entry must name all of them but `temperature`."""
        return ()

    @property
    def states_uncertainty(self) -> bool:
        """Whether `budget` covers the calibration itself. If not, the channel's figure is used, or none."""
        stated = self.u95_percent, self.u95_offset, self.residual_u95_percent, self.residual_u95_offset
        return any(figure is not None for figure in stated)

    def budget(self, raw: Series, signal: Array, value: Array, conditions: Conditions) -> Budget:
        """The entry's own standard uncertainties. Those of the voltmeter and the inputs are added to it."""
        budget = self._stated("calibration", self.u95_percent, self.u95_offset, value)
        budget |= self._by_day(self.residual_budget(signal, value, conditions), raw, value, conditions)
        if self.drift_u95_percent_per_year:
            years = (raw.time - (self.drift_from or self.valid_from).timestamp()) / YEAR_S
            rate = self.drift_u95_percent_per_year / 100 / K95
            budget[Source(self.channel, "drift")] = value * years * rate
        if self.thermal_u95_offset:
            offset = np.full(len(value), self.thermal_u95_offset / K95)
            budget[Source(self.channel, "thermal offset")] = offset
        if self.fault_u95_percent:
            fault = value * (self.fault_u95_percent / 100 / K95)
            budget[Source(self.channel, "faults during the calibration")] = fault
        if self.lean_u95_deg:
            slope = np.tan(np.radians(np.minimum(conditions.zenith, 85.0)))
            east = np.radians(self.lean_u95_deg) * slope * np.sin(np.radians(conditions.sun.azimuth))
            budget[Source(self.channel, "lean during the calibration")] = value * east / K95
        add(budget, self.reference_budget(value).items())
        return budget

    def residual_budget(self, signal: Array, value: Array, conditions: Conditions) -> Budget:
        """The part of `budget` that is the fit's scatter against its reference."""
        return self._stated("residual", self.residual_u95_percent, self.residual_u95_offset, value)

    def reference_budget(self, value: Array) -> Budget:
        """The part of `budget` that is the reference's error, under the reference's own sources if known."""
        budget: Budget = {}
        wholes = {}
        if self.reference_u95_percent:
            wholes["reference scale"] = value * (self.reference_u95_percent / 100 / K95)
        if self.reference_u95_offset:
            wholes["reference offset"] = np.full(len(value), self.reference_u95_offset / K95)
        shared = self.reference_correlations or ()
        rest = max(1 - sum(one[2] ** 2 for one in shared), 0.0) ** 0.5
        for name, whole in wholes.items():
            add(budget, ((Source(one[0], one[1], *one[3:]), whole * one[2]) for one in shared))
            if rest:
                left = Source(self.reference or self.channel, "reference's other errors" if shared else name)
                add(budget, [(left, whole * rest)])
        return budget

    def ranges(self, sun: Sun) -> dict[str, Limits]:
        """The limits that the model holds within, by the name of what they bound."""
        return {name: limits for name in RANGES if (limits := getattr(self, f"{name}_range"))}

    def bounded(self, name: str, value: Array, conditions: Conditions) -> Array | None:
        """What is compared with the range of this name to flag `outside_calibration`."""
        return conditions.unheld(name)

    def is_per_raw_unit(self, stated_unit: str) -> bool:
        """Whether the coefficients' size shows that they are for this unit, and not for `signal_unit`."""
        return False

    def signal_scale(self, raw_unit: str | None, shunt_ohm: float | None) -> float:
        """The factor from the raw mean to the signal, given the channel's settings. Raises `Unsuited`."""
        if self.signal_unit is None:
            return 1.0
        return self._scale_to(self.signal_unit, raw_unit or self.signal_unit)

    # What every entry has.

    def conditions(self, site: Site, sun: Sun, measured: Mapping[str, Array]) -> Conditions:
        """What `apply` needs, from the sun and the inputs as measured. NaN or no key is a missing input."""
        ranges = self.ranges(sun)
        inputs = {}
        for name, wanted in self.INPUTS.items():
            fallback: Array | float = site.pressure_hpa if name == "pressure" else wanted.fallback
            if name in ranges:
                fallback = np.minimum(np.maximum(fallback, ranges[name][0]), ranges[name][1])
            reading = measured.get(name)
            if reading is None:
                inputs[name] = np.full(len(sun.zenith), fallback)
            else:
                inputs[name] = np.where(np.isnan(reading), fallback, reading)
        return Conditions(site, sun, inputs, ranges)

    @cached_property
    def id(self) -> int:
        """Stored with every record, so it must never change: it rests only on the keys that were given."""
        text = json.dumps(self._given(), sort_keys=True, separators=(",", ":"), default=stamp)
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6]) >> 1 or 1

    @property
    def name(self) -> str:
        """Such as king:PY00001:2026-01-01:3fa85f64c2d1. The channel stands in for a missing serial."""
        return f"{self.model}:{self.serial or self.channel}:{self.valid_from.date()}:{self.id:012x}"

    @cached_property
    def starts(self) -> int:
        """Unix seconds. The entry applies to records stamped after this."""
        return int(self.valid_from.timestamp())

    @cached_property
    def expires(self) -> int:
        """Unix seconds: `expiry`, or two years after `valid_from`."""
        start = self.valid_from
        day = min(start.day, 28) if start.month == 2 else start.day
        return int((self.expiry or start.replace(year=min(start.year + 2, 9999), day=day)).timestamp())

    def to_toml(self) -> str:
        keys = self._given()
        # The model's own keys read best right after the entry's identity.
        later = list(Calibration.model_fields)[list(Calibration.model_fields).index("inputs") :]
        lines = [assignment(key, keys[key]) for key in sorted(keys, key=lambda key: key in later)]
        return "\n".join(["[[calibrations]]", *lines, ""])

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Validated again, unlike pydantic's, so that a changed entry gets its own `id`."""
        return self.model_validate({**self._given(), **(update or {})})

    def __hash__(self) -> int:
        return self.id

    def _stated(self, name: str, percent: float | None, offset: float | None, value: Array) -> Budget:
        if not (percent or offset):
            return {}
        has_residual = self.residual_u95_percent is not None or self.residual_u95_offset is not None
        sampled = name == "residual" or not has_residual
        freedom = self.degrees_of_freedom if sampled and self.degrees_of_freedom else inf
        coverage = K95 if freedom == inf else float(coverage_factor(freedom))
        share = value * ((percent or 0.0) / 100)
        return {Source(self.channel, name, freedom): np.sqrt(share * share + (offset or 0.0) ** 2) / coverage}

    def _by_day(self, residual: Budget, raw: Series, value: Array, conditions: Conditions) -> Budget:
        """Splits off the error that lasts a day, and adds more of it beyond what was validated.

        The fit took in the errors of its own spell of weather. Another spell has errors of its own as well.
        """
        daily = np.zeros(len(value))
        if self.daily_share is not None and residual:
            whole = np.sqrt(sum(term * term for term in residual.values()))
            freedom = min(source.degrees_of_freedom for source in residual)
            daily, bias = whole * self.daily_share**0.5, self.bias_share or 0.0
            residual = {
                Source(self.channel, WITHIN_THE_DAY, freedom): whole
                * max(1 - self.daily_share - bias, 0) ** 0.5,
                Source(self.channel, "bias of the fit", freedom): whole * bias**0.5,
                Source(self.channel, OF_THE_DAY, freedom): daily,
            }
        if self.validated_days:
            # Few days show the size of a day's error only roughly.
            daily = daily * float(coverage_factor(max(self.validated_days - 1, 2)) / K95)
        step = np.maximum(daily, np.abs(value) * ((self.untested_u95_percent or 0.0) / 100 / K95))
        if self.validated_period:
            steps = steps_in_time(raw.time, *(moment.timestamp() for moment in self.validated_period))
            residual[Source(self.channel, "other weather and season")] = step * steps
        if self.validated_ranges:
            steps = steps_beyond(self.validated_ranges, value, conditions)
            residual[Source(self.channel, "conditions not validated")] = step * steps
        return residual

    def _given(self) -> dict[str, Any]:
        given = {**self.model_dump(exclude_unset=True, exclude_none=True), "model": self.model}
        return {key: given[key] for key in type(self).model_fields if key in given}

    def _scale_to(self, wanted: str, raw_unit: str | None) -> float:
        unit = self.raw_unit or raw_unit
        if unit is None:
            raise Unsuited(
                "raw_unit",
                f"the equation is written for {wanted}, and the unit of the readings is not known. "
                'Give it here or on the channel, as in raw_unit = "mV".',
            )
        if (factor := conversion(unit, wanted)) is None:
            raise Unsuited(
                "raw_unit",
                f'the equation is written for {wanted}, but the readings are in "{unit}". '
                'Correct raw_unit, or use model = "linear" with a gain.',
            )
        return factor
