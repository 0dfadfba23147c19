"""The uncertainty of each fitted coefficient."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calibration.entry import Calibration
from calibration.procedures.procedure import Procedure
from calibration.procedures.records import Records
from calibration.procedures.stated_uncertainty import BOUND_TO_U95
from calibration.procedures.voltage import voltmeter_share
from calibration.uncertainty import K95, coverage_factor, effective_freedom


class Coefficient(NamedTuple):
    """One fitted number. Each uncertainty is at 95 %, and None where it is not known."""

    name: str
    value: float
    u95: float | None
    """The parts below, in quadrature."""
    unit: str
    fit_u95: float | None = None
    """From refits that each leave days out."""
    reference_u95: float | None = None
    fault_u95: float | None = None
    """From a lean, and from how the sensor moved against its reference within the period."""
    voltmeter_u95: float | None = None
    degrees_of_freedom: float | None = None
    """Effective, by Welch and Satterthwaite. None stands for infinity."""
    coverage_factor: float | None = None


def coefficients(
    procedure: Procedure,
    entry: Calibration,
    fitted: Records,
    refits: Sequence[Calibration],
    levelled: Calibration,
) -> list[Coefficient]:
    """`levelled` was fitted to the records with their lean taken out."""
    unit, known = fitted.channel.raw_unit or "raw unit", fitted[~np.isnan(fitted.reference_u95)]
    found = []
    for name, (value, units) in procedure.coefficients(entry, entry).items():
        *others, level = (
            procedure.coefficients(one, entry).get(name, (0.0, ""))[0] for one in (*refits, levelled)
        )
        size = len(others)
        # The jackknife takes in how whole days err together.
        fit = (
            float(np.std(np.subtract(others, value)) * np.sqrt(size - 1) * coverage_factor(size - 1))
            if size > 1
            else 0.0
        )
        scaled = abs(value) * (name.partition("(")[0] in procedure.SCALED)
        fault = BOUND_TO_U95 * float(
            np.hypot(level - value, scaled * procedure.inspection.change_percent / 100)
        )
        reference = procedure.reference_effect(entry, known, name, scaled) if len(known) else 0.0
        voltmeter = scaled * float(np.average(voltmeter_share(entry, fitted), weights=np.abs(fitted.signal)))
        parts = [part if part > 1e-9 * abs(value) else None for part in (fit, reference, fault, voltmeter)]
        whole = float(np.linalg.norm([part or 0.0 for part in parts])) or None
        coverage = _coverage(whole, parts[0] or 0.0, size - 1) if whole else (None, None)
        found.append(Coefficient(name, value, whole, units.format(raw=unit), *parts, *coverage))
    return found


def _coverage(u95: float, fit_u95: float, fit_freedom: int) -> tuple[float | None, float]:
    """The effective degrees of freedom and the coverage factor. Only the fit's part rests on a sample."""
    fit = fit_u95 / float(coverage_factor(fit_freedom))
    standard = float(np.sqrt(fit**2 + max(u95**2 - fit_u95**2, 0.0) / K95**2))
    return effective_freedom(standard, fit, fit_freedom) if fit else None, u95 / standard
