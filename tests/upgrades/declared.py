"""The parts of the public interface that introspection finds: commands, keys and Python names."""

import dataclasses
import inspect
import json
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Literal, get_args, get_origin

import pydantic
import typer

import drivers
import heliodaq
from acquisition.cli.main import app
from acquisition.export.formats import FORMATS
from acquisition.station.loading import SECTIONS
from acquisition.station.sections import ChannelSection
from calibration.flags import Flag
from calibration.models.registry import model_class, model_names
from calibration.plan import DERIVATIONS
from calibration.procedures.methods import METHODS
from calibration.quantities import QUANTITIES

# Each of these counts with the public members that it defines.
WITH_MEMBERS = (
    *(f"drivers.{name}" for name in drivers.__all__),
    "drivers.buses.Buses",
    "drivers.clock.Clock",
    "drivers.port.Line",
    "drivers.port.Port",
)
MODEL_HOOKS = """INPUTS SOLAR SUSPECT_SIGNAL apply factors signal_unit intercept required_inputs
    states_uncertainty budget ranges bounded signal_scale"""
WITHOUT_MEMBERS = (
    "acquisition.service.clock.SystemClock",
    "acquisition.service.daemon.Daemon",
    "acquisition.service.logs.start_logging",
    "calibration.conditions.inputs_named",
    "calibration.entry.Calibration",
    *(f"calibration.entry.Calibration.{name}" for name in MODEL_HOOKS.split()),
    "drivers.conformance.CollectorConformance",
    "drivers.conformance.CollectorConformance.keeps_history",
    "drivers.conformance.Rig",
    "drivers.conformance.SamplerConformance",
    *(f"heliodaq.{name}" for name in heliodaq.__all__),
    "drivers.conformance.SamplerConformance.faults",
    "drivers.port.PortName",
    "simulators.campbell.station.solar_logger",
    "simulators.wire.PtyServer",
)


def _commands(command=None, words=("heliodaq",)):
    command = command or typer.main.get_command(app)
    yield " ".join(words), command
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from _commands(command.get_command(None, name), (*words, name))


def every_command():
    """Such as "heliodaq check" and "heliodaq server push"."""
    return [name for name, command in _commands() if not hasattr(command, "list_commands")]


def command_lines():
    """Each command with each number of arguments that it takes, and each of its options."""
    for name, command in _commands():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        for count in range(sum(one.required for one in arguments), len(arguments) + 1):
            yield f"command {name}{' ARGUMENT' * count}"
        for option in (one for one in command.params if one not in arguments):
            for spelling in (*option.opts, *option.secondary_opts):
                yield f"option {name} {spelling}{'' if option.is_flag else ' VALUE'}"


def word_lines():
    """The words that options and keys choose from."""
    kinds = {"quantity": QUANTITIES, "derive": DERIVATIONS, "method": METHODS, "format": FORMATS}
    kinds["flag"] = [flag.name.lower() for flag in Flag]
    return [f"word {kind} {word}" for kind, words in kinds.items() for word in words]


def table_keys():
    """The pydantic field of each dotted key, in the tables that depend on no driver or model."""
    return _fields({**SECTIONS, "channels.*": ChannelSection})


def every_key():
    points = entry_points(group="heliodaq.drivers")
    instruments = {f"instruments.*[{point.name}]": point.load().settings_model for point in points}
    calibrations = {f"calibrations[{name}]": model_class(name) for name in model_names()}
    return table_keys() | _fields(instruments | calibrations)


def key_lines():
    """Each key, and after " = " each value that it lists as a choice."""
    for key, field in every_key().items():
        yield f"key {key}"
        for choices in (part for part in _parts(field.annotation) if get_origin(part) is Literal):
            yield from (f"key {key} = {json.dumps(value)}" for value in get_args(choices))


def _fields(models):
    found = {}
    for table, model in models.items():
        model.model_rebuild()
        for name, field in model.model_fields.items():
            key = f"{table}.{field.alias or name}"
            found[key] = field
            for inner in filter(_is_model, _parts(field.annotation)):
                found |= _fields({key: inner})
    return found


def _parts(annotation):
    return [annotation, *(part for argument in get_args(annotation) for part in _parts(argument))]


def _is_model(thing):
    return inspect.isclass(thing) and not get_args(thing) and issubclass(thing, pydantic.BaseModel)


def python_lines():
    """Each name with its parameters. "=" marks an optional one, and keyword-only ones follow "*"."""
    names = [*WITH_MEMBERS, *WITHOUT_MEMBERS]
    for name in WITH_MEMBERS:
        if inspect.isclass(owner := resolve_name(name)) and not _is_model(owner) and not get_args(owner):
            fields = getattr(owner, "__dataclass_fields__", ())
            names += [f"{name}.{one}" for one in vars(owner) if one[0] != "_" and one not in fields]
    return [f"python {name}{_parameters(resolve_name(name))}" for name in names]


def _parameters(thing):
    own_constructor = inspect.isclass(thing) and inspect.isfunction(vars(thing).get("__init__"))
    if not (inspect.isfunction(thing) or own_constructor or dataclasses.is_dataclass(thing)):
        return ""
    words = []
    for one in inspect.signature(thing).parameters.values():
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            continue
        if one.kind is one.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(one.name + ("" if one.default is one.empty else "="))
    return f"({', '.join(words)})"
