"""Several instruments as one reference: their mean, where they agree."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calibration.procedures.figures import FigureTable, shown
from calibration.procedures.inspection.faults import LastingFault
from calibration.procedures.regression import robust_std
from calibration.procedures.stated_uncertainty import BOUND_TO_U95
from calibration.series import Array, Integers, Mask

LEAST_AGREEMENT = 0.95
"""Walter-Shea's limit on Willmott's index."""
BRIGHT_W_M2 = 50.0
SHORTWAVE_SHARE, SHORTWAVE_W_M2 = 0.02, 10.0
LONGWAVE_W_M2 = 2.0
"""The least that a record of one instrument may depart from its usual place in the group."""
UNSTATED_SHARE, UNSTATED_LONGWAVE_W_M2 = 0.03, 5.0
"""The U95 of an instrument that states none, for judging a lasting difference."""


def index_of_agreement(one: Array, other: Array) -> float:
    """Willmott's d: 1 for equal readings, 0 for no agreement."""
    potential = np.sum((np.abs(one - other.mean()) + np.abs(other - other.mean())) ** 2)
    return 1 - float(np.sum((one - other) ** 2) / potential) if potential else 1.0


@dataclass(frozen=True)
class ReferenceGroup:
    """Each array has an item for each record, and each mapping one for each instrument."""

    value: Array
    u95: Array
    diverging: Mask
    departures_w_m2: Mapping[str, float]
    """Of each instrument's mean from the group's."""
    level_w_m2: float
    fault: LastingFault | None

    @property
    def table(self) -> FigureTable:
        rows = [
            [name, shown(departure, "+.2f"), shown(100 * departure / self.level_w_m2, "+.2f")]
            for name, departure in self.departures_w_m2.items()
        ]
        note = (
            "The reference is the mean of these instruments, where they agree. Their errors are taken to be "
            "shared, so the mean is no more certain than its members, and their spread is added."
        )
        columns = ["Channel", "Against the mean (W/m²)", "Against the mean (%)"]
        return FigureTable("The group of references", columns, rows, note)


def reference_group(
    values: Mapping[str, Array], u95s: Mapping[str, Array], day: Integers, usable: Mask, longwave: bool
) -> ReferenceGroup:
    """`usable` marks the records that no instrument has flagged."""
    table, stated = np.array(list(values.values())), np.array(list(u95s.values()))
    mean = table.mean(axis=0)
    judged = usable & (mean > BRIGHT_W_M2)
    if not judged.any():
        return ReferenceGroup(mean, np.nan * mean, judged, {}, 1.0, None)
    # Pyrgeometers differ by an offset, and shortwave instruments by a share.
    scale = np.ones(len(mean)) if longwave else np.maximum(mean, BRIGHT_W_M2)
    usual = np.median(((table - mean) / scale)[:, judged], axis=1)
    aligned = table - usual[:, None] * scale
    diverging = judged & _diverging(aligned, scale, day, judged, longwave)
    kept = judged & ~diverging if (judged & ~diverging).any() else judged
    departures = dict(zip(values, (table - mean)[:, kept].mean(axis=1).tolist(), strict=True))
    counts = np.isfinite(stated).sum(axis=0)
    shared = np.nansum(stated, axis=0) / np.where(counts, counts, np.nan)
    u95 = np.hypot(shared, BOUND_TO_U95 * np.ptp(usual) / 2 * scale)
    unstated = UNSTATED_LONGWAVE_W_M2 if longwave else UNSTATED_SHARE * mean
    own = dict(zip(values, np.where(np.isnan(stated), unstated, stated)[:, kept].mean(axis=1), strict=True))
    level = float(mean[kept].mean())
    return ReferenceGroup(mean, u95, diverging, departures, level, _lasting(departures, own, level))


def _diverging(aligned: Array, scale: Array, day: Integers, judged: Mask, longwave: bool) -> Mask:
    """Single records far apart, and whole days that fail the index. `aligned` has no usual differences."""
    mean = aligned.mean(axis=0)
    scatter = max(robust_std(((one - mean) / scale)[judged]) for one in aligned)
    least = LONGWAVE_W_M2 if longwave else SHORTWAVE_SHARE * mean + SHORTWAVE_W_M2
    apart = np.asarray(np.ptp(aligned, axis=0) > np.maximum(least, 10 * scatter * scale))
    rows = np.flatnonzero(judged)
    for one_day in np.split(rows, np.flatnonzero(np.diff(day[rows])) + 1):
        part = aligned[:, one_day]
        rests = (part.sum(axis=0) - part) / (len(part) - 1)
        # Under an unchanging sky the index is low even for readings that are close.
        if apart[one_day].mean() > 0.1 and min(map(index_of_agreement, part, rests)) < LEAST_AGREEMENT:
            apart[one_day] = True
    return apart


def _lasting(departures: Mapping[str, float], u95: Mapping[str, float], level: float) -> LastingFault | None:
    """The highest and the lowest instrument, if their uncertainties do not overlap."""
    low, *middle, high = sorted(departures, key=departures.__getitem__)
    gap, allowed = departures[high] - departures[low], u95[high] + u95[low]
    if gap <= allowed:
        return None
    advice = "Two instruments cannot show which is wrong. Check the entry and the cleanliness of both."
    if middle:
        centre = float(np.median(list(departures.values())))
        odd = max((low, high), key=lambda name: abs(departures[name] - centre))
        advice = f"{odd} is furthest from the rest. Check its entry, or leave it out of --reference."
    return LastingFault(
        ("drift", "step", "soiling"),
        f"The references disagree: {high} reads {gap:.1f} W/m² ({100 * gap / level:.1f} %) above {low}, and "
        f"their uncertainties allow {allowed:.1f} W/m².",
        advice,
    )
