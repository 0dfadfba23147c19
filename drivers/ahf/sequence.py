"""One run: calibrate, read the sun, calibrate again; and the document that keeps all of it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from drivers.ahf.box import Box, Fault
from drivers.ahf.reduction import FORMAT, Entry, reduce_readings
from drivers.ahf.schedule import RunPlan
from drivers.ahf.settings import AhfSettings
from drivers.ahf.steps import Steps
from drivers.batch import Run
from drivers.clock import Clock

Status = Literal["running", "final", "provisional", "void"]
CONSTANTS = {"serial", "sense_ohm", "lead_ohm", "constant_per_m2", "wrr_factor", "combine"}


class NoBeam(Fault):
    """The open cavity sees no sun. Cloud does this too, so it need not be the cavity's fault."""


class Sequence:
    def __init__(self, box: Box, settings: AhfSettings, clock: Clock, plan: RunPlan, start: int) -> None:
        self._box = box
        self._settings = settings
        self._plan = plan
        self._start = start
        self._steps = Steps(box, settings, clock)

    def carry_out(self, shared: list[Entry]) -> Iterator[Run]:
        """The run as it stands before each step. The heater is off whenever this yields.

        `shared` is the last calibration of the run before, for a plan that has none of its own.
        """
        settings, plan, steps = self._settings, self._plan, self._steps
        settable = settings.heater_dac is not None
        self._box.set_up()
        if plan.calibrate_at is None:
            steps.voltages += shared
        else:
            yield self.state("waiting")
            steps.wait_until(plan.calibrate_at)
            target_v = None
            if settable:
                yield self.state("finding the sun's level")
                target_v = steps.look()["thermopile_v"]
            yield self.state("first zero")
            steps.zero()
            yield self.state("first heating")
            steps.heat(target_v)
        yield self.state("settling")
        settled = steps.uncover()
        for slot in range(plan.first, plan.last + 1, settings.reading_s):
            # After a hold-up, a reading is left out sooner than taken unsettled or at the wrong time.
            if slot >= max(settled, steps.now() - settings.reading_s / 2):
                steps.sun(slot)
                yield self.state("reading the sun")
        self._require_beam()
        yield self.state("second zero")
        steps.zero()
        yield self.state("second heating")
        steps.heat(steps.latest("sun")["thermopile_v"] if settable else None)

    def last_calibration(self) -> list[Entry]:
        return [self._steps.latest("zero"), self._steps.latest("heat")]

    def state(self, step: str, status: Status = "running", cause: str | None = None) -> Run:
        document = {
            "format": FORMAT,
            "step": step,
            "cause": cause,
            "first": self._plan.first,
            "last": self._plan.last,
            "reading_s": self._settings.reading_s,
            "interval_s": self._plan.interval_s,
            "settings": self._settings.model_dump(include=CONSTANTS),
            "voltages": list(self._steps.voltages),
        }
        return Run(self._start, max(self._steps.now(), self._start), status, document)

    def _require_beam(self) -> None:
        dni = reduce_readings(self.state(""), self._settings).dni
        if not len(dni):
            raise Fault("the calibration overran the whole run. Check what keeps the meter or the PC busy.")
        if not (dni >= self._settings.min_dni).any():
            raise NoBeam(
                f"no reading reached min_dni ({self._settings.min_dni:g} W/m²). "
                "If the sun was out, check the tracker, and whether the shutter is stuck closed."
            )


def cut_short(run: Run, cause: str) -> Run:
    return replace(run, status="provisional", document={**run.document, "step": "ended", "cause": cause})
