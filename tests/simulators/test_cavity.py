import math

import numpy as np
import pytest

from simulators.cavity import SimulatedCavity
from simulators.meter import Meter


def test_the_thermopile_lags_and_drifts():
    now = [0.0]
    meter = Meter(now=lambda: now[0])
    SimulatedCavity(
        meter,
        lambda time: np.full(len(time), 1000.0),
        noise_v=0,
        drift_percent_per_h=1,
        zero_drift_v_per_h=1e-6,
    )

    def microvolts(time):
        now[0] = time
        return 1e6 * meter.inputs[101](time)

    assert microvolts(0) == pytest.approx(2)
    meter.execute("ROUT:CLOS (@201)")
    assert microvolts(2) == pytest.approx(2 + 1000 * (1 - 1 / math.e), abs=0.01)
    assert microvolts(3600) == pytest.approx(3 + 1010)
    meter.execute("ROUT:OPEN (@201)")
    assert microvolts(3604) == pytest.approx(3 + 1010 / math.e**2, abs=0.01)
