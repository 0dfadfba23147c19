"""Notices as JSON, by HTTP POST."""

import base64
import json
from collections.abc import Sequence
from dataclasses import asdict
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import unquote_to_bytes, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from acquisition.errors import Failure
from acquisition.health.alerts import wording
from acquisition.health.alerts.tracker import Notice
from acquisition.health.model import spelled
from acquisition.station.operation import WebhookSection

TIMEOUT_S = 20.0


class _NoRedirects(HTTPRedirectHandler):
    """Refuses redirects, which would drop the body, count as success, and give the token to another host."""

    def redirect_request(self, *_: object) -> None:
        return None


def send(settings: WebhookSection, station: str, notices: Sequence[Notice]) -> None:
    """One request for all of them. Messages name only the host, since the path is often the secret."""
    document = {
        "station": station,
        "text": f"{wording.subject(station, notices)}\n\n{wording.body(notices)}",
        "alerts": [spelled({"id": notice.id, **asdict(notice)}) for notice in notices],
    }
    url = urlsplit(settings.url)
    login, _, host = url.netloc.rpartition("@")
    headers = {"Content-Type": "application/json", "User-Agent": "heliodaq"}
    if settings.token:
        headers["Authorization"] = f"Bearer {settings.token}"
    elif login:
        headers["Authorization"] = f"Basic {base64.b64encode(unquote_to_bytes(login)).decode()}"
    request = Request(url._replace(netloc=host).geturl(), json.dumps(document).encode(), headers)
    try:
        build_opener(_NoRedirects).open(request, timeout=TIMEOUT_S).close()
    except HTTPError as error:
        error.close()
        raise Failure(f"the webhook at {host} answered {error.code}. Check [alerts.webhook].") from error
    except (OSError, HTTPException, UnicodeError) as error:
        reason = getattr(error, "reason", error)
        cause = "no proper answer" if isinstance(error, HTTPException) else getattr(reason, "strerror", None)
        raise Failure(
            f"cannot reach the webhook at {host}: {cause or reason}. Check the network and its url."
        ) from error
