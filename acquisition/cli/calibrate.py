"""`heliodaq calibrate`."""

import math
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from acquisition.cli.options import From, Server, StationPath, To, counted, progress_bar, tell
from acquisition.cli.output import check_folder
from acquisition.errors import BadInput, Failure
from acquisition.extras import require_extra
from acquisition.times import parse_range, parse_time

if TYPE_CHECKING:
    from acquisition.analysis.calibrate.batch import BatchResult
    from acquisition.analysis.calibrate.request import CalibrationRequest
    from acquisition.station import Station

METHOD_HELP = (
    "simple, king, king-myers, clear-pair, zenith-temperature, sky, spn1, borcal, shade-unshade, "
    "pyrheliometer or borcal-lw; or compare, which tries all that suit the sensor and recommends one. "
    "spn1-match checks an SPN1's detectors, with no reference."
)


def _channel(text: str, *names: str) -> Any:
    return typer.Option(*names, metavar="CHANNEL", help=text, rich_help_panel="Reference and inputs")


def _setting(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Settings of single methods")


def _stated(text: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="On the certificate")


def command(
    path: StationPath,
    channels: Annotated[
        list[str], typer.Argument(metavar="CHANNEL", help="Names, or a quoted pattern such as 'li_*'.")
    ],
    method: Annotated[str, typer.Option("--method", metavar="M", help=METHOD_HELP)],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where the results are written.")],
    dni: Annotated[str | None, _channel("The beam of a component sum.")] = None,
    dhi: Annotated[str | None, _channel("The diffuse of a component sum.")] = None,
    reference: Annotated[
        list[str] | None, _channel("An instrument that measures the same. Repeat it for the mean of a group.")
    ] = None,
    control: Annotated[
        list[str] | None, _channel("A sensor that runs in every batch, as a check of the stand. Repeatable.")
    ] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            metavar="NAME=CHANNEL",
            help="Such as temperature=air_temp. Repeatable.",
            rich_help_panel="Reference and inputs",
        ),
    ] = None,
    start: From = None,
    end: To = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="DATE", help="Leave out this local solar day. Repeatable.")
    ] = None,
    valid_from: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When the result takes effect; by default as the period starts."),
    ] = None,
    serial: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The sensor's; by default that of its last entry.")
    ] = None,
    apply: Annotated[
        bool, typer.Option("--apply", help="Also put it into the station's calibrations/.")
    ] = False,
    server: Server = False,
    astm: Annotated[
        bool, _setting("--astm", "simple, king, king-myers: screen as ASTM G167, not by Bird's model.")
    ] = False,
    analogue: Annotated[
        bool, _setting("--analogue", "spn1: the readings are of its analogue outputs.")
    ] = False,
    net_responsivity: Annotated[
        float | None,
        _setting("--net-responsivity", "borcal, shade-unshade: µV per W/m² of net infrared.", "R"),
    ] = None,
    net_responsivity_date: Annotated[
        str | None, _setting("--net-responsivity-date", "When that figure was found.", "DATE")
    ] = None,
    typical_diffuse: Annotated[
        bool, _setting("--typical-diffuse", "spn1: with no diffuse reference, use Wood's factor for it.")
    ] = False,
    whole_days: Annotated[
        bool, _setting("--whole-days", "borcal-lw: use the days as well as the nights.")
    ] = False,
    zero_k0: Annotated[bool, _setting("--zero-k0", "borcal-lw: hold K0 at 0.")] = False,
    kr: Annotated[
        float | None, _setting("--kr", "borcal-lw: kelvin per µV, in place of 0.0007044.", "KR")
    ] = None,
    despite: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND", help="Go on in spite of this fault, and say so on the certificate. Repeatable."
        ),
    ] = None,
    customer: Annotated[str | None, _stated("Whose sensors these are.", "NAME")] = None,
    tolerance: Annotated[
        float | None, _stated("States whether the mean error is within this.", "PERCENT")
    ] = None,
    replaces: Annotated[
        str | None, _stated("The folder, or the number, of the certificate that this one replaces.", "DIR")
    ] = None,
    reason: Annotated[str | None, _stated("Why it is replaced.", "TEXT")] = None,
    score_all: Annotated[
        bool,
        _stated("Also score the sensor's calibrations on its records outside the period.", "", "--score-all"),
    ] = False,
) -> None:
    """Calibrate sensors against a reference, from the station's own records.

    Writes calibration.toml, certificate.html and result.json into DIR, or into a folder for each sensor.
    """
    require_extra("lab", "calibrate")
    from acquisition.analysis.calibrate import output
    from acquisition.analysis.calibrate import request as requests
    from acquisition.analysis.calibrate.batch import calibrate_all
    from acquisition.analysis.calibrate.reissue import earlier_certificates
    from acquisition.cli.loading import station_in_force
    from calibration.procedures.methods import METHODS
    from calibration.procedures.procedure import MethodSettings

    method = requests.method_named(method)
    for option, number, most in ("--net-responsivity", net_responsivity, 100), ("--kr", kr, 0.01):
        if number is not None and not (math.isfinite(number) and abs(number) <= most):
            raise BadInput(f"{option}: {number:g} is not within ±{most:g}. Check its unit.")
    if tolerance is not None and not 0 < tolerance <= 100:
        raise BadInput(f"--tolerance: {tolerance:g} is not a percentage over 0 and up to 100.")
    if (replaces is None) != (reason is None):
        raise BadInput("A certificate that replaces another says why. Give both --replaces and --reason.")
    station = station_in_force(path)
    check_folder(out, "--out")
    if out.resolve() == (station.folder / "calibrations").resolve():
        raise BadInput("--out: the station reads that folder. Name another, and add --apply.")
    first, last = parse_range(start, end)
    references = requests.parse_channels(station, reference or ())
    net_date = _date(net_responsivity_date, "--net-responsivity-date")
    request = requests.CalibrationRequest(
        dni=dni and requests.measuring(station, dni, "--dni", "dni"),
        dhi=dhi and requests.measuring(station, dhi, "--dhi", "dhi"),
        reference=next(iter(references), None),
        inputs=requests.parse_inputs(station, inputs or ()),
        start=first,
        end=last,
        excluded=requests.parse_days(exclude or ()),
        valid_from=None if valid_from is None else parse_time(valid_from, "--valid-from"),
        serial=serial,
        settings=MethodSettings(
            astm, analogue, net_responsivity, whole_days, zero_k0, kr, net_date, typical_diffuse
        ),
        server=server,
        despite=requests.parse_kinds(despite or ()),
        further_references=references[1:],
        controls=requests.parse_channels(station, control or ()),
        customer=None if customer is None else _text(customer, "--customer"),
        tolerance_percent=tolerance,
        score_all=score_all,
    )
    if request.valid_from is not None and not 0 <= request.valid_from < 2**33:
        raise BadInput(f"--valid-from: {valid_from} is not between 1970 and 2200.")
    names = requests.sensors_named(station, [*channels, *request.controls], request)
    if method == requests.MATCH:
        return _match(station, request, names, out, apply)
    if replaces is not None and reason is not None:
        tested = [name for name in names if name not in request.controls]
        request = replace(
            request, replaces=earlier_certificates(replaces, _text(reason, "--reason"), tested, out)
        )
    untried = None
    if method == requests.COMPARE:
        found = {name: requests.suitable(station, request, name) for name in names}
        tasks, untried = {name: found[name][0] for name in names}, {name: found[name][1] for name in names}
    else:
        requests.check_all_used(request, METHODS[method])
        tasks = {name: [requests.task_for(station, request, name, METHODS[method])] for name in names}
        for role in sorted(request.inputs.keys() - tasks[names[0]][0].inputs.keys()):
            tell(f"--input {role} is not used by {method}.")

    with progress_bar("Calibrating") as progress:
        batch = calibrate_all(station, request, tasks, untried, out, progress)
    _report(batch, len(names) > 1 or untried is not None, out)
    if apply and batch.written:
        for applied in output.apply(station, batch.written):
            print(f"Applied as {applied}")
        tell(f"A running service takes it up by itself. Otherwise run: heliodaq reprocess {path}")
    if batch.refused:
        refused = f"{len(batch.refused)} of {counted(len(names), 'sensor')} got no calibration"
        raise Failure(
            f"{refused}: {', '.join(batch.refused)}." if len(names) > 1 else "No calibration was written."
        )


def _text(given: str, option: str) -> str:
    from acquisition.station.laboratory import check_text

    try:
        return check_text(given)
    except ValueError as error:
        raise BadInput(f"{option}: {error}") from None


def _date(given: str | None, option: str) -> date | None:
    try:
        return None if given is None else date.fromisoformat(given.strip())
    except ValueError:
        raise BadInput(f'{option}: "{given}" is not a date. Write it like 2026-06-21.') from None


def _match(
    station: "Station", request: "CalibrationRequest", names: list[str], out: Path, apply: bool
) -> None:
    from acquisition.analysis.calibrate.matching import check_detectors

    if apply:
        raise BadInput("--method spn1-match makes no calibration, so there is nothing for --apply.")
    verdicts = check_detectors(station, request, names, out)
    for verdict in verdicts:
        print(f"{verdict.channel}: {verdict.message}" + (f"\nSee {verdict.page}" if verdict.page else ""))
    if failed := [verdict.channel for verdict in verdicts if not verdict.matched]:
        raise Failure(f"The detectors are not shown to be matched: {', '.join(failed)}.")


def _report(batch: "BatchResult", summarised: bool, out: Path) -> None:
    from calibration.certificate.summary import ON_SCREEN, summary_table

    for text, channels in batch.remarks.items():
        tell(f"{', '.join(channels)}: {text}")
    if not (batch.written or summarised):
        return
    # The remark ends each line unpadded, as a long one would push the figures apart.
    lines = [[*ON_SCREEN[:-1], ""], *summary_table(batch.rows, ON_SCREEN).rows]
    widths = [max(len(line[column]) for line in lines) for column in range(len(lines[0]) - 1)]
    for line in lines:
        cells = [
            cell.rjust(width) if n > 3 else cell.ljust(width)
            for n, (cell, width) in enumerate(zip(line, widths, strict=False))
        ]
        print("  ".join([*cells, line[-1]]).rstrip())
    print(f"See {out / ('summary.html' if summarised else 'certificate.html')}")
