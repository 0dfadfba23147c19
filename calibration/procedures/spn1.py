"""Wood's field check of an SPN1: the match of its detectors, then a line for each output."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from calibration.entry import Calibration
from calibration.procedures.figures import FigureTable, Plot, Trace, curve, shown
from calibration.procedures.procedure import SCORED_ZENITH, Keys, Procedure
from calibration.procedures.records import Records, Refusal, Sieve, require
from calibration.procedures.regression import line
from calibration.procedures.scatter import rounded
from calibration.procedures.screens import BRIGHT_W_M2, without_cleaning, working
from calibration.procedures.walter_shea import regression_plot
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

    def screen(self, sieve: Sieve) -> Records:
        """The total output has shown on which days the instruments worked."""
        return sieve.keep("Diffuse reference of 10 W/m² or less", sieve.records.reference > 10)

    def fit(self, records: Records) -> Keys:
        gain, offset = line(records.signal, records.reference)
        coefficients = {"gain": rounded(gain), "offset": rounded(offset, 4)}
        return {"model": "linear", **coefficients, "zenith_range": (0.0, SCORED_ZENITH)}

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
        validating = working(sieve, self.remarks)
        records = without_cleaning(sieve)
        require(len(records.days), FEWEST_DAYS, "days", "The regression takes two to four weeks.")
        if np.isnan(records.dhi).all():
            self.remarks.append("The diffuse output is not calibrated, as no diffuse reference was given.")
        return validating

    def second_output(self, sieve: Sieve) -> tuple[Procedure, Sieve] | None:
        records = sieve.records
        if np.isnan(records.dhi).all():
            return None
        sieve = sieve.copy()
        sieve.records = replace(
            records.with_signal(records.inputs["dhi"]),
            channel=replace(records.channel, name=records.input_channels["dhi"], quantity="dhi"),
            reference=records.dhi,
            reference_u95=records.dhi_u95,
        )
        return Spn1Diffuse(self.settings), sieve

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
        near = total - diffuse < 40
        traces = [
            Trace("", total[near], (total - diffuse)[near], "density"),
            curve("Limit", total[near], OFFSET_W_M2 + share * total[near]),
        ]
        self._match_figures: list[FigureTable | Plot] = [
            FigureTable("Detector match", ["Test", "Result"], rows),
            Plot("Detector match: density of records", "Global (W/m²)", "Global − diffuse (W/m²)", traces),
        ]
