"""Least squares, with the checks that a calibration needs."""

import numpy as np
from scipy import sparse

from calibration.procedures.records import Refusal
from calibration.series import Array, Integers, Mask

WORST_CONDITION = 2000.0
"""Of columns scaled to one length. Beyond it, errors of 0.05 % can change a coefficient by its own size."""


def condition(design: Array) -> float:
    lengths = np.linalg.norm(design, axis=0)
    if len(design) < design.shape[1] or not lengths.all():
        return np.inf
    return float(np.linalg.cond(design / lengths))


def least_squares(design: Array, target: Array, advice: str = "Use a longer period.") -> Array:
    if (number := condition(design)) > WORST_CONDITION:
        found = f"{number:,.0f}" if number < 1e9 else "unbounded"
        raise Refusal(
            f"The fit is ill-conditioned: these records cannot tell its terms apart (the condition number "
            f"is {found}, and must come under {WORST_CONDITION:,.0f}). {advice}"
        )
    return np.asarray(np.linalg.lstsq(design, target)[0], np.float64)


def through_origin(x: Array, y: Array) -> float:
    return float(least_squares(x[:, None], y)[0])


def line(x: Array, y: Array) -> tuple[float, float]:
    """Slope and intercept."""
    slope, intercept = least_squares(np.column_stack([x, np.ones(len(x))]), y)
    return float(slope), float(intercept)


def penalised(design: Array, target: Array, penalty: Array, huber: float | None = None) -> Array:
    """Minimises the squared errors plus |penalty × coefficients|². Errors beyond `huber` count linearly."""
    # An interpolated table touches few cells for each record.
    rows, weight = sparse.csr_array(design), np.ones(len(target))
    for _ in range(1 if huber is None else 6):
        weighted = rows.T @ sparse.diags_array(weight)
        solution = np.linalg.solve((weighted @ rows).toarray() + penalty.T @ penalty, weighted @ target)
        if huber is not None:
            weight = huber / np.maximum(np.abs(target - rows @ solution), huber)
    return np.asarray(solution, np.float64)


def clustered_errors(design: Array, residuals: Array, clusters: Integers) -> Array:
    """Standard errors that allow for records of one cluster, such as a day, erring together."""
    names, numbers = np.unique(clusters, return_inverse=True)
    sums = np.zeros((len(names), design.shape[1]))
    np.add.at(sums, numbers, design * residuals[:, None])
    influence = sums @ np.linalg.inv(design.T @ design)
    return np.asarray(np.sqrt((influence**2).sum(axis=0) * len(names) / max(len(names) - 1, 1)))


def inliers(residuals: Array, least: float) -> Mask:
    """Within five robust standard deviations of the median, or within `least` of it."""
    return np.asarray(np.abs(residuals - np.median(residuals)) <= max(5 * robust_std(residuals), least))


def robust_std(values: Array) -> float:
    """The standard deviation that the median deviation from the median stands for."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def group_medians(groups: Integers, values: Array) -> Array:
    """The median of each group. Groups are numbered from 0, and none is empty."""
    ordered, counts = values[np.lexsort((values, groups))], np.bincount(groups)
    first = np.cumsum(counts) - counts
    return np.asarray((ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2)


def least_deviations(design: Array, target: Array, weight: Array | float = 1.0) -> Array:
    """Minimises the weighted sum of absolute errors, which a minority of wrong targets hardly moves."""
    scale = np.sqrt(weight * np.ones(len(target)))
    least = 1e-4 * max(robust_std(target), 1e-9)
    for _ in range(25):
        found = np.linalg.lstsq(design * scale[:, None], target * scale)[0]
        scale = np.sqrt(weight / np.maximum(np.abs(target - design @ found), least))
    return np.asarray(found, np.float64)
