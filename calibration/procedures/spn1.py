"""Wood's field check of an SPN1: the match of its detectors, then a line for each output."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from calibration.entry import Calibration
from calibration.procedures.figures import FigureTable, Plot, Trace, curve, shown
from calibration.procedures.inspection.daylight import (
    BRIGHT_W_M2,
    dark_signal,
    sound_daylight,
)
from calibration.procedures.inspection.passing import gross, list_stretches
from calibration.procedures.lines import line_keys, regression_plot, zenith_reach
from calibration.procedures.procedure import Keys, Procedure
from calibration.procedures.records import Records, Refusal, Sieve, require
from calibration.series import Array
from calibration.units import conversion, is_electrical

OFFSET_W_M2 = 3.0
ANALOGUE_SHARE = 0.01
OVERCAST_FRACTION = 0.8
FEWEST_DAYS = 14


def _densest(values: Array) -> float:
    """The middle of the narrowest span that holds a quarter of the values."""
    ordered, size = np.sort(values), len(values) // 4
    first = int(np.argmin(ordered[size:] - ordered[: len(values) - size]))
    return float(ordered[first + size // 2])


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
    SETTINGS = ("analogue",)

    def screen(self, sieve: Sieve) -> Records:
        self._match(sieve.records)
        self.dark = dark_signal(sieve.records)
        self._diffuse_dark = dark_signal(sieve.records.with_signal(sieve.records.inputs["dhi"]))
        records = sound_daylight(sieve, self.inspection)
        require(len(records.days), FEWEST_DAYS, "days", "The regression takes two to four weeks.")
        if np.isnan(records.dhi).all():
            self.remarks.append("The diffuse output is not calibrated, as no diffuse reference was given.")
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
        return [*self._match_figures, *super().figures(entry, records)]

    def _match(self, records: Records) -> None:
        # The analogue outputs give 1 mV for each W/m².
        scale = conversion(records.channel.raw_unit or "", "mV") or 1.0
        records = records[scale * records.signal > 10]
        total, diffuse = scale * records.signal, scale * records.inputs["dhi"]
        overcast = diffuse > OVERCAST_FRACTION * total
        minutes = (
            np.bincount(records.day - records.day.min(initial=2**31), overcast * records.raw.interval_s) / 60
        )
        require(
            int(np.count_nonzero(minutes >= 10)),
            5,
            "partly overcast days for the detector match",
            "Wait for cloud.",
        )
        # In dim light any mismatch hides under the 3 W/m² that the electronics are allowed.
        bright = overcast & (total > BRIGHT_W_M2)
        what = f"overcast minutes over {BRIGHT_W_M2:g} W/m² for the detector match"
        require(records[bright].minutes, 60, what, "Wait for bright overcast.")

        analogue = self.settings.analogue or is_electrical(records.channel.raw_unit)
        share = ANALOGUE_SHARE if analogue else 0.0
        limit = f"{OFFSET_W_M2:g} W/m²" + " plus 1 % of global" * analogue
        excess = _densest((total - diffuse - share * total - OFFSET_W_M2)[bright])
        if excess >= 0:
            raise Refusal(
                f"The SPN1's detectors are mismatched: under bright overcast, global − diffuse clusters "
                f"{excess:.1f} W/m² above the limit of {limit}. No slope can mend that. Clean the dome and "
                "try again, or return it to its maker."
                + ("" if analogue else " If these are its analogue outputs, add --analogue.")
            )
        rows = [
            ["Limit of global − diffuse", limit],
            ["Densest cluster under bright overcast", f"{shown(-excess, '.1f')} W/m² under the limit"],
            [
                "Bright overcast",
                f"{records[bright].minutes:,.0f} minutes on {len(records[bright].days)} days",
            ],
            ["Verdict", "Matched"],
        ]
        near = (np.abs(total - diffuse) < 40) & (total < 2000)
        traces = [
            Trace("", total[near], (total - diffuse)[near], "density"),
            curve("Limit", total[near], OFFSET_W_M2 + share * total[near]),
        ]
        self._match_figures: list[FigureTable | Plot] = [
            FigureTable("Detector match", ["Test", "Result"], rows),
            Plot("Detector match: density of records", "Global (W/m²)", "Global − diffuse (W/m²)", traces),
        ]
