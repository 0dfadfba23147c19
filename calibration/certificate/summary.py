"""The table of a command's results, with a row for each sensor and method."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from calibration.certificate.contents import Certificate
from calibration.procedures.figures import FigureTable
from calibration.procedures.validation import Scores

Row: TypeAlias = Mapping[str, str]

FOUND, LEFT = "As found (%)", "As left (%)"
NAMES = ("Channel", "Serial", "Method", "Result")
SCORES = ("Records", "MBE (W/m²)", "RMSE (W/m²)", "RMSE (%)")
ON_SCREEN = (*NAMES, *SCORES, FOUND, LEFT, "Remark")
ON_PAGE = (*NAMES[:2], "Customer", "Certificate", *NAMES[2:], FOUND, LEFT, *SCORES, "Remark")
IN_CSV = (*NAMES, *SCORES, "Remark", FOUND, LEFT, "Customer", "Certificate")
"""New columns go last, for scripts that count them."""


def result_row(certificate: Certificate, number: int, scores: Scores, remark: str) -> Row:
    """For the certificate's outcome of this number."""
    outcome = certificate.outcomes[number]
    entry, both = outcome.entry, certificate.found_and_left[outcome.entry.channel]
    remarks = [remark]
    if tolerance := certificate.item.tolerance_percent:
        states = {"found": both.found, "left": both.left}
        remarks += [f"As {state}: {one.verdict(tolerance)}." for state, one in states.items() if one]
    remarks += [f"Control: {one.verdict}." for one in certificate.controls if one.channel == entry.channel]
    remarks += [f"Despite: {fault.kinds[0]}." for fault in outcome.procedure.inspection.overridden]
    return {
        "Channel": entry.channel,
        "Serial": entry.serial or "",
        "Method": outcome.procedure.NAME,
        "Result": ", ".join(f"{name} {value:g}" for name, value, _ in outcome.procedure.headline(entry)),
        "Records": str(scores.records),
        "MBE (W/m²)": f"{scores.mbe:.2f}",
        "RMSE (W/m²)": f"{scores.rmse:.2f}",
        "RMSE (%)": f"{scores.percent(scores.rmse):.2f}",
        FOUND: f"{both.found.error_percent:+z.2f}" if both.found else "",
        LEFT: f"{both.left.error_percent:+z.2f}",
        "Customer": " ".join((certificate.item.customer or "").split()),
        "Certificate": certificate.number,
        "Remark": " ".join(filter(None, remarks)),
    }


def refused_row(channel: str, method: str, reason: str) -> Row:
    return {"Channel": channel, "Method": method, "Result": "none", "Remark": reason}


def summary_table(rows: Sequence[Row], columns: Sequence[str]) -> FigureTable:
    note = (
        "As found and as left are the mean errors against the reference, under the calibration that the "
        "sensor came with and under the new one. All scores are of records that the fit did not use."
    )
    return FigureTable("Results", columns, [[row.get(name, "") for name in columns] for row in rows], note)
