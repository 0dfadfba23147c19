"""Modbus RTU and TCP, from the side of the devices."""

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
    latches: dict[int, tuple[int, int]] = field(default_factory=dict)
    """For a discrete input that clears itself when read: the constant register and the bit that show it."""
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
        bits = sum(self._bit(address) << place for place, address in enumerate(asked))
        return bits.to_bytes((len(asked) + 7) // 8, "little")

    def _bit(self, address: int) -> int:
        if address not in self.latches:
            return self.coils[address]
        register, bit = self.latches[address]
        before = self.constants[register]
        self.constants[register] &= ~(1 << bit)
        return before >> bit & 1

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
