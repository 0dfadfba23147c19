"""`result.json`: the certificate's figures, for programs."""

import json
import tomllib
from typing import Any

import numpy as np

from calibration.certificate.contents import Certificate, ChainLink
from calibration.procedures.figures import FigureTable
from calibration.procedures.inspection.faults import PassingFault
from calibration.procedures.outcome import Outcome
from calibration.procedures.records import date_of
from calibration.procedures.validation import LaterDays, Scores, by_month
from calibration.toml_text import stamp


def result_json(certificate: Certificate) -> str:
    first, *others = map(_outcome, certificate.outcomes)
    document = {
        "certificate": certificate.number,
        "station": certificate.station,
        "method": certificate.outcomes[0].procedure.NAME,
        "period": [f"{np.datetime64(time, 's')}Z" for time in certificate.period],
        "excluded": [date_of(day) for day in certificate.excluded],
        "reference": [_link(link) for link in certificate.chain],
        **first,
        **({"second_output": others[0]} if others else {}),
    }
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False, default=stamp) + "\n"


def _link(link: ChainLink) -> dict[str, Any]:
    return {"channel": link.channel.name, "depth": link.depth, "calibration": link.entry and link.entry.name}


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
        "entry": tomllib.loads(outcome.entry.to_toml())["calibrations"][0],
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
