"""A thermopile's readings in µV, whether or not the station file gives their unit."""

from dataclasses import replace

import numpy as np

from calibration.entry import Calibration
from calibration.models.pyrgeometer import black_body
from calibration.procedures.records import Records, Refusal
from calibration.series import Array
from calibration.units import conversion

RESPONSIVITIES_UV = (2.0, 300.0)
"""Per W/m². Thermopiles lie well within these, which span less than the step from one unit to the next."""


def microvolts(records: Records) -> Array:
    """Readings with no unit are taken as they are, as the models take them."""
    unit = records.channel.raw_unit
    if (factor := conversion(unit or "µV", "µV")) is None:
        raise Refusal(
            f'This method needs the sensor\'s voltage, and its readings are in "{unit}". '
            f'Give [channels.{records.channel.name}] its unit, as in raw_unit = "mV".'
        )
    return records.signal * factor


def voltmeter_share(entry: Calibration, records: Records) -> Array:
    """The voltmeter's U95 as a share of each reading."""
    size = np.abs(records.signal)
    offset = np.divide(entry.raw_u95_offset or 0.0, size, np.zeros(len(size)), where=size > 0)
    return np.asarray((entry.raw_u95_percent or 0.0) / 100 + offset)


def with_unit(records: Records, remarks: list[str]) -> Records:
    """For records with no unit: the one in which their responsivity is a thermopile's, if there is one."""
    light = records.reference
    if "case_temperature" in records.inputs:
        light = light - black_body(records.inputs["case_temperature"])
    known = np.isfinite(light)
    # Not the largest readings, which may be wild.
    signal, irradiance = (
        float(np.quantile(np.abs(one[known]), 0.9)) if known.any() else 0.0 for one in (records.signal, light)
    )
    low, high = RESPONSIVITIES_UV
    for unit, factor in ("µV", 1.0), ("mV", 1e3), ("V", 1e6):
        if low * irradiance < signal * factor < high * irradiance:
            remarks.append(f"The channel states no raw_unit. By their size, its readings are in {unit}.")
            return replace(records, channel=replace(records.channel, raw_unit=unit))
    remarks.append(
        "The channel states no raw_unit, and its readings are not the size of a thermopile's voltage. "
        "Where this says µV, read the channel's own unit."
    )
    return records
