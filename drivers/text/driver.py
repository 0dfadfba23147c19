"""The `text` driver: polls an instrument for a line, or listens for the lines that it sends unasked."""

import contextlib
import re
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from drivers.api import Field, Identity, Sampler
from drivers.buses import Bus
from drivers.context import Context
from drivers.errors import BadReply, LinkError
from drivers.port import Line
from drivers.text import vaisala, wind, wxt
from drivers.text.hearing import Hearing
from drivers.text.lines import LineReader
from drivers.text.profile import PatternProfile, TextProfile, Values
from drivers.text.settings import TextSettings

__all__ = ["TextInstrument", "TextSettings"]

PROFILES: dict[str | None, type[TextProfile]] = {
    None: PatternProfile,
    "vaisala-wxt": wxt.Wxt,
    "vaisala-ptb330": vaisala.Ptb330,
    "vaisala-ptb210": vaisala.Ptb210,
    "vaisala-hmp155": vaisala.Hmp155,
    "gill-windsonic": wind.GillWindSonic,
    "nmea-wind": wind.NmeaWind,
}
BUS_WAIT_S = 15.0
REPLY_CHARACTERS = 100
MOST_EXCHANGES = 12
"""The time-outs that one call can meet, in an `open` that has to ask everything twice."""
LISTENING_TIMEOUTS = 10
"""How long an instrument that may not hear us is listened to, before it is polled."""
MOST_MISSES, ASK_AGAIN_S = 3, 60.0
"""A query that is ignored so often in a row is sent only this often, since each costs two time-outs."""
MOST_STRAYS = 30
"""After this many other lines, a first reading is no longer awaited. NMEA devices send many kinds."""


class TextInstrument(Sampler[TextSettings]):
    """The driver of an instrument that speaks in lines of text."""

    settings_model = TextSettings

    def __init__(self, settings: TextSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._profile = profile = PROFILES[settings.profile](settings, context)
        self.line = Line(
            settings.baud or profile.line.baud,
            settings.parity or profile.line.parity,
            settings.stop_bits,
            settings.data_bits or profile.line.data_bits,
        )
        self._timeout_s = settings.timeout_s + self.line.duration_s(REPLY_CHARACTERS)
        self._silence_s = settings.silence_s or max(profile.silence_s, 3 * settings.sample_s)
        self.listening_s = LISTENING_TIMEOUTS * self._timeout_s
        self._bus: Bus[LineReader] | None = None
        self._may_ask = settings.mode != "unasked" and bool(profile.queries())
        self._is_polled = False
        self._unread: Values = {}
        """What was heard unasked while opening."""
        self._heard_at = 0.0
        self._failures = 0
        self._misses: dict[str, tuple[int, float]] = {}
        """By query: how often in a row it got silence, and when last."""

    @property
    def deadline_s(self) -> float:
        return 2 * BUS_WAIT_S + MOST_EXCHANGES * self._timeout_s

    def fields(self) -> Mapping[str, Field]:
        return self._profile.fields()

    def open(self) -> Identity:
        self.close()
        settings, buses = self.settings, self.context.buses
        connect = partial(LineReader, settings.port, self.line, settings.line_end)
        may_ask = self._may_ask
        # One that is only listened to keeps its port to itself, or another would take its lines.
        self._bus = (
            buses.join_port("text", settings.port, connect)
            if may_ask
            else buses.join(f"text, unasked:{settings.port}:{id(self)}", connect)
        )
        try:
            with self._hold() as reader:
                hearing = Hearing(self._profile, self.line)
                hearing.take(reader.waiting())
                ask = partial(self._ask, reader, hearing) if may_ask else lambda *_: None
                identity = self._profile.identify(ask)
            self._is_polled = may_ask and bool(self._profile.queries())
            if self._is_polled and self._profile.may_talk_unasked:
                with contextlib.suppress(LinkError):
                    self._await_first(hearing, self.listening_s)
                    self._is_polled = False
            self._unread = {} if self._is_polled else self._await_first(hearing, self._silence_s)
            if self._is_polled:
                self._poll()
        except BaseException:
            self.close()
            raise
        self._heard_at, self._failures = self.context.clock.monotonic(), 0
        return identity

    def read(self) -> Mapping[str, float]:
        return self._poll() if self._is_polled else self._listen()

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus is not None:
            bus.leave()

    def _poll(self) -> Values:
        """A query that gets silence while others are answered is for a message that this model lacks."""
        hearing, now = Hearing(self._profile, self.line), self.context.clock.monotonic()
        with self._hold() as reader:
            reader.waiting()
            for query in self._profile.queries():
                misses, asked_at = self._misses.get(query, (0, now))
                if misses >= MOST_MISSES and now - asked_at < ASK_AGAIN_S:
                    continue
                strays = hearing.strays
                if self._exchange(reader, query, partial(hearing.take, query=query)):
                    self._misses.pop(query, None)
                elif hearing.strays == strays:
                    self._misses[query] = misses + 1, now
                    # A reply need not name its query, so a late one must pass before the line is used again.
                    self._wait_for(reader, lambda _: False, time.monotonic() + self._timeout_s)
            if not hearing.decoded:
                self._misses.clear()
                self._failures += 1
                kind = BadReply if self._failures == 1 else LinkError
                raise kind(self._explain(hearing, reader, f"no reply within {self._timeout_s:.2g} s"))
        self._failures = 0
        return hearing.values

    def _listen(self) -> Values:
        """Each line is used once: a sample that has heard none is empty, and never repeats an old value."""
        hearing, unread, self._unread = Hearing(self._profile, self.line), self._unread, {}
        with self._hold() as reader:
            if not (hearing.take(reader.waiting()) or unread):
                wait_s = min(self._timeout_s, self.settings.sample_s / 2)
                self._wait_for(reader, hearing.take, time.monotonic() + wait_s)
            now = self.context.clock.monotonic()
            if hearing.decoded or unread:
                self._heard_at = now
            elif now - self._heard_at > self._silence_s:
                raise LinkError(self._explain(hearing, reader, f"no line for {self._silence_s:g} s"))
            elif hearing.damage or reader.splitter.overlong:
                raise BadReply(self._explain(hearing, reader, ""))
        return unread | hearing.values

    def _await_first(self, hearing: Hearing, wait_s: float) -> Values:
        clock = self.context.clock
        end = clock.monotonic() + wait_s
        while not hearing.decoded:
            # This lets the service stop, and shows that the driver has not hung.
            clock.sleep(0)
            with self._hold() as reader:
                self._wait_for(reader, hearing.take, time.monotonic() + min(self._timeout_s, wait_s))
                is_vain = hearing.strays > MOST_STRAYS or reader.splitter.overlong or clock.monotonic() > end
                if is_vain and not hearing.decoded:
                    raise LinkError(self._explain(hearing, reader, f"no line for {wait_s:g} s"))
        return hearing.values

    def _ask(self, reader: LineReader, hearing: Hearing, query: str, wanted: str) -> str | None:
        replies: list[str] = []

        def take(lines: list[str]) -> bool:
            replies.extend(line for line in lines if re.fullmatch(wanted, line))
            hearing.take((line for line in lines if line not in replies), query)
            return bool(replies)

        return replies[0] if self._exchange(reader, query, take) else None

    def _exchange(self, reader: LineReader, query: str, take: Callable[[list[str]], bool]) -> bool:
        lines, deadline = reader.send(query, self._timeout_s)
        return lines is not None and (take(lines) or self._wait_for(reader, take, deadline))

    def _wait_for(self, reader: LineReader, take: Callable[[list[str]], bool], deadline: float) -> bool:
        while (lines := reader.more(deadline)) is not None:
            if take(lines):
                return True
        return False

    def _explain(self, hearing: Hearing, reader: LineReader, silence: str) -> str:
        if complaint := hearing.complaint(reader.splitter):
            return f"on {self.settings.port}, {complaint}"
        mode = "" if self._is_polled else ", and to send unasked"
        advice = f"Check its power and cable, and that it is set to {self.line}{mode}."
        return f"{silence} on {self.settings.port}. {advice}"

    @contextlib.contextmanager
    def _hold(self) -> Iterator[LineReader]:
        if (bus := self._bus) is None:
            raise LinkError(f"{self.settings.port} is not open.")
        with bus.hold(BUS_WAIT_S, 15 + MOST_EXCHANGES * self._timeout_s) as reader:
            try:
                reader.port.set_line(self.line)
                yield reader
            except LinkError as error:
                # Other instruments may be using the port, so silence alone does not close it.
                if isinstance(error.__cause__, OSError):
                    bus.drop(reader)
                raise
