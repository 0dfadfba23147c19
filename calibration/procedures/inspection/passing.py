"""Spikes, shadows, dew and snow: stretches in which the sensor leaves its usual ratio to the reference."""

from dataclasses import dataclass

import numpy as np

from calibration.procedures.inspection.faults import Inspection, LastingFault, PassingFault, moment
from calibration.procedures.inspection.levels import usual_levels
from calibration.procedures.inspection.response import SunResponse, beam_share, swing
from calibration.procedures.records import Records, Sieve, date_of
from calibration.procedures.regression import robust_std
from calibration.series import Array, Integers, Mask

GROSS_SHARE, GROSS_W_M2 = 0.2, 20.0
"""No sky makes two working radiometers differ by more."""
SUN_SHARE, SUN_W_M2 = 0.02, 4.0
CLOUD_SHARE = 0.06
"""The least that counts as a fault, in steady sun and under any other sky."""
BRIGHT_CLOUD = 0.3
"""How much more or less a sensor may make of light from bright clouds than of the beam."""
OWN_DAY = 0.025
"""A day whose level is this near the usual is judged against its own."""
BRIEF_MINUTES, BRIDGE_S = 10, 900
SPOILED_SHARE, SPOILED_S = 1 / 3, 2700
DRY_HOUR = 10.0
"""Of solar time. Dew and frost have gone by then; snow and dead instruments have not."""
SHADOW_AZIMUTH_DEG = 4.0
MOST_OF_A_HALF = {"covered": 0.25, "shadow": 0.5}
"""With more of the mornings' or the afternoons' sun gone, the fault is no passing one."""
SCREENS = {
    "shadow": "Shadows",
    "covered": "Dew, frost, dirt or a tracker off the sun",
    "spike": "Brief gross disagreement, as in cleaning",
}
LISTED = 5


@dataclass(frozen=True)
class _Departures:
    """Of each record's ratio from the usual one."""

    share: Array
    faulty: Mask
    doubtful: Mask
    """Far enough to belong to a fault that it touches, such as dew that is drying."""


def screen_passing(
    sieve: Sieve, inspection: Inspection, ratio: Array, sunny: Mask, response: SunResponse | None
) -> None:
    """Takes the passing faults out of the sieve, and refuses where they are too many to be passing."""
    records = sieve.records
    found = _departures(records, ratio, sunny, response)
    runs = _runs(records, found)
    kinds = _kinds(records, found.share, runs)
    marks = {kind: np.zeros(len(records), np.bool_) for kind in SCREENS}
    for kind, rows in zip(kinds, runs, strict=True):
        marks[kind][rows] = True
    spoiled = _spoiled_days(records, inspection, found.share, marks["covered"])
    _require_both_halves(records, inspection, found.share, marks, sunny & ~spoiled)
    _list(inspection, records, found.share, [*zip(kinds, runs, strict=True)], spoiled)
    left = ~spoiled
    sieve.keep("Days of snow, frost or a dead instrument", left)
    for kind, name in SCREENS.items():
        if marks[kind][left].any():
            sieve.keep(name, ~marks[kind][left])
            left &= ~marks[kind]


def gross(share: Array, reference: Array) -> Mask:
    """Whether a departure is beyond what any sky explains."""
    return np.abs(share) * reference > GROSS_SHARE * np.maximum(1 + share, 1.0) * reference + GROSS_W_M2


def _departures(records: Records, ratio: Array, sunny: Mask, response: SunResponse | None) -> _Departures:
    light, usual = np.maximum(records.reference, 1.0), np.zeros(len(records))
    if response is None:
        sunny = np.zeros_like(sunny)
    else:
        smooth = usual_levels(response.levels)
        levels = np.where(np.abs(response.levels - smooth) < OWN_DAY, response.levels, smooth)
        usual = np.interp(records.day, response.days, smooth)
        own = np.isin(records.day, response.days)
        usual += np.where(sunny & own, np.interp(records.day, response.days, levels - smooth), 0.0)
        # Under cloud, only the beam that is left has the cosine response.
        usual += response.shape * np.where(sunny, 1.0, np.minimum(beam_share(records) / 0.7, 1.0))
    share = (1 + ratio) / np.maximum(1 + usual, 0.05) - 1
    noise, hazier, beam = np.zeros(len(records)), np.zeros(len(records)), beam_share(records)
    bands = records.sun.zenith // 10
    for band in np.unique(bands[sunny]):
        rows = sunny & (bands == band)
        # The quieter half of the day tells the scatter, as a fault may have most of the other.
        halves = [share[rows & half] for half in (records.morning, ~records.morning)]
        noise[rows] = min(robust_std(half) for half in halves if len(half) >= np.count_nonzero(rows) / 4)
        hazier[rows] = np.maximum(np.quantile(beam[rows], 0.75) - beam[rows], 0.0)
    skies = np.digitize(beam, (0.1, 0.5))
    for sky in np.unique(skies[~sunny]):
        rows = ~sunny & (skies == sky)
        if np.count_nonzero(lit := rows & (light > 50)) >= 30:
            share[rows] -= np.clip(np.median(share[lit]), -GROSS_SHARE, GROSS_SHARE)
        noise[rows] = robust_std(share[lit]) if np.count_nonzero(lit) >= 30 else GROSS_SHARE
    moving = swing(records, (1 + ratio) * light)
    cloud = np.clip(6 * noise, CLOUD_SHARE, GROSS_SHARE) + (GROSS_W_M2 + moving) / light
    sun = np.maximum(5 * noise, SUN_SHARE) + BRIGHT_CLOUD * hazier + (SUN_W_M2 + moving) / light
    allowed = np.where(sunny, sun, cloud)
    size = np.abs(share)
    return _Departures(share, size > allowed, size > np.where(sunny, np.maximum(2 * noise, 0.005), cloud / 2))


def _runs(records: Records, found: _Departures) -> list[slice]:
    """Each fault's rows, with the doubtful records that lead into it and out of it."""
    time, interval_s = records.raw.time, records.raw.interval_s
    side = np.sign(found.share) * (found.doubtful | found.faulty)
    breaks = np.flatnonzero((np.diff(side) != 0) | (np.diff(time) > BRIDGE_S + interval_s[1:])) + 1
    starts, ends = np.insert(breaks, 0, 0), np.append(breaks, len(time))
    faulty_s = np.add.reduceat(found.faulty * interval_s, starts)
    runs: list[slice] = []
    lasting = False
    for start, end, seconds in zip(
        starts[faulty_s > 0], ends[faulty_s > 0], faulty_s[faulty_s > 0], strict=True
    ):
        if seconds < max(0.2 * interval_s[start:end].sum(), 180):
            # A spike takes none of its neighbours with it.
            runs += [slice(row, row + 1) for row in start + np.flatnonzero(found.faulty[start:end])]
            lasting = False
            continue
        if lasting and time[start] - time[runs[-1].stop - 1] <= BRIDGE_S:
            start = runs.pop().start
        runs.append(slice(start, end))
        lasting = True
    return runs


def _kinds(records: Records, share: Array, runs: list[slice]) -> list[str]:
    """A shadow takes away the beam, and comes back when the sun stands in the same direction."""
    beam = np.maximum(beam_share(records), 0.05)
    # On the reference, it makes the sensor read high.
    lost = np.where(share < 0, -share / beam * (beam > 0.3), share / (1 + np.abs(share)) / 0.8)
    dark = [number for number, rows in enumerate(runs) if 0.6 < lost[rows].max() < 1.15]
    azimuth = np.array([np.median(records.sun.azimuth[runs[number]]) for number in dark])
    day = np.array([records.day[runs[number].start] for number in dark])
    lit = np.array([share[runs[number].start] > 0 for number in dark])
    needed = 2 if len(records.days) < 6 else 3
    kinds = [_by_length(records, rows) for rows in runs]
    for place, number in enumerate(dark):
        alike = (np.abs(azimuth - azimuth[place]) < SHADOW_AZIMUTH_DEG) & (lit == lit[place])
        if len(np.unique(day[alike])) >= needed:
            kinds[number] = "shadow"
    return kinds


def _spoiled_days(records: Records, inspection: Inspection, share: Array, covered: Mask) -> Mask:
    """The records of days with long gross faults, whose rest cannot be trusted either."""
    days, number = np.unique(records.day, return_inverse=True)
    lit = (records.reference > 50) | ((1 + share) * records.reference > 50)
    bad = covered & gross(share, records.reference)
    bad_s, late_s, lit_s = (
        np.bincount(number, rows * records.raw.interval_s)
        for rows in (bad, bad & (records.solar_hour > DRY_HOUR), lit)
    )
    dead_s = np.array([60 * inspection.dead_minutes.get(day, 0.0) for day in days.tolist()])
    spoiled = (late_s + dead_s > SPOILED_S) | ((bad_s > SPOILED_S) & (bad_s > SPOILED_SHARE * lit_s))
    if spoiled.mean() > 0.5:
        inspection.refuse(
            LastingFault(
                ("dead", "covered", "tracker"),
                f"The sensor and the reference differ by over {GROSS_SHARE:.0%} for much of {spoiled.sum()} "
                f"of the {len(days)} days. One of them is dead, covered or off the sun.",
                "Mend it, or choose good days with --from, --to and --exclude.",
            )
        )
    return np.asarray(spoiled[number])


def _require_both_halves(
    records: Records, inspection: Inspection, share: Array, marks: dict[str, Mask], sunny: Mask
) -> None:
    """To leave out what is most of one half of the day would be to choose the other."""
    for half, rows in ("morning", records.morning), ("afternoon", ~records.morning):
        for kind, most in MOST_OF_A_HALF.items():
            hit = marks[kind] & rows & sunny
            if np.count_nonzero(hit) <= max(most * np.count_nonzero(rows & sunny), 0.05 * sunny.sum()):
                continue
            if len(np.unique(records.day[hit])) < 2 and hit.sum() < 0.5 * (rows & sunny).sum():
                continue
            size = 100 * float(np.median(share[hit]))
            message = (
                f"Morning and afternoon disagree: in {hit.sum() / (rows & sunny).sum():.0%} of the {half} "
                f"sun, the sensor reads about {abs(size):.0f} % {'above' if size > 0 else 'below'} its usual "
                f"ratio to the reference, {_place(records, hit)}."
            )
            which = "reference" if size > 0 else "sensor"
            advice = (
                f"Something shades the {which}. Move it, or enter the obstacle in the channel's horizon."
                if kind == "shadow"
                else f"Look for dew, frost or dirt on the {which}, and at the tracker. Dry, clean or "
                "ventilate it, and calibrate on records from after the cure."
            )
            others = [other for other in ("covered", "shadow", "tracker") if other != kind]
            inspection.refuse(LastingFault((kind, *others), message, advice))


def _place(records: Records, rows: Mask | Integers) -> str:
    azimuth, elevation = records.sun.azimuth[rows], 90 - records.sun.zenith[rows]
    direction = f"{azimuth.min():.0f}° to {azimuth.max():.0f}°"
    return f"with the sun at azimuth {direction} and up to {elevation.max():.0f}° high"


def _list(
    inspection: Inspection, records: Records, share: Array, runs: list[tuple[str, slice]], spoiled: Mask
) -> None:
    """Each fault goes into the inspection's list, and each kind gets one remark."""
    interval_s, remarks = records.raw.interval_s, inspection.remarks
    days = np.unique(records.day[spoiled])
    whole = [("covered", slice(*np.searchsorted(records.day, [day, day + 1]))) for day in days]
    runs = [(kind, rows) for kind, rows in runs if not spoiled[rows.start]]
    listed = {rows.start: _fault(records, share, kind, rows) for kind, rows in [*whole, *runs]}
    inspection.passing += [listed[start] for start in sorted(listed)]
    if len(days):
        remarks.append(
            "Left out because the sensor and the reference disagreed grossly, as with snow, frost or a "
            f"stopped tracker: {', '.join(map(date_of, days))}."
        )
    for which, side in ("sensor", -1), ("reference", 1):
        shaded = [np.r_[rows] for kind, rows in runs if kind == "shadow" and side * share[rows.start] > 0]
        for rows in _by_direction(records, shaded):
            remarks.append(
                f"Left out as a shadow on the {which}: {interval_s[rows].sum() / 60:.0f} minutes on "
                f"{len(np.unique(records.day[rows]))} days, {_place(records, rows)}. If a mast, tree or "
                "building stands there, enter it in the channel's horizon."
            )
    _remark_on_passing(remarks, [listed[rows.start] for _, rows in runs])


def list_stretches(inspection: Inspection, records: Records, faulty: Mask, share: Array) -> None:
    """Lists the faults that a method's own screen has found. `share` is each record's departure."""
    rows = np.flatnonzero(faulty)
    stretches = (
        np.split(rows, np.flatnonzero(np.diff(records.raw.time[rows]) > BRIDGE_S) + 1) if len(rows) else []
    )
    faults = [_fault(records, share, _by_length(records, one), one) for one in stretches]
    inspection.passing += faults
    _remark_on_passing(inspection.remarks, faults)


def _by_length(records: Records, rows: slice | Integers) -> str:
    return "spike" if records.raw.interval_s[rows].sum() <= 60 * BRIEF_MINUTES else "covered"


def _fault(records: Records, share: Array, kind: str, rows: slice | Integers) -> PassingFault:
    time, interval_s = records.raw.time[rows], records.raw.interval_s[rows]
    minutes, percent = float(interval_s.sum() / 60), 100 * float(np.median(share[rows]))
    return PassingFault(kind, int(time[0] - interval_s[0]), int(time[-1]), minutes, percent)


def _remark_on_passing(remarks: list[str], faults: list[PassingFault]) -> None:
    """One remark for the stretches of dew and the like, and one for the spikes."""
    if covered := sorted((one for one in faults if one.kind == "covered"), key=lambda one: -one.minutes):
        longest = ", ".join(
            f"{moment(one.start)} ({one.minutes:.0f} min)" for one in sorted(covered[:LISTED])
        )
        more = f", and {len(covered) - LISTED} shorter stretches" * (len(covered) > LISTED)
        remarks.append(
            f"Left out as dew, frost, dirt or the like (covered), from these times UTC: {longest}{more}."
        )
    if spikes := [one for one in faults if one.kind == "spike"]:
        remarks.append(
            f"Left out as spikes or cleaning: {sum(one.minutes for one in spikes):.0f} minutes in all."
        )


def _by_direction(records: Records, runs: list[Integers]) -> list[Integers]:
    """The rows of the shadows, parted where the sun's azimuth leaves a gap."""
    if not runs:
        return []
    rows = np.concatenate(runs)
    rows = rows[np.argsort(records.sun.azimuth[rows])]
    return np.split(rows, np.flatnonzero(np.diff(records.sun.azimuth[rows]) > 2 * SHADOW_AZIMUTH_DEG) + 1)
