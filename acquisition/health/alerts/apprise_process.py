"""The process that `apprise_client` starts. It takes its task, and gives its answer, as JSON."""

import json
import logging
import sys
from collections.abc import Mapping
from logging.handlers import BufferingHandler
from typing import Any

import apprise


def run(task: Mapping[str, Any]) -> dict[str, Any]:
    """Read the task's "urls", and send them its "message" if it has one."""
    log = BufferingHandler(capacity=10_000)
    log.setLevel(logging.WARNING)
    logging.getLogger("apprise").addHandler(log)
    sender, unknown = apprise.Apprise(), []
    for index, url in enumerate(task["urls"]):
        if service := apprise.Apprise.instantiate(url):
            # Left alone, apprise sends a text that it knows to be too long for the service.
            if "overflow=" not in url:
                service.overflow_mode = apprise.OverflowMode.SPLIT
            sender.add(service)
        else:
            unknown.append(index)
    sent = False
    if (message := task["message"]) and not unknown:
        kind = apprise.NotifyType.FAILURE if message["alarming"] else apprise.NotifyType.INFO
        text = apprise.NotifyFormat.TEXT
        sent = bool(sender.notify(message["body"], message["title"], kind, body_format=text))
    return {"unknown": unknown, "sent": sent, "warnings": [record.getMessage() for record in log.buffer]}


if __name__ == "__main__":
    print(json.dumps(run(json.load(sys.stdin))))
