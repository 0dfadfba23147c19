"""Sets each sensor beside the best reference that the station has for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from calibration.diagnosis.grid import DayGrid
from calibration.diagnosis.robust import beside, ratio, widened
from calibration.series import Array, Mask


@dataclass(frozen=True)
class Comparison:
    """A channel's values and what they should be, both on the horizontal plane."""

    grid: DayGrid
    channel: str
    basis: Literal["sum", "twin", "clear sky"]
    """The component sum, another sensor that should read the same, or a model of the clear sky."""
    value: Array
    dni: Array
    dhi: Array
    dni_channel: str | None = None
    dhi_channel: str | None = None
    """The channels behind the two parts of the reference. A twin is behind both."""

    @cached_property
    def reference(self) -> Array:
        return self.dni * self.grid.mu + self.dhi

    @cached_property
    def beam_share(self) -> Array:
        return np.clip(ratio(self.dni * self.grid.mu, self.reference), 0, 1)

    @property
    def sees_tilt(self) -> bool:
        return self.grid.sensors[self.channel].quantity == "ghi"

    @property
    def against(self) -> str:
        """The reference in words."""
        if self.basis == "twin":
            return str(self.dni_channel)
        return "the component sum" if self.basis == "sum" else "the clear sky"


def comparisons(grid: DayGrid) -> list[Comparison]:
    """Each sensor against other sensors, as far as there are any."""
    ghi, dni, dhi = (grid.leading(quantity) for quantity in ("ghi", "dni", "dhi"))
    values, nothing = grid.values, np.zeros(grid.end.shape)
    found = []
    if dni and dhi and grid.sensors[dni].calibrated and grid.sensors[dhi].calibrated:
        for name in grid.named("ghi"):
            found.append(Comparison(grid, name, "sum", values[name], values[dni], values[dhi], dni, dhi))
    elif ghi:
        for name in grid.named("ghi")[1:]:
            found.append(Comparison(grid, name, "twin", values[name], *_parts(grid, values[ghi]), ghi, ghi))
    if ghi and dhi and not dni:
        # Under thick cloud all light is diffuse.
        thick = ~widened(~((values[ghi] < 0.45 * grid.clear_ghi) & (values[ghi] < 1.3 * values[dhi])), 2)
        diffuse = np.where(thick, values[dhi], np.nan)
        found.append(Comparison(grid, dhi, "twin", diffuse, nothing, values[ghi], ghi, ghi))
    for name in grid.named("dni")[1:]:
        beam = values[name] * grid.mu
        found.append(Comparison(grid, name, "twin", beam, grid.component("dni"), nothing, dni, dni))
    for name in grid.named("dhi")[1:]:
        found.append(Comparison(grid, name, "twin", values[name], nothing, grid.component("dhi"), dhi, dhi))
    return found


def against_clear_sky(grid: DayGrid, name: str) -> Comparison:
    """A GHI or DNI channel against the clear sky, in the cells that look clear."""
    value, clear = grid.values[name], grid.clear(name)
    value = np.where(smooth(grid, value) & (value > 0.65 * clear), value, np.nan)
    if grid.sensors[name].quantity == "dni":
        return Comparison(grid, name, "clear sky", value * grid.mu, clear, np.zeros(value.shape))
    return Comparison(grid, name, "clear sky", value, *_parts(grid, clear))


def smooth(grid: DayGrid, value: Array) -> Mask:
    """The cells where a channel runs as evenly as it does under a clear sky."""
    bend = np.abs(beside(value, -1) - 2 * value + beside(value, 1))
    suns_own = 1400 * np.radians(grid.step_s / 240) ** 2
    return ~widened(~(bend < 0.008 * value + 1 + suns_own), 2 if grid.step_s < 600 else 1)


def _parts(grid: DayGrid, ghi: Array) -> tuple[Array, Array]:
    """DNI and DHI that add up to a GHI, guessed from how near it comes to the clear sky's."""
    clearness = np.nan_to_num(ratio(ghi, grid.clear_ghi))
    share = np.minimum(np.nan_to_num(ratio(grid.clear_dni * grid.mu, grid.clear_ghi)), 0.88)
    sunny = np.where(smooth(grid, ghi) & (clearness > 0.62), 1, np.clip((clearness - 0.45) / 0.45, 0, 1))
    beam = ghi * share * sunny
    return beam / np.maximum(grid.mu, 0.01), ghi - beam
