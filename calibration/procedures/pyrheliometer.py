"""Vignola and Lin's calibration of a pyrheliometer against a cavity."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from calibration.entry import Calibration
from calibration.procedures.clear_sky import steady
from calibration.procedures.figures import RESPONSIVITY, ZENITH, FigureTable, Plot, by_half_day, curve, shown
from calibration.procedures.inspection.daylight import (
    BRIGHT_W_M2,
    SCORED_ZENITH,
    sound_daylight,
)
from calibration.procedures.procedure import Keys, Procedure, inputs_of, outward
from calibration.procedures.records import Records, Sieve, require
from calibration.procedures.regression import clustered_errors, inliers, least_squares, line
from calibration.procedures.scatter import rounded
from calibration.procedures.voltage import microvolts
from calibration.series import Array
from calibration.uncertainty import coverage_factor

SLOW, SLOW_DAYS = ("pressure", "temperature", "humidity"), 5
"""These hardly move in a day, or move with the sun. On fewer days they would stand for something else."""
LEAST_SPANS = {"air_mass": 0.5, "pressure": 5.0, "wind_speed": 2.0, "temperature": 10.0, "humidity": 20.0}
LEAST_EFFECT = 0.0005
"""A term that moves the result less is not worth an input and a range, however sure it is."""
RAMP_STD = 0.43
"""The standard deviation of readings at 0, 20, 40 and 60 s of a beam that rises by 1 in the minute."""


class Term(NamedTuple):
    coefficient: float
    error: float
    kept: bool


def _variables(records: Records) -> dict[str, Array]:
    pressure = records.inputs.get("pressure", records.site.pressure_hpa)
    return {"air_mass": records.sun.air_mass * pressure / records.site.pressure_hpa, **records.inputs}


class PyrheliometerFit(Procedure):
    """The method `pyrheliometer`."""

    NAME = "pyrheliometer"
    TITLE = "Pyrheliometer against a beam reference"
    SOURCE = "F. Vignola and F. Lin, Evaluating calibrations of normal incident pyrheliometers"
    SUMMARY = (
        "The ratio V / N of steady minutes is regressed on air mass and on the weather that was measured, "
        "each less its centre. Terms that are not significant at 95 %, or move the result "
        "by under 0.05 %, are dropped, the weakest first."
    )
    EQUATION = "E = V / (responsivity × g),  g = 1 + Σ g_x × (x − its centre)"
    QUANTITIES = ("dni",)
    REFERENCE = "beam"
    VOLTAGE = True
    OPTIONAL = ("pressure", "wind_speed", "temperature", "humidity")
    COEFFICIENTS: ClassVar[Mapping[str, str]] = {
        "responsivity": "µV per W/m²",
        "g_air_mass": "",
        "g_pressure": "per hPa",
        "g_pressure_squared": "per hPa²",
        "g_wind_speed": "per m/s",
        "g_temperature": "per °C",
        "g_humidity": "per % of humidity",
    }
    UNTESTED_PERCENT = 0.3
    DRIFT_PERCENT = 0.5
    SCORED = "steady records with the zenith under 80° and a beam over 200 W/m²"

    def screen(self, sieve: Sieve) -> Records:
        records = sound_daylight(sieve, self.inspection, floor=BRIGHT_W_M2, tracking=True)
        validating = records = sieve.keep("Beam changing by 10 W/m² a minute or more", steady(records))
        require(records.minutes, 120, "steady minutes of sun", "Run the reference through a clear day.")
        # A beam that rises evenly at dawn scatters too, and is none the worse for it.
        scatter = np.nan_to_num(records.reference_std - RAMP_STD * np.abs(records.step))
        records = sieve.keep("Outlying scatter within the reference's minute", inliers(scatter, 1.0))
        ratio, air_mass = microvolts(records) / records.reference, records.sun.air_mass
        slope, intercept = line(air_mass, ratio)
        records = sieve.keep("Outlying ratio", inliers(ratio / (slope * air_mass + intercept) - 1, 0.005))
        self._centres = {name: round(float(values.mean()), 1) for name, values in _variables(records).items()}
        return validating

    def fit(self, records: Records) -> Keys:
        responsivity, terms = self._regress(records)
        kept = {name: term.coefficient for name, term in terms.items() if term.kept}
        keys: Keys = {"model": "pyrheliometer", "responsivity": rounded(responsivity)}
        keys |= {f"g_{name}": rounded(coefficient, 4) for name, coefficient in kept.items()}
        for name, values in _variables(records).items():
            if name in kept:
                keys |= {f"{name}_centre": self._centres[name], f"{name}_range": outward(values, 1)}
        roles = [
            role for role in self.OPTIONAL if role in kept or (role == "pressure" and "air_mass" in kept)
        ]
        return {**keys, "zenith_range": (0.0, SCORED_ZENITH), **inputs_of(records, *roles)}

    def conditions(self, records: Records) -> tuple[str, ...]:
        return ("zenith",)

    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        responsivity, terms = self._regress(records)
        rows = [
            [
                name.replace("_", " ").capitalize(),
                shown(self._centres[name.removesuffix("_squared")], "g"),
                shown(term.coefficient, "+.2e"),
                shown(term.error, ".1e"),
                "kept" if term.kept else "dropped",
            ]
            for name, term in terms.items()
        ]
        ratio, air_mass = microvolts(records) / records.reference, _variables(records)["air_mass"]
        slope = getattr(entry, "g_air_mass", 0.0)
        fitted = curve(
            "Air-mass term", air_mass, responsivity * (1 + slope * (air_mass - self._centres["air_mass"]))
        )
        note = (
            "The standard errors allow for neighbouring records erring together. A variable that hardly "
            f"changed is not tried, nor are pressure, temperature and humidity "
            f"on fewer than {SLOW_DAYS} days."
        )
        return [
            FigureTable(
                "Regression", ["Term", "Centre", "Coefficient", "Standard error", "Verdict"], rows, note
            ),
            Plot(
                "Responsivity against air mass",
                "Air mass",
                RESPONSIVITY,
                [*by_half_day(records, air_mass, ratio), fitted],
            ),
            Plot(
                "Responsivity against zenith angle",
                ZENITH,
                RESPONSIVITY,
                by_half_day(records, records.sun.zenith, ratio),
            ),
        ]

    def _regress(self, records: Records) -> tuple[float, dict[str, Term]]:
        """The responsivity at the centres, and each term that was tried, as a share of it."""
        many_days = len(records.days) >= SLOW_DAYS
        columns = {
            name: values - self._centres[name]
            for name, values in _variables(records).items()
            if np.ptp(values) >= LEAST_SPANS[name] and (many_days or name not in SLOW)
        }
        if "pressure" in columns:
            columns["pressure_squared"] = columns["pressure"] ** 2
        clusters = records.day if many_days else records.raw.time // 3600
        significant = float(coverage_factor(len(np.unique(clusters)) - 1))
        ratio = microvolts(records) / records.reference
        terms: dict[str, Term] = {}
        while True:
            design = np.column_stack([np.ones(len(records)), *columns.values()])
            found = least_squares(design, ratio, "Add days of other weather, or leave out an --input.")
            errors = clustered_errors(design, ratio - design @ found, clusters)
            for name, coefficient, error in zip(columns, found[1:], errors[1:], strict=True):
                terms[name] = Term(coefficient / found[0], error / found[0], True)
            # The square keeps the plain term with it.
            free = [name for name in columns if f"{name}_squared" not in columns]
            strength = {name: abs(terms[name].coefficient) / max(terms[name].error, 1e-12) for name in free}
            for name in free:
                if abs(terms[name].coefficient) * np.ptp(columns[name]) < LEAST_EFFECT:
                    strength[name] = 0.0
            if not free or strength[weakest := min(strength, key=strength.__getitem__)] >= significant:
                return float(found[0]), terms
            terms[weakest] = terms[weakest]._replace(kept=False)
            del columns[weakest]
