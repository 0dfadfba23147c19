"""NREL's outdoor calibration of a pyrgeometer against a reference pyrgeometer."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from calibration.entry import Calibration
from calibration.models.pyrgeometer import Pyrgeometer, black_body
from calibration.procedures.borcal import REDA
from calibration.procedures.figures import Band, FigureTable, Plot, Trace, shown, shown_freedom
from calibration.procedures.inspection.lean import judge_lag
from calibration.procedures.inspection.longwave import sound_longwave
from calibration.procedures.inspection.passing import list_stretches
from calibration.procedures.procedure import Keys, Procedure, inputs_of, outward
from calibration.procedures.records import Records, Refusal, Sieve, require, require_span
from calibration.procedures.regression import least_squares
from calibration.procedures.scatter import bound, rounded
from calibration.procedures.voltage import microvolts, voltmeter_share
from calibration.series import Array
from calibration.uncertainty import K95, coverage_factor, effective_freedom

NIGHT_ZENITH = 95.0
NAMES = ("k0", "k1", "k2", "k3")
LEAST_SPAN_W_M2 = 10.0
CASE_SPAN_C = 5.0
WORST_RMS_W_M2 = 10.0
MORE_SKIES = "Include both clear and cloudy nights."


class BorcalLongwave(Procedure):
    """The method `borcal-lw`, for pyrgeometers."""

    NAME = "borcal-lw"
    TITLE = "Outdoor longwave calibration"
    SOURCE = REDA
    SUMMARY = (
        "The reference irradiance is regressed on the thermopile voltage V and on the "
        "radiation of the receiver, Wr = σ (Tcase + kr V)⁴, and of the dome, Wd = σ Tdome⁴, under all skies."
    )
    EQUATION = "W = k0 + k1 V + k2 Wr + k3 (Wd − Wr)"
    QUANTITIES = ("longwave",)
    REFERENCE = "single"
    VOLTAGE = True
    REQUIRED = ("case_temperature",)
    OPTIONAL = ("dome_temperature",)
    SETTINGS = ("whole_days", "zero_k0", "kr")
    COEFFICIENTS: ClassVar[Mapping[str, str]] = {
        "k0": "W/m²",
        "k1": "W/m² per µV",
        "k2": "",
        "k3": "",
        "kr": "K per µV",
    }
    LEADING = 4
    SCALED = ("k1",)
    # Of the irradiance, of which the thermopile measures about a quarter.
    UNTESTED_PERCENT = 0.2
    DRIFT_PERCENT = 0.3
    SCORED = "records of all skies, at the hours that the fit uses"

    def screen(self, sieve: Sieve) -> Records:
        records = sieve.records
        if not self.settings.whole_days:
            records = sieve.keep(f"Zenith under {NIGHT_ZENITH:g}°", records.sun.zenith >= NIGHT_ZENITH)
        require(
            records.minutes,
            360,
            "usable minutes" if self.settings.whole_days else "night minutes",
            MORE_SKIES,
        )
        require_span(
            records.reference, LEAST_SPAN_W_M2, "reference", " W/m²", f"It may be dead. {MORE_SKIES}"
        )
        net = records.reference - black_body(records.inputs["case_temperature"])
        require_span(net, LEAST_SPAN_W_M2, "net infrared", " W/m²", MORE_SKIES)
        if not self.settings.zero_k0:
            advice = "That cannot tell K0 from K2. Add warmer or colder nights, or use --zero-k0."
            require_span(records.inputs["case_temperature"], CASE_SPAN_C, "case temperature", " °C", advice)
        if "dome_temperature" in records.inputs and not np.ptp(
            records.inputs["dome_temperature"] - records.inputs["case_temperature"]
        ):
            raise Refusal(
                "The dome's temperature is a copy of the case's. Name the dome's own channel, or none."
            )
        if not np.ptp(records.signal):
            raise Refusal("The signal never changes, so the fit is ill-conditioned. The thermopile is dead.")
        records = self._inspect(sieve)
        found, residuals = self._solve(records, self.settings.zero_k0)
        if (
            (rms := float(np.std(residuals))) > WORST_RMS_W_M2
            or abs(found["k2"] - 1) > 0.2
            or found["k1"] <= 0
        ):
            raise Refusal(
                f"The sensor does not follow the reference: K1 is {found['k1']:.3g} (must be over 0), "
                f"K2 {found['k2']:.3f} (0.8 to 1.2) and the residual {rms:.1f} W/m² "
                f"(under {WORST_RMS_W_M2:g}). Check the polarity, the temperatures and the reference."
            )
        return records

    def fit(self, records: Records) -> Keys:
        found = self._solve(records, self.settings.zero_k0)[0]
        return {
            "model": "pyrgeometer",
            **{name: rounded(value) for name, value in found.items()},
            "kr": self._kr,
            "temperature_range": outward(records.inputs["case_temperature"]),
            **inputs_of(records, *Pyrgeometer.INPUTS),
        }

    def scatter(self, entry: Calibration, records: Records, value: Array) -> Keys:
        return {"residual_u95_offset": rounded(bound(value - records.reference), 3)}

    def reference_uncertainty(self, records: Records) -> Keys:
        return {"reference_u95_offset": rounded(float(records.reference_u95.mean()), 3)}

    def reference_effect(self, entry: Calibration, records: Records, name: str, scaled: float) -> float:
        """A reference errs both in its zero and in its response to the net infrared."""
        u95, case = float(records.reference_u95.mean()), black_body(records.inputs["case_temperature"])
        if name == ("k2" if self.settings.zero_k0 else "k0"):
            return u95 / float(case.mean()) if self.settings.zero_k0 else u95
        return scaled * u95 / float(np.quantile(np.abs(records.reference - case), 0.9))

    def conditions(self, records: Records) -> tuple[str, ...]:
        return ()

    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        assert isinstance(entry, Pyrgeometer)
        voltmeter = entry.k1 * np.abs(microvolts(records)) * voltmeter_share(entry, records)
        type_b = float(np.mean(np.hypot(records.reference_u95, voltmeter))) / K95
        columns, plots = {}, []
        for zero_k0, form in (False, "K0 free"), (True, "K0 = 0"):
            try:
                found, residuals = self._solve(records, zero_k0)
            except Refusal:
                self.remarks.append("These records cannot tell K0 from K2, so there is no fit with K0 free.")
                continue
            type_a = float(np.sqrt(np.mean(residuals**2)))
            combined = float(np.hypot(type_a, type_b))
            freedom = effective_freedom(combined, type_a, len(records) - len(found))
            coverage = float(coverage_factor(freedom))
            columns[form + " (applied)" * (zero_k0 == self.settings.zero_k0)] = [
                *(shown(found.get(name, 0.0), ".6g") for name in NAMES),
                *(shown(figure, ".2f") for figure in (type_b, type_a, combined)),
                shown_freedom(freedom),
                *(shown(figure, ".2f") for figure in (coverage, coverage * combined)),
            ]
            traces = [Trace("", records.reference, residuals)]
            plots.append(
                Plot(f"Residuals with {form}", "Reference (W/m²)", "Residual (W/m²)", traces, [Band("", [0])])
            )
        names = [
            *(name.upper() for name in NAMES),
            "Type B standard uncertainty, u(B) (W/m²)",
            "Type A standard uncertainty, u(A) (W/m²)",
            "Combined standard uncertainty, u(c) (W/m²)",
            "Effective degrees of freedom",
            "Coverage factor, k",
            "Expanded uncertainty, U95 (W/m²)",
        ]
        rows = list(zip(names, *columns.values(), strict=True))
        return [
            FigureTable("Coefficients and uncertainty of both forms", ["Quantity", *columns], rows),
            *plots,
        ]

    @property
    def _kr(self) -> float:
        return float(Pyrgeometer.model_fields["kr"].default if self.settings.kr is None else self.settings.kr)

    def _inspect(self, sieve: Sieve) -> Records:
        """Leaves out wild readings, dew and rain, and refuses a thermopile whose response changes."""
        records, inspection = sieve.records, self.inspection
        net = records.reference - black_body(records.inputs["case_temperature"])
        if inspection.left is None:
            judge_lag(inspection, records, net)
            sound, share = sound_longwave(
                records, inspection, self._columns(records, self.settings.zero_k0), net
            )
            list_stretches(inspection, records, ~sound, share)
            inspection.left = records.raw.time[sound]
        sieve.keep("Outliers, as with rain, dew or frost", np.isin(records.raw.time, inspection.left))
        sieve.records = inspection.without_drift(sieve.records)
        return sieve.records

    def _columns(self, records: Records, zero_k0: bool) -> dict[str, Array]:
        """What each coefficient is multiplied by."""
        signal = microvolts(records)
        receiver = black_body(records.inputs["case_temperature"] + self._kr * signal)
        columns = (
            {"k1": signal, "k2": receiver}
            if zero_k0
            else {"k0": np.ones(len(records)), "k1": signal, "k2": receiver}
        )
        if "dome_temperature" in records.inputs:
            columns["k3"] = black_body(records.inputs["dome_temperature"]) - receiver
        return columns

    def _solve(self, records: Records, zero_k0: bool) -> tuple[dict[str, float], Array]:
        """The coefficients and the residuals."""
        columns = self._columns(records, zero_k0)
        design = np.column_stack(list(columns.values()))
        found = least_squares(
            design, records.reference, f"{MORE_SKIES} Or use --zero-k0, or no dome temperature."
        )
        return dict(zip(columns, found.tolist(), strict=True)), design @ found - records.reference
