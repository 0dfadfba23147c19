"""A reference's uncertainty, with the sources of error that it consists of."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calibration.alignment import Alignment
from calibration.evaluate import Evaluation
from calibration.procedures.records import solar_day
from calibration.procedures.reference_group import ReferenceGroup, reference_group
from calibration.series import Array, Series
from calibration.sun import Site
from calibration.uncertainty import K95, Budget, Source, add, expanded


class ReferenceUncertainty(NamedTuple):
    """Each array has an item for each of the reference's records."""

    u95: Array
    correlations: Mapping[Source, Array]
    """Of the reference's error with each of its sources."""
    remark: str | None


def reference_uncertainty(evaluation: Evaluation, name: str) -> ReferenceUncertainty:
    """Where only some inputs of a derived reference state one, the others are taken to be no better."""
    values, u95, remark = evaluation.values(name), evaluation.result(name).u95, None
    channel = evaluation.plan.channels[name]
    if channel.derive and (unknown := np.isnan(u95) & ~np.isnan(values.value)).any():
        shares = {source: _share(evaluation, source) for source in channel.sources}
        if share := max(shares.values()):
            stated = np.nan_to_num(expanded(values.budget, len(u95)))
            u95 = np.where(unknown, np.maximum(share * np.abs(values.value), stated), u95)
            if silent := [source for source, own in shares.items() if not own]:
                remark = (
                    f"{' and '.join(silent)} states no uncertainty, and is taken to have the "
                    f"{100 * share:.2g} % of the rest of the reference. That may be too little: give it "
                    "u95_percent."
                )
    standard = np.where(u95 > 0, u95 / K95, np.nan)
    return ReferenceUncertainty(
        u95, {source: term / standard for source, term in values.budget.items()}, remark
    )


class GroupMean(NamedTuple):
    """Several references as one. The arrays of all three parts are in step."""

    series: Series
    uncertainty: ReferenceUncertainty
    group: ReferenceGroup


def group_mean(
    members: Mapping[str, tuple[Series, ReferenceUncertainty]],
    site: Site,
    excluded: Collection[int],
    longwave: bool,
) -> GroupMean:
    """At the times of the slowest member, and only where all have a value."""
    frame = max((one for one, _ in members.values()), key=lambda one: one.interval_s.sum() / max(len(one), 1))
    day = solar_day(site, frame.sun_time)
    values, u95s, usable, budget = {}, {}, ~np.isin(day, list(excluded)), Budget()
    for name, (series, stated) in members.items():
        aligned = Alignment(frame, series, ~np.isnan(series.value), 1.0, inside=True)
        values[name], u95s[name] = aligned.mean(series.value), aligned.mean(stated.u95)
        usable &= aligned.flags(series.flags) == 0
        for source, correlation in stated.correlations.items():
            add(budget, [(source, np.nan_to_num(aligned.mean(correlation * stated.u95)) / len(members))])
    group = reference_group(values, u95s, day, usable, longwave)
    silent = [name for name, u95 in u95s.items() if np.isnan(u95).all()]
    remark = (
        f"{' and '.join(silent)} states no uncertainty, and is taken to have that of the other references."
    )
    correlations = {
        source: term / np.where(group.u95 > 0, group.u95, np.nan) for source, term in budget.items()
    }
    return GroupMean(
        replace(frame, value=group.value, u95=group.u95),
        ReferenceUncertainty(group.u95, correlations, remark if 0 < len(silent) < len(members) else None),
        group,
    )


def _share(evaluation: Evaluation, name: str) -> float:
    """A channel's u95 as a share of its value, over its brighter half. 0 where it states none."""
    result = evaluation.result(name)
    if not (known := (result.value > 0) & ~np.isnan(result.u95)).any():
        return 0.0
    known &= result.value >= np.quantile(result.value[known], 0.5)
    return float(result.u95[known].sum() / result.value[known].sum())
