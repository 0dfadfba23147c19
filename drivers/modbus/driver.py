"""The `modbus` driver: a profile's fields, and those of the station file's own register map."""

import math
from collections.abc import Mapping

from drivers.api import Field, Identity, Sampler
from drivers.context import Context
from drivers.errors import BadReply, Refused
from drivers.modbus.client import BUS_WAIT_S, Client
from drivers.modbus.profiles.registry import PROFILES
from drivers.modbus.registers import ReadPlan, Register, Request
from drivers.modbus.settings import ModbusSettings
from drivers.names import match_field
from drivers.port import Line

__all__ = ["Modbus", "ModbusSettings"]

# Short, since every other device on the line waits while one fails to answer.
SERIAL_TIMEOUT_S = 0.25
NETWORK_TIMEOUT_S = 0.5
REQUESTS_TO_OPEN = 12


class Modbus(Sampler[ModbusSettings]):
    """The driver of a Modbus instrument."""

    settings_model = ModbusSettings

    def __init__(self, settings: ModbusSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._profile = profile = PROFILES[settings.profile](settings, context)
        self.line = line = Line(
            settings.baud or profile.line.baud, settings.parity or profile.line.parity, settings.stop_bits
        )
        self._timeout_s = settings.timeout_s or (
            NETWORK_TIMEOUT_S if "://" in settings.port else SERIAL_TIMEOUT_S
        )
        self._client = Client(
            settings.port, settings.device_id, line, self._timeout_s, settings.turnaround_s, context
        )

        self._fields = profile.fields() | {
            name: Field(item.unit, processing="Smp", wraps_at=item.span)
            for name, item in settings.registers.items()
        }
        wanted = {match_field(name, self._fields) for name in context.wanted or ()}
        names = [name for name in self._fields if name in wanted] or list(self._fields)
        self._profile_names = [name for name in names if name not in settings.registers]
        self._needed = profile.needs(self._profile_names) if self._profile_names else {}
        own = {name: item for name, item in settings.registers.items() if name in names}
        most, order = settings.max_registers or profile.most_registers, settings.word_order or "high_first"
        self._own_plan = ReadPlan(own, most, order)
        # A logger's map is its program's choice. The others are fixed by their makers.
        self._profile_plan = (
            ReadPlan(self._needed, most, order)
            if settings.profile == "campbell"
            else self._plan(self._needed)
        )

    @property
    def requests(self) -> list[Request]:
        """What each sample asks for."""
        return self._profile_plan.requests + self._own_plan.requests

    @property
    def deadline_s(self) -> float:
        request_s = self._timeout_s + self._client.turnaround_s + 1
        return 2 * BUS_WAIT_S + (len(self.requests) + REQUESTS_TO_OPEN) * request_s

    def fields(self) -> Mapping[str, Field]:
        return self._fields

    def open(self) -> Identity:
        turnaround_s = self._client.turnaround_s
        try:
            return self._open()
        except BadReply:
            if self._client.turnaround_s == turnaround_s:
                raise
        # The device has just shown that it needs a pause between requests.
        return self._open()

    def read(self) -> Mapping[str, float]:
        values = {}
        if self._profile_names:
            values = self._profile.interpret(self._fetch(self._profile_plan), self._fetch_registers)
        return {name: values.get(name, math.nan) for name in self._profile_names} | self._fetch(
            self._own_plan
        )

    def close(self) -> None:
        self._client.close()

    def _open(self) -> Identity:
        self.close()
        try:
            self._client.open()
            identity = self._profile.identify(self._fetch_registers, self._profile_names)
            if self._profile.optional:
                held = {name: item for name, item in self._needed.items() if self._has(name, item)}
                self._profile_plan = self._plan(held)
            # A device with no identity to read has yet to show that it is there and has these registers.
            self.read()
        except BaseException:
            self.close()
            raise
        return identity

    def _has(self, name: str, register: Register) -> bool:
        try:
            if name in self._profile.optional:
                self._fetch_registers({name: register})
        except Refused:
            return False
        return True

    def _fetch_registers(self, registers: Mapping[str, Register]) -> dict[str, float]:
        return self._fetch(self._plan(registers))

    def _plan(self, registers: Mapping[str, Register]) -> ReadPlan:
        return ReadPlan(registers, self._profile.most_registers, "high_first")

    def _fetch(self, plan: ReadPlan) -> dict[str, float]:
        return plan.decode(map(self._client.read, plan.requests))
