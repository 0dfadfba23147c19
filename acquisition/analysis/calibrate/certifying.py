"""Adds to a fitted calibration what its owner needs: particulars, conditions and the result as found."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from datetime import date
from typing import TypeVar

import numpy as np
import pydantic

from acquisition.analysis.calibrate.gathering import Gatherer
from acquisition.analysis.calibrate.provenance import standing
from acquisition.analysis.calibrate.request import CalibrationRequest, FitTask
from acquisition.station import Station
from calibration.certificate.contents import Certificate, MeasuredCondition
from calibration.certificate.particulars import Item, Laboratory
from calibration.entry import Calibration
from calibration.procedures.as_found import FoundAndLeft, found_and_left, values_under
from calibration.procedures.outcome import Outcome
from calibration.procedures.procedure import Keys
from calibration.procedures.records import Records
from calibration.procedures.voltage import with_unit
from calibration.procedures.whole_record import Trial, WholeRecord, signal_trend
from calibration.units import conversion

WEATHER = ("temperature", "humidity", "pressure", "wind_speed")
Particulars = TypeVar("Particulars", Item, Laboratory)


def item_of(station: Station, request: CalibrationRequest, channel: str, serial: str | None) -> Item:
    """As the station file describes it, with what the command line says instead."""
    item = _taken(Item, station.laboratory.item(channel, serial))
    if channel in request.controls:
        return item
    if request.customer and request.customer != item.customer:
        item = replace(item, customer=request.customer, customer_address=None, order=None)
    return replace(item, tolerance_percent=request.tolerance_percent or item.tolerance_percent)


def agreed_keys(station: Station, task: FitTask, identity: Keys, records: Records) -> Keys:
    """What the laboratory's settings put into the entry: its voltmeter, and an interval that was agreed."""
    laboratory, keys = station.laboratory, dict[str, object]()
    if laboratory.voltmeter_u95_percent or laboratory.voltmeter_u95_uv:
        if task.method.VOLTAGE and records.channel.raw_unit is None:
            records = with_unit(records, [])
        if per_uv := conversion("µV", records.channel.raw_unit or ""):
            keys["raw_u95_percent"] = laboratory.voltmeter_u95_percent
            keys["raw_u95_offset"] = laboratory.voltmeter_u95_uv and laboratory.voltmeter_u95_uv * per_uv
    item = laboratory.item(task.channel, identity.get("serial"))
    if item and item.interval_months:
        last = np.datetime64(int(records.raw.time[-1]), "s").astype("datetime64[D]").item()
        keys["expiry"] = _months_after(max(last, identity["valid_from"].date()), item.interval_months)
    return {key: value for key, value in keys.items() if value}


def completed(
    gatherer: Gatherer, task: FitTask, certificate: Certificate, whole: Records | None
) -> Certificate:
    """`whole` are the sound records on which all of the sensor's calibrations are tried."""
    station, first = gatherer.station, certificate.outcomes[0]
    laboratory = station.laboratory
    certificate = replace(
        certificate,
        laboratory=_taken(Laboratory, laboratory),
        item=item_of(station, gatherer.request, task.channel, first.entry.serial),
        chain=[
            link._replace(item=_taken(Item, laboratory.item(link.channel.name, link.serial)))
            for link in certificate.chain
        ],
        conditions=list(_conditions(gatherer, task, first.fitted)),
        found_and_left={
            one.entry.channel: _found_and_left(gatherer, task, one, certificate.period[1])
            for one in certificate.outcomes
        },
        whole_record=None if whole is None else _whole_record(gatherer, task, first, whole),
    )
    earlier = gatherer.request.replaces.get(task.channel)
    return replace(certificate, reissue=earlier.reissue(certificate)) if earlier else certificate


def _taken(kind: type[Particulars], section: pydantic.BaseModel | None) -> Particulars:
    return kind(**{one.name: getattr(section, one.name, None) for one in fields(kind)})


def _months_after(day: date, months: int) -> date:
    month = np.datetime64(day, "M") + months
    due: date = min(
        month.astype("datetime64[D]") + day.day - 1, (month + 1).astype("datetime64[D]") - 1
    ).item()
    return due


def _found_and_left(gatherer: Gatherer, task: FitTask, outcome: Outcome, last: int) -> FoundAndLeft:
    channel = gatherer.plan.channels[outcome.entry.channel]
    entries = standing(channel.entries, gatherer.request)
    entry = next((one for one in reversed(entries) if one.starts < last), None)
    # With a new serial, the channel's entry is that of the sensor which was there before.
    if entry and entry.serial and entry.serial != outcome.entry.serial:
        entry = channel.default_calibration
    records = _with_inputs(gatherer, task, outcome.scored, [entry] if entry else [])
    return found_and_left(outcome, entry, replace(records, channel=channel))


def _with_inputs(
    gatherer: Gatherer, task: FitTask, records: Records, entries: Iterable[Calibration]
) -> Records:
    """With the inputs that these entries take, which the method may not."""
    names = {role: name for entry in entries for role, name in entry.inputs.items()}
    names = {role: name for role, name in names.items() if records.input_channels.get(role) != name}
    inputs = {role: gatherer.input(task, role, name, records.raw) for role, name in names.items()}
    return replace(
        records, inputs={**records.inputs, **inputs}, input_channels={**records.input_channels, **names}
    )


def _whole_record(gatherer: Gatherer, task: FitTask, outcome: Outcome, records: Records) -> WholeRecord:
    trials = []
    for past in outcome.history:
        value = values_under(past.entry, _with_inputs(gatherer, task, records, [past.entry]))
        if value is not None and (known := np.isfinite(value)).any():
            trials.append(Trial.of(past.entry, value[known], records.reference[known]))
    period = int(records.raw.time[0] - records.raw.interval_s[0]), int(records.raw.time[-1])
    trend = None if "longwave" in task.method.QUANTITIES else signal_trend(records)
    return WholeRecord(period, len(records), trials, trend)


def _conditions(gatherer: Gatherer, task: FitTask, fitted: Records) -> Iterator[MeasuredCondition]:
    measured = [("Reference irradiance", "W/m²", fitted.reference)]
    if "longwave" not in task.method.QUANTITIES:
        measured.append(("Zenith angle", "°", fitted.sun.zenith))
    if len(task.reference) == 2 and not task.grouped:
        measured.append(("Diffuse fraction", "%", 100 * np.minimum(fitted.dhi / fitted.reference, 1.0)))
    for name in _weather_channels(gatherer.station, task):
        quantity = gatherer.plan.channels[name].quantity
        title = f"{quantity.replace('_', ' ').capitalize()} ({name})" if quantity else name
        measured.append((title, gatherer.station.units[name], gatherer.input(task, None, name, fitted.raw)))
    for title, unit, values in measured:
        if len(values := values[np.isfinite(values)]):
            yield MeasuredCondition(title, unit, *map(float, (values.min(), values.mean(), values.max())))


def _weather_channels(station: Station, task: FitTask) -> list[str]:
    """Those that the laboratory names; or else the method's inputs, and the first of each other quantity."""
    if station.laboratory.conditions is not None:
        return station.laboratory.conditions
    channels = station.plan.channels
    entries = (entry for channel in channels.values() for entry in channel.entries)
    inputs = [*task.inputs.items(), *(pair for entry in entries for pair in entry.inputs.items())]
    of_bodies = {name for role, name in inputs if role in ("case_temperature", "dome_temperature")}
    names = [task.inputs.get("case_temperature"), task.inputs.get("net_infrared")]
    for quantity in WEATHER:
        others = (
            name for name, one in channels.items() if one.quantity == quantity and name not in of_bodies
        )
        names.append(task.inputs.get(quantity) or next(others, None))
    return list(dict.fromkeys(filter(None, names)))
