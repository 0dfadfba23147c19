import shutil

import pytest

from acquisition.errors import Failure
from acquisition.pipeline.reprocessing import reprocess
from acquisition.service.daemon import Daemon
from acquisition.station import StationError
from acquisition.storage.database import Database, Unavailable
from acquisition.times import EARLIEST, LATEST
from calibration.models.linear import Linear
from calibration.sun import Site
from tests.acquisition.pipeline.test_in_force import deny
from tests.acquisition.pipeline.test_ingest import writing
from tests.acquisition.service.rig import ScriptedSampler
from tests.stations import column, query, records, until

ENTRY = '[[calibrations]]\nchannel = "x"\nmodel = "linear"\nvalid_from = {}\ngain = {}\n'


def calibrate(rig, gain, since="2026-01-01T00:00:00Z", name="x.toml"):
    folder = rig.path.with_name("calibrations")
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(ENTRY.format(since, gain))


def test_a_reload_costs_untouched_instruments_no_sample(rig):
    rig.start().run(30)
    text = rig.path.read_text().replace(
        'two]\ndriver = "scripted"', 'two]\ndriver = "scripted"\nsample_s = 2'
    )
    rig.path.write_text(text + '[channels.y]\nsource = "one.y"\n')
    rig.reload()
    rig.run(90)
    assert (rig.scripts["one"].opened, rig.scripts["two"].opened) == (1, 2)
    assert column(rig.path, "x", "count") == column(rig.path, "y", "count") == [60, 60]
    assert column(rig.path, "other", "count") == [45, 30]


def test_an_instrument_that_leaves_keeps_its_last_samples(rig):
    rig.start().run(30)
    text = rig.path.read_text().replace('[instruments.two]\ndriver = "scripted"', "")
    rig.path.write_text(text.replace('[channels.other]\nsource = "two.x"', ""))
    rig.reload()
    rig.run(90)
    assert column(rig.path, "other", "count") == [30]
    assert not rig.scripts["two"].is_open


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"one.x"', '"onee.x"', 'Did you mean "one"?'),
        ("[storage]", "[storage", "not valid TOML"),
        ('"golden.db"', '"other.db"', "only with a restart"),
        ('"golden.db"', '"."', "is a folder"),
        ('"golden.db"', '"~nobody-at-all/x.db"', "storage.sqlite: "),
        ('"golden.db"', '"x\\u0000.db"', "storage.sqlite: "),
        ('source = "one.x"', 'derive = "sunshine_duration"\ninputs = { dni = "other" }', "would overwrite"),
    ],
)
def test_an_invalid_file_is_refused_and_the_old_one_stays(rig, old, new, cause):
    rig.start().run(70)
    rig.path.write_text(rig.path.read_text().replace(old, new))
    rig.reload()
    rig.run(50)
    assert cause in rig.problems()["station", "station file"]
    assert column(rig.path, "x", "count") == [60, 60]


def test_a_new_calibration_is_noticed_and_applied_to_its_range(rig):
    calibrate(rig, 2)
    rig.start().run(180)
    calibrate(rig, 10, "2026-06-21T19:01:00Z", "later.toml")
    rig.run(60)
    assert column(rig.path, "x", "value") == [61, 905, 1505, 2105]
    assert column(rig.path, "x", "mean") == [30.5, 90.5, 150.5, 210.5]
    (rig.path.parent / "calibrations" / "later.toml").unlink()
    rig.run(5)
    assert column(rig.path, "x", "value") == [61, 181, 301, 421]


def test_a_calibration_changed_while_stopped_is_applied_at_the_start(rig):
    rig.start().run(60)
    rig.stop()
    calibrate(rig, 2)
    rig.start().run(1)
    assert column(rig.path, "x", "value") == [61]


def test_a_broken_calibration_file_leaves_the_last_good_set_in_force(rig):
    calibrate(rig, 2)
    rig.start().run(60)
    good, bad = ENTRY.format("2026-06-01T00:00:00Z", 3), ENTRY.format("2026-06-02T00:00:00Z", '"x"')
    (rig.path.parent / "calibrations" / "new.toml").write_text(good + bad)
    rig.run(60)
    assert "new.toml: calibrations[2].gain" in rig.problems()["station", "calibrations"]
    rig.stop()
    rig.start().run(60)
    assert "new.toml: calibrations[2].gain" in rig.problems()["station", "calibrations"]
    assert column(rig.path, "x", "value") == [61, 181, 301]
    assert len({row["calibration"] for row in records(rig.path, "x")}) == 1


def test_a_first_start_needs_good_calibrations(rig):
    calibrate(rig, '"x"')
    with pytest.raises(StationError, match=r"calibrations\[1\].gain"):
        Daemon(rig.path).run(0)


@pytest.mark.parametrize(
    ("old_s", "new_s", "after_s", "spans"),
    [
        (60, 20, 10, [(60, 1, 60), (20, 61, 80), (20, 81, 100), (20, 101, 120)]),
        (20, 60, 45, [(20, 1, 20), (20, 21, 40), (20, 41, 60), (60, 61, 120)]),
    ],
)
def test_a_new_interval_begins_where_the_open_one_ends(rig, old_s, new_s, after_s, spans):
    text = rig.path.read_text()
    rig.path.write_text(text.replace("interval_s = 60", f"interval_s = {old_s}"))
    rig.start().run(after_s)
    rig.path.write_text(text.replace("interval_s = 60", f"interval_s = {new_s}"))
    rig.reload()
    rig.run(120 - after_s)
    assert [(row["interval_s"], row["min"], row["max"]) for row in records(rig.path, "x")] == spans
    assert not query(rig.database, "SELECT * FROM repeats")


def test_a_channel_with_samples_and_no_record_yet_cannot_become_a_derived_one(rig):
    rig.path.write_text(rig.path.read_text().replace('"two.x"', '"two.x"\nquantity = "dni"'))
    rig.start().run(30)
    text = rig.path.read_text().replace('[instruments.one]\ndriver = "scripted"', "")
    derived = 'derive = "sunshine_duration"\ninputs = { dni = "other" }'
    rig.path.write_text(text.replace('source = "one.x"', derived))
    rig.reload()
    rig.run(30)
    assert column(rig.path, "other", "count") == [60]
    assert "would overwrite" in rig.problems()["station", "station file"]


def test_a_driver_that_fails_on_a_new_file_does_not_end_the_service(rig, monkeypatch):
    rig.start().run(30)
    monkeypatch.setattr(ScriptedSampler, "channels_used", lambda self: 1 / 0)
    rig.reload()
    rig.run(30)
    assert "ZeroDivisionError" in rig.problems()["station", "station file"]
    assert column(rig.path, "x", "count") == [60]


def test_a_models_failure_ends_with_its_calibration(rig, monkeypatch):
    monkeypatch.setattr(Linear, "apply", lambda *_: 1 / 0)
    calibrate(rig, 2)
    rig.start().run(60)
    assert ("x", "model") in rig.problems()
    (rig.path.parent / "calibrations" / "x.toml").unlink()
    rig.run(5)
    assert column(rig.path, "x", "value") == [30.5] and ("x", "model") not in rig.problems()


def test_a_change_that_only_a_command_saw_is_undone_with_the_file(rig):
    rig.start().run(60)
    text = rig.path.read_text()
    rig.path.write_text(text.replace('"one.x"', '"one.x"\nu95_offset = 3'))
    with writing(rig.path) as writer:
        reprocess(writer, EARLIEST, LATEST, lambda _: None)
    assert column(rig.path, "x", "u95") == [pytest.approx(3)]
    rig.path.write_text(text)
    rig.reload()
    rig.run(5)
    assert column(rig.path, "x", "u95") == [None]


def test_a_command_does_not_go_on_with_calibrations_that_have_been_replaced(rig):
    calibrate(rig, 2)
    rig.start().run(60)
    with writing(rig.path) as writer:
        calibrate(rig, 10)
        rig.run(5)
        with pytest.raises(Failure, match="Run the command again"):
            reprocess(writer, EARLIEST, LATEST, lambda _: None)
    assert column(rig.path, "x", "value") == [305]


def test_a_folder_of_calibrations_that_vanishes_changes_no_value(rig):
    calibrate(rig, 2)
    folder = rig.path.with_name("calibrations")
    rig.start().run(60)
    folder.rename(folder.with_name("away"))
    rig.run(60)
    assert "is missing" in until(lambda: rig.problems().get(("calibrations", "lost")))
    rig.stop()
    rig.start().run(60)
    assert column(rig.path, "x", "value") == [61, 181, 301]
    folder.with_name("away").rename(folder)
    rig.run(3)
    until(lambda: not rig.problems())


def test_lost_calibrations_hold_though_the_database_could_not_be_read_at_the_start(rig, monkeypatch):
    def full(_):
        raise Unavailable("The disk is full.")

    calibrate(rig, 2)
    rig.start().run(60)
    rig.stop()
    shutil.rmtree(rig.path.with_name("calibrations"))
    with monkeypatch.context() as disk:
        disk.setattr(Database, "revision", full)
        rig.start().run(60)
    rig.run(5)
    assert column(rig.path, "x", "value") == [61, 181]
    until(lambda: ("calibrations", "lost") in rig.problems())


def test_a_first_start_samples_though_the_calibrations_cannot_be_read(rig, monkeypatch):
    calibrate(rig, 2)
    with monkeypatch.context() as rights:
        deny(rights, "calibrations")
        rig.start().run(60)
        assert "Permission denied" in until(lambda: rig.problems().get(("calibrations", "lost")))
    rig.run(5)
    assert column(rig.path, "x", "value") == [61]


def test_edited_coordinates_are_a_problem_until_a_reprocess_beside_the_service(rig, heliodaq):
    rig.start().run(60)
    rig.path.write_text(rig.path.read_text().replace("-105.18", "-123.07"))
    rig.reload()
    rig.run(3)
    assert "up to 2026-06-21T19:01:00Z keep the old" in until(lambda: rig.problems().get(("station", "site")))
    assert heliodaq("reprocess", rig.path).status == 0
    rig.run(3)
    until(lambda: not rig.problems())
    assert rig.daemon.runtime.station.plan.site == Site(39.742, -123.07, 1829)
