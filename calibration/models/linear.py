"""A gain and an offset, or a factor in the form that a maker's certificate gives it."""

from collections.abc import Mapping
from typing import Self

import numpy as np
import pydantic

from calibration.conditions import Conditions
from calibration.entry import Calibration, Factor, Unsuited
from calibration.series import Array
from calibration.units import conversion

# The unit of the signal that each form is for.
FORMS = {"gain": None, "ua_per_kw_m2": "µA", "w_m2_per_ua": "µA", "uv_per_w_m2": "µV", "w_m2_per_mv": "mV"}


class Linear(Calibration):
    """A gain and an offset."""

    model: str = "linear"
    gain: Factor | None = None
    """Per raw unit."""
    offset: float = 0.0
    offset_fades_below: pydantic.PositiveFloat | None = None
    """Under this much light, a fitted `offset` goes evenly over into `dark_offset`, which holds at none."""
    dark_offset: float = 0.0
    ua_per_kw_m2: pydantic.PositiveFloat | None = None
    """LI-COR's calibration constant."""
    w_m2_per_ua: Factor | None = None
    """LI-COR's multiplier. They print it negative because the shield is the positive lead."""
    uv_per_w_m2: pydantic.PositiveFloat | None = None
    w_m2_per_mv: pydantic.PositiveFloat | None = None
    shunt_ohm: pydantic.PositiveFloat | None = None

    @pydantic.model_validator(mode="after")
    def _one_form(self) -> Self:
        given = [form for form in FORMS if getattr(self, form) is not None]
        if len(given) > 1:
            raise ValueError(f"give only one of {' and '.join(given)}.")
        if not given and "offset" not in self.model_fields_set:
            raise ValueError(f"give one of {', '.join(FORMS)}.")
        if self.dark_offset and self.offset_fades_below is None:
            raise ValueError("dark_offset goes only with offset_fades_below. Give both, or use offset.")
        if self.shunt_ohm and self.signal_unit != "µA":
            raise ValueError("shunt_ohm goes only with ua_per_kw_m2 or w_m2_per_ua. Remove it.")
        return self

    @property
    def signal_unit(self) -> str | None:
        return next((unit for form, unit in FORMS.items() if getattr(self, form) is not None), None)

    @property
    def intercept(self) -> float:
        return self.offset if self.offset_fades_below is None else self.dark_offset

    @property
    def slope(self) -> float:
        """Per `signal_unit`."""
        if self.ua_per_kw_m2:
            return 1000 / self.ua_per_kw_m2
        if self.uv_per_w_m2:
            return 1 / self.uv_per_w_m2
        return abs(self.w_m2_per_ua or 0.0) or self.w_m2_per_mv or self.gain or 1.0

    def signal_scale(self, raw_unit: str | None, shunt_ohm: float | None) -> float:
        if self.signal_unit is None:
            return 1.0
        # A certificate's unit says nothing of the logger's, so none is assumed.
        if self.signal_unit != "µA" or conversion(self.raw_unit or raw_unit or "", "µA"):
            return self._scale_to(self.signal_unit, raw_unit)
        if (shunt := self.shunt_ohm or shunt_ohm) is None:
            raise Unsuited(
                "shunt_ohm", "a certificate in µA needs the resistor that the current flows through, in ohms."
            )
        return self._scale_to("µV", raw_unit) / shunt

    def apply(self, signal: Array, conditions: Conditions) -> Array:
        return self.slope * signal + self._offset(signal)

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        return {"gain": self.slope, "offset": self._offset(signal)}

    def _offset(self, signal: Array) -> Array | float:
        if self.offset_fades_below is None:
            return self.offset
        share = np.clip((self.slope * signal + self.dark_offset) / self.offset_fades_below, 0.0, 1.0)
        return np.asarray(share * self.offset + (1 - share) * self.dark_offset)
