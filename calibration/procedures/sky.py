"""The all-sky calibration of a photodiode."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from calibration.entry import Calibration
from calibration.extrapolation import TWILIGHT_W_M2
from calibration.models.sky import SkyModel, king_correction, weights
from calibration.procedures.clear_sky import clear_sky
from calibration.procedures.figures import ZENITH, FigureTable, Plot, Trace, shown
from calibration.procedures.inspection.daylight import (
    SCORED_W_M2,
    SCORED_ZENITH,
    sound_daylight,
)
from calibration.procedures.lines import remark_on_summer
from calibration.procedures.procedure import Keys, Procedure, inputs_of, outward
from calibration.procedures.records import Records, Sieve, require, require_span
from calibration.procedures.regression import penalised
from calibration.procedures.scatter import FEW, bound, rounded
from calibration.series import Array, Mask

LAST_ZENITH = 85.0
TYPICAL_DAYS = 20
INDEX_KNOTS = (0.1, 0.2, 0.3, 0.5, 0.8, 1.0, 1.2, 1.5)
ZENITH_KNOTS = (30.0, 45.0, 60.0, 70.0, 75.0, 80.0)
DIFFUSE_KNOTS = (0.0, 0.15, 0.3, 0.6, 0.9, 1.0)
HUBER_W_M2 = 15.0
# Each penalty weighs as much as one record of so many W/m², so that it matters only where data are thin.
SMOOTHING_W_M2 = 1200.0
TEMPERATURE_RIDGE_W_M2 = 1700.0
TEMPERATURE_UNIT_C = 25.0


def _zenith_knots(zenith: Array) -> tuple[float, ...]:
    low, high = outward(zenith)
    return (low, *(knot for knot in ZENITH_KNOTS if low + 4 <= knot <= high - 4), high)


def _steps(size: int) -> Array:
    return np.diff(np.eye(size), axis=0)


def _penalty(columns: int, diffuse_terms: int) -> Array:
    """It pulls neighbouring cells together and the other terms to zero, which leaves King's model."""
    rows = len(INDEX_KNOTS)
    table = np.vstack([np.kron(_steps(rows), np.eye(columns)), np.kron(np.eye(rows), _steps(columns))])
    ridge = np.diag([TEMPERATURE_RIDGE_W_M2] * 2 + [SMOOTHING_W_M2] * diffuse_terms)
    return np.block(
        [
            [SMOOTHING_W_M2 * table, np.zeros((len(table), len(ridge)))],
            [np.zeros((len(ridge), table.shape[1])), ridge],
        ]
    )


def _bounds(errors: Array, shares: Array) -> Array:
    """The 95 % bound about each knot. One with few records takes the widest of the others."""
    found = np.array([bound(errors, share) if share.sum() >= FEW / 2 else np.nan for share in shares.T])
    widest = np.nanmax([*found, bound(errors)])
    return np.maximum(np.where(np.isnan(found), widest, found), 1e-4)


def _row(numbers: Array, digits: int) -> tuple[float, ...]:
    return tuple(rounded(number, digits) for number in numbers)


class AllSky(Procedure):
    """The method `sky`."""

    NAME = "sky"
    TITLE = "All-sky correction"
    SOURCE = "heliodaq's own method, built on the corrections of King et al. (1998) as Kern gives them"
    SUMMARY = (
        "King's corrections are multiplied by a table S, by zenith angle and by the clear-sky index u that "
        "the sensor's own signal gives. The table is fitted to all skies, robustly and with smoothing. "
        "D(k) is present only where the diffuse fraction is measured."
    )
    EQUATION = (
        "E = gain × R × [1 − 0.00082 (T − 25)] / (f1(AM) × f2(Z)) × [S(u, Z) + (T − Tc)(a + b ln AM) + D(k)]"
    )
    REQUIRED = ("temperature",)
    OPTIONAL = ("pressure", "ghi", "dhi")
    COEFFICIENTS: ClassVar[Mapping[str, str]] = {
        "gain": "W/m² per {raw}",
        "temperature_coefficients": "a: per °C; b: per °C",
    }

    def screen(self, sieve: Sieve) -> Records:
        validating = sound_daylight(sieve, self.inspection, LAST_ZENITH, TWILIGHT_W_M2)
        records = sieve.records
        require(len(records.days), 5, "days", "Use a longer period.")
        require_span(records.sun.zenith, 10, "zenith angle", "°", "Wait for a higher sun.")
        level = records.reference / clear_sky(records)[0]
        require(records[level > 0.85].minutes, 300, "sunny minutes", "Wait for a clear day.")
        advice = "Wait for cloud, or use --method king."
        require(records[level < 0.6].minutes, 120, "cloudy minutes", advice)
        remark_on_summer(records, self.remarks)
        if len(records.days) < TYPICAL_DAYS:
            self.remarks.append(
                f"The fit saw only {len(records.days)} days. With under {TYPICAL_DAYS}, its U95 reflects one "
                "spell of weather, and may be too wide or too narrow for the next."
            )
        self._centre_c = float(np.round(np.mean(records.inputs["temperature"])))
        return validating

    def scored(self, records: Records) -> Mask:
        return (records.sun.zenith < SCORED_ZENITH) & (records.reference > SCORED_W_M2)

    def fit(self, records: Records) -> Keys:
        knots = _zenith_knots(records.sun.zenith)
        keys: Keys = {
            "model": "sky",
            "gain": 1.0,
            "index_knots": INDEX_KNOTS,
            "zenith_knots": knots,
            "sky_factors": np.ones((len(INDEX_KNOTS), len(knots))).tolist(),
            "temperature_centre": self._centre_c,
            "zenith_range": (knots[0], knots[-1]),
            "temperature_range": outward(records.inputs["temperature"]),
            **inputs_of(records, *SkyModel.INPUTS),
        }
        plain = SkyModel.model_validate({"channel": "", "valid_from": "1970-01-01", **keys})
        conditions = plain.conditions(records.site, records.sun, records.inputs)
        corrected = records.signal * king_correction(conditions)
        keys["gain"] = gain = rounded(records.reference.sum() / corrected.sum())

        by_index = weights(plain.index(gain * records.signal, conditions), INDEX_KNOTS)
        cells = by_index[:, :, None] * weights(conditions.zenith, knots)[:, None, :]
        warmth = (conditions["temperature"] - self._centre_c) / TEMPERATURE_UNIT_C
        # About its mean, the air-mass term is nearly independent of the plain one.
        path = np.log(conditions.air_mass)
        middle = float(np.average(path, weights=records.reference**2))
        terms = [cells.reshape(len(records), -1), warmth, warmth * (path - middle)]
        if measured := "dhi" in records.inputs:
            terms.append(weights(conditions.diffuse_fraction, DIFFUSE_KNOTS))
        base = gain * corrected
        penalty = _penalty(len(knots), measured * len(DIFFUSE_KNOTS))
        found = penalised(
            np.column_stack(terms) * base[:, None], records.reference - base, penalty, HUBER_W_M2
        )

        table, (plain_term, path_term), diffuse = np.split(found, [cells[0].size, cells[0].size + 2])
        keys["sky_factors"] = (1 + table).reshape(cells[0].shape).round(4).tolist()
        per_c = np.array([plain_term - middle * path_term, path_term]) / TEMPERATURE_UNIT_C
        keys["temperature_coefficients"] = _row(per_c, 3)
        if measured:
            keys |= {"diffuse_knots": DIFFUSE_KNOTS, "diffuse_terms": diffuse.round(4).tolist()}
        return keys

    def scatter(self, entry: Calibration, records: Records, value: Array) -> Keys:
        assert isinstance(entry, SkyModel)
        conditions = entry.conditions(records.site, records.sun, records.inputs)
        errors = 100 * (value - records.reference) / np.maximum(np.abs(value), TWILIGHT_W_M2)
        by_index = weights(entry.index(records.signal, conditions), entry.index_knots)
        by_zenith = weights(conditions.zenith, entry.zenith_knots)
        factors = np.ones(len(entry.zenith_knots))
        for _ in range(2):
            percent = _bounds(errors / (by_zenith @ factors), by_index)
            factors = _bounds(errors / (by_index @ percent), by_zenith)
        percent *= bound(errors / ((by_index @ percent) * (by_zenith @ factors)))
        return {"index_u95_percent": _row(percent, 3), "zenith_u95_factors": _row(factors, 3)}

    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        assert isinstance(entry, SkyModel)
        assert entry.index_u95_percent
        assert entry.zenith_u95_factors

        def cells(numbers: Sequence[float], form: str) -> list[str]:
            return [shown(number, form) for number in numbers]

        rows = [
            [f"{index:g}", *cells(row, ".4f"), f"{percent:.2f}"]
            for index, row, percent in zip(
                entry.index_knots, entry.sky_factors, entry.index_u95_percent, strict=True
            )
        ]
        figures: list[FigureTable | Plot] = [
            FigureTable(
                "Sky factor S, by clear-sky index and zenith angle",
                ["Index u", *(f"{knot:g}°" for knot in entry.zenith_knots), "U95 (%)"],
                [*rows, ["U95 factor", *cells(entry.zenith_u95_factors, ".2f"), ""]],
                "Interpolate linearly, and keep the edge values beyond the table. One record's scatter is "
                f"its row's U95 times its column's factor. Tc = {entry.temperature_centre:g} °C, and "
                "u = gain × R × [1 − 0.00082 (T − 25)] / (0.95 E0 cos Z exp(−0.158 AM^0.7)), with E0 the "
                "extraterrestrial irradiance.",
            )
        ]
        if entry.diffuse_knots and entry.diffuse_terms:
            heads = ["Diffuse fraction k", *cells(entry.diffuse_knots, "g")]
            figures.append(FigureTable("Diffuse term D", heads, [["D", *cells(entry.diffuse_terms, "+.4f")]]))
        records = records[self.scored(records)]
        conditions = entry.conditions(records.site, records.sun, records.inputs)
        index = entry.index(records.signal, conditions)
        needed = records.reference / (entry.gain * records.signal * king_correction(conditions))
        given = entry.factors(records.signal, conditions)["sky factor"] * np.ones(len(records))
        sunny = np.abs(index - 1) < 0.1
        for title, label, x, chosen in (
            ("Sky factor against the clear-sky index", "Clear-sky index u", index, index < 2),
            ("Sky factor in full sun (u of 0.9 to 1.1)", ZENITH, records.sun.zenith, sunny),
        ):
            traces = [Trace("Measured", x[chosen], needed[chosen]), Trace("Model", x[chosen], given[chosen])]
            figures.append(Plot(title, label, "Sky factor", traces))
        return figures
