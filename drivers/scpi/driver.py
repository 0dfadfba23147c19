"""The `scpi` driver: DC volts from each input of a meter."""

from collections.abc import Mapping

from drivers.api import Field, Identity, Sampler
from drivers.context import Context
from drivers.errors import LinkError
from drivers.scpi.connection import BUS_WAIT_S, Connection, turn_s
from drivers.scpi.meter import SOLE_INPUT, InputSetup
from drivers.scpi.settings import ScpiSettings

__all__ = ["Scpi", "ScpiSettings"]


class Scpi(Sampler[ScpiSettings]):
    """The driver of a SCPI voltmeter."""

    settings_model = ScpiSettings

    def __init__(self, settings: ScpiSettings, context: Context) -> None:
        super().__init__(settings, context)
        how = InputSetup(settings.range_v, settings.nplc)
        self._inputs = dict.fromkeys(settings.inputs or (SOLE_INPUT,), how)
        self._scan_s = how.duration_s * len(self._inputs)
        self._connection: Connection | None = None

    @property
    def deadline_s(self) -> float:
        return 2 * (BUS_WAIT_S + turn_s(self.settings, self._scan_s))

    def fields(self) -> Mapping[str, Field]:
        return {_name(channel): Field(unit="V") for channel in self._inputs}

    def open(self) -> Identity:
        self.close()
        self._connection = Connection(self.settings, self.context)
        try:
            with self._connection.hold() as meter:
                meter.configure(self._inputs)
                return meter.identify()
        except BaseException:
            self.close()
            raise

    def read(self) -> Mapping[str, float]:
        if (connection := self._connection) is None:
            raise LinkError(f"{self.settings.resource} is not open.")
        readings = connection.use(lambda meter: meter.read(self._inputs), self._scan_s)
        return {_name(channel): volts for channel, volts in readings.items()}

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.close()


def _name(channel: int) -> str:
    return "volts" if channel == SOLE_INPUT else str(channel)
