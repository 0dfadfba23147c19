"""From a run's voltages to irradiance, by electrical substitution. Pure functions of document and settings.

    I = Ui / Rn,  P = I (Uh − I Rc),  K = C P / (Vc − V0),  E = K (V − V0)

The WRR factor is left to the channel's calibration, so that raw records do not depend on it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.ahf.settings import AhfSettings
from drivers.batch import Mark, Run, Table
from drivers.errors import Refused
from drivers.names import fold

Array = NDArray[np.float64]
Entry = Mapping[str, Any]
"""One line of a document's "voltages": step, time, and the volts that were read. An overload is None."""

FORMAT = 1
FIELD = "dni"
STATISTICS = {name: f"{FIELD}_{name}" for name in ("min", "max", "std", "count")}
LATEST_S = 5.0
OTHER_RESISTOR = 2.0
"""No new measurement of a resistor moves it by this factor. Boxes do get changed from 10 Ω to 1 Ω."""


@dataclass(frozen=True)
class SelfCalibration:
    """A zero, and the heated reading that follows it."""

    zero_time: float
    zero_v: float
    time: float
    thermopile_v: float
    heater_v: float
    sense_v: float
    power_w: float
    gain: float
    """K, in W/m² per volt."""

    @classmethod
    def of(cls, zero: Entry, heat: Entry, settings: AhfSettings) -> "SelfCalibration":
        current_a = abs(heat["sense_v"]) / settings.sense_ohm
        power_w = current_a * (abs(heat["heater_v"]) - current_a * settings.lead_ohm)
        gain = settings.constant_per_m2 * power_w / (heat["thermopile_v"] - zero["thermopile_v"])
        heated = {key: heat[key] for key in ("time", "thermopile_v", "heater_v", "sense_v")}
        return cls(zero["time"], zero["thermopile_v"], **heated, power_w=power_w, gain=gain)


@dataclass(frozen=True)
class Reduction:
    calibrations: list[SelfCalibration]
    drift_percent: float | None
    """How much more the second calibration makes of the largest reading than the first."""
    slot: Array
    """When each reading of the sun was due."""
    dni: Array
    """W/m², without the WRR factor. NaN in a void run, and for a reading that came too late."""
    stable: NDArray[np.bool_]


def reduce_readings(run: Run, settings: AhfSettings) -> Reduction:
    document = run.document
    if document.get("format") != FORMAT:
        raise Refused(
            f"a cavity run is stored in format {document.get('format')}. Upgrade heliodaq to read it."
        )
    calibrations = _calibrations(document["voltages"], _for_hardware(document.get("settings", {}), settings))
    sun = [entry for entry in document["voltages"] if entry["step"] == "sun"]
    slot, time, volts = (
        np.array([entry[key] for entry in sun], dtype=np.float64) for key in ("slot", "time", "thermopile_v")
    )
    dni = np.full(len(sun), np.nan)
    usable = np.isfinite(volts) & (time - slot <= min(LATEST_S, document["reading_s"] / 2))
    drift_percent = None
    if run.status != "void" and calibrations and usable.any():
        method = settings.combine if run.status == "final" else "first"
        dni[usable] = irradiance(time[usable], volts[usable], calibrations, method)
        if len(calibrations) == 2:
            peak_v = volts[np.nanargmax(np.abs(dni))]
            first, second = (each.gain * (peak_v - each.zero_v) for each in calibrations)
            drift_percent = float(100 * (second / first - 1)) if first else None
    return Reduction(calibrations, drift_percent, slot, dni, _stable(dni, settings))


def irradiance(time: Array, volts: Array, calibrations: list[SelfCalibration], method: str) -> Array:
    """W/m², without the WRR factor, from the thermopile's volts in the sun."""
    first, second = calibrations[0], calibrations[-1]
    if method == "first":
        return first.gain * (volts - first.zero_v)
    if method == "mean":
        return (first.gain + second.gain) / 2 * (volts - (first.zero_v + second.zero_v) / 2)

    def zero_v(when: Any) -> Any:
        share = (when - first.zero_time) / (second.zero_time - first.zero_time)
        return first.zero_v + share * (second.zero_v - first.zero_v)

    # The zero drifts on while the heater warms, so each heated reading takes the zero of its own moment.
    gains = [
        each.gain * (each.thermopile_v - each.zero_v) / (each.thermopile_v - zero_v(each.time))
        for each in (first, second)
    ]
    return np.asarray(np.interp(time, [first.time, second.time], gains) * (volts - zero_v(time)))


def reduce_records(run: Run, settings: AhfSettings) -> Table | None:
    """Each record is the mean of its readings, both ends included (Vignola and Lin, section 3)."""
    reduction = reduce_readings(run, settings)
    interval_s = run.document["interval_s"]
    ends = np.unique(np.ceil(reduction.slot / interval_s) * interval_s)
    ends = ends[ends > run.document["first"]]
    if run.status == "running":
        ends = ends[ends <= run.end]
    if not len(ends):
        return None
    columns = {name: np.full(len(ends), np.nan) for name in (FIELD, *STATISTICS.values())}
    unstable = np.zeros(len(ends), dtype=np.bool_)
    for row, end in enumerate(ends):
        inside = (reduction.slot >= end - interval_s) & (reduction.slot <= end) & np.isfinite(reduction.dni)
        if len(values := reduction.dni[inside]):
            std = values.std(ddof=1) if len(values) > 1 else np.nan
            summary = (values.mean(), values.min(), values.max(), std, len(values))
            for column, value in zip(columns.values(), summary, strict=True):
                column[row] = value
            unstable[row] = not reduction.stable[inside].all()
    whole = columns[STATISTICS["count"]] == interval_s // run.document["reading_s"] + 1
    marks = [
        Mark("missing_input", np.full(len(ends), run.status in ("running", "provisional"))),
        Mark("unstable", unstable | has_drifted(reduction, settings)),
        Mark("incomplete", ~whole),
    ]
    return Table(ends.astype(np.int64) * 1_000_000, interval_s, columns, marks)


def has_drifted(reduction: Reduction, settings: AhfSettings) -> bool:
    return abs(reduction.drift_percent or 0.0) > settings.max_drift_percent


def summarise(run: Run, settings: AhfSettings) -> dict[str, Any]:
    """A run in one line of a list. `dni` is the mean of its stable readings."""
    reduction = reduce_readings(run, settings)
    stable = reduction.dni[reduction.stable]
    return {
        "readings": len(reduction.dni),
        "stable": len(stable),
        "dni": float(stable.mean()) if len(stable) else None,
        "drift_percent": reduction.drift_percent,
        "note": "too much drift: flagged unstable" if has_drifted(reduction, settings) else note_of(run),
    }


def note_of(run: Run) -> str | None:
    return run.document.get("step" if run.status == "running" else "cause")


def _for_hardware(then: Mapping[str, Any], settings: AhfSettings) -> AhfSettings:
    """Today's constants improve on those that a run was made with, unless they describe other parts."""
    kept, ratio = [], then.get("sense_ohm", settings.sense_ohm) / settings.sense_ohm
    if settings.serial and then.get("serial") and fold(settings.serial) != fold(then["serial"]):
        kept = ["sense_ohm", "lead_ohm", "constant_per_m2"]
    elif not 1 / OTHER_RESISTOR < ratio < OTHER_RESISTOR:
        kept = ["sense_ohm"]
    return settings.model_copy(update={key: then[key] for key in kept})


def _calibrations(voltages: list[Entry], settings: AhfSettings) -> list[SelfCalibration]:
    """A void run may end in a heated reading that gives no calibration."""
    zeros, heats = ([entry for entry in voltages if entry["step"] == step] for step in ("zero", "heat"))
    return [
        SelfCalibration.of(zero, heat, settings)
        for zero, heat in zip(zeros, heats, strict=False)
        if None not in heat.values() and heat["thermopile_v"] != zero["thermopile_v"]
    ]


def _stable(dni: Array, settings: AhfSettings) -> NDArray[np.bool_]:
    """A stable reading shows a beam, and is close to the readings before and after it."""
    known = np.flatnonzero(np.isfinite(dni))
    values = dni[known]
    jumps = np.abs(np.diff(values)) > settings.stability_percent / 100 * np.maximum(values[:-1], values[1:])
    stable = np.zeros(len(dni), dtype=np.bool_)
    stable[known] = values >= settings.min_dni
    stable[known[:-1][jumps]] = stable[known[1:][jumps]] = False
    return stable
