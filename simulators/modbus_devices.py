"""The register maps of the radiometers, modules and weather stations that speak Modbus."""

import struct
from collections.abc import Callable, Mapping

from simulators.modbus import ModbusUnit, Signal, Words


def words(start: int, layout: str, *values: float) -> Words:
    """Values as registers from `start`, high word first, in `struct`'s notation."""
    data = struct.pack(f">{layout}", *values)
    return dict(enumerate(struct.unpack(f">{len(data) // 2}H", data), start))


def _room(_: float) -> float:
    return 25.0


def kipp_smp(irradiance: Signal, temperature: Signal = _room, model: int = 617) -> ModbusUnit:
    """A Kipp & Zonen SMP10, or with model 613 an SHP1. Its scale changes with the signal.

    `constants[3]` is its status word, whose three lowest bits stay set until their inputs are read.
    """

    def measure(now: float) -> tuple[Words, dict[str, float]]:
        light, tenths_c = irradiance(now), round(temperature(now) * 10)
        decimals = 2 if abs(light) < 200 else 1
        counts = round(light * 10**decimals)
        registers = words(2, "8h", 1, 0, decimals, counts, counts, 0, tenths_c, 120)
        return registers, {"irradiance": counts / 10**decimals, "temperature": tenths_c / 10}

    latches = {2 + bit: (3, bit) for bit in range(3)}
    return ModbusUnit(measure, {0: model, 1: 101, 3: 0, 41: 21, 42: 345}, latches=latches)


def kipp_sgr(longwave: Signal, temperature: Signal = _room) -> ModbusUnit:
    """An SGR4. Where an SMP has irradiance, it has the net radiation."""
    unit = kipp_smp(longwave, temperature, model=611)

    def measure(now: float) -> tuple[Words, dict[str, float]]:
        down, warmth = round(longwave(now) * 10), round(temperature(now) * 10)
        net = round(down - 5.67e-7 * (warmth / 10 + 273.15) ** 4)
        return words(2, "10h", 1, 0, 1, net, net, 0, warmth, 120, down, down), {"longwave": down / 10}

    unit.measure = measure
    return unit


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

    return ModbusUnit(
        measure,
        {0: 0x0110} | words(26, "I", 0) | words(164, "I", 21045001) | words(190, "If", 20250314, 10.5),
    )


def lufft_ws(weather: Mapping[str, Signal]) -> ModbusUnit:
    """A Lufft WS station. What `weather` lacks is not fitted, and "rain" is the total in mm."""
    places = {"humidity": 10, "sea_level_pressure": 14, "wind_direction": 18, "irradiance": 27}
    places |= {"temperature": 31, "dew_point": 35, "wind_speed": 42}

    def measure(now: float) -> tuple[Words, dict[str, float]]:
        values = {name: signal(now) for name, signal in weather.items()}
        registers = {at: round(values.get(name, 3276.7) * 10) % 65536 for name, at in places.items()}
        return registers | {48: round(values.get("rain", 655.35) * 100) % 65536}, values

    return ModbusUnit(measure)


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
