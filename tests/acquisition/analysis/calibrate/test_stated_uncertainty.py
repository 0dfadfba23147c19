"""What a fitted entry claims: its terms of uncertainty, its ranges, its nights and its age."""

from datetime import date

import numpy as np
import pytest

from acquisition.station import load_station
from calibration.evaluate import evaluate
from calibration.series import Series
from simulators import history
from simulators.sky import Sky
from tests.acquisition.analysis.calibrate import trial
from tests.acquisition.analysis.calibrate.bench import (
    SUM,
    WEATHER,
    calibrated,
    entries,
    minutes,
    simulated,
    station_with,
)

pytestmark = pytest.mark.usefixtures("undrawn")
BEAM = "[[calibrations]]\nchannel = 'dni'\nmodel = 'linear'\nvalid_from = 2024-12-01\ngain = 1\n"
BEAM += "u95_percent = 2\n"
OLD = (
    "[[calibrations]]\nchannel = 'li'\nmodel = 'linear'\nvalid_from = 2024-06-01\ngain = 110\n"
    "drift_u95_percent_per_year = 3\nraw_u95_percent = 0.5\n"
)


def applied(station, out, table, channel="li"):
    """A channel's records for the rows of `table`, with the new entry in force."""
    loaded = load_station(station, calibrations=[*entries(station), *entries(out / "calibration.toml")])
    raw = {name: Series.of(table.index, mean=table[one.field]) for name, one in loaded.sources.items()}
    return evaluate(loaded.plan, raw, only=[channel])[channel]


@pytest.fixture(scope="module")
def june(tmp_path_factory):
    """Four clear days. The beam states its uncertainty, and the diffuse none."""
    table = simulated(minutes(4, step_s=300), "clear")
    return station_with(tmp_path_factory.mktemp("june"), table, more=BEAM + OLD)


def test_every_term_is_kept_and_grows_with_age_season_and_sky(june, tmp_path):
    station = june
    result = calibrated(station, tmp_path, f"li --method king {SUM} {WEATHER}")
    entry, (gain,) = result["entry"], result["coefficients"]
    assert (entry["drift_u95_percent_per_year"], entry["raw_u95_percent"]) == (3, 0.5)
    assert entry["reference_u95_percent"] == pytest.approx(2, rel=0.01)
    assert any("dhi states no uncertainty" in remark for remark in result["remarks"])
    assert gain["u95"] > gain["reference_u95"] == pytest.approx(0.02 * gain["value"], rel=0.01)

    def percent(day, weather="clear"):
        noon = applied(station, tmp_path, simulated(minutes(1, day)[[720]], weather))
        return 100 * noon.u95[0] / noon.value[0]

    own, next_month, next_year = map(percent, (date(2025, 6, 2), date(2025, 7, 2), date(2026, 6, 2)))
    assert 2 < own < next_month < next_year
    assert next_year == pytest.approx(np.linalg.norm([own, 3, 1]), rel=0.02)
    assert percent(date(2025, 12, 2)) > np.linalg.norm([own, 1.5, 1]) + 0.5
    assert percent(date(2025, 6, 2), "overcast") > 2 * own


@pytest.mark.parametrize("dark_mv", [0.0, 0.3])
def test_a_winter_line_gives_nothing_at_night_and_claims_no_summer_sun(tmp_path, dark_mv):
    table = simulated(minutes(2, date(2024, 12, 18), step_s=300), "clear")
    # It reads low in weak light, as real photodiodes do under a low sun.
    table["LI_1_mV"] = table.LI_1_mV**1.04 + dark_mv
    station = station_with(tmp_path, table, more=BEAM)
    result = calibrated(station, tmp_path / "out", f"li --method clear-pair {SUM}")
    assert abs(result["entry"]["offset"]) > 1
    assert result["entry"]["zenith_range"] == [63, 80]
    assert any("summer sun" in remark for remark in result["remarks"])
    value, truth = (
        applied(station, tmp_path / "out", table).value,
        Sky(*history.SITE, weather="clear").at(table.index - 30.0),
    )
    assert np.abs(value[truth.zenith > 91]).max() < 0.01
    assert value.sum() == pytest.approx(truth.ghi.sum(), rel=0.01)


def test_two_years_give_the_latest_gain_and_the_drift(tmp_path):
    firsts = np.arange("2024-06", "2026-07", 2, dtype="datetime64[M]").astype("datetime64[D]").tolist()
    table = simulated(np.concatenate([minutes(2, first, step_s=600) - 270 for first in firsts]), "clear")
    # Each row is the middle of its ten minutes.
    table.index += 270
    steady = calibrated(
        station_with(tmp_path / "a", table), tmp_path / "a", f"li --method king {SUM} {WEATHER}"
    )
    table["LI_1_mV"] *= 1 - 0.02 * (table.index - table.index[0]) / 31_557_600
    result = calibrated(
        station_with(tmp_path / "b", table), tmp_path / "b", f"li --method king {SUM} {WEATHER}"
    )
    assert result["entry"]["gain"] == pytest.approx(steady["entry"]["gain"] / 0.96, rel=0.002)
    assert (steady["drift_percent_per_year"], result["drift_percent_per_year"]) == pytest.approx(
        (0, -2), abs=0.2
    )
    assert steady["entry"]["valid_from"] < "2024-06-02" and result["entry"]["valid_from"] > "2026-05"
    assert result["entry"]["drift_u95_percent_per_year"] > 2
    later = result["validation"]["later"]
    assert later["from"] > "2025-08" and later["rmse"] < 2 * result["validation"]["rmse"]


def test_a_diffuse_sensor_keeps_its_thermal_offset_and_shares_the_error_of_its_beam_reference(
    bench, tmp_path
):
    result = calibrated(bench, tmp_path, "black_white --method shade-unshade --reference dni --to 2025-06-07")
    loaded = load_station(bench, calibrations=[*entries(bench), *entries(tmp_path / "calibration.toml")])
    (entry,) = loaded.plan.channels["black_white"].history[-1:]
    assert {source.origin for source in entry.reference_budget(np.ones(1))} >= {"dni"}
    assert sum(one[2] ** 2 for one in result["entry"]["reference_correlations"]) == pytest.approx(
        1, abs=0.001
    )

    cooled = trial.simulated("BW_uV", 5)
    (outcome,) = cooled.changed(sensor=cooled.table.sensor - 60).calibrate("shade-unshade").outcomes
    assert result["entry"]["thermal_u95_offset"] == 0
    assert 60 / outcome.entry.responsivity < outcome.entry.thermal_u95_offset < 10
