"""Asks one device on a shared line, without letting it hold up the others or answer the wrong question.

pymodbus makes and reads the frames. Its clients are not used: on RTU they take a late reply for the
next answer, and their time-outs follow the wall clock, which can step.
"""

import time
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from pymodbus.pdu import ModbusPDU

from drivers.buses import Bus
from drivers.context import Context
from drivers.errors import BadReply, DriverError, LinkError, Refused
from drivers.modbus.frames import Question
from drivers.modbus.registers import BIT_TABLES, Request
from drivers.port import Line, Port
from drivers.rest import Rest

BUS_WAIT_S = 15.0
DEAD_LINK_S = 5.0
RETRY_SPACING = 4
"""In time-outs: devices that do not answer get a quarter of the line's time between them."""

SLOW_TURNAROUND_S = 0.05
"""The pause before each request to a device that has ignored a prompt one."""

REFUSALS = {
    1: "it has no such table. Check `table` or `profile`",
    2: "it has no such address. It may be the wrong model for `profile`. An `address` counts from 0",
    3: "it does not take that many at once. Lower `max_registers`",
}
GATEWAY_SILENCE = (10, 11)


@dataclass
class _Shared:
    """What the devices on one line have in common, beyond any one connection."""

    transaction: int = 0
    heard_at: float = float("-inf")
    next_retry_at: float = float("-inf")


_SHARED: WeakKeyDictionary[Bus[Port], _Shared] = WeakKeyDictionary()


def open_port(port: str, line: Line) -> Port:
    return Port(port.replace("tcp://", "socket://", 1), line, port, repeatable=True)


class Client:
    """One device's use of a line. Without `turnaround_s`, it finds out whether the device needs a pause."""

    def __init__(
        self,
        port: str,
        device_id: int,
        line: Line,
        timeout_s: float,
        turnaround_s: float | None,
        context: Context,
    ) -> None:
        self._port, self._device_id, self._line, self._timeout_s = port, device_id, line, timeout_s
        self._context = context
        self._is_tcp = port.startswith("tcp://")
        self._rest = Rest(context.clock, timeout_s)
        self._unanswered: Request | None = None
        self._bus: Bus[Port] | None = None
        self._shared = _Shared()
        # RTU frames are told apart by 3.5 characters of silence, and by no less than 1.75 ms.
        self.turnaround_s = max(turnaround_s or 0, 0 if self._is_tcp else max(line.duration_s(3.5), 0.00175))
        self._may_need_pause = turnaround_s is None
        self._has_answered = False
        self.name = f"device {device_id} on {port}"

    def open(self) -> None:
        """Join the line. A device that last failed to answer first waits for its turn to be tried again."""
        bus = self._context.buses.join_port("modbus", self._port, lambda: open_port(self._port, self._line))
        self._bus, self._shared = bus, _SHARED.setdefault(bus, _Shared())
        if self._unanswered:
            clock = self._context.clock
            clock.sleep(self._rest.left_s)
            with bus.hold(BUS_WAIT_S):
                turn = max(self._shared.next_retry_at, clock.monotonic())
                self._shared.next_retry_at = turn + RETRY_SPACING * self._timeout_s
            clock.sleep(turn - clock.monotonic())
            self._catch_up(self._unanswered)

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus is not None:
            bus.leave()

    def read(self, request: Request) -> list[int]:
        """The registers, or the bits as 0 and 1."""
        if self._unanswered:
            if self._rest.left_s:
                raise BadReply(f"waiting for a late reply from {self.name} to pass.")
            self._catch_up(self._unanswered)
        reply = self._exchange(request)
        self._rest.forget()
        if reply.isError():
            asked = f"{request.table} {request.address} to {request.address + request.size - 1}"
            if refusal := REFUSALS.get(reply.exception_code):
                raise Refused(f"{self.name} refuses {asked}: {refusal}.")
            raise BadReply(f"{self.name} is busy or faulty: exception {reply.exception_code} for {asked}.")
        return list(map(int, reply.bits[: request.size] if request.table in BIT_TABLES else reply.registers))

    def _catch_up(self, request: Request) -> None:
        """Ask again and throw the answer away: it may be the old one, with the new one yet to come."""
        self._exchange(request)
        if not self._is_tcp:
            time.sleep(self._timeout_s)
        self._unanswered = None

    def _exchange(self, request: Request) -> ModbusPDU:
        if (bus := self._bus) is None:
            raise LinkError(f"{self._port} is not open.")
        shared = self._shared
        with bus.hold(BUS_WAIT_S, limit_s=20 + 2 * self._timeout_s) as port:
            shared.transaction = shared.transaction % 65535 + 1
            question = Question(request, self._device_id, shared.transaction, self._is_tcp)
            time.sleep(max(shared.heard_at + self.turnaround_s - time.monotonic(), 0))
            is_prompt = time.monotonic() - shared.heard_at < SLOW_TURNAROUND_S
            try:
                port.set_line(self._line)
                timeout_s = self._timeout_s + question.duration_s(self._line)
                heard = port.ask(question.frame, question.find_reply, timeout_s)
            except LinkError:
                bus.drop(port)
                raise
            if reply := question.find_reply(heard):
                shared.heard_at = time.monotonic()
                if not (reply.isError() and reply.exception_code in GATEWAY_SILENCE):
                    self._has_answered = True
                    self._may_need_pause &= not is_prompt
                    return reply
            elif time.monotonic() - shared.heard_at > DEAD_LINK_S:
                # The devices take turns to rejoin, so a half-open socket might never lose its last member.
                bus.drop(port)
        if is_prompt and self._has_answered and self._may_need_pause:
            self._slow_down()
        raise self._failure(request, b"" if reply else question.without_echo(heard))

    def _slow_down(self) -> None:
        self._may_need_pause = False
        self.turnaround_s = max(self.turnaround_s, SLOW_TURNAROUND_S)
        self._context.event(
            "turnaround",
            "it ignored a request that closely followed a reply, so each now waits "
            f"{self.turnaround_s:g} s. Set turnaround_s to choose that pause yourself.",
        )

    def _failure(self, request: Request, heard: bytes) -> DriverError:
        self._unanswered = request
        self._rest.begin()
        if heard and not self._is_tcp:
            message = (
                f"a garbled reply ({heard[:16].hex(' ')}) from {self.name}. If all are so, its baud rate or "
                f"parity is not {self._line}, or two devices have one `device_id`."
            )
        else:
            what = f"a garbled reply ({heard[:16].hex(' ')})" if heard else "no reply"
            line = "" if self._is_tcp else f", that it is set to {self._line}"
            message = (
                f"{what} from {self.name} within {self._timeout_s:g} s. "
                f"Check its power and wiring{line}, and `device_id`."
            )
        return (BadReply if self._rest.failures == 1 else LinkError)(message)
