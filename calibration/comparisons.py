"""The quality tests that compare GHI, DNI and DHI with each other.

`closure` and `diffuse_ratio` are BSRN's (Long and Dutton). `k_index` and `tracker` are those of IEA PVPS
Task 16 (Forstinger et al. 2021), `rayleigh` is Long and Shi's, and `dead` is our own.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calibration.alignment import Alignment
from calibration.flags import Flag
from calibration.quality import BRIGHT_W_M2, LONGEST_S, FailedTest, along
from calibration.series import Array, Mask, Series
from calibration.sun import Site, Sun, sun_position

# Task 16 compares with a clear sky of Kt = 0.8 and K = 0.165. Its test comes down to these two limits.
TRACKER_KT = 0.8 * (1 - 0.2) / (1 + 0.2)
TRACKER_KN = 0.8 * (1 - 0.165) * (1 - 0.95) / (1 + 0.95)
# A dead sensor reads under this share of what another one sees, and no more than an offset could be.
DEAD_SHARE = 0.15
DEAD_W_M2 = 15.0

Comparison = tuple[FailedTest, tuple[str, ...]]
"""A test's result, and the quantities whose records it flags."""


@dataclass(frozen=True)
class Components:
    """The three irradiances at the same times, in W/m². NaN where one is not measured."""

    ghi: Array
    dni: Array
    dhi: Array
    sun: Sun
    pressure_hpa: Array | float

    @cached_property
    def beam(self) -> Array:
        """The direct irradiance on the horizontal."""
        return self.dni * self.sun.cos_true_zenith

    @cached_property
    def total(self) -> Array:
        """The component sum."""
        return self.beam + self.dhi

    @cached_property
    def kt(self) -> Array:
        """The clearness index: GHI over the extraterrestrial irradiance on the horizontal. NaN at night."""
        top = self.sun.extraterrestrial * self.sun.cos_true_zenith
        return self.ghi / np.where(top > 0, top, np.nan)

    @cached_property
    def kn(self) -> Array:
        """The beam's transmittance: DNI over the extraterrestrial irradiance."""
        return self.dni / self.sun.extraterrestrial

    @cached_property
    def rayleigh(self) -> Array:
        return rayleigh_limit(self.sun.cos_true_zenith, self.pressure_hpa)


def components_of(site: Site, members: Mapping[str, Series]) -> Components:
    """From evaluated records, by quantity, at the times of the slowest."""
    frame = max(members.values(), key=lambda one: np.median(one.interval_s) if len(one) else 0)
    frame = frame[frame.interval_s <= LONGEST_S]
    means = dict.fromkeys(("ghi", "dni", "dhi"), np.full(len(frame), np.nan))
    for quantity, one in members.items():
        means[quantity] = Alignment(frame, one, ~np.isnan(one.value), 1.0, inside=True).mean(one.value)
    sun = sun_position(site, frame.sun_time)
    return Components(**means, sun=sun, pressure_hpa=along(site, frame, lambda place: place.pressure_hpa))


def compare(seen: Components, beam_is_measured: bool = True) -> Iterator[Comparison]:
    """Every test. A DNI that is derived from the other two can tell nothing about a tracker."""
    yield diffuse_ratio(seen), ("ghi", "dhi")
    yield closure(seen), ("ghi", "dni", "dhi")
    # The other tests all need some light.
    if not np.count_nonzero(seen.sun.true_zenith < 90):
        return
    yield from _k_indices(seen)
    yield _rayleigh(seen), ("dhi",)
    yield dead_global(seen), ("ghi",)
    yield dead_diffuse(seen), ("dhi",)
    if beam_is_measured:
        yield dead_direct(seen), ("dni",)
        yield from _tracker(seen)


def rayleigh_limit(mu: Array, pressure_hpa: Array | float) -> Array:
    """The diffuse irradiance in W/m² of a sky of pure air (Long and Shi). `mu` is the zenith's cosine."""
    return mu * (209.3 + 0.046725 * pressure_hpa + mu * (-708.3 + mu * (1128.7 + mu * (287.85 * mu - 911.2))))


def closure(seen: Components) -> FailedTest:
    total, zenith = seen.total, seen.sun.true_zenith
    ratio = seen.ghi / np.where((total >= BRIGHT_W_M2) & (zenith < 93), total, np.nan)
    high = zenith < 75
    low_limit, high_limit = np.where(high, 0.92, 0.85), np.where(high, 1.08, 1.15)
    return FailedTest(
        Flag.CLOSURE,
        (ratio <= low_limit) | (ratio >= high_limit),
        lambda row: (
            f"GHI {seen.ghi[row]:.1f} over the component sum {total[row]:.1f} is {ratio[row]:.3f}, "
            f"outside {low_limit[row]:g} to {high_limit[row]:g}"
        ),
    )


def diffuse_ratio(seen: Components) -> FailedTest:
    ghi, dhi, zenith = seen.ghi, seen.dhi, seen.sun.true_zenith
    ratio = dhi / np.where((ghi >= BRIGHT_W_M2) & (zenith < 93), ghi, np.nan)
    limit = np.where(zenith < 75, 1.05, 1.10)
    return FailedTest(
        Flag.DIFFUSE_RATIO,
        ratio >= limit,
        lambda row: (
            f"DHI {dhi[row]:.1f} over GHI {ghi[row]:.1f} is {ratio[row]:.3f}, not under {limit[row]:g}"
        ),
    )


def dead_global(seen: Components) -> FailedTest:
    light = np.fmax(seen.total, np.fmax(seen.dhi, seen.beam))
    return FailedTest(
        Flag.DEAD,
        _dark_beside(seen.ghi, light, seen.sun),
        lambda row: f"GHI is {seen.ghi[row]:.1f}, while the other sensors see {light[row]:.1f}",
    )


def dead_diffuse(seen: Components) -> FailedTest:
    """Only a clear sky gives so small a diffuse share, and it gives at least the Rayleigh limit."""
    return FailedTest(
        Flag.DEAD,
        _dark_beside(seen.dhi, seen.ghi, seen.sun) & (seen.dhi < 0.4 * seen.rayleigh),
        lambda row: f"DHI is {seen.dhi[row]:.1f}, while GHI is {seen.ghi[row]:.1f}",
    )


def dead_direct(seen: Components) -> FailedTest:
    """Under a dull sky, the same readings are more likely to mean that the DHI is too low."""
    shaded = (seen.dhi < 0.45 * seen.ghi) & (seen.dhi > seen.rayleigh)
    sunny = (seen.kt > 0.5) & (seen.kt < 1.35) & (seen.sun.true_zenith < 80)
    return FailedTest(
        Flag.DEAD,
        (seen.dni < DEAD_W_M2) & shaded & sunny,
        lambda row: (
            f"DNI is {seen.dni[row]:.1f}, while GHI {seen.ghi[row]:.1f} and DHI {seen.dhi[row]:.1f} "
            "show that the sun is out"
        ),
    )


def _dark_beside(value: Array, light: Array, sun: Sun) -> Mask:
    """`light` is what other sensors see. More than is possible proves nothing."""
    dark = (value < DEAD_W_M2) & (value < DEAD_SHARE * light) & (sun.true_zenith < 87)
    return dark & (light >= 20) & (light < 1.5 * sun.extraterrestrial * sun.cos_true_zenith)


def _k_indices(seen: Components) -> Iterator[Comparison]:
    ghi, dhi, kt, kn = seen.ghi, seen.dhi, seen.kt, seen.kn

    def beam_too_strong(row: int) -> str:
        return f"Kn {kn[row]:.3f} is not under Kt {kt[row]:.3f}: the beam alone is more than the GHI"

    def too_diffuse(row: int) -> str:
        return f"DHI is {dhi[row] / ghi[row]:.0%} of GHI, under a sky as bright as Kt {kt[row]:.2f}"

    yield FailedTest(Flag.K_INDEX, (ghi > BRIGHT_W_M2) & (kn >= kt), beam_too_strong), ("ghi", "dni")
    bright = (kt > 0.6) & (ghi > 150) & (seen.sun.true_zenith < 85)
    yield FailedTest(Flag.K_INDEX, bright & (dhi >= 0.96 * ghi), too_diffuse), ("ghi", "dhi")


def _rayleigh(seen: Components) -> FailedTest:
    ghi, dhi, limit = seen.ghi, seen.dhi, seen.rayleigh
    return FailedTest(
        Flag.RAYLEIGH,
        (ghi > BRIGHT_W_M2) & (dhi < 0.8 * ghi) & (dhi < limit - 1) & (limit > 0),
        lambda row: f"DHI {dhi[row]:.1f} is below the {limit[row]:.1f} that pure air scatters",
    )


def _tracker(seen: Components) -> Iterator[Comparison]:
    """For the DNI, and for the DHI where it has lost its shade as well."""
    lost = (seen.kt > TRACKER_KT) & (seen.kn < TRACKER_KN) & (seen.sun.true_zenith < 85)

    def reason(row: int) -> str:
        return (
            f"GHI {seen.ghi[row]:.1f} is {seen.kt[row]:.0%} of the extraterrestrial, as in sunshine, "
            f"but DNI is {seen.dni[row]:.1f}"
        )

    yield FailedTest(Flag.TRACKER, lost, reason), ("dni",)
    yield FailedTest(Flag.TRACKER, lost & (seen.dhi > 0.85 * seen.ghi), reason), ("dhi",)
