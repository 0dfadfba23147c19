"""What a batch of notices says."""

from collections.abc import Sequence

from acquisition.health.alerts.tracker import Notice
from acquisition.health.words import duration, minute, one_line
from acquisition.secrets import redact

LONGEST_SUBJECT = 120


def subject(station: str, notices: Sequence[Notice]) -> str:
    latest = {(notice.source, notice.key): notice.state for notice in notices}
    parts = []
    for state, title in (("started", "PROBLEM"), ("ended", "ended"), ("test", "test")):
        if names := [f"{source} {key}" for (source, key), last in latest.items() if last == state]:
            parts.append(f"{title}: {', '.join(names)}")
    text = one_line(redact(f"[{station}] {'; '.join(parts)}"))
    return text if len(text) <= LONGEST_SUBJECT else f"{text[: LONGEST_SUBJECT - 3]}..."


def body(notices: Sequence[Notice]) -> str:
    return "\n\n".join(one_line(redact(_paragraph(notice))) for notice in notices)


def _paragraph(notice: Notice) -> str:
    if notice.state == "started":
        return f"PROBLEM since {minute(notice.since)} UTC. {notice.source}: {notice.message}"
    if notice.state == "ended":
        lasted = duration(max(notice.time - notice.since, 0))
        was = notice.message.split(". ")[0].rstrip(".")
        return f"Ended at {minute(notice.time)} UTC, after {lasted}. It was: {notice.source}: {was}."
    return notice.message
