"""Finds the baud rate and PakBus address of whatever is on a port. It sends only greetings."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence

from drivers.api import Driver
from drivers.campbell.client import open_stream
from drivers.campbell.frames import BROADCAST, RING, SYNC, Deframer, Packet
from drivers.campbell.route import Route
from drivers.campbell.settings import CampbellSettings
from drivers.errors import LinkError, Refused
from drivers.streams import Stream

BAUDS = (115200, 9600, 38400, 57600, 19200, 4800, 2400, 1200)
ADDRESSES = range(1, 11)
WAIT_S = 1.0
"""For the answers to the broadcast, which most loggers give. Each single address gets a fifth of it."""


def find_settings(
    driver: Driver[CampbellSettings], trying: Callable[[str], None]
) -> Iterator[dict[str, int]]:
    scheme = driver.settings.location.scheme
    if scheme not in ("pakbus", "pakbus+serial"):
        raise Refused(f"a url that starts {scheme}:// has no settings to scan. Probe it without --scan.")
    trying("the usual PakBus addresses" + (" at each baud rate" if scheme == "pakbus+serial" else ""))
    return scan(driver.settings)


def scan(
    settings: CampbellSettings, wait_s: float = WAIT_S, addresses: Sequence[int] = ADDRESSES
) -> Iterator[dict[str, int]]:
    """The settings under which each device answers, such as {"baud": 9600, "address": 2}.

    Only the port in `url` is opened. HTTP and a listening port have nothing to try, and give nothing.
    """
    scheme = settings.location.scheme
    if scheme not in ("pakbus", "pakbus+serial"):
        return
    is_serial = scheme == "pakbus+serial"
    route = Route(settings.address, settings.neighbour, settings.own_address, wait_s)
    for baud in dict.fromkeys((settings.baud, *BAUDS)) if is_serial else [settings.baud]:
        with contextlib.closing(open_stream(settings.model_copy(update={"baud": baud}))) as stream:
            try:
                found = _answering(stream, route, addresses)
            except OSError as error:
                raise LinkError(f"the link to {settings.place} failed: {error.strerror or error}.") from error
        for address in sorted(found):
            yield {"baud": baud, "address": address} if is_serial else {"address": address}
        if found:
            return


def _answering(stream: Stream, route: Route, addresses: Sequence[int]) -> set[int]:
    deframer, found = Deframer(), set[int]()

    def ask(packet: Packet, wait_s: float) -> None:
        stream.write(SYNC * 12 + packet.frame())
        deadline = time.monotonic() + wait_s
        while (left_s := deadline - time.monotonic()) > 0:
            found.update(
                reply.from_port for reply in deframer.feed(stream.read(left_s)) if route.is_for_us(reply)
            )

    # On a shared line the answers to a broadcast can collide, so the usual addresses are also rung singly.
    for address in dict.fromkeys((route.neighbour, *addresses)):
        if address not in found:
            ask(Packet(RING, address, route.own), route.timeout_s / 5)
    ask(route.hello_request(), route.timeout_s)
    return found - {0, BROADCAST}
