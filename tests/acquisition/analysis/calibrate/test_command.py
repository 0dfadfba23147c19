"""Which records count, and where the results go."""

import csv
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from acquisition.station import load_station
from tests.acquisition.analysis.calibrate.bench import (
    CHANNELS,
    SUM,
    WEATHER,
    add,
    calibrated,
    done,
    entries,
    exported,
    minutes,
    run,
    simulated,
    station_with,
)

KING = f"li --method king {SUM} {WEATHER}"
GAIN = 116.0
"""King's model takes in the simulated photodiode's lower response to sky light, so it is not its 114.9."""


def removed(result):
    return {screen["name"]: screen["removed"] for screen in result["screens"]}


def declare(station, serial, valid_from, gain):
    with station.open("a", encoding="utf-8") as file:
        file.write(f"[[calibrations]]\nchannel = 'li'\nmodel = 'linear'\nserial = '{serial}'\n")
        file.write(f"valid_from = {valid_from}\ngain = {gain}\n")


@pytest.mark.usefixtures("undrawn")
def test_an_applied_calibration_takes_effect_and_its_certificate_is_found(small, tmp_path):
    result = calibrated(small, tmp_path / "out", f"{KING} --serial PY1 --apply")
    (applied,) = small.parent.glob("calibrations/*.toml")
    (entry,) = entries(applied)
    assert applied.read_bytes() == (tmp_path / "out" / "calibration.toml").read_bytes()
    assert result["certificate"] in (small.parent / entry["certificate"]).read_text(encoding="utf-8")
    assert (str(entry["valid_from"]), entry["serial"]) == ("2025-06-01 07:00:00+00:00", "PY1")
    done("reprocess", small)
    assert exported(small, "li").value.notna().all()
    assert entry["certificate"] in done("explain", small, "li 2025-06-04T19:00Z").out

    calibrated(small, tmp_path / "out", f"li --method simple {SUM} --apply")
    assert entries(applied) == [entry]
    done("reprocess", small)
    assert exported(small, "li").calibration.iloc[-1].startswith("linear:PY1")


@pytest.mark.usefixtures("undrawn")
def test_the_file_works_when_copied_by_hand(small):
    calibrated(small, small.parent / "out", f"{KING} --valid-from 2025-06-03")
    (small.parent / "calibrations").mkdir()
    (entry,) = entries(
        Path(shutil.copy(small.parent / "out" / "calibration.toml", small.parent / "calibrations"))
    )
    done("check", small)
    assert (entry["certificate"], str(entry["valid_from"].date())) == ("out/certificate.html", "2025-06-03")


@pytest.mark.usefixtures("undrawn")
def test_a_first_calibration_of_a_moved_station_fits_one_site_and_leaves_earlier_values(small, tmp_path):
    site = load_station(small).plan.site
    former = f"until = 2025-06-02T07:00:00Z, latitude = {site.latitude}, longitude = 8, elevation_m = 0"
    small.write_text(small.read_text().replace("[station]", f"[station]\nformer_sites = [{{ {former} }}]"))
    before = exported(small, "li").value
    result = calibrated(small, tmp_path / "out", f"{KING} --valid-from 2025-06-04 --apply")
    assert removed(result)["From before the station moved"] == 1440
    done("reprocess", small)
    after = exported(small, "li").value
    assert after.iloc[:3900].tolist() == before.iloc[:3900].tolist() and after.max() > 10 * before.max()


@pytest.mark.usefixtures("undrawn")
def test_nothing_is_applied_that_would_stop_the_station_loading(small, tmp_path):
    declare(small, "PY1", "2025-06-03", 110)
    outcome = run("calibrate", small, f"{KING} --valid-from 2025-06-03 --apply --out '{tmp_path / 'out'}'")
    assert (outcome.status, "Nothing was applied" in outcome.err) == (2, True)
    assert not (small.parent / "calibrations").exists()


@pytest.mark.usefixtures("undrawn")
def test_excluded_days_are_solar_days_and_maintenance_is_left_out(small, tmp_path):
    done("log", small, "cleaning --from 2025-06-04T18:00Z --minutes 10 --channel dni")
    done("log", small, "cleaning --from 2025-06-04T20:00Z --minutes 7 --channel li")
    result = calibrated(
        small, tmp_path / "out", f"li --method borcal {SUM} --exclude 2025-06-05 --exclude 2024-01-01"
    )
    assert result["fitted_days"] == ["2025-06-04"]
    assert removed(result)["Excluded days"] == pytest.approx(1440, abs=1)
    assert removed(result)["Logged maintenance"] == 17
    assert any("2024-01-01" in remark for remark in result["remarks"])


@pytest.mark.usefixtures("undrawn")
def test_snow_and_cleaning_are_found_without_being_logged(tmp_path):
    table = simulated(time := minutes(5), "clear")
    day, minute = (time - time[0]) // 86400, (time - time[0]) % 86400 // 60
    table.loc[(day == 1) & (minute < 700), "LI_1_mV"] *= 0.4
    table.loc[(day == 3) & (minute > 600) & (minute < 604), "LI_1_mV"] *= 0.3
    result = calibrated(
        station_with(tmp_path, table), tmp_path / "out", f"li --method zenith-temperature {SUM}"
    )
    assert result["fitted_days"] == ["2025-06-01", "2025-06-03", "2025-06-04", "2025-06-05"]
    assert removed(result)["Brief gross disagreement, as in cleaning"] == 3


@pytest.mark.usefixtures("undrawn")
def test_a_wrong_old_calibration_does_not_flag_its_own_cure_away(small, tmp_path):
    declare(small, "PY1", "2024-06-01", GAIN / 1.25)
    done("reprocess", small)
    assert exported(small, "dni")["flags"].str.contains("closure").sum() > 3000
    result = calibrated(small, tmp_path / "out", KING)
    assert result["entry"]["gain"] == pytest.approx(GAIN, rel=0.003)
    assert result["drift_percent_per_year"] == pytest.approx(-25, abs=2)


@pytest.mark.usefixtures("undrawn")
def test_only_the_present_sensors_records_count(tmp_path):
    table = simulated(time := minutes(5), "clear")
    table.loc[time <= time[0] + 2 * 86400, "LI_1_mV"] *= 1.04
    station = station_with(tmp_path, table)
    declare(station, "OLD", "2025-01-01", 110)
    declare(station, "NEW", "2025-06-03T07:01:00Z", 115)
    result = calibrated(station, tmp_path / "out", KING)
    assert (result["entry"]["serial"], result["entry"]["valid_from"]) == ("NEW", "2025-06-03T07:01:01Z")
    assert result["entry"]["gain"] == pytest.approx(GAIN, rel=0.003)
    assert len(result["history"]) == 2
    outcome = run("calibrate", station, f"{KING} --serial NEWER --out '{tmp_path / 'other'}'")
    assert (outcome.status, "Say with --from" in outcome.err) == (2, True)


@pytest.mark.usefixtures("undrawn")
def test_the_astm_screen_gives_the_same_gain(bench, tmp_path):
    result = calibrated(bench, tmp_path, f"li_1 --method king --astm {SUM} {WEATHER}")
    assert removed(result)["Beam of 80 % of global or less (ASTM G167)"] > 0
    assert result["entry"]["gain"] == pytest.approx(GAIN, rel=0.003)


@pytest.mark.usefixtures("undrawn")
def test_the_reference_counts_with_its_calibration_and_may_be_slower(tmp_path):
    table = simulated(minutes(2), "clear")
    more = (
        "[instruments.slow]\ndriver = 'file'\nutc_offset = '+00:00'\n"
        "[channels.cmp22]\nsource = 'slow.mV'\nquantity = 'ghi'\n"
        "[[calibrations]]\nchannel = 'cmp22'\nmodel = 'linear'\n"
        "valid_from = 2025-01-01\ngain = 100\nu95_percent = 1.5\n"
    )
    table["GHI_mV"] = table.LI_1_mV * 1.1
    station = station_with(tmp_path, table, {"li": CHANNELS["li"]}, more)
    add(station, table.GHI_mV.groupby(np.ceil(table.index / 600) * 600).mean().to_frame("mV"), "slow")
    entry = calibrated(station, tmp_path / "out", "li --method clear-pair --reference cmp22")["entry"]
    assert [entry["gain"], entry["reference_u95_percent"]] == pytest.approx([110, 1.5], rel=1e-4)


@pytest.mark.usefixtures("undrawn")
def test_a_pattern_gives_a_folder_each_and_one_dead_sensor_spoils_no_other(tmp_path):
    table = simulated(minutes(5)).assign(Dead=0.0)
    channels = {**CHANNELS, "li/2": ("LI_2_mV", "ghi", "mV"), "=li_dead": ("Dead", "ghi", "mV")}
    station, out = station_with(tmp_path, table, channels), tmp_path / "out"
    outcome = run("calibrate", station, f"'*li*' --method simple {SUM} --out '{out}' --apply")
    assert outcome.status == 1
    assert "1 of 3 sensors got no calibration: =li_dead" in outcome.err
    assert sorted(path.parent.name for path in out.glob("*/certificate.html")) == ["li", "li_2"]
    assert len(list(tmp_path.glob("calibrations/*.toml"))) == 2
    with (out / "summary.csv").open(encoding="utf-8") as file:
        rows = {row["Channel"]: row["Result"] for row in csv.DictReader(file)}
    assert rows["'=li_dead"] == "none"
    assert float(rows["li"].split()[1]) / float(rows["li/2"].split()[1]) == pytest.approx(
        92.5 / 87, rel=0.001
    )


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.text += text


def test_the_certificate_is_complete_and_needs_no_other_file(bench, tmp_path):
    result = calibrated(bench, tmp_path, f"li_1 --method king {SUM} {WEATHER}")
    page = Page((tmp_path / "certificate.html").read_text(encoding="utf-8"))
    assert len(page.links) == 4
    assert all(link.startswith("data:") for link in page.links)
    for words in (
        "SIM-PY001",
        "SIM-CAVITY",
        "against a simulated world reference",
        "2025-06-01 07:00 to 2025-06-16 07:00",
        f"gain = {result['entry']['gain']:g} W/m² per mV",
        f"{result['validation']['rmse']:.2f} (",
        "% a year",
        "claims no accreditation",
        *removed(result),
    ):
        assert words in page.text


def test_names_stay_text(tmp_path):
    name = "<i>a&b</i> $1^$"
    station = station_with(tmp_path, simulated(minutes(5)), {**CHANNELS, name: CHANNELS["li"]})
    done("calibrate", station, f"'{name}' li --method simple {SUM} --out '{tmp_path / 'out'}'")
    (certificate,) = tmp_path.glob("out/_i*/certificate.html")
    for path in tmp_path / "out" / "summary.html", certificate:
        page = Page(path.read_text(encoding="utf-8"))
        assert name in page.text
        assert "i" not in page.tags


def test_the_walk_through_runs_as_written(tmp_path, monkeypatch):
    text = (Path(__file__).parents[4] / "docs" / "calibrating.md").read_text(encoding="utf-8")
    text = text[: text.index("## Other instruments")]
    commands = re.findall(r"^heliodaq (\S+) (\S+) *(.*)", text.replace("\\\n", " "), re.MULTILINE)
    assert len(commands) > 6
    monkeypatch.chdir(tmp_path)
    for command, first, options in commands:
        outcome = done(command, first, options)
        if command == "simulate":
            monkeypatch.chdir(tmp_path / "bench")
        elif "--method king " in options and "li_1" in options:
            assert outcome.out.splitlines()[1] in text


def test_what_several_sensors_share_is_said_once(bench, tmp_path, heliodaq):
    options = ["--method", "simple", "--dni", "dni", "--dhi", "dhi", "--from", "2030-01-01"]
    outcome = heliodaq("calibrate", bench, "li_*", *options, "--out", tmp_path)
    assert outcome.status == 1 and outcome.err.count("has no records") == 1
    assert outcome.err.startswith("li_1, li_2, li_3: no calibration.")
