"""One method on one sensor, with the result in memory: the Python API's way into `calibrate_all`."""

import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from acquisition.analysis.calibrate import output
from acquisition.analysis.calibrate.batch import calibrate_all
from acquisition.analysis.calibrate.request import (
    CalibrationRequest,
    check_all_used,
    method_named,
    sensors_named,
    task_for,
)
from acquisition.errors import BadInput, Failure, suggest
from acquisition.station import Station
from calibration.procedures.methods import METHODS
from calibration.procedures.procedure import MethodSettings, Procedure


def single_method(written: str) -> type[Procedure]:
    if (name := method_named(written)) not in METHODS:
        raise BadInput(f"{name} is for the command. Here, call calibrate once for each method.")
    return METHODS[name]


def method_settings(given: Mapping[str, Any]) -> MethodSettings:
    known = [one.name for one in fields(MethodSettings)]
    if unknown := sorted(given.keys() - known):
        raise BadInput(f'There is no setting "{unknown[0]}". {suggest(unknown[0], known)}')
    return MethodSettings(**given)


def calibrate_one(
    station: Station, request: CalibrationRequest, channel: str, method: type[Procedure], out: Path
) -> dict[str, Any]:
    """Write the three files into `out`, and give the content of `result.json`. A refusal is a `Failure`."""
    (name,) = sensors_named(station, [channel], request)
    check_all_used(request, method)
    tasks = {name: [task_for(station, request, name, method)]}
    batch = calibrate_all(station, request, tasks, None, out, lambda _: None)
    if batch.refused:
        raise Failure("\n".join(f"{name}: {remark}" for remark in batch.remarks))
    return dict(json.loads((out / output.RESULT).read_text(encoding="utf-8")))
