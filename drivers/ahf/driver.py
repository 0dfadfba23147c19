"""The `ahf` driver: decides when to run, and leaves the cavity safe whatever happens."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict

from drivers.ahf.box import Box, Fault
from drivers.ahf.commission import check_wiring
from drivers.ahf.reduction import FIELD, STATISTICS, Entry, has_drifted, reduce_readings, reduce_records
from drivers.ahf.schedule import SLACK_S, Claims, RunPlan, plan_run, sky_allows
from drivers.ahf.sequence import NoBeam, Sequence, cut_short
from drivers.ahf.settings import AhfSettings
from drivers.ahf.steps import ClockStepped
from drivers.api import Collector, Field, Identity
from drivers.batch import Batch, Cursor, Run, Table
from drivers.context import Context
from drivers.errors import DriverError, LinkError, Refused, Stopped
from drivers.scpi.connection import BUS_WAIT_S, turn_s
from drivers.scpi.meter import InputSetup, MeterError

__all__ = ["Ahf", "AhfSettings"]


class Ahf(Collector[AhfSettings]):
    """The driver of an Eppley AHF cavity."""

    settings_model = AhfSettings

    def __init__(self, settings: AhfSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._box: Box | None = None
        self._doubt: str | None = None
        self._claims = Claims()
        self._calibration: list[Entry] = []
        # Both on the monotonic clock.
        self._share_until = self._pause_until = -math.inf

    @property
    def deadline_s(self) -> float:
        measuring_s = 3 * InputSetup("auto", self.settings.nplc).duration_s
        links = (self.settings, self.settings.switch or self.settings)
        return 2 * BUS_WAIT_S + sum(turn_s(link, measuring_s) for link in links)

    def channels_used(self) -> Mapping[str, str]:
        return {"sun_channel": self.settings.sun_channel} if self.settings.sun_channel else {}

    def fields(self) -> Mapping[str, Field]:
        stated = self.settings.model_dump(
            include={"wrr_factor", "u95_percent", "u95_offset"}, exclude_none=True
        )
        calibration = {"model": "cavity", **stated}
        if "max_drift_percent" in self.settings.model_fields_set:
            calibration["provisional_u95_percent"] = self.settings.max_drift_percent
        if self.settings.serial:
            calibration["serial"] = self.settings.serial
        return {
            FIELD: Field("W/m²", "dni", calibration=calibration, statistics=STATISTICS),
            **{name: Field("" if kind == "count" else "W/m²") for kind, name in STATISTICS.items()},
        }

    def open(self) -> Identity:
        self.close()
        box = Box(self.settings, self.context)
        try:
            # Before anything else: a crash may have left the heater on.
            self._secure(box)
            meter = box.set_up()
        except BaseException:
            box.close()
            raise
        self._box = box
        details = {"meter": f"{meter.model} {meter.serial}".strip()}
        return Identity("AHF", details=details)

    def close(self) -> None:
        box, self._box = self._box, None
        self._share_until = -math.inf
        if box is not None:
            try:
                self._secure(box)
            finally:
                box.close()

    def collect(self, cursor: Cursor | None) -> Iterator[Batch]:
        box = self._opened()
        if cursor:
            for start, end in cursor["taken"]:
                self._claims.add(start, end)
            if cursor["running"]:
                yield self._batch(box, cut_short(Run(**cursor["running"]), "heliodaq ended during the run."))
        if self._doubt:
            self._secure(box)
        start = math.ceil(self.context.clock.now())
        if plan := self._due(start):
            yield from self._run(box, plan, start)

    def reduce(self, run: Run) -> Table | None:
        return reduce_records(run, self.settings)

    def commission(self) -> Iterator[str]:
        """What each test of the wiring has shown. The first that fails raises a `DriverError`."""
        box = self._opened()
        self._require_safe()
        try:
            yield from check_wiring(box, self.settings, self.context.clock)
        finally:
            self._secure(box)
        self._require_safe()

    def _due(self, start: int) -> RunPlan | None:
        settings, context = self.settings, self.context
        requested = context.run_requested()
        every_s = 1 if requested else settings.every_s
        if every_s is None or (not requested and context.clock.monotonic() < self._pause_until):
            return None
        may_share = settings.share_calibration and context.clock.monotonic() < self._share_until
        plan = plan_run(settings, context, start, every_s, shared=True) if may_share else None
        plan = plan or plan_run(settings, context, start, every_s, shared=False)
        if plan is None or not (requested or sky_allows(settings, context, plan)):
            return None
        if self._doubt:
            obstacle = "the cavity's safe state is not confirmed"
        elif not context.clock_is_right():
            obstacle = "the PC's clock is in doubt"
        elif self._claims.overlap(start, plan.last + plan.interval_s):
            obstacle = "an earlier run holds these minutes, as the PC's clock has been set back"
        else:
            return plan
        if requested:
            context.event("run_refused", f"no run was started: {obstacle}.")
        return None

    def _run(self, box: Box, plan: RunPlan, start: int) -> Iterator[Batch]:
        sequence = Sequence(box, self.settings, self.context.clock, plan, start)
        self._share_until = -math.inf
        failure: BaseException | None = None
        try:
            for run in sequence.carry_out(self._calibration):
                yield self._batch(box, run)
        except (DriverError, Stopped) as error:
            failure = error
        finally:
            self._secure(box)
        yield self._batch(box, self._conclude(sequence, failure))
        if failure and not isinstance(failure, Fault | MeterError | ClockStepped):
            raise failure

    def _conclude(self, sequence: Sequence, failure: BaseException | None) -> Run:
        settings, context = self.settings, self.context
        if failure is None:
            self._calibration = sequence.last_calibration()
            self._share_until = context.clock.monotonic() + SLACK_S
            context.problem("run", None)
            run = sequence.state("ended", "final")
            if has_drifted(reduction := reduce_readings(run, settings), settings):
                drift = f"{reduction.drift_percent:+.2f} %"
                context.event(
                    "run_drift", f"the run's calibrations differ by {drift}, so it is flagged unstable."
                )
            return run
        if not isinstance(failure, Fault | MeterError | Refused):
            cause = "heliodaq was stopped." if isinstance(failure, Stopped) else str(failure)
            context.event("run_cut_short", f"a run was cut short and stays provisional: {cause}")
            return sequence.state("ended", "provisional", cause)
        if isinstance(failure, NoBeam):
            context.event("run_void", f"a run is void: {failure}")
        else:
            # A faulty heater is not switched on again every minute.
            self._pause_until = context.clock.monotonic() + settings.retry_s
            context.problem("run", f"the last run is void: {failure}")
        return sequence.state("ended", "void", str(failure))

    def _batch(self, box: Box, run: Run) -> Batch:
        # A run that has ended in its first second still holds that second, which is its key.
        self._claims.add(run.start, max(run.end, run.start + 0.5))
        rejected, box.garbled = box.garbled, []
        # The cursor carries a run under way, so that the next start can close it after a crash.
        cursor = {"taken": self._claims.spans, "running": asdict(run) if run.status == "running" else None}
        return Batch(run=run, cursor=cursor, rejected=rejected)

    def _opened(self) -> Box:
        if self._box is None:
            raise LinkError(f"{self.settings.resource} is not open.")
        return self._box

    def _secure(self, box: Box) -> None:
        doubt = box.make_safe()
        self._doubt = doubt and (
            f"cannot confirm that the heater is off and the shutter closed: {doubt} "
            "Until then, switch the control box off and cover the cavity."
        )
        self.context.problem("safe_state", self._doubt)

    def _require_safe(self) -> None:
        if self._doubt:
            raise Fault(self._doubt)
