from functools import partial

import pytest

from drivers.conformance import Rig, SamplerConformance
from simulators.wire import PtyServer


class SimulatedThermometer:
    def connect(self):
        return self

    def greeting(self):
        return b""

    def receive(self, data):
        return b"+021.5\r" * data.count(b"\r")


class TestThermometer(SamplerConformance):
    @pytest.fixture
    def rig(self):
        with PtyServer(SimulatedThermometer()) as server:
            yield Rig(
                driver="thermometer",
                settings={"port": server.path, "timeout_s": 0.1},
                expected={"air": 21.5},
                switch=partial(setattr, server.faults),
            )
