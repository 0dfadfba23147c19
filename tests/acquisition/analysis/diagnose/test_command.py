import json
import shlex

import numpy as np
import pytest

from acquisition import extras
from tests.acquisition.analysis.diagnose.stored import sound, store
from tests.acquisition.health.site import STATION, Site
from tests.calibration.diagnosis import faults

ONSET = sound().day(4)


def diagnosed(heliodaq, site, *options):
    outcome = heliodaq("diagnose", site.path, "--json", *options)
    document = json.loads(outcome.out)
    assert outcome.status == bool(document["findings"])
    return document


def mixed_up(records):
    ghi, dni, dhi = (records.values[name] for name in ("ghi", "dni", "dhi"))
    return records.changed(records.during(ONSET), ghi=dni, dni=dhi, dhi=ghi)


def test_a_finding_has_the_documented_keys(heliodaq, site):
    store(site, faults.lean(sound(), 1.5, ONSET))
    (found,) = diagnosed(heliodaq, site)["findings"]
    assert (found["kind"], found["channels"], found["unit"]) == ("level", ["ghi"], "°")
    assert (found["from"], found["to"]) == ("2026-06-15T07:00:00Z", "2026-06-21T07:00:00Z")
    assert found["size"] == pytest.approx(1.5, abs=found["u95"])
    assert found["message"].startswith("ghi leans 1.5° ± 0.2° to the east since about 15 June 2026.")
    assert f"`heliodaq log {site.path} levelling --channel ghi --minutes 5`" in found["message"]
    assert diagnosed(heliodaq, site, "--to", "2026-06-15T07:00Z")["findings"] == []
    text = heliodaq("diagnose", site.path).out
    assert text.startswith("golden: 1 finding in the records") and "level: ghi (continues)" in text


@pytest.mark.parametrize(
    ("kind", "records"),
    [
        ("clock", faults.clock(sound(), 60, ONSET)),
        ("clock", faults.clock(sound(), -420)),
        ("swapped", mixed_up(sound())),
        ("dead", faults.dead(sound(), "dhi", ONSET + 40_000, ONSET + 200_000)),
        ("covered", faults.step(sound(), "ghi", -60, ONSET, ONSET + 45_000)),
    ],
)
def test_the_suggested_commands_end_the_finding(heliodaq, site, kind, records):
    (found,) = diagnosed(heliodaq, store(site, records))["findings"]
    assert found["kind"] == kind and found["commands"]
    for command in found["commands"]:
        outcome = heliodaq(*shlex.split(command)[1:])
        assert outcome.status == 0, outcome.err
    assert diagnosed(heliodaq, site)["findings"] == []


def test_the_folder_gets_a_page_plots_and_a_horizon_that_the_station_file_takes(heliodaq, site, tmp_path):
    records, out = sound(), tmp_path / "out"
    store(site, faults.shadow(records, ["ghi"], (records.azimuth < 90) & (records.zenith > 68)))
    diagnosed(heliodaq, site, "--out", out)
    (found,) = json.loads((out / "findings.json").read_text())["findings"]
    assert (out / found["plot"]).read_bytes().startswith(b"\x89PNG")
    assert "A shadow falls on ghi" in (out / "findings.html").read_text()
    table, line = (out / "horizon.toml").read_text().splitlines()
    site.path.write_text(site.path.read_text().replace(table, f"{table}\n{line}"))
    assert diagnosed(heliodaq, site, "--out", out)["findings"] == []
    assert sorted(path.name for path in out.iterdir()) == ["findings.html", "findings.json"]


def test_the_log_gives_a_lone_sensor_its_cleanings_and_a_name_stays_text(heliodaq, tmp_path):
    body = STATION[: STATION.index("[channels.dni]")].replace("channels.ghi", 'channels."<b>roof"')
    site, records = Site(tmp_path, body), sound()
    cleaned = records.day(8) + 36_000
    store(site, faults.soiling(records, "ghi", -7, records.day(0), cleaned))
    assert diagnosed(heliodaq, site)["findings"] == []
    heliodaq("log", site.path, "cleaning", "--to", f"{np.datetime64(cleaned, 's')}", "--minutes", 5)
    (found,) = diagnosed(heliodaq, site, "--out", tmp_path / "out")["findings"]
    assert (found["kind"], found["size"]) == ("soiling", pytest.approx(-7, abs=1.5))
    assert "<b>" not in (tmp_path / "out/findings.html").read_text()


def test_bad_input_is_explained(heliodaq, site, monkeypatch):
    def refused(*options):
        outcome = heliodaq("diagnose", site.path, *options)
        return outcome.status, outcome.err

    assert "has no records yet" in refused()[1]
    store(site, sound()[:120])
    assert "the period has no records" in diagnosed(heliodaq, site, "--from", "2030-01-01")["not_judged"][0]
    assert "fewer than 3 hours of values" in heliodaq("diagnose", site.path).out
    for words, options in {
        "is not an ISO date": ("--from", "soon"),
        "is a file. Name a folder": ("--out", site.path),
        "has no open finding": ("--acknowledge", "ghi:level"),
        "each go alone": ("--reopen", "ghi:level", "--json"),
    }.items():
        status, said = refused(*options)
        assert status == 2 and words in said
    monkeypatch.setattr(extras, "has_extra", lambda _: False)
    assert "heliodaq[lab]" in refused("--out", site.path.parent)[1]
