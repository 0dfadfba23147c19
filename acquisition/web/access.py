"""Who may see the page, and what a browser may do with it."""

import hmac
from urllib.parse import urlsplit

from flask import Response, request

from acquisition.station.operation import is_loopback

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def refusal(token: str | None) -> Response | None:
    if token is None:
        # Any site can point a name of its own at 127.0.0.1, and would then be allowed to read the answers.
        if _names_loopback(request.headers.get("Host", "")):
            return None
        text = "Without a token, the page answers only to localhost. Behind a proxy, set web.token.\n"
        return Response(text, 403, mimetype="text/plain")
    login = request.authorization
    given = login and (login.token if login.type == "bearer" else login.password)
    if given and hmac.compare_digest(given.encode(errors="replace"), token.encode()):
        return None
    challenge = {"WWW-Authenticate": 'Basic realm="heliodaq", charset="UTF-8"'}
    return Response("Give the token as the password, with any user name.\n", 401, challenge, "text/plain")


def protect(response: Response) -> Response:
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _names_loopback(host: str) -> bool:
    try:
        return "@" not in host and is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False
