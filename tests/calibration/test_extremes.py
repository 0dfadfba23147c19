"""Every model through `heliodaq import`, in the dark, at the poles and on absurd readings."""

import warnings

import numpy as np
import pandas as pd
import pytest

from tests.acquisition.analysis.calibrate.bench import done, exported, station_with

AIR = "inputs = { temperature = 'air' }"
ENTRIES = {
    "linear": "gain = 100",
    "king": f"gain = 100\n{AIR}",
    "king-myers": "gain_beam = 100\ngain_diffuse = 105\n"
    "inputs = { temperature = 'air', ghi = 'linear', dhi = 'dhi' }",
    "zenith-temperature": f"gain = 100\nzenith_coefficients = [1, 0, 1e-6]\nalpha = 0.001\n{AIR}",
    "sky": "gain = 100\nindex_knots = [0.1, 1]\nzenith_knots = [30, 85]\n"
    f"sky_factors = [[1, 1], [1, 1.01]]\n{AIR}",
    "thermopile": "morning = [[30, 0.01], [80, 0.009]]\nafternoon = [[30, 0.01], [80, 0.009]]",
    "pyrheliometer": "responsivity = 0.01\ng_air_mass = 0.001",
    "pyrgeometer": "k1 = 0.25\ninputs = { case_temperature = 'air' }",
    "thermistor": "a = 1.0295e-3\nb = 2.391e-4\nc = 1.568e-7",
}
QUANTITIES = {"pyrheliometer": "dni", "pyrgeometer": "longwave", "thermistor": "temperature"}


@pytest.mark.parametrize("site", [(90, 0, 0), (-90, 180, 2835), (66.5, -180, 0)])
def test_no_warning_and_no_infinity(tmp_path, site):
    days = pd.to_datetime(["2025-03-20", "2025-06-21", "2025-12-21"]).to_numpy("datetime64[s]").astype(int)
    time = (days[:, None] + 1800 * np.arange(48)).ravel()
    random = np.random.default_rng(0)
    readings = [0, 0, -0.01, 0.5, 4, 8, -1e30, 1e300, np.nan]
    table = pd.DataFrame({name: random.choice(readings, len(time)) for name in ("r", "air", "dhi")}, time)
    channels = {name: ("r", QUANTITIES.get(name, "ghi"), None) for name in ENTRIES}
    channels |= {"air": ("air", "temperature", None), "dhi": ("dhi", "dhi", None)}
    more = "[channels.beam]\nderive = 'dni'\ninputs = { ghi = 'king', dhi = 'dhi' }\n" + "".join(
        f"[[calibrations]]\nchannel = '{name}'\nmodel = '{name}'\nvalid_from = 2025-01-01\n"
        f"u95_percent = 3\n{keys}\n"
        for name, keys in ENTRIES.items()
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        station = station_with(tmp_path, table, channels, more, site)
        for moment in time[::16]:
            done("explain", station, f"sky {np.datetime64(int(moment), 's')}")
        records = exported(station, " --channel ".join([*ENTRIES, "beam"]))
    assert set(records.channel[records.value.notna()]) >= set(ENTRIES)
    assert not np.isinf(records[["value", "u95"]]).any(axis=None)
    assert (records["flags"][records["mean"].notna() & records.value.isna()] != "").all()
