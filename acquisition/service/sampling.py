"""Asks one instrument for a reading on every tick. Ticks are timed on the monotonic clock, aligned to UTC."""

import math
from collections.abc import Mapping

from acquisition.pipeline.samples import sample_rules
from acquisition.service.clock import Moment, Trust
from acquisition.service.runtime import Runtime
from acquisition.service.worker import Worker
from drivers import BadReply, Field, LinkError, Sampler, SamplerSettings

# So many bad replies in a row mean that the link itself is at fault.
BAD_IN_A_ROW = 10
# A sampler that starts no later than this after a tick still takes that tick's reading.
FIRST_LATE_MS = 1000


class SamplerWorker(Worker):
    """The thread of an instrument that is asked for one reading at a time."""

    longest_retry_s = 8.0

    def __init__(self, name: str, runtime: Runtime) -> None:
        super().__init__(name, runtime)
        assert isinstance(self.instrument.settings, SamplerSettings)
        self.sample_ms = round(self.instrument.settings.sample_s * 1000)
        self.late_s = 10.0 + self.sample_ms / 1000
        """A reading that comes later than this after its tick is dropped."""
        self._interval_ms = runtime.station.interval_s * 1000
        self.buffer = runtime.recorder.inbox.buffer(name, runtime.station.interval_s, self.sample_ms / 1000)
        self._bad_in_a_row = 0
        self._checked: tuple[object, int] | None = None
        self._ruled: tuple[object, int, int] = None, 0, 0

    def _work(self) -> None:
        keeper, clock = self.runtime.recorder.timekeeper, self.runtime.clock
        self._try_connect()
        moment = keeper.now()
        done_ms = self._start_ms(moment)
        while True:
            tick_ms = (done_ms // self.sample_ms + 1) * self.sample_ms
            next_ms = min(tick_ms, (done_ms // self._interval_ms + 1) * self._interval_ms)
            moves = moment.moves
            moment = keeper.now()
            if moment.moves == moves:
                if clock.wait(self.stopping, next_ms / 1000 - moment.time):
                    return
                moment = keeper.now()
            now_ms = math.floor(moment.time * 1000)
            if moment.moves != moves:
                # After a slight move the tick is still due; after a step, line up with the new time.
                done_ms = done_ms if abs(now_ms - next_ms) <= self.sample_ms else now_ms
                continue
            if (missed := now_ms // self.sample_ms - tick_ms // self.sample_ms) > 0:
                self.state.missed_samples += missed if self._is_open else 0
                next_ms = tick_ms = now_ms // self.sample_ms * self.sample_ms
            if next_ms == tick_ms:
                self.sample(moment, tick_ms / 1000)
            done_ms = next_ms
            self.buffer.advance(moment, done_ms / 1000)

    def _start_ms(self, moment: Moment) -> int:
        """The first tick comes after this. It may have just passed, if its interval surely has not."""
        now_ms = math.floor(moment.time * 1000)
        tick_ms = now_ms // self.sample_ms * self.sample_ms
        within = moment.trust is Trust.RIGHT and tick_ms > now_ms // self._interval_ms * self._interval_ms
        fresh = now_ms - tick_ms < FIRST_LATE_MS and self.buffer.ends_before(tick_ms / 1000)
        return tick_ms - 1 if within and fresh else now_ms

    def sample(self, moment: Moment, time: float) -> None:
        """Take the reading of the tick at `time`."""
        assert isinstance(self.driver, Sampler)
        was_open = self._is_open
        if not self._try_connect():
            return
        # Connecting takes time, and the reading must belong to its tick.
        if not was_open and self.runtime.clock.monotonic() - moment.monotonic > self.sample_ms / 2000:
            return
        try:
            reading = {str(name): float(value) for name, value in self._call(self.driver.read).items()}
            if self.runtime.clock.monotonic() - moment.monotonic + moment.time - time > self.late_s:
                raise BadReply(f"the reading came over {self.late_s:g} s late.")
            self._good_reply(moment, time, reading)
        except BadReply as error:
            self._bad_reply(error)
        except Exception as error:
            self._failed(error)

    def _try_connect(self) -> bool:
        try:
            return self._connect()
        except Exception as error:
            self._failed(error)
            return False

    def _good_reply(self, moment: Moment, time: float, reading: Mapping[str, float]) -> None:
        self._renew_rules(time, reading)
        self.buffer.add(moment, time, reading)
        self._bad_in_a_row = 0
        self.state.readings += 1
        self._note_reading(time, reading)
        station = self.runtime.station
        if self.instrument.fields is None and self._checked != (id(station), len(reading)):
            self._check_fields(self.driver.fields() or reading)
            self._checked = id(station), len(reading)
        self._succeeded()

    def _renew_rules(self, time: float, reading: Mapping[str, float]) -> None:
        """They change with the station file, with the calibration in force, and with the fields."""
        station, minute = self.runtime.station, math.ceil(time / 60)
        if self._ruled[0] is not station or self._ruled[1] != minute or self._ruled[2] < len(reading):
            self._ruled = station, minute, len(reading)
            fields = self.instrument.fields or self.driver.fields() or dict.fromkeys(reading, Field())
            self.buffer.follow(sample_rules(station, self.name, fields, time))

    def _bad_reply(self, error: BadReply) -> None:
        self.state.bad_replies += 1
        self._bad_in_a_row += 1
        if self._bad_in_a_row >= BAD_IN_A_ROW:
            self._bad_in_a_row = 0
            self._failed(LinkError(f"{BAD_IN_A_ROW} bad replies in a row. The last: {error}"))
        elif self._bad_in_a_row == 1 and self.state.state != "down":
            self.runtime.health.event(self.name, "bad_reply", f"dropped a reply: {error}", always_kept=False)
