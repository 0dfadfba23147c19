"""A Delta-T SPN1: seven thermopiles under a shading pattern, its arithmetic, and its serial port."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from simulators.sky import Array, Sky, SkyState

READY = b"\xaf"
SPREAD = np.array([0.3, -1.0, 0.6, -0.2, 1.0, -0.7, 0.0])
"""Each detector's share of the mismatch."""
BEARINGS = np.arange(7) * (2 * np.pi / 7)


class Outputs(NamedTuple):
    total: Array
    diffuse: Array
    sun: Array


def on_board(detectors: Array) -> Outputs:
    """What the firmware makes of seven readings along the last axis."""
    brightest, darkest = detectors.max(axis=-1), detectors.min(axis=-1)
    shaded = np.minimum(2 * 1.02 * darkest, brightest + darkest)
    diffuse = 1.14 * shaded
    total = 0.99 * (brightest + darkest - shaded) + diffuse
    return Outputs(total, diffuse, np.asarray((total > 1.35 * diffuse) & (total > 24), dtype=float))


@dataclass(frozen=True)
class Spn1Sensor:
    mismatch: float = 0.005
    """The detectors' sensitivities spread by ± this share. The firmware hides up to 0.02."""
    sensitivity: float = 1.0
    """Of all the detectors together: 1.03 reads 3 % high."""
    dark_w_m2: float = 0.5
    """Each detector's reading at night."""

    def detectors(self, sky: SkyState) -> Array:
        """W/m² on each of the seven. All see half the sky; at least one is in full sun and one in shade."""
        turn = np.radians(3 * sky.azimuth + 5 * sky.zenith)[..., None]
        sunlit = np.clip(0.5 + 1.2 * np.cos(BEARINGS - turn), 0, 1)
        beam = (sky.ghi - sky.dhi) / 0.99 * (1 - 0.02 * (sky.zenith / 90) ** 3)
        # The diffusers pass little below 400 nm, so a blue sky reads lower than a grey one.
        diffuse = sky.dhi / 1.14 * (1 - 0.07 * np.minimum(sky.dni / 900, 1))
        warmth = self.sensitivity * (1 + 0.0002 * (sky.temperature - 20))
        light = (beam * warmth)[..., None] * sunlit + (diffuse * warmth)[..., None] / 2
        return np.asarray(light * (1 + self.mismatch * SPREAD) + self.dark_w_m2)

    def outputs(self, sky: SkyState) -> Outputs:
        return on_board(self.detectors(sky))


@dataclass
class Spn1Device:
    """The serial port. It keeps no state between bytes, so it is its own session."""

    sky: Sky
    sensor: Spn1Sensor = Spn1Sensor()
    serial: str = "A1234"
    now: Callable[[], float] = time.time
    width: int = 7
    """Of a number: 7 as in field reports, 6 as in the manual."""
    has_extended: bool = True
    """False for firmware without the F command."""
    served: list[tuple[float, dict[str, float]]] | None = None
    """Give a list to have each reading's time and values added to it."""

    def connect(self) -> Self:
        return self

    def greeting(self) -> bytes:
        return b""

    def receive(self, data: bytes) -> bytes:
        return b"".join(self._answer(bytes([byte])) for byte in data)

    def _answer(self, command: bytes) -> bytes:
        if command == b"R":
            return READY
        if command == b"I":
            return f"ISPN1 v1.03 Mar 13 2007\rUnits: W.m-2\r1mV radio off\r{self.serial}\r\r".encode()
        if command == b"S" or (command == b"F" and self.has_extended):
            return command + self._reading(extended=command == b"F").encode() + b"\r"
        return command + b"?" + READY

    def _reading(self, extended: bool) -> str:
        now = self.now()
        sky = self.sky.at(now)
        detectors = self.sensor.detectors(sky)
        total, diffuse, sun = (round(float(value), 1) for value in on_board(detectors))
        if self.served is not None:
            self.served.append((now, {"total": total, "diffuse": diffuse, "sun": sun}))
        text = f"{total:{self.width}.1f},{diffuse:{self.width}.1f},{sun:.0f}"
        if extended:
            case_c = float(sky.temperature) + 0.004 * total
            text += "".join(f",{value:{self.width}.1f}" for value in (0, *detectors, case_c, case_c + 1.5))
        return text
