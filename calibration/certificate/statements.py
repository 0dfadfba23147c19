"""The tables that ISO/IEC 17025 asks of a certificate: traceability, conditions, as found and as left."""

from collections.abc import Sequence

import numpy as np

from calibration.certificate.contents import Certificate, ChainLink, certificate_number
from calibration.entry import Calibration
from calibration.models.linear import FORMS, Linear
from calibration.models.thermopile import Thermopile
from calibration.procedures.borcal_tables import net_responsivity_text
from calibration.procedures.controls import ENOUGH, SIGMAS, USUAL_LIMIT_PERCENT, ControlCheck
from calibration.procedures.figures import FigureTable, shown
from calibration.procedures.outcome import Outcome

INSTRUMENTS = {"ghi": "Pyranometer", "dhi": "Pyranometer", "dni": "Pyrheliometer", "longwave": "Pyrgeometer"}
FACTORS = (*FORMS, "responsivity", "gain_beam", "k1")


def description(certificate: Certificate) -> str:
    """What kind of instrument it is, and its make and model."""
    outcome, item = certificate.outcomes[0], certificate.item
    kind = INSTRUMENTS.get(outcome.fitted.channel.quantity or outcome.procedure.QUANTITIES[0], "Radiometer")
    return ", ".join(filter(None, (item.description or kind, item.make_and_model)))


def remarks(outcome: Outcome) -> list[str]:
    """Without the overridden faults, which head the first page."""
    faults = tuple(fault.message for fault in outcome.procedure.inspection.overridden)
    return [remark for remark in outcome.procedure.remarks if not remark.endswith(faults)]


def net_responsivity(entry: Calibration) -> str:
    if isinstance(entry, Thermopile) and entry.net_responsivity:
        return f"net_responsivity = {net_responsivity_text(entry)}."
    return ""


def found_and_left_table(certificate: Certificate, outcome: Outcome) -> FigureTable:
    both, tolerance = certificate.found_and_left[outcome.entry.channel], certificate.item.tolerance_percent
    states = ("As found", _named(both.entry), both.found), ("As left", "this calibration", both.left)
    rows = [
        [
            state,
            name,
            shown(error.error_percent, "+.2f"),
            f"±{error.u95_percent:.2f}",
            shown(error.scores.mbe, "+.1f"),
            f"{error.scores.rmse:.1f}",
            *([error.verdict(tolerance).capitalize()] if tolerance else []),
        ]
        for state, name, error in states
        if error
    ]
    columns = ["State", "Calibration", "Mean error (%)", "U95 (%)", "MBE (W/m²)", "RMSE (W/m²)"]
    note = (
        "An error is the instrument's value less the reference. MBE is their mean, and RMSE their root mean "
        "square. "
    )
    note += (
        "The two differ only in their coefficients."
        if both.found
        else "No earlier calibration is known, so there is no result as found."
    )
    if tolerance is None:
        return FigureTable("As found and as left", columns, rows, f"{note} No conformity is stated.")
    rule = (
        f"The tolerance of ±{tolerance:g} % is for the mean error. It passes if it is within the tolerance "
        "by U95 or more, fails if it is beyond it by more than U95, and is otherwise undecided."
    )
    return FigureTable("As found and as left", [*columns, "Verdict"], rows, f"{note} {rule}")


def _named(entry: Calibration | None) -> str:
    if entry is None:
        return "readings as they come"
    factors = [f"{key} {value:g}" for key in FACTORS if (value := getattr(entry, key, None))]
    since = f", from {entry.valid_from.date()}" if entry.starts > 0 else ""
    return (factors[0] if factors else entry.model) + since


def unmeasured_tables(certificate: Certificate) -> list[FigureTable]:
    rows = [
        [
            entry.channel,
            f"{entry.slope:g}",
            shown(entry.offset, "g"),
            f"±{entry.u95_percent:g}",
            _stated(entry),
        ]
        for entry in certificate.unmeasured
        if isinstance(entry, Linear)
    ]
    note = (
        "This output had no reference, and is not calibrated by this certificate. Its gain is the total "
        "output's, divided by the mean of the slopes that Wood reports from six sites."
    )
    columns = ["Channel", "Gain", "Offset (W/m²)", "U95 of the gain (%)", "U95 of a record"]
    return [FigureTable("Typical factor for the diffuse output", columns, rows, note)] if rows else []


def conditions_table(certificate: Certificate) -> FigureTable:
    rows = [
        [one.name, *(shown(figure, ".1f") for figure in (one.lowest, one.mean, one.highest)), one.unit]
        for one in certificate.conditions
    ]
    fitted = certificate.outcomes[0].fitted
    days = len(fitted.days)
    note = f"As measured in the {len(fitted):,} records that were fitted, on {days} day{'s' * (days != 1)}."
    return FigureTable("Conditions", ["Quantity", "Lowest", "Mean", "Highest", "Unit"], rows, note)


def chain_table(chain: Sequence[ChainLink]) -> FigureTable:
    rows = []
    for link in chain:
        depth, channel, entry, item = link
        name = "\u00a0" * 3 * depth + "↳\u00a0" * bool(depth) + channel.name
        instrument = ", ".join(filter(None, (item.make_and_model, link.serial))) or "–"
        dates = [str(day or "–") for day in (link.calibrated, link.valid_until)]
        own = (
            _stated(entry)
            if entry and entry.states_uncertainty
            else _joined(channel.u95_percent, channel.u95_offset)
        )
        if channel.derive:
            rows.append([name, "", "", "", "from its inputs", f"derived: {channel.derive.replace('_', ' ')}"])
        else:
            rows.append([name, instrument, *dates, own, _basis(entry) if entry else "readings as given"])
    columns = ["Channel", "Instrument", "Calibrated", "Valid until", "U95", "Basis"]
    note = "An indented instrument is one that the line above it was calibrated against, or computed from."
    return FigureTable(
        "The references and their calibrations", columns, rows, note * any(one.depth for one in chain)
    )


def traceability(chain: Sequence[ChainLink]) -> list[str]:
    """What the laboratory says of the instruments in this chain."""
    return list(
        dict.fromkeys(
            f"{link.channel.name}: {link.item.traceability}" for link in chain if link.item.traceability
        )
    )


def _basis(entry: Calibration) -> str:
    document = certificate_number(entry) or entry.certificate
    parts = (document and f"certificate {document}", entry.reference and f"against {entry.reference}")
    return "; ".join(filter(None, parts)) or "–"


def _joined(percent: float | None, offset: float | None) -> str:
    parts = [f"{percent:g}\u00a0%" if percent else "", f"{offset:g}\u00a0W/m²" if offset else ""]
    return " and ".join(filter(None, parts)) or "not stated"


def _stated(entry: Calibration) -> str:
    def whole(kind: str) -> float:
        parts = [getattr(entry, f"{part}u95_{kind}") or 0.0 for part in ("", "residual_", "reference_")]
        return round(float(np.linalg.norm(parts)), 2)

    return "by sky and zenith" if entry.model == "sky" else _joined(whole("percent"), whole("offset"))


def control_tables(checks: Sequence[ControlCheck]) -> list[FigureTable]:
    rows = [
        [
            one.serial or one.channel,
            str(one.earlier),
            shown(one.std_percent, ".2f"),
            shown(one.change_percent, "+.2f"),
            f"±{one.limit_percent:.2f}" if one.limit_percent else "–",
            one.verdict.capitalize(),
        ]
        for one in checks
    ]
    columns = ["Sensor", "Earlier calibrations", "Their scatter (%)", "Change (%)", "Limit (%)", "Verdict"]
    note = (
        "The laboratory's own sensors were calibrated alongside. The change is that of their sensitivity "
        f"from its earlier mean. The limit is {SIGMAS:g} standard deviations, or at least "
        f"{USUAL_LIMIT_PERCENT:g} % with fewer than {ENOUGH} earlier calibrations."
    )
    return [FigureTable("Control sensors", columns, rows, note)] if rows else []
