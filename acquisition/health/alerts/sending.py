"""The destinations of a station's alerts."""

from collections.abc import Iterator, Sequence

from acquisition.errors import BadInput, Failure
from acquisition.health.alerts.tracker import Notice
from acquisition.station import Station


def destinations(station: Station) -> list[str]:
    return [name for name in ("email", "webhook") if getattr(station.alerts, name)]


def deliver(station: Station, destination: str, notices: Sequence[Notice]) -> str | None:
    """Raises `Failure` if they must be sent again. Gives a complaint if they reached only some people."""
    # Imported at the first alert, so that a quiet station's daemon does without TLS and mail in memory.
    if destination == "email" and station.alerts.email:
        from acquisition.health.alerts import mail

        if refused := mail.send(station.alerts.email, station.id, notices):
            return f"the mail server refused {', '.join(refused)}. Check alerts.email.to."
    elif station.alerts.webhook:
        from acquisition.health.alerts import webhook

        webhook.send(station.alerts.webhook, station.id, notices)
    return None


def send_test(station: Station, now: float) -> Iterator[str]:
    """A line for each destination that took the message; then a `Failure` for the others."""
    station.require_environment("alerts.")
    if not destinations(station):
        raise BadInput(
            f"{station.path} has no destination for alerts. Add [alerts.email] or [alerts.webhook]."
        )
    notice = Notice("test", "alerts", "delivery", "This is a test of heliodaq's alerts.", now, now)
    complaints = []
    for destination in destinations(station):
        try:
            complaints.append(deliver(station, destination, [notice]))
            yield f"{destination}: sent."
        except Failure as error:
            complaints.append(str(error))
    if any(complaints):
        raise Failure("\n".join(filter(None, complaints)))
