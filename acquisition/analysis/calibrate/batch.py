"""One `calibrate` command from its tasks to its files: one sensor or many, one method or a comparison."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from acquisition.analysis.calibrate import output
from acquisition.analysis.calibrate.gathering import Gatherer
from acquisition.analysis.calibrate.request import CalibrationRequest, FitTask
from acquisition.analysis.calibrate.running import RefusedFit, run
from acquisition.export.archive.opening import open_records
from acquisition.files import write_whole
from acquisition.spreadsheets import csv_lines
from acquisition.station import Station
from acquisition.times import EARLIEST, LATEST
from calibration.certificate.contents import Certificate, certificate_number
from calibration.certificate.page import summary_html
from calibration.certificate.summary import IN_CSV, ON_PAGE, Row, refused_row, result_row, summary_table
from calibration.diagnosis.findings import Finding
from calibration.procedures.controls import ControlCheck, check_control
from calibration.procedures.ranking import rank

SENSORS_AT_ONCE = 25


@dataclass
class BatchResult:
    """What became of the sensors."""

    rows: list[Row] = field(default_factory=list)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    """Each text with the channels that it is about, as a bench's sensors share most of them."""
    written: dict[Path, Certificate] = field(default_factory=dict)
    """Each sensor's result: of its one method, or of the one that is recommended."""
    refused: list[str] = field(default_factory=list)

    def remark(self, channel: str, *texts: str) -> None:
        for text in texts:
            self.remarks.setdefault(text, []).append(channel)


def calibrate_all(
    station: Station,
    request: CalibrationRequest,
    tasks: Mapping[str, Sequence[FitTask]],
    untried: Mapping[str, Mapping[str, str]] | None,
    out: Path,
    progress: Callable[[float], None],
) -> BatchResult:
    """`tasks` are by channel. `untried` makes it a comparison, and says why methods are left out of it."""
    batch, names = BatchResult(), list(tasks)
    folders = output.folder_names(names)
    second_outputs = [
        task.inputs["dhi"] for own in tasks.values() for task in own if task.method.NAME == "spn1"
    ]
    with open_records(station, request.server) as reader:
        gatherer = Gatherer(reader, station, request, [*names, *second_outputs])
        everything = replace(request, start=EARLIEST + 1, end=LATEST)
        whole = (
            Gatherer(reader, station, everything, [*names, *second_outputs]) if request.score_all else None
        )
        controls = _check_controls(
            station, gatherer, [task for name in request.controls for task in tasks[name]]
        )
        for number, name in enumerate(names):
            if number % SENSORS_AT_ONCE == 0:
                gatherer.load(names[number : number + SENSORS_AT_ONCE])
            folder = out / folders[name] if len(names) > 1 else out
            diagnosed: dict[str, Sequence[Finding]] = {}
            if whole:
                whole.load([name])
            results = {
                task.method.NAME: run(
                    station, gatherer, task, diagnosed, controls.get(task.method.NAME, ()), whole
                )
                for task in tasks[name]
            }
            if untried is None:
                _file_one(batch, station, name, results, folder)
            else:
                _file_comparison(
                    batch,
                    station,
                    name,
                    {**results, **{key: RefusedFit(why) for key, why in untried[name].items()}},
                    folder,
                )
            if folder in batch.written:
                batch.remark(name, *_undescribed(station, batch.written[folder]))
                batch.remark(name, *_still_in_force(station, batch.written[folder]))
            else:
                batch.refused.append(name)
                if (folder / output.ENTRY).exists():
                    batch.remark(
                        name, f"{folder / output.ENTRY} is from an earlier run, and is left as it is."
                    )
            progress((number + 1) / len(names))
    if len(names) > 1 or untried is not None:
        _file_summary(station, batch.rows, out)
    return batch


def _check_controls(
    station: Station, gatherer: Gatherer, tasks: Sequence[FitTask]
) -> dict[str, list[ControlCheck]]:
    """By method. They come first, as every certificate of the batch states them."""
    checks: dict[str, list[ControlCheck]] = {}
    for task in tasks:
        result = run(station, gatherer, task)
        checks.setdefault(task.method.NAME, []).append(
            check_control(result.outcomes[0])
            if isinstance(result, Certificate)
            else ControlCheck(task.channel, calibrated=False)
        )
    return checks


def _undescribed(station: Station, certificate: Certificate) -> list[str]:
    """A mistyped serial would leave the customer off the certificate."""
    entry, laboratory = certificate.outcomes[0].entry, station.laboratory
    if not laboratory.items or laboratory.item(entry.channel, entry.serial):
        return []
    key = f'serial = "{entry.serial}"' if entry.serial else "this channel"
    return [f"no [[laboratory.items]] has {key}, so the certificate does not describe the item."]


def _still_in_force(station: Station, certificate: Certificate) -> list[str]:
    """An applied entry that starts no earlier than its replacement would go on being used."""
    new, reissue = certificate.outcomes[0].entry, certificate.reissue
    return [
        f"the replaced certificate's entry holds from {old.valid_from.date()}, and the new one does not take "
        f"over from it. Remove the file with {reissue.number} in its name from calibrations/."
        for old in station.plan.channels[new.channel].entries
        if reissue and certificate_number(old) == reissue.number and old.starts >= new.starts
    ]


def _file_one(
    batch: BatchResult,
    station: Station,
    name: str,
    results: Mapping[str, Certificate | RefusedFit],
    folder: Path,
) -> None:
    ((method, result),) = results.items()
    if isinstance(result, RefusedFit):
        batch.remark(name, f"no calibration. {result}")
        batch.rows.append(refused_row(name, method, result.reason))
        return
    output.write(station, result, folder)
    batch.written[folder] = result
    for number, outcome in enumerate(result.outcomes):
        batch.remark(outcome.entry.channel, *outcome.procedure.remarks)
        batch.rows.append(result_row(result, number, outcome.scores, ""))


def _file_comparison(
    batch: BatchResult,
    station: Station,
    name: str,
    results: Mapping[str, Certificate | RefusedFit],
    folder: Path,
) -> None:
    made = {method: result for method, result in results.items() if isinstance(result, Certificate)}
    if made:
        ranking = rank({method: certificate.outcomes[0] for method, certificate in made.items()})
        for method, certificate in made.items():
            output.write(station, certificate, folder / method)
            remark = f"Recommended: {ranking.reason}." if method == ranking.recommended else ""
            batch.rows.append(result_row(certificate, 0, ranking.scores[method], remark))
        output.write(station, chosen := made[ranking.recommended], folder)
        batch.written[folder] = chosen
        batch.remark(name, *chosen.outcomes[0].procedure.remarks)
    batch.rows += [
        refused_row(name, method, one.reason)
        for method, one in results.items()
        if isinstance(one, RefusedFit)
    ]


def _file_summary(station: Station, rows: Sequence[Row], out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    write_whole(out / "summary.csv", csv_lines([IN_CSV, *summary_table(rows, IN_CSV).rows]))
    filled = [column for column in ON_PAGE if any(row.get(column) for row in rows)]
    page = summary_html(station.id, station.laboratory.name, summary_table(rows, filled))
    write_whole(out / "summary.html", page)
