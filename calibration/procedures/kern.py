"""Kern's three calibrations of a photodiode, made where the air mass passes through 1.5."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from calibration.conditions import Conditions
from calibration.entry import Calibration
from calibration.models.king import King, KingMyers, cosine_factor, spectral_factor, temperature_factor
from calibration.procedures.clear_sky import clear_sky, steady
from calibration.procedures.figures import Band, FigureTable, Plot, by_half_day
from calibration.procedures.inspection.daylight import (
    SCORED_ZENITH,
    sound_daylight,
)
from calibration.procedures.lines import zenith_reach
from calibration.procedures.procedure import Keys, Procedure, inputs_of
from calibration.procedures.records import Records, Refusal, Sieve, require
from calibration.procedures.regression import group_medians, least_squares, through_origin
from calibration.procedures.scatter import rounded
from calibration.series import Array, Integers, Mask
from calibration.sun import Site, air_mass

OUTLYING = 0.05
KERNS_FEWEST_SERIES = 7
CLOUDY_FRACTION = 0.8
MORE_SUN = "A clear day gives one series in the morning and one in the afternoon."


def zenith_window(site: Site) -> tuple[float, float]:
    """A degree either side of the zenith at which the site's air mass is 1.5."""
    zenith = np.linspace(0, 89, 891)
    middle = float(np.interp(1.5, air_mass(zenith, site.pressure_hpa), zenith))
    return round(middle - 1, 1), round(middle + 1, 1)


def _series(records: Records) -> Integers:
    """Numbers each morning's and each afternoon's passage through the window."""
    return np.unique(2 * records.day + ~records.morning, return_inverse=True)[1]


def _consistent(multiplier: Array, series: Integers, morning: Mask) -> Mask:
    """ASTM G167's rule, about medians so that an outlier cannot take the good readings with it.

    A series is held against its own half of the day, so that one half can never outvote the other.
    """
    middles = group_medians(series, multiplier)[series]
    near = np.abs(multiplier / middles - 1) <= OUTLYING
    whole = np.bincount(series, near) >= np.bincount(series) / 2
    half = np.unique(morning, return_inverse=True)[1]
    typical = np.abs(middles / group_medians(half, multiplier)[half] - 1) <= OUTLYING
    return np.asarray(near & whole[series] & typical)


def _conditions(records: Records) -> Conditions:
    """With every input that a King model can take."""
    unit = KingMyers.model_validate(
        {"channel": records.channel.name, "valid_from": "1970-01-01", "gain_beam": 1, "gain_diffuse": 1}
    )
    return unit.conditions(records.site, records.sun, records.inputs)


class Simple(Procedure):
    """The method `simple`: one gain from clear days, after Kern."""

    NAME = "simple"
    TITLE = "Single gain at air mass 1.5"
    SOURCE = (
        "E. C. Kern, Calibration Methods for Silicon Photodiode Pyranometers "
        "used in Rotating Shadowband Radiometers"
    )
    SUMMARY = (
        "The sensor is compared with the component sum in clear, steady minutes, as the air mass passes "
        "through 1.5 in the morning and the afternoon. The gain is a regression through the origin."
    )
    EQUATION = "E = gain × R"
    REFERENCE = "components"
    SETTINGS = ("astm",)
    COEFFICIENTS: ClassVar[Mapping[str, str]] = {"gain": "W/m² per {raw}"}

    def screen(self, sieve: Sieve) -> Records:
        validating = sound_daylight(sieve, self.inspection)
        self._zenith_range = self._reach(validating)
        records = sieve.keep("Global changing by 10 W/m² a minute or more", steady(sieve.records))
        cloudy = self._cloudy(records)
        spared = ", cloudy minutes apart" if cloudy.any() else ""

        def keep(name: str, rows: Mask) -> Records:
            return sieve.keep(name + spared, rows | self._cloudy(sieve.records))

        low, high = zenith_window(records.site)
        if len(records) and (highest := records.sun.zenith.min()) > high:
            raise Refusal(
                f"The sun never rose to air mass 1.5: the zenith must come under {high:g}°, and its least "
                f"was {highest:.1f}°. Wait until the sun is {highest - low:.0f}° higher, or use --method sky."
            )
        records = keep(
            f"Zenith outside {low:g}° to {high:g}°", (records.sun.zenith > low) & (records.sun.zenith < high)
        )
        records = keep(
            "Global over 1500 W/m², or beam outside 0 to 1200 W/m²",
            (records.reference < 1500) & (records.dni > 0) & (records.dni < 1200),
        )
        if self.settings.astm:
            share = records.dni * records.sun.cos_zenith / records.reference
            records = keep("Beam of 80 % of global or less (ASTM G167)", share > 0.8)
        else:
            level = records.dni / clear_sky(records)[1]
            records = keep("Beam outside 0.8 to 1.05 of Bird's model", (level > 0.8) & (level < 1.05))
        clear = ~self._cloudy(records)
        consistent = np.zeros(len(records), np.bool_)
        if clear.any():
            multiplier = records.signal[clear] / records.reference[clear]
            consistent[clear] = _consistent(multiplier, _series(records[clear]), records.morning[clear])
        records = keep("Readings and series over 5 % from the rest", consistent)
        self._require_enough(records[~self._cloudy(records)])
        return validating

    def fit(self, records: Records) -> Keys:
        gain = rounded(through_origin(records.signal, records.reference))
        return {"model": "linear", "gain": gain, "zenith_range": self._zenith_range}

    def figures(self, entry: Calibration, records: Records) -> list[FigureTable | Plot]:
        records = records[~self._cloudy(records)]
        gain = getattr(entry, next(iter(self.COEFFICIENTS)))
        multiplier = gain * records.reference / records.under(entry).value
        bands = [Band(f"±{n} %", [gain * (1 - n / 100), gain * (1 + n / 100)]) for n in (1, 2, 5)]
        traces = by_half_day(records, records.raw.time.astype(np.float64), multiplier)
        title = f"Multiplier of each clear reading, in {_series(records).max() + 1} series"
        return [Plot(title, "Date (UTC)", "Multiplier", traces, bands, dated=True)]

    def _reach(self, validating: Records) -> tuple[float, float]:
        """One gain holds only for as high a sun as the validation saw."""
        return zenith_reach(validating, self.remarks)

    def _cloudy(self, records: Records) -> Mask:
        """The records that the clear-sky screens let through all the same."""
        return np.zeros(len(records), np.bool_)

    def _require_enough(self, clear: Records) -> None:
        other = "" if self.settings.astm else " In very hazy or very clean air, try --astm."
        require(len(clear.days), 2, "days with a clear sky at air mass 1.5", MORE_SUN + other)
        require(series := int(_series(clear).max()) + 1, 4, "series of clear readings", MORE_SUN)
        require(clear.minutes, 30, "clear, steady minutes at air mass 1.5", MORE_SUN)
        if series < KERNS_FEWEST_SERIES:
            self.remarks.append(f"It rests on {series} series; Kern's had {KERNS_FEWEST_SERIES} or more.")


class KingGain(Simple):
    """The method `king`: Kern's gain, with King's corrections."""

    NAME = "king"
    TITLE = "Gain with King's corrections"
    SUMMARY = (
        f"{Simple.SUMMARY} King's functions first correct the signal for temperature, spectrum (f1) and "
        "angle of incidence (f2)."
    )
    EQUATION = "E = gain × R × [1 − 0.00082 (T − 25)] / (f1(AM) × f2(Z))"
    REQUIRED: ClassVar[tuple[str, ...]] = ("temperature",)
    OPTIONAL = ("pressure",)

    def fit(self, records: Records) -> Keys:
        keys = {"model": "king", **self._ranges(), **inputs_of(records, "temperature", "pressure")}
        unit = King.model_validate({"channel": "", "valid_from": "1970-01-01", "gain": 1, **keys})
        corrected = unit.apply(records.signal, _conditions(records))
        return {**keys, "gain": rounded(through_origin(corrected, records.reference))}

    def _reach(self, validating: Records) -> tuple[float, float]:
        """King's functions are not fitted here, so they go on under a higher sun, with a wider u95."""
        return 0.0, SCORED_ZENITH

    def _ranges(self) -> Keys:
        limits = {key: King.model_fields[key].default for key in ("air_mass_range", "temperature_range")}
        return {"zenith_range": self._zenith_range, **limits}


class KingMyersGains(KingGain):
    """The method `king-myers`: a gain each for beam and diffuse light."""

    NAME = "king-myers"
    TITLE = "Beam and diffuse gains with King's corrections"
    SUMMARY = (
        "Clear, steady minutes at air mass 1.5 fix the response to the beam, and steady cloudy minutes the "
        "response to diffuse light. Both gains come from one regression; k is the diffuse fraction."
    )
    EQUATION = "E = R × [1 − 0.00082 (T − 25)] / (f1(AM) × [(1 − k) f2(Z) / gain_beam + k / gain_diffuse])"
    REQUIRED = ("temperature", "ghi", "dhi")
    LEADING = 2
    COEFFICIENTS: ClassVar[Mapping[str, str]] = {
        "gain_beam": "W/m² per {raw}",
        "gain_diffuse": "W/m² per {raw}",
    }

    def screen(self, sieve: Sieve) -> Records:
        validating = super().screen(sieve)
        records = sieve.records
        advice = "Clear skies alone cannot separate the two gains. Wait for cloud, or use --method king."
        require(records[self._cloudy(records)].minutes, 120, "steady cloudy minutes", advice)
        return validating

    def fit(self, records: Records) -> Keys:
        conditions = _conditions(records)
        diffuse = conditions.diffuse_fraction
        light = records.reference * spectral_factor(conditions.air_mass)
        design = np.column_stack([light * (1 - diffuse) * cosine_factor(conditions.zenith), light * diffuse])
        target = records.signal * temperature_factor(conditions["temperature"])
        beam, sky = 1 / least_squares(design, target, "It needs both clear and cloudy minutes.")
        gains = {"gain_beam": rounded(beam), "gain_diffuse": rounded(sky)}
        return {"model": "king-myers", **gains, **self._ranges(), **inputs_of(records, *KingMyers.INPUTS)}

    def _cloudy(self, records: Records) -> Mask:
        return records.dhi > CLOUDY_FRACTION * records.reference
