"""How a sensor answers the sun: a cosine response, a lean to the east and a level for each day.

A cosine response is the same in the morning as in the afternoon, and may have any shape. Whatever tells
the two halves of the day apart is a lean, a clock error or a fault of one of them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from calibration.extrapolation import clear_sky_ghi
from calibration.models.sky import weights
from calibration.procedures.clear_sky import stable_stretches
from calibration.procedures.records import Records
from calibration.procedures.regression import group_medians, least_deviations, robust_std
from calibration.series import Array, Integers, Mask
from calibration.uncertainty import coverage_factor

NORTH, EAST = 0.0, 90.0
SUNNY_DNI_W_M2 = 300.0
CALM_W_M2 = 15.0
"""A minute. Faster changes part two instruments with different time constants."""
CELL_DEG, CURVE_DEG, LAST_ZENITH = 5.0, 1.5, 78.0
HALVES_AGREE = 0.015
FEWEST_CELLS = 6
LEAST_PAIRED_HOURS = 0.75
ONE_HOUR_DEG = 0.6
"""The sky alone can feign this much of a lean in one hour of morning against one of afternoon."""
LEAST_SEASON, SEASON_DEG, NORTH_DEG = 0.15, 0.2, 0.5
"""A lean to the north is known to 0.2° over the range of the sine of the declination, and to 0.5° at best."""
# What each part is expected to be within, as a standard deviation. They matter only where records are few.
CELL_NOISE, DAY_NOISE, BENDING = 0.005, 0.02, 0.01
PRIORS = {"east": 0.5, "beam share": 0.15, "temperature": 0.001, "north": 0.5}


@dataclass(frozen=True)
class SunResponse:
    """Ratios are of the sensor to its reference, as a departure from their median."""

    lean_deg: float
    lean_u95_deg: float
    north_deg: float
    north_u95_deg: float
    """A lean to the north, which only the change of the sun's path through the weeks shows."""
    days: Integers
    """Those with enough steady sun to have a level."""
    levels: Array
    misfit: float
    """What nine in ten stretches of steady sun lie within, of all that is fitted here."""
    shape: Array
    """For each record, the ratio that steady sun would give on a day of level 0."""


def beam_share(records: Records) -> Array:
    """The beam's share of the reference. Without a beam channel it is judged from the brightness."""
    beam = records.dni * records.sun.cos_zenith
    index = records.reference / clear_sky_ghi(records.sun, records.sun.air_mass)
    guess = np.clip((index - 0.45) / 0.4, 0.0, 1.0) * np.interp(records.sun.zenith, (60, 85), (0.87, 0.6))
    measured = beam / np.maximum(beam + records.dhi, 1.0)
    return np.asarray(np.clip(np.where(np.isnan(measured), guess, measured), 0.0, 1.0))


def lean_effect(records: Records, azimuth: float = EAST) -> Array:
    """The share by which a lean of one radian towards this azimuth raises each reading."""
    slope = np.tan(np.radians(np.minimum(records.sun.zenith, 87.0)))
    return np.asarray(beam_share(records) * slope * np.cos(np.radians(records.sun.azimuth - azimuth)))


def swing(records: Records, estimate: Array) -> Array:
    """How far the light moved about each record, in W/m² a minute. A fault moves only one instrument."""
    gap_s = np.diff(records.raw.time)
    per_minute = np.where(gap_s <= 2 * records.raw.interval_s[1:], 60 / np.maximum(gap_s, 60), 0.0)
    steps = np.minimum(np.abs(np.diff(records.reference)), np.abs(np.diff(estimate))) * per_minute
    return np.asarray(np.maximum(np.append(steps, 0.0), np.insert(steps, 0, 0.0)))


def in_steady_sun(records: Records, estimate: Array, tracking: bool) -> Mask:
    share = beam_share(records)
    beam = records.reference if tracking else share * records.reference / records.sun.cos_zenith
    calm = swing(records, estimate) < CALM_W_M2
    return np.asarray((beam > SUNNY_DNI_W_M2) & (tracking | (share > 0.4)) & calm)


def sun_response(records: Records, ratio: Array, sunny: Mask, tracking: bool) -> SunResponse | None:
    """None where there is too little steady sun. A `tracking` sensor faces the sun, and has no lean."""
    zenith, rows = records.sun.zenith, sunny & (records.sun.zenith < LAST_ZENITH)
    # Beside bright clouds a photodiode has another ratio, and at many sites they come in the afternoon.
    if not tracking and 4 * np.count_nonzero(stable := rows & stable_stretches(records)) > np.count_nonzero(
        rows
    ):
        rows = stable
    keys = (2 * records.day + records.morning) * 100 + zenith // CELL_DEG
    _, first, cell = np.unique(keys[rows], return_index=True, return_inverse=True)
    if len(first) < FEWEST_CELLS:
        return None
    variables = _variables(records, sunny, tracking)
    days, day = np.unique(records.day[rows][first], return_inverse=True)
    minutes = np.bincount(cell, records.raw.interval_s[rows]) / 60
    cells = _Cells(
        ratio=group_medians(cell, ratio[rows]),
        zenith=group_medians(cell, zenith[rows]),
        morning=records.morning[rows][first],
        day=day,
        variables=np.column_stack([group_medians(cell, one[rows]) for one in variables.T]),
        fullness=np.minimum(minutes / 10, 1.0),
    )
    hours = _paired_hours(cells, minutes)
    if hours < LEAST_PAIRED_HOURS:
        variables[:, 0] = cells.variables[:, 0] = 0.0
    north = (0.0, np.inf) if tracking else _north(records[rows], cells)
    variables[:, -1] = cells.variables[:, -1] = 0.0
    slopes, levels, lean_u95, sound = _fit(cells)
    lean_u95 = np.inf if hours < LEAST_PAIRED_HOURS else max(lean_u95, np.radians(ONE_HOUR_DEG) / hours)
    shape = variables @ slopes
    rest = ratio - shape - np.interp(records.day, days, levels)
    shape += symmetric_curve(zenith[sunny], records.morning[sunny], rest[sunny], CURVE_DEG, zenith)
    misfit = float(np.quantile(np.abs(ratio - shape - np.interp(records.day, days, levels))[rows], 0.9))
    sun = np.bincount(day, sound * cells.fullness)
    enough = (sun >= min(3.0, sun.max())) & (sun >= np.bincount(day, cells.fullness) / 2) | (sun == sun.max())
    lean_deg, lean_u95_deg = (0.0, 0.0) if tracking else np.degrees([slopes[0], lean_u95]).tolist()
    return SunResponse(lean_deg, lean_u95_deg, *north, days[enough], levels[enough], misfit, shape)


def symmetric_curve(zenith: Array, morning: Mask, ratio: Array, width: float, at: Array) -> Array:
    """The cosine response at these zenith angles, followed from the highest sun down.

    Where morning and afternoon part, it follows the one that carries on from the higher sun.
    """
    bins = (zenith // width).astype(np.int64)
    knots: list[float] = []
    curve: list[float] = []
    for number in np.unique(bins):
        rows = bins == number
        halves = [ratio[rows & half] for half in (morning, ~morning)]
        middles = [float(np.median(half)) for half in halves if len(half)]
        if curve and np.ptp(middles) > HALVES_AGREE:
            middles = [min(middles, key=lambda middle: abs(middle - curve[-1]))]
        elif curve and len(middles) == 1 and abs(middles[0] - curve[-1]) > 2 * HALVES_AGREE + 0.004 * width:
            # Alone, it cannot show that it is sound.
            continue
        knots.append(float(np.median(zenith[rows])))
        curve.append(float(np.mean(middles)))
    return np.interp(at, knots, curve)


@dataclass(frozen=True)
class _Cells:
    """Medians over five degrees of zenith in one half of one day."""

    ratio: Array
    zenith: Array
    morning: Mask
    day: Integers
    variables: Array
    fullness: Array


def _north(records: Records, cells: _Cells) -> tuple[float, float]:
    """On any one day a lean to the north is just another cosine response, but it changes with the season."""
    latitude = np.radians(records.site.latitude)
    zenith, azimuth = np.radians(records.sun.zenith), np.radians(records.sun.azimuth)
    declination = np.sin(latitude) * np.cos(zenith) + np.cos(latitude) * np.sin(zenith) * np.cos(azimuth)
    if (season := float(np.ptp(np.quantile(declination, (0.03, 0.97))))) < LEAST_SEASON:
        return 0.0, np.inf
    return float(np.degrees(_fit(cells)[0][-1])), max(SEASON_DEG / season, NORTH_DEG)


def _paired_hours(cells: _Cells, minutes: Array) -> float:
    """Of morning sun matched by afternoon sun of the same height. A match on another day counts a third."""
    band = (cells.zenith // CELL_DEG).astype(np.int64)
    # A high sun shows little of a lean.
    minutes = minutes * np.minimum(np.tan(np.radians(cells.zenith)), 1.0)

    def matched(keys: Integers) -> float:
        return float(
            np.minimum(*(np.bincount(keys, minutes * half) for half in (cells.morning, ~cells.morning))).sum()
        )

    same_day = matched(cells.day * (band.max() + 1) + band)
    return (same_day + (matched(band) - same_day) / 3) / 60


def _variables(records: Records, sunny: Mask, tracking: bool) -> Array:
    """A column for each of `PRIORS`; zeros for what does not apply."""
    none = np.zeros(len(records))
    share, temperature = beam_share(records), records.inputs.get("temperature", none)
    return np.column_stack(
        [
            none if tracking else lean_effect(records),
            none if tracking else share - np.median(share[sunny]),
            temperature - np.median(temperature[sunny]),
            none if tracking else lean_effect(records, NORTH),
        ]
    )


def _fit(cells: _Cells) -> tuple[Array, Array, float, Mask]:
    """Each variable's slope, each day's level, the lean's U95 in radians, and the cells that fit."""
    cosine = np.cos(np.radians(cells.zenith))
    stiff = np.column_stack([cells.variables[:, 0], np.ones(len(cosine)), 1 / cosine])
    levels = np.zeros(cells.day.max() + 1)
    # The high sun leads, as dew and shadows come with the low.
    for _ in range(2):
        first = least_deviations(stiff, cells.ratio - levels[cells.day], cells.fullness * cosine**2)
        levels = group_medians(cells.day, cells.ratio - stiff @ first)
    slopes = np.array([first[0], 0.0, 0.0, 0.0])
    for _ in range(3):
        rest = cells.ratio - cells.variables @ slopes - levels[cells.day]
        rest -= symmetric_curve(cells.zenith, cells.morning, rest, CELL_DEG, cells.zenith)
        sound = np.abs(rest) <= max(4 * robust_std(rest), HALVES_AGREE)
        slopes, fitted, lean_u95 = _solve(cells, sound * cells.fullness * np.minimum(2 * cosine, 1.0) ** 2)
        levels = np.where(np.bincount(cells.day, sound) > 0, fitted, levels)
    return slopes, levels - np.median(levels), lean_u95, sound


def _solve(cells: _Cells, weight: Array) -> tuple[Array, Array, float]:
    knots = np.arange(cells.zenith.min() - CELL_DEG, cells.zenith.max() + 2 * CELL_DEG, CELL_DEG)
    size, count = len(weight), int(cells.day.max()) + 1
    by_day = sparse.csr_array((np.ones(size), (np.arange(size), cells.day)))
    dense = np.column_stack([cells.variables, weights(cells.zenith, knots.tolist())])
    design = sparse.hstack([sparse.csr_array(dense), by_day], format="csr")
    spreads = np.concatenate([list(PRIORS.values()), np.ones(len(knots)), np.full(count, DAY_NOISE)])
    prior = np.diag(spreads**-2.0)
    bending, curve = np.diff(np.eye(len(knots)), 2, axis=0) / BENDING, slice(len(PRIORS), dense.shape[1])
    prior[curve, curve] += bending.T @ bending
    weighted = design.T @ sparse.diags_array(weight / CELL_NOISE**2)
    covariance = np.linalg.inv((weighted @ design).toarray() + prior)
    found = covariance @ (weighted @ cells.ratio)
    # The cells of one day err together.
    pulls = np.bincount(cells.day, (covariance[0] @ weighted) * (cells.ratio - design @ found))
    by_days = float(np.linalg.norm(pulls) * coverage_factor(max(count - 1, 2)))
    return found[: len(PRIORS)], found[-count:], max(by_days, 2 * float(covariance[0, 0]) ** 0.5)
