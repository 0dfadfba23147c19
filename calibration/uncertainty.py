"""Uncertainty budgets after the GUM."""

from collections.abc import Iterable
from math import inf
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from calibration.series import Array, Integers

K95 = 1.96
# ln(t / 1.96) as a polynomial in 1/ν, fitted to Student's distribution for ν ≥ 1.
_STUDENT = (1.210795, 0.699699, 0.202359, -0.38386, 0.159259, -0.019077)
WITHIN_THE_DAY = "scatter within the day"
OF_THE_DAY = "error of the whole day"
SYSTEMATIC = ("stated accuracy", "calibration", "reference scale", "reference offset")
"""The sources of a reference's error that are the same in every record, now and later."""


class Source(NamedTuple):
    """One cause of error. Different sources are independent; one that arrives by two paths is not."""

    origin: str
    """The channel, or the reference that several calibrations share."""
    name: str
    degrees_of_freedom: float = inf

    @property
    def lasts(self) -> Literal["record", "day", "always"]:
        """For how long the error stays the same. Unless that is known, it is taken never to average out."""
        if self.name in (WITHIN_THE_DAY, "scatter of the readings"):
            return "record"
        return "day" if self.name == OF_THE_DAY else "always"


Budget: TypeAlias = dict[Source, Array]
"""How far one standard uncertainty of each source moves the value, with its sign."""


def coverage_factor(degrees_of_freedom: Array | float) -> Array:
    """Student's t for 95 %, within 0.01 %; 1.96 for infinite degrees of freedom."""
    inverse = 1 / np.maximum(degrees_of_freedom, 1.0)
    exponent = 0.0 * inverse
    for coefficient in reversed(_STUDENT):
        exponent = (exponent + coefficient) * inverse
    return np.asarray(K95 * np.exp(exponent))


def effective_freedom(combined: float, sampled: float, degrees_of_freedom: float) -> float:
    """Welch-Satterthwaite, where one part of the combined standard uncertainty rests on a sample."""
    return max(degrees_of_freedom, 1) * (combined / sampled) ** 4 if sampled else inf


def add(budget: Budget, terms: Iterable[tuple[Source, Array]]) -> None:
    """Terms of one source add with their signs, which is how correlation is carried."""
    for source, term in terms:
        budget[source] = budget[source] + term if source in budget else term


def combine(budget: Budget, size: int) -> tuple[Array, Array | float]:
    """The combined standard uncertainty and its degrees of freedom (Welch-Satterthwaite)."""
    variance = np.zeros(size)
    # A fixed order keeps the rounding the same whichever other records are in the batch.
    sources = sorted(budget)
    for source in sources:
        variance += budget[source] * budget[source]
    few = [source for source in sources if source.degrees_of_freedom < inf]
    if not few:
        return np.sqrt(variance), inf
    inverse = np.zeros(size)
    for source in few:
        share = np.divide(budget[source] * budget[source], variance, np.zeros(size), where=variance > 0)
        inverse += share * share / source.degrees_of_freedom
    return np.sqrt(variance), np.divide(1, inverse, np.full(size, inf), where=inverse > 0)


def expanded(budget: Budget, size: int) -> Array:
    """The 95 % uncertainty."""
    standard, degrees_of_freedom = combine(budget, size)
    return standard * (K95 if isinstance(degrees_of_freedom, float) else coverage_factor(degrees_of_freedom))


def of_total(budget: Budget, weights: Array, day: Integers) -> float:
    """The 95 % uncertainty of the sum of weights × values. `day` numbers each record's day."""
    number = np.unique(day, return_inverse=True)[1]
    totals: Budget = {}
    for source, term in budget.items():
        parts = np.where(weights == 0, 0.0, term) * weights
        if source.lasts != "record":
            groups = number if source.lasts == "day" else np.zeros_like(number)
            parts = np.asarray(np.bincount(groups, parts), np.float64)
        totals[source] = np.array([np.linalg.norm(parts)])
    return float(expanded(totals, 1)[0])
