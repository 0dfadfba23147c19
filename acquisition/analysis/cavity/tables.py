"""Runs as lines for people, and as rows for CSV."""

import math
from collections.abc import Iterator
from dataclasses import astuple, fields
from datetime import UTC, datetime

from acquisition.analysis.cavity.instrument import StationCavity
from acquisition.times import iso
from drivers import Run
from drivers.ahf.reduction import SelfCalibration

VOLTAGES = ("thermopile_v", "heater_v", "sense_v", "dac_v")


def run_lines(cavity: StationCavity, runs: list[Run]) -> Iterator[str]:
    line = "{:20}  {:11}  {:>8}  {:>6}  {:>8}  {:>7}  {}"
    yield line.format("start", "status", "readings", "stable", "dni", "drift %", "note")
    for run in runs:
        found = cavity.summarise(run)
        dni, drift = (
            "" if found[key] is None else format(found[key], form)
            for key, form in (("dni", ".2f"), ("drift_percent", "+.3f"))
        )
        cells = (
            iso(run.start),
            run.status,
            found["readings"],
            found["stable"],
            dni,
            drift,
            found["note"] or "",
        )
        yield line.format(*cells).rstrip()


def run_rows(cavity: StationCavity, runs: Iterator[Run]) -> Iterator[list[object]]:
    names = [field.name for field in fields(SelfCalibration)]
    head = ["start", "end", "status", "cause", "combine", "readings", "drift_percent"]
    yield [*head, *(f"{which}_{name}" for which in ("first", "second") for name in names)]
    for run in runs:
        reduction = cavity.reduce(run)
        combine = {"final": cavity.settings.combine, "void": None}.get(run.status, "first")
        row: list[object] = [iso(run.start), iso(run.end), run.status, run.document["cause"], combine]
        row += [len(reduction.dni), reduction.drift_percent]
        for calibration in reduction.calibrations:
            cells = zip(names, astuple(calibration), strict=True)
            row += [_stamp(value) if name.endswith("time") else value for name, value in cells]
        yield row + [None] * (len(head) + 2 * len(names) - len(row))


def reading_rows(cavity: StationCavity, runs: Iterator[Run]) -> Iterator[list[object]]:
    yield ["run", "status", "step", "time", *VOLTAGES, "dni", "stable"]
    for run in runs:
        reduction = cavity.reduce(run)
        results = zip(reduction.dni.tolist(), reduction.stable.tolist(), strict=True)
        for entry in run.document["voltages"]:
            dni, stable = next(results) if entry["step"] == "sun" else (math.nan, False)
            volts = ["overload" if entry.get(name, "") is None else entry.get(name) for name in VOLTAGES]
            result = [None, None] if math.isnan(dni) else [dni, int(stable)]
            yield [iso(run.start), run.status, entry["step"], _stamp(entry["time"]), *volts, *result]


def _stamp(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
