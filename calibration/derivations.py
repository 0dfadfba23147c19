"""Channels that are computed from other channels."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from calibration.models.pyrgeometer import ZERO_CELSIUS_K, black_body
from calibration.series import Array, Integers
from calibration.sun import Sun
from calibration.uncertainty import SYSTEMATIC, Budget, Source, add

DNI_MAX_ZENITH = 85.0
"""Nearer the horizon, dividing by cos Z magnifies the inputs' errors over elevenfold."""
SUNSHINE_DNI = 120.0
"""W/m², the WMO's threshold."""


@dataclass(frozen=True)
class Operands:
    values: Mapping[str, Array]
    """By input name; NaN where missing."""
    u95: Mapping[str, Array]
    sun: Sun
    interval_s: Integers


Result = tuple[Array, Mapping[str, Array | float]]
"""The value and its sensitivity to each input."""


@dataclass(frozen=True)
class Derivation:
    """How a derived channel is computed from its inputs."""

    quantity: str
    formula: str
    compute: Callable[[Operands], Result]
    inputs: tuple[str, ...]
    """The records stand at the times of the first."""
    any_one: bool = False
    """The inputs are alternatives."""
    minor: Collection[str] = ()
    """Inputs whose uncertainty may be unknown without making the result's unknown."""


def share_error(budget: Budget, reference: str, its_budget: Budget) -> None:
    """Ties the error that one input took over from its reference to that reference, which is another input.

    This is for an entry that only names the channel. One with `reference_correlations` needs no such step.
    """
    if (source := Source(reference, "reference scale")) not in budget:
        return
    lasting = {one: its_budget[one] for one in sorted(its_budget) if one.name in SYSTEMATIC}
    size = np.sqrt(sum(term * term for term in lasting.values()) + np.zeros(len(budget[source])))
    # A reference that names none of its own has a source of the same name, which is shared already.
    tied = (size > 0) & (its_budget.get(source, 0.0) == 0)
    taken, budget[source] = np.where(tied, budget[source], 0.0), np.where(tied, 0.0, budget[source])
    add(budget, ((one, taken * term / np.where(tied, size, 1.0)) for one, term in lasting.items()))


def _component_sum(given: Operands) -> Result:
    cosine = given.sun.cos_zenith
    return given.values["dni"] * cosine + given.values["dhi"], {"dni": cosine, "dhi": 1.0}


def _dni(given: Operands) -> Result:
    secant = 1 / np.where(given.sun.zenith < DNI_MAX_ZENITH, given.sun.cos_zenith, np.nan)
    return (given.values["ghi"] - given.values["dhi"]) * secant, {"ghi": secant, "dhi": -secant}


def _net_infrared(given: Operands) -> Result:
    case = given.values["case_temperature"]
    emitted = black_body(case)
    slopes: dict[str, Array | float] = {
        "longwave": 1.0,
        "case_temperature": -4 * emitted / (case + ZERO_CELSIUS_K),
    }
    return given.values["longwave"] - emitted, slopes


def _sunshine_duration(given: Operands) -> Result:
    seconds = given.interval_s.astype(np.float64)
    if "sunshine" in given.values:
        return given.values["sunshine"] * seconds, {"sunshine": seconds}
    dni, u95 = given.values["dni"], given.u95["dni"]
    # The sun moves a degree in 240 s at most, so it is down for the whole interval.
    night = given.sun.true_zenith > 91 + seconds / 480
    duration = np.where(night, 0.0, np.where(np.isnan(dni), np.nan, (dni >= SUNSHINE_DNI) * seconds))
    # A threshold has no slope: the whole interval is in doubt while it lies within the beam's uncertainty.
    doubtful = ~night & (np.abs(dni - SUNSHINE_DNI) < u95)
    return duration, {"dni": np.divide(seconds, u95, np.zeros(len(dni)), where=doubtful)}


DERIVATIONS: Mapping[str, Derivation] = {
    "component_sum": Derivation("ghi", "dni cos Z + dhi", _component_sum, ("dni", "dhi")),
    "dni": Derivation("dni", f"(ghi − dhi) / cos Z, for Z < {DNI_MAX_ZENITH:g}°", _dni, ("ghi", "dhi")),
    "net_infrared": Derivation(
        "net_infrared",
        "longwave − σ case_temperature⁴",
        _net_infrared,
        ("longwave", "case_temperature"),
        minor=("case_temperature",),
    ),
    "sunshine_duration": Derivation(
        "sunshine_duration",
        f"the interval times sunshine, or all of it where dni ≥ {SUNSHINE_DNI:g} W/m²",
        _sunshine_duration,
        ("sunshine", "dni"),
        any_one=True,
    ),
}
