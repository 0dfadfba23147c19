"""NREL's broadband outdoor calibration of a thermopile, from sunrise to sunset."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from calibration.entry import Calibration
from calibration.models.sky import weights
from calibration.models.thermopile import Thermopile
from calibration.procedures.borcal_tables import (
    HALVES,
    at_knots,
    function_table,
    label_table,
    type_b_plot,
    zenith_table,
)
from calibration.procedures.clear_sky import clear_stretches, steady
from calibration.procedures.figures import (
    RESPONSIVITY,
    ZENITH,
    Band,
    FigureTable,
    Plot,
    Trace,
    by_half_day,
)
from calibration.procedures.inspection.daylight import (
    sound_daylight,
)
from calibration.procedures.lines import remark_on_summer
from calibration.procedures.low_sun import low_sun_records, low_sun_rows
from calibration.procedures.procedure import Keys, MethodSettings, Procedure, inputs_of
from calibration.procedures.records import Records, Sieve, date_of, require, require_span
from calibration.procedures.regression import inliers, penalised, through_origin
from calibration.procedures.scatter import rounded
from calibration.procedures.voltage import microvolts, voltmeter_share
from calibration.series import Array
from calibration.uncertainty import K95

REDA = (
    "I. Reda and A. Andreas (2016), Metrology for Outdoor Radiometry: "
    "Broadband Outdoor Radiometer Calibration, NREL"
)
LEVEL_MINUTES = 10


def net_responsivity(records: Records, given: float | None, remarks: list[str]) -> float:
    """µV per W/m² of net infrared: as given, or else from the nights."""
    if "net_infrared" not in records.inputs:
        return 0.0
    if given is not None:
        return given
    night = records[(records.sun.zenith > 100) & (records.inputs["net_infrared"] < -20)]
    advice = "Record through a clear night, or give --net-responsivity."
    require(night.minutes, 120, "night minutes with net infrared under −20 W/m²", advice)
    remarks.append(
        "The net-infrared responsivity comes from the nights of this period, not from a blackbody."
    )
    ratio = microvolts(night) / night.inputs["net_infrared"]
    night = night[inliers(ratio, 0.1)]
    return rounded(through_origin(night.inputs["net_infrared"], microvolts(night)), 4)


def thermal_keys(records: Records, net: float, settings: MethodSettings) -> Keys:
    """A net responsivity that comes from the nights has the date of the last record."""
    if not net:
        return {}
    measured = settings.net_responsivity is None
    found = date_of(records.day.max()) if measured else settings.net_responsivity_date
    return {"net_responsivity": net, "net_responsivity_date": found, **inputs_of(records, "net_infrared")}


def _table(zenith: Array, responsivity: Array) -> Array:
    """Rows of even zenith and responsivity, such that interpolating them fits the records best."""
    knots = np.arange(2 * (zenith.min() // 2), zenith.max() + 2, 2)
    bending = np.diff(np.eye(len(knots)), 2, axis=0)
    return np.column_stack([knots, penalised(weights(zenith, knots.tolist()), responsivity, bending)])


def _interpolated(tables: list[Array], records: Records) -> Array:
    morning, afternoon = (np.interp(records.sun.zenith, *table.T) for table in tables)
    return np.where(records.morning, morning, afternoon)


class Borcal(Procedure):
    """The method `borcal`: responsivity against the zenith angle, after Reda."""

    NAME = "borcal"
    TITLE = "Broadband outdoor calibration"
    SOURCE = REDA
    SUMMARY = (
        "On clear days or, where those are few, in stable stretches of sun, the responsivity "
        "RS = (V − Rnet Wnet) / (N cos Z + D) is measured from sunrise to "
        "sunset (for a pyrheliometer, V / N) and tabulated at even zenith angles, morning and afternoon."
    )
    EQUATION = "E = (V − net_responsivity × Wnet) / RS(Z)"
    QUANTITIES = ("ghi", "dni")
    REFERENCE = "components"
    VOLTAGE = True
    OPTIONAL = ("net_infrared",)
    SETTINGS = ("net_responsivity", "net_responsivity_date")
    COEFFICIENTS: ClassVar[Mapping[str, str]] = {"net_responsivity": "µV per W/m²"}
    BY_HALF_DAY = True
    UNTESTED_PERCENT = 0.5
    DRIFT_PERCENT = 1.0

    def screen(self, sieve: Sieve) -> Records:
        self._net = net_responsivity(sieve.records, self.settings.net_responsivity, self.remarks)
        self._low_sun = low_sun_records(sieve.records)
        validating = sound_daylight(sieve, self.inspection, tracking=sieve.records.channel.quantity == "dni")
        records = clear_stretches(sieve, self.remarks, 1)
        records = sieve.keep("Reference changing by 10 W/m² a minute or more", steady(records))
        self._require_both_halves(records)
        records = sieve.keep("Outlying responsivity", inliers(self._departures(records), 0.01))
        remark_on_summer(records, self.remarks)
        return validating

    def fit(self, records: Records) -> Keys:
        self._require_both_halves(records)
        tables = {
            half: [(float(zenith), rounded(value, 5)) for zenith, value in table]
            for half, table in zip(HALVES, self._tables(records), strict=True)
        }
        return {"model": "thermopile", **tables, **thermal_keys(records, self._net, self.settings)}

    def reference_uncertainty(self, records: Records) -> Keys:
        """Each row of the table rests on its own records, so the function has the worst of them."""
        return {"reference_u95_percent": rounded(100 * (records.reference_u95 / records.reference).max(), 3)}

    def headline(self, entry: Calibration) -> list[tuple[str, float, str]]:
        return [_label_responsivity(entry, entry)]

    def coefficients(self, entry: Calibration, result: Calibration) -> dict[str, tuple[float, str]]:
        name, value, unit = _label_responsivity(entry, result)
        return {**super().coefficients(entry, result), name: (value, unit)}

    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        assert isinstance(entry, Thermopile)
        responsivity, zenith = self._responsivity(records), records.sun.zenith
        type_b = (
            100 * np.hypot(records.reference_u95 / records.reference, voltmeter_share(entry, records)) / K95
        )
        departures = 100 * self._departures(records)
        low = self.inspection.without_drift(self._low_sun)
        beyond = low_sun_rows(low, self._responsivity(low), records)
        halves = []
        for table, rows in (entry.morning, records.morning), (entry.afternoon, ~records.morning):
            knots = np.array(table)
            beside = [at_knots(knots[:, 0], zenith[rows], one[rows]) for one in (type_b, records.sun.azimuth)]
            halves.append(np.column_stack([knots, *beside]))
        lines = [
            Trace(f"{name.title()} table", half[:, 0], half[:, 1], "line")
            for name, half in zip(HALVES, halves, strict=True)
        ]
        return [
            *label_table(halves, entry),
            function_table(halves, float(np.sqrt(np.mean(departures**2))), len(records)),
            zenith_table(
                [
                    np.vstack([half, rows[rows[:, 0] > half[-1, 0]]])
                    for half, rows in zip(halves, beyond, strict=True)
                ]
            ),
            Plot(
                "Responsivity against zenith angle",
                ZENITH,
                RESPONSIVITY,
                [*by_half_day(records, zenith, responsivity), *lines],
            ),
            Plot(
                "Responsivity through the day",
                "Solar time (h)",
                RESPONSIVITY,
                by_half_day(records, records.solar_hour, responsivity),
            ),
            Plot(
                "Residuals of the interpolation",
                ZENITH,
                "Residual (%)",
                by_half_day(records, zenith, departures),
                [Band("", [0.0])],
            ),
            *type_b_plot(halves),
        ]

    def _responsivity(self, records: Records) -> Array:
        return (microvolts(records) - self._net * records.inputs.get("net_infrared", 0.0)) / records.reference

    def _tables(self, records: Records) -> list[Array]:
        """Each day has a level of its own, or a row would follow the days that had sun at its zenith."""
        responsivity, zenith = self._responsivity(records), records.sun.zenith
        day = np.unique(records.day, return_inverse=True)[1]
        # A day with a few minutes of sun shows little of its level.
        size = np.bincount(day) + 60 * LEVEL_MINUTES / np.median(records.raw.interval_s)
        levels = np.zeros(len(records))
        for _ in range(3):
            tables = [
                _table(zenith[rows], (responsivity - levels)[rows])
                for rows in (records.morning, ~records.morning)
            ]
            levels = (np.bincount(day, responsivity - _interpolated(tables, records)) / size)[day]
            levels -= levels.mean()
        return tables

    def _departures(self, records: Records) -> Array:
        """Of each record's responsivity from the table, as a share."""
        return self._responsivity(records) / _interpolated(self._tables(records), records) - 1

    def _require_both_halves(self, records: Records) -> None:
        for half, rows in zip(HALVES, (records.morning, ~records.morning), strict=True):
            require_span(
                records.sun.zenith[rows], 10, f"{half}'s zenith angle", "°", "Wait for a higher sun."
            )


def _label_responsivity(entry: Calibration, result: Calibration) -> tuple[str, float, str]:
    """The mean of the entry's two tables at 45°, or at the highest sun that both of the result's reach."""
    assert isinstance(entry, Thermopile) and isinstance(result, Thermopile)
    zenith = max(45.0, *(np.array(table)[0, 0] for table in (result.morning, result.afternoon)))
    halves = [np.interp(zenith, *np.array(table).T) for table in (entry.morning, entry.afternoon)]
    return f"RS({zenith:g}°)", rounded(float(np.mean(halves)), 5), "µV per W/m²"
