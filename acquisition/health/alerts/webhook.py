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
from acquisition.health.alerts.splitting import REFUSING_CODES, MessageRefused
from acquisition.health.alerts.tracker import Notice
from acquisition.health.model import spelled
from acquisition.station.operation import WebhookSection

TIMEOUT_S = 20.0
# Some servers just hang up on a body that is too large. None finds this size too large.
SMALL_BYTES = 1000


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
    request("webhook", settings.url, json.dumps(document).encode(), settings.token)


def request(table: str, address: str, body: bytes | None = None, token: str | None = None) -> None:
    """POST the body, or GET without one. `table` is the table of `[alerts]` that has the address."""
    url = urlsplit(address)
    login, _, host = url.netloc.rpartition("@")
    headers = {"User-Agent": "heliodaq", **({"Content-Type": "application/json"} if body else {})}
    if token:
        headers["Authorization"] = f"Bearer {token}"
    elif login:
        headers["Authorization"] = f"Basic {base64.b64encode(unquote_to_bytes(login)).decode()}"
    try:
        prepared = Request(url._replace(netloc=host).geturl(), body, headers)
        build_opener(_NoRedirects).open(prepared, timeout=TIMEOUT_S).close()
    except HTTPError as error:
        error.close()
        kind = MessageRefused if error.code in REFUSING_CODES else Failure
        raise kind(f"the {table} at {host} answered {error.code}. Check [alerts.{table}].") from error
    except (OSError, HTTPException, UnicodeError) as error:
        reason = getattr(error, "reason", error)
        cause = "no proper answer" if isinstance(error, HTTPException) else getattr(reason, "strerror", None)
        cut_off = (
            isinstance(reason, ConnectionResetError | BrokenPipeError) and len(body or b"") > SMALL_BYTES
        )
        raise (MessageRefused if cut_off else Failure)(
            f"cannot reach the {table} at {host}: {cause or reason}. Check the network and its url."
        ) from error
