"""The `modbus` driver: a profile's fields, and those of the station file's own register map."""

from collections.abc import Mapping

from drivers.api import Field, Identity, Sampler
from drivers.context import Context
from drivers.modbus.client import BUS_WAIT_S, Client
from drivers.modbus.profiles import PROFILES
from drivers.modbus.registers import ReadPlan, Register
from drivers.modbus.settings import ModbusSettings
from drivers.names import match_field
from drivers.port import Line

__all__ = ["Modbus", "ModbusSettings"]

# Short, since every other device on the line waits while one fails to answer.
SERIAL_TIMEOUT_S = 0.25
NETWORK_TIMEOUT_S = 0.5
REQUESTS_TO_OPEN = 6


class Modbus(Sampler[ModbusSettings]):
    settings_model = ModbusSettings

    def __init__(self, settings: ModbusSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._profile = profile = PROFILES[settings.profile](settings, context)
        line = Line(
            settings.baud or profile.line.baud, settings.parity or profile.line.parity, settings.stop_bits
        )
        self._timeout_s = settings.timeout_s or (
            NETWORK_TIMEOUT_S if "://" in settings.port else SERIAL_TIMEOUT_S
        )
        self._client = Client(settings.port, settings.device_id, line, self._timeout_s, context)

        self._fields = profile.fields() | {
            name: Field(item.unit, processing="Smp", wraps_at=item.span)
            for name, item in settings.registers.items()
        }
        wanted = {match_field(name, self._fields) for name in context.wanted or ()}
        names = [name for name in self._fields if name in wanted] or list(self._fields)
        self._profile_names = [name for name in names if name not in settings.registers]
        needed = profile.needs(self._profile_names) if self._profile_names else {}
        own = {name: item for name, item in settings.registers.items() if name in names}
        most, order = settings.max_registers or profile.most_registers, settings.word_order or "high_first"
        self._own_plan = ReadPlan(own, most, order)
        # A logger's map is its program's choice. The others are fixed by their makers.
        self._profile_plan = (
            ReadPlan(needed, most, order) if settings.profile == "campbell" else self._plan(needed)
        )

    @property
    def deadline_s(self) -> float:
        requests = len(self._profile_plan.requests) + len(self._own_plan.requests) + REQUESTS_TO_OPEN
        return 2 * BUS_WAIT_S + requests * (self._timeout_s + 1)

    def fields(self) -> Mapping[str, Field]:
        return self._fields

    def open(self) -> Identity:
        self.close()
        try:
            self._client.open()
            identity = self._profile.identify(
                lambda registers: self._fetch(self._plan(registers)), self._profile_names
            )
            # A device with no identity to read has yet to show that it is there and has these registers.
            self.read()
        except BaseException:
            self.close()
            raise
        return identity

    def read(self) -> Mapping[str, float]:
        values = self._profile.interpret(self._fetch(self._profile_plan)) if self._profile_names else {}
        return {name: values[name] for name in self._profile_names} | self._fetch(self._own_plan)

    def close(self) -> None:
        self._client.close()

    def _plan(self, registers: Mapping[str, Register]) -> ReadPlan:
        return ReadPlan(registers, self._profile.most_registers, "high_first")

    def _fetch(self, plan: ReadPlan) -> dict[str, float]:
        return plan.decode(map(self._client.read, plan.requests))
