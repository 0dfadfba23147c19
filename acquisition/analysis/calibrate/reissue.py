"""Finds the certificate that a new one replaces, and what has changed since."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acquisition.errors import BadInput
from calibration.certificate.contents import Certificate
from calibration.certificate.particulars import Reissue

RESULT = "result.json"
CONFIDENTIAL = ("customer", "customer address", "order")
"""What stood there before may be another customer's."""


@dataclass(frozen=True)
class EarlierCertificate:
    """A certificate that is to be replaced. `result` is its result.json, if that is at hand."""

    number: str
    reason: str
    result: Mapping[str, Any] | None = None

    def reissue(self, certificate: Certificate) -> Reissue:
        if self.result is None:
            return Reissue(self.number, self.reason)
        issued = self.result.get("issued")
        changes = list(_changes(self.result, certificate))
        return Reissue(self.number, self.reason, issued if isinstance(issued, str) else None, changes)


def earlier_certificates(
    given: str, reason: str, channels: Sequence[str], out: Path
) -> dict[str, EarlierCertificate]:
    """By channel. `given` is an earlier run's folder, a file in it, or a certificate's number."""
    path = Path(given)
    if not path.exists():
        if not re.fullmatch(r"[0-9a-f]{10}", number := given.strip().lower()):
            raise BadInput(
                f'--replaces: "{given}" is neither the folder of an earlier run nor the ten characters of a '
                "certificate's number."
            )
        if len(channels) > 1:
            raise BadInput(
                "--replaces: a number is one sensor's. For several, name the earlier run's folder."
            )
        return {channels[0]: EarlierCertificate(number, reason)}
    folder = path if path.is_dir() else path.parent
    # A comparison has a folder for each method, and the one that was recommended at the top.
    files = [*sorted(folder.glob(f"*/{RESULT}")), *folder.glob(RESULT)]
    if out.resolve() in {folder.resolve(), *(file.parent.resolve() for file in files)}:
        raise BadInput(
            f"--out: {out} holds the certificate that is replaced, which must be kept. Name another."
        )
    results = {result["channel"]: result for result in map(_read, files)}
    if missing := [name for name in channels if name not in results]:
        held = f"It has those of {', '.join(results)}." if results else f"It holds no {RESULT}."
        raise BadInput(f"--replaces: {folder} has no certificate of {', '.join(missing)}. {held}")
    return {
        name: EarlierCertificate(results[name]["certificate"], reason, results[name]) for name in channels
    }


def _read(path: Path) -> dict[str, Any]:
    kinds = {"certificate": str, "channel": str, "method": str, "entry": dict, "period": list}
    try:
        result = json.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError:
        result = None
    if not isinstance(result, dict) or not all(isinstance(result.get(k), kind) for k, kind in kinds.items()):
        raise BadInput(f"--replaces: {path} is damaged, or not from heliodaq. Give the certificate's number.")
    return result


def _changes(old: Mapping[str, Any], new: Certificate) -> Iterator[str]:
    outcome = new.outcomes[0]
    listed = old.get("coefficients")
    before = (
        {one.get("name"): one for one in listed if isinstance(one, dict)} if isinstance(listed, list) else {}
    )
    pairs: dict[str, tuple[object, object]] = {
        "method": (old["method"], outcome.procedure.NAME),
        "serial": (old["entry"].get("serial"), outcome.entry.serial),
        "reference": (old["entry"].get("reference"), outcome.entry.reference),
        "period": (_period(old["period"]), _period(new.period_text)),
    }
    for one in outcome.coefficients:
        earlier = before.get(one.name, {})
        pairs[one.name] = _figure(earlier.get("value"), earlier.get("u95")), _figure(one.value, one.u95)
    for table, stated in new.particulars.items():
        was = old[table] if isinstance(old.get(table), dict) else {}
        for key in {**was, **stated}:
            name = key if table == "item" else f"laboratory's {key}"
            pairs[name.replace("_", " ")] = was.get(key), stated.get(key)
    for name, (then, now) in pairs.items():
        if then != now and name in CONFIDENTIAL:
            yield f"{name}: {'added' if then is None else 'removed' if now is None else 'corrected'}"
        elif then != now:
            yield f"{name}: {'not stated' if then is None else then} → {'not stated' if now is None else now}"


def _period(times: Sequence[object]) -> str:
    return " to ".join(str(time)[:16].replace("T", " ") for time in times)


def _figure(value: object, u95: object) -> str | None:
    if not isinstance(value, int | float):
        return None
    return f"{value:.6g}" + (f" ± {u95:.2g}" if isinstance(u95, int | float) else "")
