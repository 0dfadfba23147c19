"""Walter-Shea's calibrations of a photodiode on whole clear days."""

from collections.abc import Mapping
from itertools import combinations
from typing import ClassVar

import numpy as np

from calibration.entry import Calibration
from calibration.models.zenith_temperature import ZenithTemperature
from calibration.procedures.clear_sky import clear_days, clear_stretches
from calibration.procedures.figures import ZENITH, FigureTable, Plot, Trace, by_half_day, curve
from calibration.procedures.inspection.daylight import (
    dark_signal,
    sound_daylight,
)
from calibration.procedures.lines import line_keys, regression_plot, remark_on_summer, zenith_reach
from calibration.procedures.procedure import Keys, Procedure, inputs_of, outward
from calibration.procedures.records import Records, Refusal, Sieve, date_of, require, require_span
from calibration.procedures.regression import least_squares, line, through_origin
from calibration.procedures.scatter import rounded

PAIR_WINDOW_DAYS = 10
PAIR_HOURS = 10
TEMPERATURE_SPAN_C = 25.0
"""More than a day's swing, which goes with the sun's height and so cannot be told from it."""
_SOURCE = (
    "E. A. Walter-Shea, K. G. Hubbard, M. A. Mesarch and G. Roebke (2018), Improving the calibration of "
    "silicon photodiode pyranometers, doi:10.1007/s00703-018-0624-3"
)


class ClearPair(Procedure):
    """The method `clear-pair`, after Walter-Shea."""

    NAME = "clear-pair"
    TITLE = "Slope and intercept from a pair of clear days"
    SOURCE = _SOURCE
    SUMMARY = (
        "The reference is regressed on the sensor over the latest two clear days within ten. A day is clear "
        "when its ten-minute means lie within 36 W/m² of a two-term Fourier curve, which has one peak, at "
        "the level of a clear sky."
    )
    EQUATION = "E = gain × R + offset"
    COEFFICIENTS: ClassVar[Mapping[str, str]] = {"gain": "W/m² per {raw}", "offset": "W/m²"}
    LEADING = 2

    def screen(self, sieve: Sieve) -> Records:
        self._dark = dark_signal(sieve.records)
        validating = sound_daylight(sieve, self.inspection)
        records = clear_days(sieve, 2)
        hours = {day: records[records.day == day].minutes / 60 for day in records.days.tolist()}
        pairs = [
            (first, second) for first, second in combinations(hours, 2) if second - first < PAIR_WINDOW_DAYS
        ]
        if not pairs:
            raise Refusal(
                f"No two clear days lie within {PAIR_WINDOW_DAYS} days: the closest are "
                f"{np.diff(records.days).min()} days apart. One more clear day near another is needed."
            )
        totals = {pair: hours[pair[0]] + hours[pair[1]] for pair in pairs}
        require(
            60 * max(totals.values()),
            60 * PAIR_HOURS,
            "minutes in a pair of clear days",
            "Wait for longer days.",
        )
        pair = max((pair for pair in pairs if totals[pair] >= PAIR_HOURS), key=lambda pair: pair[::-1])
        records = sieve.keep(
            f"Clear days other than {' and '.join(map(date_of, pair))}", np.isin(records.day, pair)
        )
        self._zenith_range = zenith_reach(records, self.remarks)
        return validating

    def fit(self, records: Records) -> Keys:
        return {**line_keys(records, self._dark), "zenith_range": self._zenith_range}

    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        hour = records.solar_hour
        days = [
            Trace(date_of(day), hour[records.day == day], records.reference[records.day == day])
            for day in records.days
        ]
        return [
            Plot("The two clear days", "Solar time (h)", "Reference (W/m²)", days),
            regression_plot(entry, records),
        ]


class ZenithAndTemperature(Procedure):
    """The method `zenith-temperature`, after Walter-Shea."""

    NAME = "zenith-temperature"
    TITLE = "Adjustment for zenith angle and temperature"
    SOURCE = _SOURCE
    SUMMARY = (
        "A stepwise regression on all clear days or, without two of those, on stable sun: a gain, "
        "then a quadratic in the zenith angle, then a line "
        f"in temperature where that spans {TEMPERATURE_SPAN_C:g} °C or more."
    )
    EQUATION = "E = gain × R × [beta − alpha (T − 25)] × (c0 + c1 Z + c2 Z²)"
    OPTIONAL = ("temperature",)
    COEFFICIENTS: ClassVar[Mapping[str, str]] = {
        "gain": "W/m² per {raw}",
        "zenith_coefficients": "c0: ; c1: per degree; c2: per square degree",
        "alpha": "per °C",
        "beta": "",
    }

    def screen(self, sieve: Sieve) -> Records:
        validating = sound_daylight(sieve, self.inspection)
        records = clear_stretches(sieve, self.remarks, 2, enough=True)
        require_span(records.sun.zenith, 10, "zenith angle", "°", "Wait for a higher sun.")
        remark_on_summer(records, self.remarks)
        span = float(np.ptp(records.inputs.get("temperature", 0.0)))
        self._with_temperature = span >= TEMPERATURE_SPAN_C
        if "temperature" in records.inputs and not self._with_temperature:
            self.remarks.append(
                f"There is no temperature term: the clear days span {span:.0f} °C, and it needs "
                f"{TEMPERATURE_SPAN_C:g} °C."
            )
        return validating

    def fit(self, records: Records) -> Keys:
        gain = rounded(through_origin(records.signal, records.reference))
        ratio = records.reference / (gain * records.signal)
        powers = np.vander(records.sun.zenith, 3, increasing=True)
        quadratic = least_squares(
            powers, ratio, "It needs a wider range of zenith angles: wait for a higher sun."
        )
        keys: Keys = {
            "model": "zenith-temperature",
            "gain": gain,
            "zenith_coefficients": tuple(map(rounded, quadratic)),
            "zenith_range": outward(records.sun.zenith),
        }
        if self._with_temperature:
            temperature = records.inputs["temperature"]
            slope, beta = line(temperature - 25, ratio / (powers @ quadratic))
            keys |= {
                "alpha": rounded(-slope, 4),
                "beta": rounded(beta),
                "temperature_range": outward(temperature),
            }
            keys |= inputs_of(records, "temperature")
        return keys

    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        assert isinstance(entry, ZenithTemperature)
        zenith = records.sun.zenith
        ratio = records.reference / (entry.gain * records.signal)
        function = np.polyval(entry.zenith_coefficients[::-1], zenith)
        traces = [*by_half_day(records, zenith, ratio), curve("Fit", zenith, function)]
        plots: list[FigureTable | Plot] = [
            Plot("First step: zenith angle", ZENITH, "Reference / (gain × R)", traces)
        ]
        if entry.alpha:
            temperature = records.inputs["temperature"]
            fitted = curve("Fit", temperature, entry.beta - entry.alpha * (temperature - 25))
            traces = [*by_half_day(records, temperature, ratio / function), fitted]
            plots.append(Plot("Second step: temperature", "Temperature (°C)", "Remaining ratio", traces))
        return plots
