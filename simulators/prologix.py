"""A Prologix adapter between a serial port or a socket and a GPIB bus."""

import re
from collections.abc import Mapping

from simulators.meter import Meter


class Prologix:
    """A Prologix GPIB adapter, USB or Ethernet, with meters at the given addresses."""

    def __init__(self, meters: Mapping[int, Meter]) -> None:
        self.meters = dict(meters)
        self.settings = {"savecfg": "1", "auto": "1", "addr": "0"}
        self.eeprom_writes = 0
        self.unread: dict[int, bytes] = {}
        self.slow_reads = 0
        """This many reads time out in the adapter, as they do while a meter is still measuring."""
        self.bytes_per_read: int | None = None
        """A read times out after this many bytes, as it does between the readings of a slow scan."""

    def connect(self) -> "PrologixSession":
        return PrologixSession(self)

    def execute(self, line: bytes) -> bytes:
        address = int(self.settings["addr"])
        if not line.startswith(b"++"):
            # Bare plus signs are dropped, and ESC protects the byte after it.
            data = re.sub(rb"\x1b(.)|\+", lambda found: found[1] or b"", line, flags=re.DOTALL)
            if address in self.meters and (reply := self.meters[address].execute(data.decode("latin-1"))):
                self.unread[address] = reply
            return self.unread.pop(address, b"") if self.settings["auto"] == "1" else b""
        name, _, value = line[2:].decode("latin-1").partition(" ")
        if name == "read":
            if not self.slow_reads:
                reply = self.unread.pop(address, b"")
                if rest := reply[self.bytes_per_read or len(reply) :]:
                    self.unread[address] = rest
                return reply[: self.bytes_per_read]
            self.slow_reads -= 1
        elif name == "clr":
            self.unread.pop(address, None)
        elif name != "addr" or value.isdecimal():
            self.settings[name] = value
            self.eeprom_writes += self.settings["savecfg"] == "1"
        return b""


class PrologixSession:
    def __init__(self, adapter: Prologix) -> None:
        self._adapter = adapter
        self._pending = b""

    def greeting(self) -> bytes:
        return b""

    def receive(self, data: bytes) -> bytes:
        *lines, self._pending = re.split(rb"(?<!\x1b)[\r\n]", self._pending + data)
        return b"".join(self._adapter.execute(line) for line in lines if line)
