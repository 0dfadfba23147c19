"""What a certificate tells its customer."""

import csv
import json
import shlex

import numpy as np
import pytest
from GTC import ureal
from scipy import stats

from acquisition.station import StationError
from calibration.certificate import sections
from calibration.procedures.as_found import MeanError
from calibration.procedures.validation import Scores
from tests.acquisition.analysis.calibrate.bench import SUM, calibrated, done, entries, refused, run
from tests.acquisition.analysis.calibrate.stand import Stand, entry, fields, result
from tests.acquisition.analysis.calibrate.test_command import Page

CUSTOMER = '=SUM(1,2) <b>Müller</b> & "Söhne" {{ 7*7 }}'
LABORATORY = """
[laboratory]
name = "Example <u>Laboratory</u>"
address = '''
    1 Example Road
    Golden'''
authorised_by = "Its head"

[[laboratory.items]]
serial = "py1"
make = "LI-COR"
model = 200
condition = "A scratch on the diffuser"
customer = "First Owner"
customer_address = "Their street"
tolerance_percent = 3
interval_months = 18

[[laboratory.items]]
serial = "CAVITY"
make = "Eppley"
model = "AHF"
traceability = "Compared with the World Standard Group."
"""
SIMPLE = f"li --method simple {SUM}"


def text_of(path):
    return " ".join(Page(path.read_text(encoding="utf-8").replace("<br>", " ")).text.split())


@pytest.fixture
def described(small, undrawn):
    with small.open("a", encoding="utf-8") as file:
        file.write(entry("li", serial="PY1", gain=105.0))
        file.write(
            entry("dni", serial="CAVITY", gain=1.0, u95_percent=0.4, expiry="2029-06-01", certificate="C-17")
        )
        file.write(LABORATORY)
    return small


def test_a_certificate_has_the_particulars_and_its_reissue_says_what_changed(described, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    printed = done("calibrate", described, f"{SIMPLE} --apply --out '{first}'").out
    old, page = (
        json.loads((first / "result.json").read_text(encoding="utf-8")),
        text_of(first / "certificate.html"),
    )
    for words in (
        "Example <u>Laboratory</u> 1 Example Road Golden",
        "First Owner Their street",
        "Pyranometer, LI-COR 200, serial PY1",
        "A scratch on the diffuser",
        "Eppley AHF, CAVITY2024-06-012029-06-010.4 %certificate C-17",
        "dni: Compared with the World Standard Group.",
        "Due again by 2026-12-06",
        "Temperature (air_temp)",
        "Authorised by Its head",
        f"End of certificate {old['certificate']}",
    ):
        assert words in page
    assert (old["as_found"]["conformity"], old["as_left"]["conformity"]) == ("fail", "pass")
    assert f"{old['as_found']['mbe_percent']:.2f}" in printed and "As found (%)" in printed

    options = f"--customer {shlex.quote(CUSTOMER)} --replaces '{first}' --reason 'Wrong <i>owner</i>' --apply"
    new = calibrated(described, second, f"{SIMPLE} {options} --exclude 2025-06-01")
    page = text_of(second / "certificate.html")
    assert f"This replaces certificate {old['certificate']} of {old['issued']}" in page
    assert "Wrong <i>owner</i>" in page and CUSTOMER in page
    assert "customer: corrected" in page and "First Owner" not in page and "Their street" not in page
    assert new["certificate"] != old["certificate"]
    # The withdrawn entry is neither the state as found nor a part of the history.
    assert (new["as_found"]["entry"]["gain"], len(new["history"])) == (105, 2)
    assert entries(second / "calibration.toml")[0]["note"].endswith(f"replacing {old['certificate']}")
    again = run("calibrate", described, f"{SIMPLE} --replaces '{first}' --reason again --out '{first}'")
    assert (again.status, "must be kept" in again.err) == (2, True)


def test_a_batch_has_its_control_on_every_certificate_and_the_customer_stays_text(described, tmp_path):
    with described.open("a", encoding="utf-8") as file:
        file.write("[channels.kept]\nsource = 'logger.LI_1_mV'\nquantity = 'ghi'\nraw_unit = 'mV'\n")
        file.write(entry("kept", serial="CONTROL", gain=111.0))
    done("import", described, f"logger '{described.with_name('records.csv')}'")
    out = tmp_path / "out"
    done("calibrate", described, f"{SIMPLE} --control kept --customer {shlex.quote(CUSTOMER)} --out '{out}'")
    with (out / "summary.csv").open(encoding="utf-8") as file:
        sensor, control = csv.DictReader(file)
    assert (sensor["Customer"], control["Customer"]) == (f"'{CUSTOMER}", "")
    assert control["Remark"] == "Control: out of limits."
    assert float(sensor["As found (%)"]) < -10 < -2 < float(sensor["As left (%)"])
    for path in out / "summary.html", out / "li" / "certificate.html":
        assert CUSTOMER in text_of(path) and "u" not in Page(path.read_text(encoding="utf-8")).tags
    assert "The control sensor kept differs by 5." in text_of(out / "li" / "certificate.html")
    assert "No interval to the next calibration is recommended" in text_of(out / "kept" / "certificate.html")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--replaces 0123456789", "Give both --replaces and --reason"),
        ("--replaces nowhere --reason x", "neither the folder of an earlier run"),
        ("--replaces {damaged} --reason x", "is damaged"),
        ("--customer ' '", "--customer: give 1 to 500 characters"),
        ("--customer 'a\x1b[2Jb'", "U+001B"),
        ("--tolerance nan", "--tolerance: nan is not a percentage"),
        ("--control dni", "cannot be calibrated with itself"),
        ("--net-responsivity-date 28/02/2006", "Write it like 2026-06-21"),
    ],
)
def test_a_mistaken_option_is_named(five_days, tmp_path, options, words):
    (tmp_path / "result.json").write_text('{"certificate": ')
    assert words in refused(five_days, tmp_path / "out", f"{SIMPLE} {options.format(damaged=tmp_path)}", 2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[laboratory.items]\nserial = 'A'", "with double brackets"),
        ("[[laboratory.items]]\nmake = 'A'", "either serial or channel"),
        ("[[laboratory.items]]\nserial = 'A'\n[[laboratory.items]]\nserial = 'a'", '"a" is described twice'),
        ("[[laboratory.items]]\nchannel = 'lj'", 'items[1].channel: channel "lj" is not defined'),
        ("[[laboratory.items]]\nserial = 'A'\ncostumer = 'B'", 'Did you mean "customer"'),
        ('[laboratory]\nname = "a\\u202Eb"', "U+202E"),
    ],
)
def test_a_mistake_in_the_laboratorys_table_is_named(text, words):
    with pytest.raises(StationError, match="toml: laboratory") as caught:
        _ = Stand({"li": ([], "ghi")}, text).station
    assert words in str(caught.value)


@pytest.fixture(scope="module")
def stand():
    return Stand.of(
        fields(5, "mixed"), "dni dhi air li", stated={"dni": "u95_percent = 0.5", "dhi": "u95_percent = 2"}
    )


@pytest.fixture(scope="module")
def certificate(stand):
    king = entry("li", model="king", gain=100.0, serial="PY1") + "inputs = { temperature = 'air' }\n"
    return Stand(stand.channels, king, stand.stated).calibrate("li", "simple")


def test_as_found_is_the_old_entry_with_its_own_inputs(stand, certificate):
    records, found = certificate.outcomes[0].scored, result(certificate)["as_found"]
    signal, air = (stand.channels[name][0][records.raw.time].to_numpy() for name in ("li", "air"))
    f1 = np.polyval([0.0002631, -0.006319, 0.05401, 0.932], records.sun.air_mass)
    f2 = np.polyval([-4.504e-7, 1.357e-5, 6.074e-4, 1], records.sun.zenith)
    errors = 100 * signal * (1 - 0.00082 * (air - 25)) / (f1 * f2) - records.reference
    assert (found["mbe"], found["rmse"]) == pytest.approx(
        (errors.mean(), np.sqrt(np.mean(errors**2))), abs=1e-3
    )


def test_another_sensors_entry_is_not_this_ones_state_as_found(stand):
    swapped = Stand(stand.channels, entry("li", serial="OLD", gain=90.0))
    assert result(swapped.calibrate("li", "simple", serial="NEW"))["as_found"] is None


def test_the_conditions_are_those_of_the_fitted_records(stand, certificate):
    air = stand.channels["air"][0][certificate.outcomes[0].fitted.raw.time]
    (found,) = (one for one in certificate.conditions if one.name == "Temperature (air)")
    assert found[1:] == ("°C", air.min(), pytest.approx(air.mean()), air.max())


def test_the_degrees_of_freedom_are_gtcs(certificate):
    outcome = certificate.outcomes[0]
    (gain,) = outcome.coefficients
    folds = len(outcome.fitted.days) - 1
    others = np.linalg.norm([gain.reference_u95, gain.fault_u95 or 0]) / 1.96
    whole = ureal(0, gain.fit_u95 / stats.t.ppf(0.975, folds), folds) + ureal(0, others)
    assert (gain.degrees_of_freedom, gain.coverage_factor) == pytest.approx(
        (whole.df, gain.u95 / whole.u), rel=2e-3
    )

    valued = outcome.scored.under(outcome.entry)
    row = int(np.argmax(valued.value))
    sampled = {
        "scatter within the day": len(outcome.scored) - 1,
        "error of the whole day": 4,
        "bias of the fit": 4,
    }
    whole = sum(
        ureal(0, abs(term[row]), sampled.get(one.name, np.inf)) for one, term in valued.budget.items()
    )
    assert sections.degrees_of_freedom(outcome, valued.budget)[row] == pytest.approx(whole.df)


@pytest.mark.parametrize(
    ("error", "verdict"), [(1.9, "pass"), (-2.1, "undecided"), (3.9, "undecided"), (-4.1, "fail")]
)
def test_conformity_has_a_guard_band_of_u95(error, verdict):
    assert MeanError(Scores(1, 100.0, error, 0, 0, 0), 1.0).verdict(3.0) == verdict
