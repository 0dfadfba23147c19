"""Wood's field check of an SPN1: the match of its detectors, then a line for each output."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from calibration.entry import Calibration
from calibration.models.linear import Linear
from calibration.procedures.detector_match import detector_match
from calibration.procedures.figures import FigureTable, Plot
from calibration.procedures.inspection.daylight import (
    dark_signal,
    sound_daylight,
)
from calibration.procedures.inspection.passing import gross, list_stretches
from calibration.procedures.lines import line_keys, regression_plot, zenith_reach
from calibration.procedures.procedure import Keys, Procedure
from calibration.procedures.records import Records, Refusal, Sieve, require
from calibration.procedures.scatter import rounded
from calibration.uncertainty import K95, coverage_factor

FEWEST_DAYS = 14
DIFFUSE_SLOPES = (0.950, 0.944, 0.937, 0.956, 0.903, 0.922)
"""Against a shaded pyranometer at six sites, once the total output is calibrated (Wood, table 3)."""
DIFFUSE_SCATTER_PERCENT = 9.2
"""The greatest standard deviation about those slopes."""
SHARED_WITH_TOTAL = (
    "valid_from",
    "expiry",
    "reference_u95_percent",
    "reference_correlations",
    "drift_u95_percent_per_year",
    "drift_from",
)


class Spn1Diffuse(Procedure):
    NAME = "spn1"
    TITLE = "SPN1 diffuse output"
    SOURCE = "J. Wood, SPN1 Measurement Best Practices, version 3, Delta-T Devices"
    SUMMARY = "The diffuse reference is regressed on the SPN1's diffuse output, with an intercept."
    EQUATION = "E = gain × R + offset"
    COEFFICIENTS: ClassVar[Mapping[str, str]] = {"gain": "W/m² per {raw}", "offset": "W/m²"}
    LEADING = 2
    DRIFT_PERCENT = 1.0
    dark = 0.0
    """The output at night."""

    def screen(self, sieve: Sieve) -> Records:
        """The total output's screens have been applied. What is left are faults of the diffuse alone."""
        records = sieve.keep("Diffuse reference of 10 W/m² or less", sieve.records.reference > 10)
        require(records.minutes, 60, "minutes with a diffuse reference", "Check it with `heliodaq diagnose`.")
        if not (response := float(np.median((records.signal - self.dark) / records.reference))) > 0:
            raise Refusal("The diffuse output does not follow the light. Check its wiring and polarity.")
        share = (records.signal - self.dark) / response / records.reference - 1
        # In sunshine it takes in a part of the beam, as its shade is wider than a tracker's.
        faulty = gross(share, records.reference) & (
            np.abs(share) * records.reference > 0.1 * np.nan_to_num(records.dni)
        )
        list_stretches(self.inspection, records, faulty, share)
        records = sieve.keep("Gross disagreement of the diffuse output", ~faulty)
        self._zenith_range = zenith_reach(records, self.remarks)
        return records

    def fit(self, records: Records) -> Keys:
        return {**line_keys(records, self.dark), "zenith_range": self._zenith_range}

    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        return [regression_plot(entry, records)]


class Spn1Total(Spn1Diffuse):
    TITLE = "SPN1 detector match and total output"
    SUMMARY = (
        "Under bright overcast, global and diffuse agree only if the seven detectors are matched. Once that "
        "is shown, the reference is regressed on the SPN1's total output under all skies, with an intercept."
    )
    REQUIRED = ("dhi",)
    SETTINGS = ("analogue", "typical_diffuse")

    def screen(self, sieve: Sieve) -> Records:
        records = sieve.records
        self._match = detector_match(
            records.raw, records.inputs["dhi"], records.day, records.channel.raw_unit, self.settings.analogue
        )
        if not self._match.matched:
            raise Refusal(self._match.message)
        self._diffuse = records.input_channels["dhi"]
        self.dark = dark_signal(sieve.records)
        self._diffuse_dark = dark_signal(sieve.records.with_signal(sieve.records.inputs["dhi"]))
        records = sound_daylight(sieve, self.inspection)
        require(len(records.days), FEWEST_DAYS, "days", "The regression takes two to four weeks.")
        self._typical = self.settings.typical_diffuse and np.isnan(records.dhi).all()
        if np.isnan(records.dhi).all() and not self._typical:
            self.remarks.append(
                "The diffuse output is not calibrated, as no diffuse reference was given. "
                "--typical-diffuse would give it the factor that is typical of SPN1s."
            )
        self._zenith_range = zenith_reach(records, self.remarks)
        return records

    def second_output(self, sieve: Sieve) -> tuple[Procedure, Sieve] | None:
        records = sieve.records
        if np.isnan(records.dhi).all():
            return None
        sieve = sieve.copy()
        sieve.records = replace(
            self.inspection.without_drift(records.with_signal(records.inputs["dhi"])),
            channel=replace(records.channel, name=records.input_channels["dhi"], quantity="dhi"),
            reference=records.dhi,
            reference_u95=records.dhi_u95,
            reference_correlations=records.dhi_correlations,
        )
        diffuse = Spn1Diffuse(self.settings)
        diffuse.dark = self._diffuse_dark
        # Both outputs come from the same detectors under the same dome.
        diffuse.inspection = replace(self.inspection, remarks=[], passing=[], lean_deg=0.0)
        return diffuse, sieve

    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        return [*self._match.figures, *super().figures(entry, records)]

    def unmeasured_outputs(self, entry: Calibration, identities: Mapping[str, Keys]) -> list[Calibration]:
        """The diffuse output, from the total's gain and the mean of Wood's slopes."""
        if not self._typical:
            return []
        assert isinstance(entry, Linear)
        slope, sites = round(float(np.mean(DIFFUSE_SLOPES)), 3), len(DIFFUSE_SLOPES)
        # The interval in which one more site would lie.
        spread = coverage_factor(sites - 1) * np.std(DIFFUSE_SLOPES, ddof=1) * np.sqrt(1 + 1 / sites) / slope
        gain = rounded(entry.slope / slope)
        keys = {
            "gain": gain,
            "offset": rounded(-gain * self._diffuse_dark, 4) + 0.0,
            "u95_percent": rounded(100 * float(spread), 2),
            "residual_u95_percent": rounded(K95 * DIFFUSE_SCATTER_PERCENT, 2),
            **{key: getattr(entry, key) for key in SHARED_WITH_TOTAL},
        }
        return [Linear.model_validate({**identities[self._diffuse], **keys})]
