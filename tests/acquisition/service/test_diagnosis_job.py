"""The nightly job with the daemon's own recorder and alerts, under a simulated clock."""

import contextlib
import io

import pytest

from acquisition.analysis.diagnose.nightly import print_findings
from acquisition.errors import Failure
from acquisition.health import findings
from acquisition.health.assessment import assess
from acquisition.service import diagnosis_job
from acquisition.service.alert_job import AlertJob
from acquisition.service.runtime import Runtime
from acquisition.web.app import create_app
from acquisition.web.source import DataSource
from tests.acquisition.analysis.diagnose.stored import sound, store
from tests.acquisition.service.rig import Rig, SimulatedClock
from tests.calibration.diagnosis import faults
from tests.stations import until

SOUND = sound(18)


class Nights:
    """Stores the records up to a night, and lets the jobs run in it."""

    def __init__(self, site, records, monkeypatch):
        self.site, self.records, self.runs = site, records, 0
        self.clock, self.stored = SimulatedClock(SOUND.day(0)), 0
        monkeypatch.setattr(diagnosis_job, "run_apart", self.here)
        self.restart()

    def restart(self):
        self.runtime = Runtime.of(self.site.station, self.clock)
        self.jobs = diagnosis_job.DiagnosisJob(self.runtime), AlertJob(self.runtime)

    def here(self, _target, _what, tell, *arguments):
        self.runs += 1
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            print_findings(*arguments)
        tell(printed.getvalue())

    def until(self, day):
        end = SOUND.day(day)
        if end > self.stored:
            store(self.site, self.records[self.records.during(self.stored, end)])
        self.stored, self.clock.elapsed = end, max(day * 86400 + 4000, self.clock.elapsed)
        for _ in range(4):
            for job in self.jobs:
                job()
                self.runtime.recorder.round()
            self.clock.elapsed += 310
        return self.shown()

    def shown(self):
        status = assess(self.site.station, self.clock.now())
        return [
            [f"{one.source} {one.key} {one.message.split()[0]}" for one in group if "finding" in one.key]
            for group in (status.problems, status.reminders)
        ]


def told(hook):
    return [one for one in hook.told if "finding" in one[2]]


def test_a_finding_is_told_once_can_be_acknowledged_and_ends_with_its_fault(
    site, hook, heliodaq, monkeypatch
):
    site.add(hook.table())
    nights = Nights(site, faults.lean(SOUND, 2, SOUND.day(5), SOUND.day(12)), monkeypatch)
    assert nights.until(5) == [[], []]
    assert nights.until(10) == [["ghi finding_level ghi"], []]
    nights.restart()
    assert (nights.until(10), nights.runs) == ([["ghi finding_level ghi"], []], 2)
    assert 'Did you mean "ghi:level"' in heliodaq("diagnose", site.path, "--acknowledge", "ghi:levl").err
    for option, problems in ("--acknowledge", 0), ("--reopen", 1), ("--acknowledge", 0):
        assert heliodaq("diagnose", site.path, option, "ghi:level").status == 0
        assert len(nights.shown()[0]) == problems
    assert nights.until(12) == [[], ["ghi finding_level acknowledged:"]]
    assert told(hook) == [("started", "ghi", "finding_level")]
    assert nights.until(17) == [[], ["ghi finding_level ended:"]]
    assert told(hook)[1:] == [("ended", "ghi", "finding_level")]


def test_a_small_finding_is_a_note_and_an_acknowledged_one_that_grows_returns(
    site, hook, heliodaq, monkeypatch
):
    site.add(hook.table())
    records = faults.lean(faults.lean(faults.lean(SOUND, 0.4), 1, SOUND.day(6)), 2, SOUND.day(12))
    nights = Nights(site, records, monkeypatch)
    assert (nights.until(6), told(hook)) == ([[], ["ghi finding_level note:"]], [])
    nights.until(12)
    heliodaq("diagnose", site.path, "--acknowledge", "ghi:level")
    assert nights.shown()[0] == []
    assert nights.until(18)[0] == ["ghi finding_level ghi"]


def test_a_failed_run_is_tried_again_after_an_hour(site, monkeypatch):
    def fail(*_):
        nights.runs += 1
        raise Failure("out of memory")

    nights = Nights(site, SOUND, monkeypatch)
    monkeypatch.setattr(diagnosis_job, "run_apart", fail)
    for wait_s, runs in (0, 1), (600, 1), (3600, 2):
        nights.clock.elapsed += wait_s
        with pytest.raises(Failure, match="out of memory"):
            nights.until(3)
        assert nights.runs == runs


def test_the_daemon_diagnoses_in_a_child_process_and_the_page_shows_it(site):
    store(site, faults.dead(sound(), "dhi", SOUND.day(7)))
    rig = Rig(site.path).start()
    try:
        until(
            lambda: (
                rig.run(1)
                or any("finding" in one.key for one in assess(site.station, rig.clock.now()).problems)
            )
        )
    finally:
        rig.stop()
    page = create_app(DataSource(site.path, now=rig.clock.now)).test_client().get("/").text
    assert "dhi reads nothing since about 18 June 2026" in page and "--acknowledge dhi:dead</code>" in page


def test_it_needs_the_lab_extra_and_can_be_turned_off(site, monkeypatch):
    assert findings.is_diagnosed_nightly(site.station)
    with monkeypatch.context() as patch:
        patch.setattr(findings, "has_extra", lambda _: False)
        assert not findings.is_diagnosed_nightly(site.station)
    site.add("[diagnosis]\nnightly = false\n")
    assert not findings.is_diagnosed_nightly(site.station)
