"""A driver's share of a meter: one bus for each resource, whatever number of instruments use it."""

import contextlib
import errno
from collections.abc import Callable, Iterator
from typing import TypeVar

from drivers.buses import Bus
from drivers.context import Context
from drivers.errors import LinkError
from drivers.port import ADVICE
from drivers.scpi.meter import ScpiMeter
from drivers.scpi.ports import LinePort, MeterPort, PrologixPort
from drivers.scpi.settings import SOCKET, LinkSettings

T = TypeVar("T")

BUS_WAIT_S = 30.0
EXCHANGES_A_TURN = 20


class MeterLink:
    """An open port, and the meters on it: one, or several behind a Prologix adapter."""

    def __init__(self, settings: LinkSettings) -> None:
        self._port = LinePort(settings)
        try:
            self._port.prepare()
        except OSError:
            self._port.close()
            raise
        self._meters: dict[int | None, ScpiMeter] = {}

    def meter(self, settings: LinkSettings) -> ScpiMeter:
        address = settings.gpib_address
        if address not in self._meters:
            port: MeterPort = self._port if address is None else PrologixPort(self._port, address)
            # A socket may lead to a serial server, as it must for a 34401A.
            serial = settings.resource.startswith("ASRL") or settings.resource.endswith("SOCKET")
            baud = settings.baud if serial else None
            self._meters[address] = ScpiMeter(port, describe(settings), settings.timeout_s, baud)
        return self._meters[address]

    @property
    def unfinished(self) -> bytes:
        return self._port.unfinished

    def close(self) -> None:
        self._port.close()


class Connection:
    """Connects when first held, and again after any failure of the link."""

    def __init__(self, settings: LinkSettings, context: Context) -> None:
        self._settings = settings
        self._context = context
        if settings.flow_control == "dtr_dsr" and settings.device:
            context.health("flow_control", "none", 'no flow control: Linux has no "dtr_dsr"')
        socket = SOCKET.fullmatch(settings.resource)
        port = f"socket://{socket[1]}:{socket[2]}" if socket else settings.device or settings.resource
        protocol = "scpi" if settings.gpib_address is None else "prologix"
        self._bus: Bus[MeterLink] | None = context.buses.join_port(
            protocol, port, lambda: MeterLink(settings)
        )

    def use(self, job: Callable[[ScpiMeter], T], measuring_s: float = 0.0) -> T:
        """Do a job that can be repeated. A connection that was closed while idle is replaced at once."""
        try:
            with self.hold(measuring_s) as meter:
                return job(meter)
        except LinkError as error:
            if not isinstance(cause := error.__cause__, ConnectionError) or cause.errno == errno.ECONNREFUSED:
                raise
        with self.hold(measuring_s) as meter:
            return job(meter)

    @contextlib.contextmanager
    def hold(self, measuring_s: float = 0.0) -> Iterator[ScpiMeter]:
        """The meter, alone, for a few commands and `measuring_s` of integration."""
        settings, bus, is_noisy = self._settings, self._bus, False
        if bus is None:
            raise LinkError(f"the connection to {describe(settings)} is closed.")
        try:
            with bus.hold(BUS_WAIT_S, turn_s(settings, measuring_s)) as link:
                meter = link.meter(settings)
                try:
                    yield meter
                except OSError:
                    is_noisy = meter.has_heard_noise or not link.unfinished.isascii()
                    # A reply that is still on its way must not answer the next question.
                    bus.drop(link)
                    raise
                finally:
                    while meter.notices:
                        self._context.event("meter_changed", meter.notices.pop(0))
        except TimeoutError:
            raise LinkError(
                f"no valid reply from {describe(settings)} within {settings.timeout_s:g} s. "
                + _silence_advice(settings, is_noisy)
            ) from None
        except OSError as error:
            advice = ADVICE.get(error.errno or 0) if settings.device else None
            raise LinkError(
                f"cannot reach {describe(settings)}: {str(error.strerror or error).rstrip('.')}. "
                + (advice or "Check the cable and the resource setting.").replace("`port`", "`resource`")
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


def _silence_advice(settings: LinkSettings, is_noisy: bool) -> str:
    if not settings.resource.startswith("ASRL"):
        return "Check its power, the cable and the address."
    if is_noisy:
        return f"What comes is noise, so the meter's baud rate or framing is probably not {settings.line}."
    return f"Check its power, the cable, and that it is set to {settings.line}."
