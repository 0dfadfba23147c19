"""The shade/unshade calibration, which makes a diffuse reference from a beam reference."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from calibration.entry import Calibration
from calibration.procedures.borcal import REDA, net_responsivity, thermal_keys
from calibration.procedures.figures import RESPONSIVITY, ZENITH, Band, FigureTable, Plot, Trace
from calibration.procedures.inspection.cycles import inspect_cycles
from calibration.procedures.procedure import Keys, Procedure
from calibration.procedures.records import Records, Refusal, Sieve, require
from calibration.procedures.scatter import bound, rounded
from calibration.procedures.voltage import microvolts
from calibration.series import Array

ZENITH_WINDOW = (40.0, 50.0)
SETTLING_S = 60
"""After the disk has moved, for the thermopile and the dome."""
BESIDE_S = 360
LEAST_DNI_W_M2 = 500.0
STEADY_SHARE = 0.02
FEWEST_CYCLES = 3
LEAST_FALL = 0.4
"""Of the signal in the sun. Under a clear sky the beam is most of it."""
DAY_OVER_NIGHT = 1.25
"""A body warmed by the sun loses more heat to the sky than it does at night."""
UNKNOWN_OFFSET_W_M2 = 7.0
HOW = (
    "Under a clear sky with the zenith near 45°, shade the sensor for 5 minutes, leave it 10 minutes in the "
    "sun, and log each period as `shading` with `heliodaq log`."
)


def _beam_signal(records: Records, period: int) -> tuple[int, float] | None:
    """A shaded record and what the sun would have added to it, or None if the cycle is unusable."""
    time, rows = records.raw.time, records.shading == period
    start = time - records.raw.interval_s
    first, last = start[rows].min(), time[rows].max()
    shaded = rows & (start >= first + SETTLING_S)
    before = (records.shading == 0) & (time <= first) & (start >= first - BESIDE_S + SETTLING_S)
    after = (records.shading == 0) & (start >= last + SETTLING_S) & (time <= last + BESIDE_S)
    if (earlier := (records.shading > 0) & (time <= first)).any():
        before &= start >= time[earlier].max() + SETTLING_S
    if not (shaded.any() and before.any() and after.any()):
        return None
    cycle = shaded | before | after
    dni = records.reference[cycle]
    if dni.min() < LEAST_DNI_W_M2 or np.ptp(dni) > STEADY_SHARE * dni.mean():
        return None
    beam = records.reference * records.sun.cos_zenith
    row = int(np.flatnonzero(shaded)[np.count_nonzero(shaded) // 2])
    # The sky light is taken to change evenly through the cycle.
    design = np.column_stack([beam * ~shaded, np.ones(len(time)), time - time[row]])
    return row, float(np.linalg.lstsq(design[cycle], records.signal[cycle])[0][0] * beam[row])


class ShadeUnshade(Procedure):
    """The method `shade-unshade`."""

    NAME = "shade-unshade"
    TITLE = "Shade/unshade calibration"
    SOURCE = REDA
    SUMMARY = (
        "A disk shades the sensor for a few minutes at a time while the zenith is near 45°. Each cycle gives "
        "RS = (V unshaded − V shaded) / (N cos Z), and the result is their mean. The response to the beam at "
        "45° stands for the response to sky light."
    )
    EQUATION = "E = (V − net_responsivity × Wnet) / responsivity"
    QUANTITIES = ("dhi", "ghi")
    REFERENCE = "beam"
    VOLTAGE = True
    OPTIONAL = ("net_infrared",)
    SETTINGS = ("net_responsivity", "net_responsivity_date")
    COEFFICIENTS: ClassVar[Mapping[str, str]] = {
        "responsivity": "µV per W/m²",
        "net_responsivity": "µV per W/m²",
    }
    UNTESTED_PERCENT = 0.5
    DRIFT_PERCENT = 1.0
    SCORED = "the beam on the horizontal in each shading cycle"

    def screen(self, sieve: Sieve) -> Records:
        """Each cycle becomes one record, of the beam alone."""
        records = sieve.records
        self._net = net_responsivity(records, self.settings.net_responsivity, self.remarks)
        self._nights = records[records.sun.zenith > 100]
        periods = np.unique(records.shading[records.shading > 0]).tolist()
        require(len(periods), FEWEST_CYCLES, "logged shading periods with records", HOW)
        sunny = records[(records.reference > LEAST_DNI_W_M2) & (records.sun.zenith < ZENITH_WINDOW[1])]
        require(sunny.minutes, 30, f"minutes with a beam over {LEAST_DNI_W_M2:g} W/m² and a high sun", HOW)
        in_sun = np.quantile(np.abs(microvolts(sunny)) / (sunny.reference * sunny.sun.cos_zenith), 0.9)
        signal = np.full(len(records), np.nan)
        for period in periods:
            if cycle := _beam_signal(records, period):
                signal[cycle[0]] = cycle[1]
        cosine = records.sun.cos_zenith
        sieve.records = replace(
            records.with_signal(signal),
            reference=records.reference * cosine,
            reference_u95=records.reference_u95 * cosine,
            dni=records.reference,
            dhi=np.zeros(len(records)),
            # The thermal offset is the same in sun and shade, so the difference has none.
            inputs={role: np.zeros(len(records)) for role in records.inputs},
        )
        stands = ~np.isnan(signal)
        for period in set(periods) - set(records.shading[stands].tolist()):
            stands[np.argmax(records.shading == period)] = True
        records = sieve.keep("All but one record for each shading cycle", stands)
        records = sieve.keep("Cycles with a weak or unsteady beam, or too short", ~np.isnan(records.signal))
        low, high = ZENITH_WINDOW
        within = (records.sun.zenith >= low) & (records.sun.zenith <= high)
        records = sieve.keep(f"Cycles with the zenith outside {low:g}° to {high:g}°", within)
        require(len(records), FEWEST_CYCLES, "steady shading cycles near 45°", HOW)
        responsivity = self._responsivity(records)
        if (middle := float(np.median(responsivity))) <= LEAST_FALL * in_sun:
            raise Refusal(
                "The sensor's signal hardly falls during the logged shading periods. Check their times, "
                "their offset from UTC and that the disk's shadow covers the dome."
            )
        records = inspect_cycles(sieve, self.inspection, responsivity / middle - 1)
        require(len(records), FEWEST_CYCLES, "shading cycles that agree", HOW)
        self.remarks.append(
            "The uncertainty does not cover how the response to sky light differs from that at 45°."
        )
        return records

    def fit(self, records: Records) -> Keys:
        responsivity = rounded(float(self._responsivity(records).mean()), 5)
        return {
            "model": "thermopile",
            "responsivity": responsivity,
            **thermal_keys(records, self._net, self.settings),
        }

    def conditions(self, records: Records) -> tuple[str, ...]:
        """The cycles say nothing of other skies, and the remark says so."""
        return ()

    def further_uncertainty(self, entry: Calibration) -> Keys:
        """The thermal offset cancels in each cycle, but stays in every value. The nights show its size."""
        if self._nights.minutes < 60:
            self.remarks.append(
                "Without nights, the thermal offset is not known. The uncertainty allows the "
                f"{UNKNOWN_OFFSET_W_M2:g} W/m² of a class A pyranometer."
            )
            return {"thermal_u95_offset": UNKNOWN_OFFSET_W_M2}
        offset = rounded(DAY_OVER_NIGHT * bound(self._nights.under(entry).value), 3)
        if offset > 2 and not self._net:
            self.remarks.append(
                f"The nights show a thermal offset, for which the uncertainty allows {offset:.1f} W/m². "
                "With a pyrgeometer, --input net_infrared=CHANNEL would correct it."
            )
        return {"thermal_u95_offset": offset}

    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        responsivity, zenith = self._responsivity(records), records.sun.zenith
        mean = float(responsivity.mean())
        rows = [
            [
                str(np.datetime64(int(time), "s"))[:16].replace("T", " "),
                f"{angle:.1f}",
                f"{beam:.1f}",
                f"{value:#.5g}",
            ]
            for time, angle, beam, value in zip(
                records.raw.time, zenith, records.reference, responsivity, strict=True
            )
        ]
        bands = [Band("Mean", [mean]), Band("±1 %", [0.99 * mean, 1.01 * mean])]
        return [
            FigureTable("Shading cycles", ["Time (UTC)", "Zenith (°)", "N cos Z (W/m²)", RESPONSIVITY], rows),
            Plot(
                "Responsivity of each cycle",
                ZENITH,
                RESPONSIVITY,
                [Trace("", zenith, responsivity, "marks")],
                bands,
            ),
        ]

    def _responsivity(self, records: Records) -> Array:
        return microvolts(records) / records.reference
