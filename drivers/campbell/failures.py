"""What to tell the user when a PakBus command fails or gets no answer."""

from collections.abc import Collection

from drivers.campbell.route import Route
from drivers.errors import DriverError, LinkError, Refused

UNKNOWN_PROTOCOL, WRONG_KEY, NEEDS_KEY = 2, 12, 13
CAUSES = {
    1: "no route leads to it",
    UNKNOWN_PROTOCOL: "it does not speak that protocol",
    3: "its queue is full",
    4: "it does not know the command",
    5: "it found the command malformed",
    6: "a link on the way failed",
    **{
        code: f"a device on the way takes no more than {size} bytes"
        for code, size in enumerate((64, 90, 128, 256, 512), 7)
    },
}
_WHICH_KEY = "the logger's PakBus Encryption Key. On a recent CR1000X that is at first the UID on its front."


class CommandsIgnored(LinkError):
    """The device answers a greeting, but no command."""


def delivery_failure(code: int, route: Route, node: int, place: str) -> DriverError:
    who = f"PakBus address {node} on {place}"
    if code in (WRONG_KEY, NEEDS_KEY) and route.cipher:
        return wrong_key(node, place)
    if code in (WRONG_KEY, NEEDS_KEY):
        return Refused(f"{who} takes only encrypted commands. Set encryption_key to {_WHICH_KEY}")
    if code == UNKNOWN_PROTOCOL and route.cipher:
        return Refused(
            f"{who} does not take encrypted commands. Remove encryption_key, or give the logger that key."
        )
    cause = CAUSES.get(code, f"failure code {code}")
    return LinkError(f"{who} was not reached: {cause}. Check address and router.")


def wrong_key(node: int, place: str) -> Refused:
    return Refused(f"encryption_key is wrong for PakBus address {node} on {place}. Set it to {_WHICH_KEY}")


def commands_ignored(route: Route, place: str) -> CommandsIgnored:
    """A logger may drop a command that it cannot decrypt without a word."""
    if route.cipher:
        advice = "encryption_key is probably wrong. Set it to"
    else:
        advice = "If the logger has encryption on, set encryption_key to"
    lead = "though it answers a greeting."
    if route.neighbour != route.logger:
        lead = "though its router answers. Check address and the logger's power. Otherwise:"
    return CommandsIgnored(
        f"no reply from PakBus address {route.logger} on {place}, {lead} {advice} {_WHICH_KEY}"
    )


def no_reply(node: int, place: str, heard: Collection[int], configured: Collection[int]) -> LinkError:
    """`heard` are the other addresses on the line, and `configured` those that the station file has there."""
    if strangers := sorted(set(heard) - set(configured)):
        advice = (
            f"Address {strangers[0]} is there. If that is this logger or its router, set address or router "
            "to it. Otherwise check this logger's power and wiring."
        )
    elif heard:
        advice = "Another logger on that line answers, so check this one's power, wiring and PakBus address."
    else:
        advice = "Check the cable or network, the logger's power, the baud rate and the address."
    return LinkError(f"no reply from PakBus address {node} on {place}. {advice}")
