"""What was asked for, checked against the station before any record is read."""

import fnmatch
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date

from acquisition.analysis.calibrate.reissue import EarlierCertificate
from acquisition.errors import BadInput, suggest
from acquisition.station import Station
from acquisition.times import EARLIEST
from calibration.conditions import INPUTS
from calibration.procedures.inspection.faults import KINDS
from calibration.procedures.methods import METHODS
from calibration.procedures.procedure import MethodSettings, Procedure
from drivers.names import match_field

COMPARE = "compare"
MATCH = "spn1-match"


@dataclass(frozen=True)
class CalibrationRequest:
    """Channels are named as the station file names them, and times are Unix seconds."""

    dni: str | None
    dhi: str | None
    reference: str | None
    inputs: Mapping[str, str]
    start: int
    end: int
    excluded: Collection[int]
    """Local solar days, counted from 1970-01-01."""
    valid_from: int | None
    serial: str | None
    settings: MethodSettings
    server: bool = False
    """Whether the records are read from PostgreSQL."""
    despite: Collection[str] = ()
    """The kinds of fault that do not stop a calibration."""
    further_references: Sequence[str] = ()
    """With these, the reference is the mean of a group."""
    controls: Sequence[str] = ()
    customer: str | None = None
    tolerance_percent: float | None = None
    replaces: Mapping[str, EarlierCertificate] = field(default_factory=dict)
    """By channel."""
    score_all: bool = False
    """Whether the sensor's calibrations are also scored on its records outside the period."""

    @property
    def references(self) -> list[str]:
        return [self.reference, *self.further_references] if self.reference else []

    @property
    def sources(self) -> list[str]:
        return [name for name in (*self.references, self.dni, self.dhi, *self.inputs.values()) if name]


@dataclass(frozen=True)
class FitTask:
    """One method on one sensor."""

    channel: str
    method: type[Procedure]
    reference: Sequence[str]
    """One channel, the DNI and DHI of a component sum, or the members of a group."""
    inputs: Mapping[str, str]
    grouped: bool = False


def method_named(written: str) -> str:
    known = [*METHODS, COMPARE, MATCH]
    if (name := match_field(written.replace("_", "-"), known)) is None:
        raise BadInput(f'--method: "{written}" is not a method. {suggest(written, known)}')
    return name


def parse_inputs(station: Station, pairs: Iterable[str]) -> dict[str, str]:
    roles = {role for method in METHODS.values() for role in (*method.REQUIRED, *method.OPTIONAL)}
    inputs: dict[str, str] = {}
    for pair in pairs:
        written, _, channel = pair.partition("=")
        if not channel.strip():
            raise BadInput(f'--input: write "{pair}" as NAME=CHANNEL, such as temperature=air_temp.')
        if (role := match_field(written, roles)) is None:
            raise BadInput(f'--input: "{written}" is not an input. {suggest(written, roles)}')
        name = measuring(station, channel, f"--input {role}", INPUTS[role].quantity)
        if inputs.setdefault(role, name) != name:
            raise BadInput(f"--input: {role} is given twice. Keep one.")
    return inputs


def parse_channels(station: Station, written: Iterable[str]) -> list[str]:
    """From an option that is repeated, or lists names with commas."""
    channels = station.plan.channels
    parts = (
        part for text in written for part in ([text] if match_field(text, channels) else text.split(","))
    )
    return list(dict.fromkeys(station.channel(part) for part in parts))


def parse_days(dates: Iterable[str]) -> frozenset[int]:
    days = set()
    for text in (part.strip() for listed in dates for part in listed.split(",")):
        try:
            days.add((date.fromisoformat(text) - date(1970, 1, 1)).days)
        except ValueError:
            raise BadInput(f'--exclude: "{text}" is not a date. Write it like 2026-06-21.') from None
    return frozenset(days)


def parse_kinds(listed: Iterable[str]) -> frozenset[str]:
    kinds = set()
    for text in (part.strip() for one in listed for part in one.split(",")):
        if (kind := match_field(text, KINDS)) is None:
            raise BadInput(f'--despite: "{text}" is not a kind of fault. {suggest(text, KINDS)}')
        kinds.add(kind)
    return frozenset(kinds)


def measuring(station: Station, written: str, option: str, quantity: str) -> str:
    """The channel, unless it says that it measures something else."""
    name = station.channel(written)
    if (found := station.plan.channels[name].quantity) not in (None, quantity):
        raise BadInput(
            f'{option}: channel "{name}" measures {found}, not {quantity}. {_choices(station, quantity)}'
        )
    return name


def sensors_named(station: Station, written: Iterable[str], request: CalibrationRequest) -> list[str]:
    """A pattern passes over the references, the inputs and derived channels."""
    channels = station.plan.channels
    names: list[str] = []
    for text in written:
        for part in [text] if match_field(text, channels) else filter(None, map(str.strip, text.split(","))):
            if match_field(part, channels) or not set(part) & set("*?["):
                names.append(station.channel(part))
                continue
            matches = [name for name in station.sources if fnmatch.fnmatch(name.casefold(), part.casefold())]
            if not (matches := [name for name in matches if name not in request.sources]):
                raise BadInput(f'{station.path}: no channel matches "{part}". {suggest("", station.sources)}')
            names += matches
    if not names:
        raise BadInput(f"Name a channel to calibrate. {suggest('', station.sources)}")
    for name in names:
        if channels[name].derive:
            raise BadInput(f'"{name}" is derived, and takes no calibration. Calibrate its inputs.')
        for source in request.sources:
            if name in upstream(station, source):
                how = "itself" if source == name else f'"{source}", which is computed from it'
                raise BadInput(f'"{name}" cannot be calibrated with {how}. Name another reference or input.')
    if request.serial and len(set(names)) > 1:
        raise BadInput("--serial names one sensor. For several, give each channel an entry with its serial.")
    known = {entry.serial for entry in channels[names[0]].history} - {None}
    if request.serial and known and request.serial not in known and request.start == EARLIEST:
        raise BadInput(
            f'--serial: "{names[0]}" has so far held another sensor. Say with --from when this one came.'
        )
    return list(dict.fromkeys(names))


def upstream(station: Station, name: str) -> set[str]:
    """The channel, and all that its values are computed from."""
    return {name}.union(*(upstream(station, source) for source in station.plan.channels[name].sources))


def task_for(station: Station, request: CalibrationRequest, channel: str, method: type[Procedure]) -> FitTask:
    """Raises `BadInput` where the method does not suit the sensor or lacks something."""
    quantity = station.plan.channels[channel].quantity
    if quantity not in (None, *method.QUANTITIES):
        raise BadInput(
            f"--method {method.NAME} is for {' or '.join(method.QUANTITIES)}, "
            f'and "{channel}" measures {quantity}.'
        )
    inputs = {
        role: name for role, name in request.inputs.items() if role in method.REQUIRED + method.OPTIONAL
    }
    if method.NAME == "spn1" and (diffuse := spn1_diffuse(station, channel)):
        inputs.setdefault("dhi", diffuse)
    if "ghi" in method.REQUIRED and not inputs.keys() >= {"ghi", "dhi"}:
        raise BadInput(
            f"--method {method.NAME} needs --input ghi=CHANNEL and --input dhi=CHANNEL, which give it the "
            "diffuse fraction wherever the calibration is applied. An SPN1's two outputs do, or a diffuse "
            'channel and one with derive = "component_sum". Otherwise use --method sky.'
        )
    for role in method.REQUIRED:
        if role not in inputs:
            hint = "the SPN1's own diffuse output." if method.NAME == "spn1" else ""
            choices = f"Give {hint}" if hint else _choices(station, INPUTS[role].quantity, channel)
            raise BadInput(f"--method {method.NAME} needs --input {role}=CHANNEL. {choices}")
    if method.NAME == "spn1" and (
        inputs["dhi"] in (request.dhi, *request.references) or inputs["dhi"] not in station.sources
    ):
        raise BadInput("--method spn1 takes the SPN1's own diffuse output as --input dhi, not a reference.")
    if len(inputs.keys() & {"ghi", "dhi"}) == 1 and "ghi" in method.OPTIONAL:
        raise BadInput("The diffuse fraction needs both --input ghi=CHANNEL and --input dhi=CHANNEL.")
    reference = _reference(station, request, method, quantity or method.QUANTITIES[0])
    return FitTask(channel, method, reference, inputs, bool(request.further_references))


def check_all_used(request: CalibrationRequest, method: type[Procedure]) -> None:
    """An option that would be passed over in silence is a mistake; a spare --input is only remarked on."""
    for setting in fields(MethodSettings):
        if (
            getattr(request.settings, setting.name) is not setting.default
            and setting.name not in method.SETTINGS
        ):
            users = " and ".join(name for name, other in METHODS.items() if setting.name in other.SETTINGS)
            raise BadInput(f"--{setting.name.replace('_', '-')} is for {users}, not {method.NAME}.")
    if request.settings.net_responsivity is not None and "net_infrared" not in request.inputs:
        raise BadInput("--net-responsivity needs --input net_infrared=CHANNEL.")
    if request.settings.net_responsivity_date and request.settings.net_responsivity is None:
        raise BadInput("--net-responsivity-date is the date of the figure in --net-responsivity. Give both.")
    if request.settings.typical_diffuse and request.dhi:
        raise BadInput(
            "--typical-diffuse is for when there is no diffuse reference. With --dhi, leave it out."
        )


def suitable(
    station: Station, request: CalibrationRequest, channel: str
) -> tuple[list[FitTask], dict[str, str]]:
    """The tasks of a comparison, and why each other method of the sensor's kind cannot be tried."""
    quantity = station.plan.channels[channel].quantity
    if quantity is None:
        raise BadInput(f'--method {COMPARE} needs to know what "{channel}" measures. Give it a quantity.')
    tasks, untried = [], {}
    for name, method in METHODS.items():
        # Shading needs its own experiment, and is scored on other records than the rest.
        if quantity not in method.QUANTITIES or name == "shade-unshade":
            continue
        if name == "spn1" and not spn1_diffuse(station, channel):
            continue
        try:
            tasks.append(
                task_for(station, replace(request, inputs={}) if name == "spn1" else request, channel, method)
            )
        except BadInput as error:
            untried[name] = str(error)
    if not tasks:
        raise BadInput(
            "\n".join(
                [f'No method can be compared for "{channel}", which measures {quantity}.', *untried.values()]
            )
        )
    return tasks, untried


def spn1_diffuse(station: Station, channel: str) -> str | None:
    """The other output of the SPN1 whose total this channel holds, where the driver says so."""
    source = station.sources[channel]
    if station.instruments[source.instrument].driver != "spn1" or source.field != "total":
        return None
    return next(
        (name for name, one in station.sources_of(source.instrument).items() if one.field == "diffuse"), None
    )


def _reference(
    station: Station, request: CalibrationRequest, method: type[Procedure], quantity: str
) -> list[str]:
    """Raises `BadInput` unless the options give the method its reference in exactly one way."""
    if request.reference and request.dni:
        raise BadInput("Give the reference either as --dni and --dhi or as --reference, not both.")
    if method.REFERENCE == "beam":
        if (beam := request.reference or request.dni) is None:
            raise BadInput(
                f"--method {method.NAME} needs the beam as --reference CHANNEL. {_choices(station, 'dni')}"
            )
        return [measuring(station, name, "--reference", "dni") for name in request.references or [beam]]
    if request.dni and request.dhi and method.REFERENCE != "single":
        return [request.dni] if quantity == "dni" else [request.dni, request.dhi]
    if request.reference and method.REFERENCE != "components":
        return [measuring(station, name, "--reference", quantity) for name in request.references]
    ways = {
        "components": "--dni CHANNEL and --dhi CHANNEL, as it screens by the beam",
        "single": "--reference CHANNEL",
        "any": "--dni CHANNEL and --dhi CHANNEL, or --reference CHANNEL",
    }
    alone = " Without one, --method spn1-match checks the detectors alone." * (method.NAME == "spn1")
    raise BadInput(f"--method {method.NAME} needs its reference as {ways[method.REFERENCE]}.{alone}")


def _choices(station: Station, quantity: str, but: str = "") -> str:
    names = [name for name, one in station.plan.channels.items() if one.quantity == quantity and name != but]
    return suggest("", names) if names else f'No other channel has quantity = "{quantity}".'
