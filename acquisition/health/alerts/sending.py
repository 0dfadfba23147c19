"""The destinations of a station's alerts."""

from collections.abc import Iterator, Sequence

from acquisition.errors import BadInput, Failure
from acquisition.extras import require_extra
from acquisition.health.alerts import apprise_client
from acquisition.health.alerts.tracker import Notice
from acquisition.station import Station


def deliver(station: Station, destination: str, notices: Sequence[Notice]) -> str | None:
    """Raises `Failure` if they must be sent again. Gives a complaint if they reached only some people."""
    # Imported at the first alert, so that a quiet station's daemon does without TLS and mail in memory.
    if destination == "email" and station.alerts.email:
        from acquisition.health.alerts import mail

        if refused := mail.send(station.alerts.email, station.id, notices):
            return f"the mail server refused {', '.join(refused)}. Check alerts.email.to."
    elif destination.startswith("apprise-") and station.alerts.apprise:
        number = int(destination.removeprefix("apprise-"))
        apprise_client.send(station.alerts.apprise.urls[number - 1], number, station.id, notices)
    elif station.alerts.webhook:
        from acquisition.health.alerts import webhook

        webhook.send(station.alerts.webhook, station.id, notices)
    return None


def beat(station: Station) -> None:
    """Call the heartbeat's address."""
    if station.alerts.heartbeat:
        from acquisition.health.alerts import webhook

        webhook.request("heartbeat", station.alerts.heartbeat.url)


def check_destinations(station: Station) -> Iterator[str]:
    """What is known to be wrong with them, without sending anything."""
    if station.alerts.apprise:
        try:
            require_extra("alerts", "alerts.apprise")
            apprise_client.check(station.alerts.apprise.urls)
        except Failure as error:
            yield f"some alerts will not be sent. {error}"


def send_test(station: Station, now: float) -> Iterator[str]:
    """A line for each destination that took the message; then a `Failure` for the others."""
    station.require_environment("alerts.")
    names = [*station.alerts.destinations, *(["heartbeat"] if station.alerts.heartbeat else [])]
    if not names:
        raise BadInput(
            f"{station.path} has no destination for alerts. "
            "Add [alerts.email], [alerts.webhook] or [alerts.apprise]."
        )
    notice = Notice("test", "alerts", "delivery", "This is a test of heliodaq's alerts.", now, now)
    complaints = []
    for name in names:
        try:
            if name == "heartbeat":
                beat(station)
            else:
                complaints.append(deliver(station, name, [notice]))
            yield f"{name}: sent."
        except Failure as error:
            complaints.append(str(error))
    if any(complaints):
        raise Failure("\n".join(filter(None, complaints)))
