"""What a Modbus profile says about a kind of device."""

from collections.abc import Callable, Collection, Mapping
from typing import ClassVar, TypeAlias

from drivers.api import Field, Identity
from drivers.context import Context
from drivers.modbus.registers import Register
from drivers.modbus.settings import ModbusSettings
from drivers.port import Line

Fetch: TypeAlias = Callable[[Mapping[str, Register]], dict[str, float]]
"""Reads some registers now."""


class Profile:
    """A device of which nothing is known. Its line settings are the default of the Modbus standard."""

    line: ClassVar[Line] = Line(19200, "even")
    most_registers: ClassVar[int] = 125
    quantities: ClassVar[Mapping[str, str]] = {}
    counters: ClassVar[Collection[str]] = ()
    """The fields that are running totals."""
    optional: ClassVar[Collection[str]] = ()
    """The registers that some models or firmware lack. One that is refused is not asked for again."""

    def __init__(self, settings: ModbusSettings, context: Context) -> None:
        self.settings = settings
        self.context = context

    def signals(self) -> dict[str, Register]:
        """The register of each field."""
        return {}

    def fields(self) -> dict[str, Field]:
        return {
            name: Field(
                item.unit, self.quantities.get(name), processing="counter" if name in self.counters else ""
            )
            for name, item in self.signals().items()
        }

    def needs(self, names: Collection[str]) -> dict[str, Register]:
        """What has to be read, at every sample, for these fields."""
        return {name: register for name, register in self.signals().items() if name in names}

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        """Read who the device is, and refuse it if it is not set up as these fields assume."""
        return Identity()

    def interpret(self, values: dict[str, float], fetch: Fetch) -> dict[str, float]:
        """The fields' values, from those of the registers that were needed."""
        return values
