"""The cavity's control box as the meter sees it: three voltages, two relays and perhaps a DAC."""

import contextlib
from collections.abc import Callable
from typing import Literal, TypeVar

from drivers.ahf.settings import AhfSettings
from drivers.api import Identity
from drivers.context import Context
from drivers.errors import BadReply, DriverError, Refused
from drivers.scpi.connection import Connection
from drivers.scpi.meter import SOLE_INPUT, VOLTMETER, InputSetup, MeterError, ScpiMeter

Signal = Literal["thermopile_v", "heater_v", "sense_v"]
Control = Literal["heater", "shutter"]
T = TypeVar("T")

MULTIPLEXERS = ("34901A", "34902A", "34908A")
DAC_CARD = "34907A"
HEATER_OFF_A = 1e-4
"""Less than this is no current. In a 150 Ω heater it would stand for 0.03 W/m²."""


class Fault(DriverError):
    """The cavity does not answer as it is configured, so the run is void."""


class Box:
    def __init__(self, settings: AhfSettings, context: Context) -> None:
        self._settings = settings
        self._clock = context.clock
        self._meter = Connection(settings, context)
        self._switch = Connection(settings.switch or settings, context)
        self._inputs: dict[Signal, tuple[int, InputSetup]] = {
            "thermopile_v": (
                settings.thermopile_input,
                InputSetup(settings.thermopile_range_v, settings.nplc),
            ),
            "heater_v": (settings.heater_input, InputSetup(settings.heater_range_v, settings.nplc)),
            "sense_v": (settings.sense_input, InputSetup(settings.sense_range_v, settings.nplc)),
        }
        # The heater comes first, as it is the first thing to put out.
        self._relays: dict[Control, tuple[int, bool]] = {
            "heater": (settings.heater_relay, settings.heater_on_when == "closed"),
            "shutter": (settings.shutter_relay, settings.shutter_open_when == "closed"),
        }
        self._active: dict[Control, bool] = dict.fromkeys(self._relays, False)
        self.garbled: list[str] = []
        """Replies that had to be asked for again."""

    def set_up(self) -> Identity:
        """Check the cards against the settings, and set up our inputs afresh."""
        identity = self._use(self._meter, ScpiMeter.identify)
        if identity.model == VOLTMETER and not self._settings.switch:
            raise Refused("a 34401A has no relays. Name the unit that has them in the `switch` table.")
        self._use(self._switch, self._check_cards)
        if identity.model != VOLTMETER:
            inputs = dict(self._inputs.values())
            self._use(self._meter, lambda meter: meter.forget(inputs))
            self._use(self._meter, lambda meter: meter.configure(inputs))
        return identity

    def set(self, control: Control, active: bool) -> None:
        """Turn the heater on or off, or open or close the shutter."""
        self._active[control] = active
        relay, closes = self._relays[control]

        def move(switch: ScpiMeter) -> None:
            switch.identify()
            switch.move(relay, closed=active == closes)
            switch.check()

        self._use(self._switch, move)
        self.verify()

    def set_level(self, dac_v: float) -> None:
        if dac := self._settings.heater_dac:
            self._use(self._switch, lambda switch: switch.set_output(dac, dac_v))

    def verify(self) -> None:
        """Read the relays back: a power cut or another program may have moved them."""
        for control, (relay, closes) in self._relays.items():
            closed = self._is_closed(relay)
            if closed != (self._active[control] == closes):
                raise Fault(
                    f"the {control} relay ({relay}) reads back {'closed' if closed else 'open'}, against "
                    "its command. Check the switch card, and that no other program uses it."
                )

    def read(self, *signals: Signal, route_s: float | None = None) -> dict[Signal, float]:
        """Volts, by signal. An overload is an infinity."""
        if self._use(self._meter, ScpiMeter.identify).model != VOLTMETER:
            volts = self._measure(dict(self._inputs[signal] for signal in signals))
            return {signal: volts[self._inputs[signal][0]] for signal in signals}
        readings = {}
        for signal in signals:
            channel, how = self._inputs[signal]
            self._route(channel)
            if wait_s := self._settings.route_s if route_s is None else route_s:
                self._clock.sleep(wait_s)
            readings[signal] = self._measure({SOLE_INPUT: how})[SOLE_INPUT]
        return readings

    def make_safe(self) -> str | None:
        """Heater off, shutter closed. Gives the reason where that cannot be confirmed, and never sleeps."""
        self._active = dict.fromkeys(self._relays, False)
        # A connection that died while idle shows it only when it is used.
        if self._release() and (doubt := self._release()):
            return doubt
        # Welded contacts can read back as open. Where the meter is a separate one and is down, the relays
        # are all the evidence there is.
        with contextlib.suppress(DriverError):
            current_a = abs(self.read("sense_v", route_s=0)["sense_v"]) / self._settings.sense_ohm
            if current_a > HEATER_OFF_A:
                return (
                    f"the heater still draws {current_a * 1e3:.3g} mA. "
                    "Check its relay, and heater_on_when and sense_input."
                )
        return None

    def close(self) -> None:
        self._meter.close()
        self._switch.close()

    def _release(self) -> str | None:
        try:
            with self._switch.hold() as switch:
                for relay, closes in self._relays.values():
                    switch.move(relay, closed=not closes)
                switch.identify()
                # Errors are cleared away here: the relays' own state is what counts.
                with contextlib.suppress(MeterError):
                    if self._settings.heater_dac:
                        switch.set_output(self._settings.heater_dac, 0.0)
                    switch.check()
            self.verify()
        except DriverError as error:
            return str(error)
        return None

    def _check_cards(self, switch: ScpiMeter) -> None:
        if switch.identify().model == VOLTMETER:
            raise Refused("the switch is a 34401A, which has no relays. Check switch.resource.")
        for control, (relay, _) in self._relays.items():
            card = switch.card(relay)
            if card in (None, DAC_CARD, *MULTIPLEXERS):
                raise Refused(
                    f"{control}_relay is {relay}, but that slot holds {f'a {card}' if card else 'no card'}. "
                    "Use a switch card, such as a 34903A: any scan would open a multiplexer's relays."
                )
        if (dac := self._settings.heater_dac) and switch.card(dac) != DAC_CARD:
            raise Refused(f"heater_dac is {dac}, but that slot holds no {DAC_CARD}.")

    def _is_closed(self, relay: int) -> bool:
        return self._use(self._switch, lambda switch: switch.is_closed(relay))

    def _route(self, channel: int) -> None:
        """Connect one input, and no other, to a 34401A."""
        others = [other for other, _ in self._inputs.values() if other != channel]

        def route(switch: ScpiMeter) -> bool:
            switch.identify()
            for other in others:
                switch.move(other, closed=False)
            if any(switch.is_closed(other) for other in others):
                return False
            switch.move(channel, closed=True)
            switch.check()
            return switch.is_closed(channel)

        if not self._use(self._switch, route):
            raise Fault(f"the switch does not connect input {channel} alone to the meter. Check its card.")

    def _measure(self, inputs: dict[int, InputSetup]) -> dict[int, float]:
        duration_s = sum(how.duration_s for how in inputs.values())
        return self._use(self._meter, lambda meter: meter.read(inputs), duration_s)

    def _use(self, connection: Connection, job: Callable[[ScpiMeter], T], measuring_s: float = 0.0) -> T:
        """Every job can be repeated, so one garbled reply need not end a run."""
        try:
            return connection.use(job, measuring_s)
        except MeterError:
            raise
        except BadReply as error:
            result = connection.use(job, measuring_s)
            self.garbled.append(str(error))
            return result
