"""A reference's uncertainty, with the sources of error that it consists of."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calibration.evaluate import Evaluation
from calibration.series import Array
from calibration.uncertainty import K95, Source, expanded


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


def _share(evaluation: Evaluation, name: str) -> float:
    """A channel's u95 as a share of its value, over its brighter half. 0 where it states none."""
    result = evaluation.result(name)
    if not (known := (result.value > 0) & ~np.isnan(result.u95)).any():
        return 0.0
    known &= result.value >= np.quantile(result.value[known], 0.5)
    return float(result.u95[known].sum() / result.value[known].sum())
