import re

from drivers import BadReply, Field, Identity, LinkError, Sampler, SamplerSettings
from drivers.port import Line, Port, PortName


class ThermometerSettings(SamplerSettings):
    port: PortName
    timeout_s: float = 0.5


class Thermometer(Sampler[ThermometerSettings]):
    settings_model = ThermometerSettings
    _port = None

    def fields(self):
        return {"air": Field(unit="°C", quantity="temperature")}

    def open(self):
        self._port = Port(self.settings.port, Line(9600))
        return Identity(model="Thermometer")

    def read(self):
        reply = self._port.ask(b"T?\r", lambda heard: heard.endswith(b"\r"), self.settings.timeout_s)
        if not reply:
            raise LinkError(f"no reply on {self.settings.port}. Check the cable and the power.")
        if not re.fullmatch(rb"[+-]\d{3}\.\d\r", reply):
            raise BadReply(f"{reply[:20]!r} is no temperature. Check the 9600 baud setting.")
        return {"air": float(reply)}

    def close(self):
        port, self._port = self._port, None
        if port:
            port.close()
