"""Notices to phones and chat. A process of its own loads apprise, so that the daemon never does."""

import json
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import unquote

from acquisition.errors import Failure
from acquisition.extras import require_extra
from acquisition.health.alerts import wording
from acquisition.health.alerts.splitting import REFUSING_CODES, MessageRefused
from acquisition.health.alerts.tracker import Notice

TIMEOUT_S = 90.0
_PROCESS = "acquisition.health.alerts.apprise_process"


def send(url: str, number: int, station: str, notices: Sequence[Notice]) -> None:
    """Messages name only the URL's place in the list and its scheme, since the rest is the secret."""
    require_extra("alerts", "alerts.apprise")
    message = {
        "title": wording.subject(station, notices),
        "body": wording.body(notices),
        "alarming": any(notice.state == "started" for notice in notices),
    }
    answer = _ask({"urls": [url], "message": message})
    if answer["unknown"]:
        raise Failure(_unknown(url, number))
    if not answer["sent"]:
        said = " ".join(dict.fromkeys(answer["warnings"]))[:300] or "It gave no reason."
        refused = any(int(code) in REFUSING_CODES for code in re.findall(r"error=(\d+)", said))
        raise (MessageRefused if refused else Failure)(
            f"cannot send to {_name(url, number)}: {_without_secrets(said, url)} Check it and the network."
        )


def check(urls: Sequence[str]) -> None:
    """Refuse the URLs that apprise cannot read."""
    if unknown := _ask({"urls": list(urls), "message": None})["unknown"]:
        raise Failure(" ".join(_unknown(urls[index], index + 1) for index in unknown))


def _ask(task: Mapping[str, Any]) -> Any:
    # On standard input, as any user can read a process's arguments.
    command = [sys.executable, "-P", "-m", _PROCESS]
    try:
        done = subprocess.run(
            command, input=json.dumps(task).encode(), capture_output=True, timeout=TIMEOUT_S
        )
        return json.loads(done.stdout.splitlines()[-1])
    except subprocess.TimeoutExpired:
        raise Failure(f"apprise gave no answer for {TIMEOUT_S:g} s. Check the network.") from None
    except (OSError, IndexError, ValueError):
        raise Failure("apprise failed to run. Check the free memory, or install it again.") from None


def _name(url: str, number: int) -> str:
    return f"alerts.apprise.urls[{number}] ({url.partition('://')[0]})"


def _unknown(url: str, number: int) -> str:
    return f"apprise cannot read {_name(url, number)}. Check it against apprise's list of services."


def _without_secrets(text: str, url: str) -> str:
    parts = re.split(r"[/:@?&=]", url.partition("://")[2])
    for secret in sorted({*parts, *map(unquote, parts)}, key=len, reverse=True):
        if len(secret) >= 5:
            text = text.replace(secret, "***")
    return text
