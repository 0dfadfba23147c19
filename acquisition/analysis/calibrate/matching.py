"""`--method spn1-match`: an SPN1's detector match, from its own two outputs."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acquisition.analysis.calibrate.gathering import OF_THE_READING, Gatherer
from acquisition.analysis.calibrate.output import folder_names
from acquisition.analysis.calibrate.provenance import installed
from acquisition.analysis.calibrate.request import CalibrationRequest, spn1_diffuse
from acquisition.analysis.calibrate.sensor_records import usable_signal
from acquisition.errors import BadInput
from acquisition.export.archive.opening import open_records
from acquisition.files import write_whole
from acquisition.station import Station
from calibration.alignment import Alignment
from calibration.certificate.page import match_html
from calibration.flags import Flag
from calibration.procedures.detector_match import detector_match
from calibration.procedures.inspection.faults import moment
from calibration.procedures.records import Refusal, solar_day
from calibration.series import Mask, Series


class MatchVerdict(NamedTuple):
    """What became of one SPN1. There is no page where the records cannot tell."""

    channel: str
    matched: bool
    message: str
    page: Path | None = None


def check_detectors(
    station: Station, request: CalibrationRequest, names: Sequence[str], out: Path
) -> list[MatchVerdict]:
    """Writes match.html and match.json for each of these total outputs."""
    if request.reference or request.dni or request.dhi or request.controls:
        raise BadInput("--method spn1-match takes no reference and no control. With them, use --method spn1.")
    diffuse = {name: _diffuse_output(station, request, name, len(names) == 1) for name in names}
    folders = {name: out / own if len(names) > 1 else out for name, own in folder_names(names).items()}
    with open_records(station, request.server) as reader:
        gatherer = Gatherer(reader, station, request, [*names, *diffuse.values()])
        return [_check(gatherer, name, diffuse[name], folders[name]) for name in names]


def _diffuse_output(station: Station, request: CalibrationRequest, name: str, alone: bool) -> str:
    if (quantity := station.plan.channels[name].quantity) not in (None, "ghi"):
        raise BadInput(
            f'--method spn1-match is for an SPN1\'s total output, and "{name}" measures {quantity}.'
        )
    diffuse = (request.inputs.get("dhi") if alone else None) or spn1_diffuse(station, name)
    if diffuse is None or diffuse not in station.sources:
        raise BadInput(
            f'--method spn1-match needs the diffuse output of the SPN1 on "{name}". Give it as '
            "--input dhi=CHANNEL, for one SPN1 at a time."
        )
    return diffuse


def _sound(series: Series) -> Mask:
    return np.asarray(np.isfinite(series.mean) & (series.flags & (OF_THE_READING | Flag.MAINTENANCE) == 0))


def _check(gatherer: Gatherer, name: str, diffuse_name: str, folder: Path) -> MatchVerdict:
    plan, request = gatherer.plan, gatherer.request
    channel, total = usable_signal(plan.channels[name], gatherer.series(name, False))
    other = usable_signal(plan.channels[diffuse_name], gatherer.series(diffuse_name, False))[1]
    diffuse = Alignment(total, other, _sound(other), 1.0, inside=True).mean(other.mean)
    day, since = (
        solar_day(plan.site, total.sun_time),
        max(installed(plan, name, request), gatherer.earliest(total)),
    )
    rows = _sound(total) & np.isfinite(diffuse) & ~np.isin(day, list(request.excluded)) & (total.time > since)
    if not rows.any():
        return MatchVerdict(name, False, "There are no records of both outputs. Check --from and --to.")
    total = total[rows]
    try:
        match = detector_match(total, diffuse[rows], day[rows], channel.raw_unit, request.settings.analogue)
    except Refusal as refusal:
        return MatchVerdict(name, False, str(refusal))
    entry = channel.entry_at(total.time[-1])
    serial = request.serial or (entry and entry.serial) or None
    period = int(total.time[0] - total.interval_s[0]), int(total.time[-1])
    facts = {
        "Instrument": f"Serial {serial}" if serial else "Serial not recorded",
        "Outputs": f"{name} and {diffuse_name}, at station {gatherer.station.id}",
        "Period": f"{moment(period[0])} to {moment(period[1])} UTC",
    }
    result = {
        "channel": name,
        "serial": serial,
        "period": [f"{np.datetime64(time, 's')}Z" for time in period],
        "matched": match.matched,
        "excess_w_m2": round(match.excess_w_m2, 2),
    }
    folder.mkdir(parents=True, exist_ok=True)
    write_whole(folder / "match.html", match_html(facts, match))
    write_whole(folder / "match.json", json.dumps(result, indent=2, ensure_ascii=False) + "\n")
    return MatchVerdict(name, match.matched, match.message, folder / "match.html")
