"""`result.json`: the certificate's figures, for programs."""

import json
import tomllib
from dataclasses import asdict
from typing import Any

import numpy as np

from calibration.certificate.contents import Certificate, ChainLink
from calibration.entry import Calibration
from calibration.procedures.as_found import MeanError
from calibration.procedures.figures import FigureTable
from calibration.procedures.inspection.faults import PassingFault
from calibration.procedures.outcome import Outcome
from calibration.procedures.records import date_of
from calibration.procedures.validation import LaterDays, Scores, by_month
from calibration.procedures.whole_record import WholeRecord
from calibration.toml_text import stamp


def result_json(certificate: Certificate) -> str:
    first, *others = ({**_outcome(one), **_found_and_left(certificate, one)} for one in certificate.outcomes)
    document = {
        "certificate": certificate.number,
        "station": certificate.station,
        "method": certificate.outcomes[0].procedure.NAME,
        "period": certificate.period_text,
        "excluded": [date_of(day) for day in certificate.excluded],
        "reference": [_link(link) for link in certificate.chain],
        **first,
        **({"second_output": others[0]} if others else {}),
        "issued": str(certificate.issued),
        **certificate.particulars,
        "replaces": certificate.reissue and asdict(certificate.reissue),
        "conditions": [one._asdict() for one in certificate.conditions],
        "controls": [{**asdict(one), "verdict": one.verdict} for one in certificate.controls],
        "whole_record": certificate.whole_record and _whole_record(certificate.whole_record),
    }
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False, default=stamp) + "\n"


def _link(link: ChainLink) -> dict[str, Any]:
    return {
        "channel": link.channel.name,
        "depth": link.depth,
        "calibration": link.entry and link.entry.name,
        "serial": link.serial,
        "calibrated": link.calibrated and str(link.calibrated),
        "valid_until": link.valid_until and str(link.valid_until),
    }


def _found_and_left(certificate: Certificate, outcome: Outcome) -> dict[str, Any]:
    both, tolerance = certificate.found_and_left[outcome.entry.channel], certificate.item.tolerance_percent

    def state(error: MeanError, entry: Calibration | None) -> dict[str, Any]:
        return {
            "calibration": entry and entry.name,
            "entry": entry and _entry(entry),
            **_scores(error.scores),
            "u95_percent": round(error.u95_percent, 4),
            "conformity": error.verdict(tolerance) if tolerance else None,
        }

    return {
        "as_found": both.found and state(both.found, both.entry),
        "as_left": state(both.left, outcome.entry),
    }


def _entry(entry: Calibration) -> Any:
    return tomllib.loads(entry.to_toml())["calibrations"][0]


def _whole_record(whole: WholeRecord) -> dict[str, Any]:
    return {
        "period": [f"{np.datetime64(time, 's')}Z" for time in whole.period],
        "records": whole.records,
        "calibrations": [
            {
                "calibration": one.entry.name,
                "bias_percent": round(one.bias_percent, 4),
                "relative_std_percent": round(one.relative_std_percent, 4),
            }
            for one in whole.trials
        ],
        "signal_trend_percent_per_year": whole.trend and round(whole.trend.percent_per_year, 4),
    }


def _scores(scores: Scores) -> dict[str, float]:
    relative = {f"{name}_percent": scores.percent(getattr(scores, name)) for name in ("mbe", "mae", "rmse")}
    return {name: round(figure, 4) for name, figure in {**scores._asdict(), **relative}.items()}


def _later(later: LaterDays) -> dict[str, Any]:
    coverage = round(later.coverage_percent, 2)
    return {"from": date_of(later.first_day), **_scores(later.scores), "coverage_percent": coverage}


def _passing(fault: PassingFault) -> dict[str, Any]:
    start, end = (f"{np.datetime64(time, 's')}Z" for time in (fault.start, fault.end))
    return {
        "kind": fault.kind,
        "from": start,
        "to": end,
        "size_percent": fault.size_percent and round(fault.size_percent, 1),
    }


def _outcome(outcome: Outcome) -> dict[str, Any]:
    inspection = outcome.procedure.inspection
    return {
        "channel": outcome.entry.channel,
        "entry": _entry(outcome.entry),
        "coefficients": [coefficient._asdict() for coefficient in outcome.coefficients],
        "screens": [screen._asdict() for screen in outcome.screens],
        "fitted_days": [date_of(day) for day in outcome.fitted.days],
        "validation": {
            **_scores(outcome.scores),
            "by_days": outcome.by_days,
            "days": len(outcome.scored.days),
            "coverage_percent": round(outcome.coverage_percent, 2),
            "months": {month: _scores(one) for month, one in by_month(outcome.scored, outcome.value).items()},
            "later": outcome.later and _later(outcome.later),
        },
        "despite": [{"kind": one.kinds[0], "message": one.message} for one in inspection.overridden],
        "passing_faults": [_passing(fault) for fault in inspection.passing],
        "history": [
            {
                "model": past.entry.model,
                "valid_from": past.entry.valid_from,
                "sensitivity_percent": past.sensitivity_percent,
            }
            for past in outcome.history
        ],
        "drift_percent_per_year": outcome.drift_percent_per_year,
        "tables": [vars(table) for table in outcome.figures if isinstance(table, FigureTable)],
        "remarks": outcome.procedure.remarks,
    }
