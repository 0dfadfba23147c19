"""Decides when a problem has started and ended, and holds each notice until it is delivered."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from acquisition.health.model import Problem

# These cannot wait for the grace time.
URGENT = ("safe_state", "damaged", "deleted")
MOST_HELD = 500


@dataclass(frozen=True)
class Notice:
    """One message to send: that a problem has started or ended."""

    state: str
    """One of "started", "ended" and "test"."""
    source: str
    key: str
    message: str
    since: float
    time: float

    @property
    def id(self) -> str:
        """The same each time that delivery is tried, so that a receiver can drop a repeat."""
        text = repr((self.state, self.source, self.key, self.time))
        return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclass
class _Case:
    """A problem that is being followed, announced or not."""

    problem: Problem
    seen: float
    """When it was last there, on the monotonic clock."""
    gone: float | None = None
    """Since when it has been away, in Unix time."""
    lasted_s: float = 0.0
    announced: bool = False


@dataclass
class AlertTracker:
    """The open problems and the unsent notices."""

    held: dict[str, list[Notice]] = field(default_factory=dict)
    """By destination, oldest first."""
    _cases: dict[tuple[str, str], _Case] = field(default_factory=dict)

    def review(
        self, problems: Collection[Problem], now: float, monotonic: float, grace_s: float
    ) -> list[Notice]:
        """A problem starts once it has lasted `grace_s` in all, and ends once it has been away for as long.

        So a blip gives no notice, and a link that keeps flapping gives one.
        """
        # A dead link and a silent instrument are one trouble, which often turns from one into the other.
        present = {(one.source, "silence" if one.key == "link" else one.key): one for one in problems}
        notices = []
        for subject, problem in present.items():
            case = self._cases.setdefault(subject, _Case(problem, monotonic))
            case.lasted_s += max(monotonic - case.seen, 0.0) if case.gone is None else 0.0
            since = min(problem.since, case.problem.since)
            case.problem, case.seen, case.gone = Problem(*subject, problem.message, since), monotonic, None
            if not case.announced and (case.lasted_s >= grace_s or problem.key in URGENT):
                case.announced = True
                notices.append(Notice("started", *subject, problem.message, since, now))
        for subject in sorted(self._cases.keys() - present.keys()):
            case = self._cases[subject]
            case.gone = now if case.gone is None else case.gone
            if monotonic - case.seen >= grace_s:
                del self._cases[subject]
                if case.announced:
                    notices.append(
                        Notice("ended", *subject, case.problem.message, case.problem.since, case.gone)
                    )
        return notices

    def is_announced(self, problem: Problem) -> bool:
        case = self._cases.get((problem.source, problem.key))
        return case is not None and case.announced

    def hold(self, notices: Collection[Notice], destinations: Collection[str]) -> None:
        """Queue the notices for each destination, but for those about its own failure.

        Notices for a destination that has left the station file are dropped.
        """
        self.held = {
            name: [
                *self.held.get(name, ()),
                *(one for one in notices if (one.source, one.key) != ("alerts", name)),
            ][-MOST_HELD:]
            for name in destinations
        }

    def to_json(self) -> dict[str, Any]:
        return {
            "open": [asdict(case.problem) for case in self._cases.values() if case.announced],
            "held": {name: [asdict(notice) for notice in notices] for name, notices in self.held.items()},
        }

    def restore(self, saved: Mapping[str, Any], settled: float) -> None:
        """Take over from an earlier process. Its problems get until `settled` to show themselves again."""
        for problem in (Problem(**one) for one in saved["open"]):
            self._cases[problem.source, problem.key] = _Case(problem, settled, announced=True)
        for name, notices in saved["held"].items():
            self.held[name] = [*(Notice(**one) for one in notices), *self.held.get(name, ())]
