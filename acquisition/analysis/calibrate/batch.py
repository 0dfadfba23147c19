"""One `calibrate` command from its tasks to its files: one sensor or many, one method or a comparison."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from acquisition.analysis.calibrate import output
from acquisition.analysis.calibrate.gathering import Gatherer
from acquisition.analysis.calibrate.request import CalibrationRequest, FitTask
from acquisition.analysis.calibrate.running import RefusedFit, run
from acquisition.export.archive.opening import open_records
from acquisition.files import write_whole
from acquisition.spreadsheets import csv_lines
from acquisition.station import Station
from calibration.certificate.contents import Certificate
from calibration.certificate.page import summary_html
from calibration.diagnosis.findings import Finding
from calibration.procedures.figures import FigureTable
from calibration.procedures.ranking import rank
from calibration.procedures.validation import Scores

SENSORS_AT_ONCE = 25
COLUMNS = (
    "Channel",
    "Serial",
    "Method",
    "Result",
    "Records",
    "MBE (W/m²)",
    "RMSE (W/m²)",
    "RMSE (%)",
    "Remark",
)


@dataclass
class BatchResult:
    """What became of the sensors."""

    rows: list[Sequence[str]] = field(default_factory=list)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    """Each text with the channels that it is about, as a bench's sensors share most of them."""
    written: dict[Path, Certificate] = field(default_factory=dict)
    """Each sensor's result: of its one method, or of the one that is recommended."""
    refused: list[str] = field(default_factory=list)

    def remark(self, channel: str, *texts: str) -> None:
        for text in texts:
            self.remarks.setdefault(text, []).append(channel)

    @property
    def table(self) -> FigureTable:
        return FigureTable(
            "Results", COLUMNS, self.rows, "The scores are of records that the fit did not use."
        )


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
        for number, name in enumerate(names):
            if number % SENSORS_AT_ONCE == 0:
                gatherer.load(names[number : number + SENSORS_AT_ONCE])
            folder = out / folders[name] if len(names) > 1 else out
            diagnosed: dict[str, Sequence[Finding]] = {}
            results = {task.method.NAME: run(station, gatherer, task, diagnosed) for task in tasks[name]}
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
            if folder not in batch.written:
                batch.refused.append(name)
                if (folder / output.ENTRY).exists():
                    batch.remark(
                        name, f"{folder / output.ENTRY} is from an earlier run, and is left as it is."
                    )
            progress((number + 1) / len(names))
    if len(names) > 1 or untried is not None:
        _file_summary(station, batch.table, out)
    return batch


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
        batch.rows.append(_refused_row(name, method, result))
        return
    output.write(station, result, folder)
    batch.written[folder] = result
    for number, outcome in enumerate(result.outcomes):
        batch.remark(outcome.entry.channel, *outcome.procedure.remarks)
        batch.rows.append(_row(result, number, outcome.scores, ""))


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
            batch.rows.append(_row(certificate, 0, ranking.scores[method], remark))
        output.write(station, chosen := made[ranking.recommended], folder)
        batch.written[folder] = chosen
        batch.remark(name, *chosen.outcomes[0].procedure.remarks)
    batch.rows += [
        _refused_row(name, method, one) for method, one in results.items() if isinstance(one, RefusedFit)
    ]


def _row(certificate: Certificate, number: int, scores: Scores, remark: str) -> list[str]:
    outcome = certificate.outcomes[number]
    return [
        outcome.entry.channel,
        outcome.entry.serial or "",
        outcome.procedure.NAME,
        ", ".join(f"{name} {value:g}" for name, value, _ in outcome.procedure.headline(outcome.entry)),
        str(scores.records),
        f"{scores.mbe:.2f}",
        f"{scores.rmse:.2f}",
        f"{scores.percent(scores.rmse):.2f}",
        remark,
    ]


def _refused_row(name: str, method: str, refused: RefusedFit) -> list[str]:
    return [name, "", method, "none", "", "", "", "", refused.reason]


def _file_summary(station: Station, table: FigureTable, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    write_whole(out / "summary.csv", csv_lines([table.columns, *table.rows]))
    write_whole(out / "summary.html", summary_html(station.id, table))
