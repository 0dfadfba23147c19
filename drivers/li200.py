"""LI-COR LI-200 photodiodes, as the millivolts across their shunts, on a voltmeter or a Modbus module."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

import pydantic

from drivers.api import Field, Identity, Sampler, SamplerSettings
from drivers.context import Context
from drivers.modbus.settings import MODULES, ModbusSettings
from drivers.scpi.settings import ScpiSettings

MILLIVOLTS_PER = {"V": 1000.0, "mV": 1.0}
SOURCE_KEYS = sorted((ScpiSettings.model_fields.keys() | ModbusSettings.model_fields.keys()) - {"sample_s"})

if TYPE_CHECKING:
    _SourceKeys = SamplerSettings
else:
    # Declared, so that a mistyped key is refused and the right one suggested. Their driver judges them.
    _SourceKeys = pydantic.create_model(
        "_SourceKeys", __base__=SamplerSettings, **dict.fromkeys(SOURCE_KEYS, (Any, None))
    )


def _source(keys: Mapping[str, Any]) -> ScpiSettings | ModbusSettings:
    """The settings of the driver that does the measuring."""
    if ("resource" in keys) == ("port" in keys):
        raise _refusal("resource", "give either `resource`, for a voltmeter, or `port`, for a Modbus module.")
    model = ScpiSettings if "resource" in keys else ModbusSettings
    given = {key: keys[key] for key in SOURCE_KEYS if key in keys}
    if foreign := sorted(given.keys() - model.model_fields.keys()):
        raise _refusal(
            foreign[0], f"it has no meaning with `{'resource' if 'resource' in keys else 'port'}`."
        )
    source = model.model_validate(given)
    if isinstance(source, ModbusSettings) and source.profile not in MODULES:
        if not any(register.unit in MILLIVOLTS_PER for register in source.registers.values()):
            raise _refusal(
                "profile", f'choose {" or ".join(MODULES)}, or give registers with unit "mV" or "V".'
            )
        if source.profile:
            raise _refusal("profile", "leave it out: the registers say all that is needed.")
    return source


def _refusal(key: str, message: str) -> pydantic.ValidationError:
    return pydantic.ValidationError.from_exception_data(
        "Li200Settings",
        [{"type": "value_error", "loc": (key,), "input": None, "ctx": {"error": ValueError(message)}}],
    )


class Li200Settings(_SourceKeys):
    """The keys of `scpi` or of `modbus`, and these."""

    shunt_ohm: float | None = pydantic.Field(None, gt=0)
    polarity: Literal["normal", "reversed"] = "normal"

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _with_source(cls, keys: Any, validate: pydantic.ModelWrapValidatorHandler[Self]) -> Self:
        """Report the mistakes in both sets of keys at once."""
        errors: list[Any] = []
        try:
            if isinstance(keys, Mapping):
                _source(keys)
        except pydantic.ValidationError as error:
            errors += error.errors()
        try:
            settings = validate(keys)
        except pydantic.ValidationError as error:
            errors += error.errors()
        if errors:
            raise pydantic.ValidationError.from_exception_data(cls.__name__, errors)
        return settings


class Li200(Sampler[Li200Settings]):
    """The driver of LI-200 photodiodes across shunts."""

    settings_model = Li200Settings

    def __init__(self, settings: Li200Settings, context: Context) -> None:
        super().__init__(settings, context)
        source = _source(settings.model_dump(exclude_unset=True))
        self.source: Sampler[Any]
        # Imported here, so that the daemon loads pyvisa or pymodbus and not both.
        if isinstance(source, ScpiSettings):
            from drivers.scpi.driver import Scpi

            self.source = Scpi(source, context)
        else:
            from drivers.modbus.driver import Modbus

            self.source = Modbus(source, context)
        sign = -1 if settings.polarity == "reversed" else 1
        self._inputs = {
            name: ("millivolts" if name == "volts" else name, sign * MILLIVOLTS_PER[field.unit])
            for name, field in (self.source.fields() or {}).items()
            if field.unit in MILLIVOLTS_PER
        }

    @property
    def deadline_s(self) -> float:
        return self.source.deadline_s

    def fields(self) -> Mapping[str, Field]:
        field = Field("mV", "ghi", shunt_ohm=self.settings.shunt_ohm)
        return {name: field for name, _ in self._inputs.values()}

    def open(self) -> Identity:
        return self.source.open()

    def read(self) -> Mapping[str, float]:
        values = self.source.read()
        return {name: values[key] * factor for key, (name, factor) in self._inputs.items() if key in values}

    def close(self) -> None:
        self.source.close()
