"""A driver's share of a meter: one bus for each resource, whatever number of instruments use it."""

import contextlib
from collections.abc import Iterator

from drivers.buses import Bus, Buses
from drivers.errors import LinkError
from drivers.scpi.meter import ScpiMeter
from drivers.scpi.ports import PrologixPort, open_port
from drivers.scpi.settings import LinkSettings

BUS_WAIT_S = 30.0
EXCHANGES_A_TURN = 12


class MeterLink:
    """An open port, and the meters on it: one, or several behind a Prologix adapter."""

    def __init__(self, settings: LinkSettings) -> None:
        self._port = open_port(settings)
        self._meters: dict[int | None, ScpiMeter] = {}

    def meter(self, settings: LinkSettings) -> ScpiMeter:
        address = settings.gpib_address
        if address not in self._meters:
            port = self._port if address is None else PrologixPort(self._port, address)
            # A socket may lead to a serial server, as it must for a 34401A.
            serial = settings.resource.startswith("ASRL") or settings.resource.endswith("SOCKET")
            baud = settings.baud if serial else None
            self._meters[address] = ScpiMeter(port, describe(settings), settings.timeout_s, baud)
        return self._meters[address]

    def close(self) -> None:
        self._port.close()


class Connection:
    """Connects when first held, and again after any failure of the link."""

    def __init__(self, settings: LinkSettings, buses: Buses) -> None:
        self._settings = settings
        self._bus: Bus[MeterLink] | None = buses.join(
            f"scpi:{settings.resource}", lambda: MeterLink(settings)
        )

    @contextlib.contextmanager
    def hold(self, measuring_s: float = 0.0) -> Iterator[ScpiMeter]:
        """The meter, alone, for a few commands and `measuring_s` of integration."""
        settings, bus = self._settings, self._bus
        if bus is None:
            raise LinkError(f"the connection to {describe(settings)} is closed.")
        try:
            with bus.hold(BUS_WAIT_S, turn_s(settings, measuring_s)) as link:
                try:
                    yield link.meter(settings)
                except OSError:
                    # A reply that is still on its way must not answer the next question.
                    bus.drop(link)
                    raise
        except TimeoutError:
            serial = settings.resource.startswith("ASRL")
            suspect = f"the {settings.baud} baud setting and framing" if serial else "the address"
            raise LinkError(
                f"no valid reply from {describe(settings)} within {settings.timeout_s:g} s. "
                f"Check its power, the cable and {suspect}."
            ) from None
        except OSError as error:
            raise LinkError(
                f"cannot reach {describe(settings)}: {str(error.strerror or error).rstrip('.')}. "
                "Check the cable and the resource setting."
            ) from error

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus is not None:
            bus.leave()


def turn_s(settings: LinkSettings, measuring_s: float) -> float:
    """The longest that a sound meter is held."""
    return EXCHANGES_A_TURN * max(settings.timeout_s, 1.0) + 2 * measuring_s


def describe(settings: LinkSettings) -> str:
    if settings.gpib_address is None:
        return settings.resource
    return f"GPIB address {settings.gpib_address} on {settings.resource}"
