"""A Modbus request as bytes, and the search for its reply among whatever else the line carries."""

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from drivers.modbus.registers import BIT_TABLES, Request
from drivers.port import Line

REQUESTS: dict[str, type[ModbusPDU]] = {
    "coil": bit_message.ReadCoilsRequest,
    "discrete": bit_message.ReadDiscreteInputsRequest,
    "holding": register_message.ReadHoldingRegistersRequest,
    "input": register_message.ReadInputRegistersRequest,
}
_RTU, _TCP = FramerRTU(DecodePDU(is_server=False)), FramerSocket(DecodePDU(is_server=False))


class Question:
    """One request to one device."""

    def __init__(self, request: Request, device_id: int, transaction: int, is_tcp: bool) -> None:
        pdu = REQUESTS[request.table](device_id, transaction, address=request.address, count=request.size)
        self._device_id, self._transaction, self._is_tcp = device_id, transaction, is_tcp
        self._function = pdu.function_code
        self._size = (request.size + 7) // 8 if request.table in BIT_TABLES else 2 * request.size
        self._framer = _TCP if is_tcp else _RTU
        self.frame = self._framer.buildFrame(pdu)

    def duration_s(self, line: Line) -> float:
        """The time that request and reply take on a serial line."""
        return 0 if self._is_tcp else line.duration_s(self._size + 13)

    def without_echo(self, heard: bytes) -> bytes:
        """Some adapters echo the request, and add a stray 00 as the line turns round."""
        return heard.replace(self.frame, b"").strip(b"\0")

    def find_reply(self, heard: bytes) -> ModbusPDU | None:
        """The answer, amid an adapter's echo, noise, and late replies to other questions."""
        # An echo can pass for a reply, CRC and all: with a 00 after it, or while its last byte is to come.
        for part in heard.split(self.frame):
            for start, length in (
                ([self._function, self._size], self._size + 2),
                ([self._function | 128], 2),
            ):
                if reply := self._find(part, bytes(start), length):
                    return reply
        return None

    def _find(self, heard: bytes, start: bytes, length: int) -> ModbusPDU | None:
        head, tail = bytes([self._device_id]), 2
        if self._is_tcp:
            head, tail = self._transaction.to_bytes(2) + (length + 1).to_bytes(4) + head, 0
        at = -1
        while (at := heard.find(head + start, at + 1)) >= 0:
            frame = heard[at : at + len(head) + length + tail]
            pdu = frame[len(head) : len(head) + length]
            # Only a frame that is whole, and on RTU has the right CRC, is encoded back to itself.
            is_sound = len(pdu) == length and frame == self._framer.encode(
                pdu, self._device_id, self._transaction
            )
            if is_sound and not self.frame.startswith(frame):
                try:
                    return self._framer.decoder.decode(pdu)
                except ModbusException:
                    continue
        return None
