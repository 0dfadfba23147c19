"""Modbus RTU and TCP, and the register maps of the radiometers and modules that speak it."""

import struct
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

Signal: TypeAlias = Callable[[float], float]
"""A true value as a function of Unix time."""
Words: TypeAlias = dict[int, int]

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, TARGET_SILENT = 1, 2, 3, 11


@dataclass
class ModbusUnit:
    """One device on a bus. Input and holding registers are the same, as are coils and discrete inputs."""

    measure: Callable[[float], tuple[Words, dict[str, float]]]
    """At a Unix time: the registers that hold measurements, and the values that they stand for."""
    constants: Words = field(default_factory=dict)
    coils: dict[int, bool] = field(default_factory=dict)
    most_registers: int = 125
    """A longer request gets no answer."""
    dead: bool = False
    served: list[tuple[float, dict[str, float]]] | None = None
    """Give a list to have the time and values of each request for a measurement added to it."""

    def answer(self, request: bytes, now: float) -> bytes | None:
        function = request[0]
        if self.dead:
            return None
        if function not in (1, 2, 3, 4):
            return bytes([function | 128, ILLEGAL_FUNCTION])
        start, count = struct.unpack(">HH", request[1:]) if len(request) == 5 else (0, 0)
        if not 1 <= count <= 125:
            return bytes([function | 128, ILLEGAL_VALUE])
        if count > self.most_registers:
            return None
        asked = range(start, start + count)
        try:
            data = self._bits(asked) if function <= 2 else self._registers(asked, now)
        except KeyError:
            return bytes([function | 128, ILLEGAL_ADDRESS])
        return bytes([function, len(data)]) + data

    def _bits(self, asked: range) -> bytes:
        bits = sum(self.coils[address] << place for place, address in enumerate(asked))
        return bits.to_bytes((len(asked) + 7) // 8, "little")

    def _registers(self, asked: range, now: float) -> bytes:
        measured, values = self.measure(now)
        registers = measured | self.constants
        data = b"".join(registers[address].to_bytes(2) for address in asked)
        if self.served is not None and not measured.keys().isdisjoint(asked):
            self.served.append((now, values))
        return data


@dataclass
class ModbusBus:
    """Units by device ID: an RS-485 line with "rtu", a device or gateway on Ethernet with "tcp"."""

    units: Mapping[int, ModbusUnit]
    framing: Literal["rtu", "tcp"] = "rtu"
    now: Callable[[], float] = time.time

    def connect(self) -> "_Session":
        return _Session(self)


class _Session:
    def __init__(self, bus: ModbusBus) -> None:
        self._bus = bus
        self._heard = b""

    def greeting(self) -> bytes:
        return b""

    def receive(self, data: bytes) -> bytes:
        self._heard += data
        reply = b""
        while len(self._heard) >= 8:
            answer = self._next_rtu() if self._bus.framing == "rtu" else self._next_tcp()
            if answer is None:
                break
            reply += answer
        return reply

    def _next_rtu(self) -> bytes:
        # Every read and single write is eight bytes long. Anything else is passed over as noise.
        frame = self._heard[:8]
        if _crc(frame[:6]) != frame[6:]:
            self._heard = self._heard[1:]
            return b""
        self._heard = self._heard[8:]
        answer = self._ask(frame[0], frame[1:6])
        return frame[:1] + answer + _crc(frame[:1] + answer) if answer else b""

    def _next_tcp(self) -> bytes | None:
        transaction, protocol, length, device_id = struct.unpack_from(">HHHB", self._heard)
        if protocol or not 2 <= length <= 254:
            self._heard = b""
        if len(self._heard) < 6 + length:
            return None
        request, self._heard = self._heard[7 : 6 + length], self._heard[6 + length :]
        known = device_id in self._bus.units
        answer = self._ask(device_id, request) if known else bytes([request[0] | 128, TARGET_SILENT])
        return struct.pack(">HHHB", transaction, 0, len(answer) + 1, device_id) + answer if answer else b""

    def _ask(self, device_id: int, request: bytes) -> bytes | None:
        unit = self._bus.units.get(device_id)
        return unit.answer(request, self._bus.now()) if unit else None


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return crc.to_bytes(2, "little")


def words(start: int, layout: str, *values: float) -> Words:
    """Values as registers from `start`, high word first, in `struct`'s notation."""
    data = struct.pack(f">{layout}", *values)
    return dict(enumerate(struct.unpack(f">{len(data) // 2}H", data), start))


def _room(_: float) -> float:
    return 25.0


def kipp_smp(irradiance: Signal, temperature: Signal = _room, model: int = 617) -> ModbusUnit:
    """A Kipp & Zonen SMP10, or with model 613 an SHP1. Its scale changes with the signal."""

    def measure(now: float) -> tuple[Words, dict[str, float]]:
        light, tenths_c = irradiance(now), round(temperature(now) * 10)
        decimals = 2 if abs(light) < 200 else 1
        counts = round(light * 10**decimals)
        registers = words(2, "8h", 1, 0, decimals, counts, counts, 0, tenths_c, 120)
        return registers, {"irradiance": counts / 10**decimals, "temperature": tenths_c / 10}

    return ModbusUnit(measure, {0: model, 1: 101, 41: 21, 42: 345})


def hukseflux_sr20(irradiance: Signal, temperature: Signal = _room) -> ModbusUnit:
    def measure(now: float) -> tuple[Words, dict[str, float]]:
        light, warmth = round(irradiance(now) * 100), round(temperature(now) * 100)
        registers = words(2, "iih", light, light, warmth) | words(10, "i", light * 150)
        return registers, {"irradiance": light / 100, "temperature": warmth / 100}

    return ModbusUnit(
        measure, {8: 100} | words(40, "Hf", 2601, 15.0) | words(46, "I", 20250314), most_registers=5
    )


def eko_ms80s(irradiance: Signal, temperature: Signal = _room) -> ModbusUnit:
    def measure(now: float) -> tuple[Words, dict[str, float]]:
        light, warmth = round(irradiance(now), 2), round(temperature(now), 2)
        registers = words(2, "f", light) | words(8, "f", warmth)
        registers |= words(14, "6f", 0.1, -0.2, light, light * 0.0105, warmth + 1, 8.5)
        return registers, {"irradiance": light, "temperature": warmth}

    return ModbusUnit(measure, {0: 0x0110} | words(164, "I", 21045001) | words(190, "If", 20250314, 10.5))


def icpdas_m7019r(inputs_mv: Mapping[int, Signal], engineering: bool = False) -> ModbusUnit:
    """All channels on ±15 mV."""
    measure = _converter(inputs_mv, 15, 15000 if engineering else 32767, zero=0)
    return ModbusUnit(measure, {128: 2500} | dict.fromkeys(range(256, 264), 0x00), {268: engineering})


def advantech_adam4017(inputs_mv: Mapping[int, Signal], offset_binary: bool = True) -> ModbusUnit:
    """All channels on ±150 mV."""
    measure = _converter(inputs_mv, 150, 32767, zero=0x8000 if offset_binary else 0)
    return ModbusUnit(measure, dict.fromkeys(range(200, 208), 0x0C))


def _converter(
    inputs_mv: Mapping[int, Signal], range_mv: float, full_counts: int, zero: int
) -> Callable[[float], tuple[Words, dict[str, float]]]:
    def measure(now: float) -> tuple[Words, dict[str, float]]:
        registers, values = {}, {}
        for channel in range(8):
            share = inputs_mv[channel](now) / range_mv if channel in inputs_mv else 0.0
            counts = 32767 if share > 1 else -32768 if share < -1 else round(share * full_counts)
            registers[channel] = (counts + zero) % 65536
            values[str(channel)] = counts * range_mv / full_counts
        return registers, values

    return measure


def campbell_logger(variables: Mapping[str, Signal], low_word_first: bool = True) -> ModbusUnit:
    """The array that a logger's program hands to `ModbusSlave`."""

    def measure(now: float) -> tuple[Words, dict[str, float]]:
        values = {name: signal(now) for name, signal in variables.items()}
        registers = words(0, f"{len(values)}f", *values.values())
        return {address ^ low_word_first: word for address, word in registers.items()}, values

    return ModbusUnit(measure)
