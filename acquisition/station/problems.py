"""Gathers every mistake in a station's files, each with its key and a suggestion."""

import typing
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pydantic
from pydantic_core import ErrorDetails

from acquisition.errors import BadInput, suggest
from acquisition.station.sections import Section
from drivers.names import match_field

M = TypeVar("M", bound=pydantic.BaseModel)

_EXAMPLES = {
    "utc_offset": '"-07:00", the offset that its clock keeps all year: loggers and files carry no zone',
    "valid_from": "2026-01-01T00:00:00Z",
}
_TYPES = {
    "dict_type": "a table",
    "model_type": "a table",
    "float_parsing": "a number, with a decimal point and no unit",
    "float_type": "a number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "string_type": "text in quotes",
}


class StationError(BadInput):
    """The station's files are not usable. The message has one line for each mistake."""


@dataclass
class Problems:
    """The mistakes found so far. `file` is where new ones are said to be."""

    file: str
    lines: list[str] = field(default_factory=list)

    def within(self, file: str) -> "Problems":
        return Problems(file, self.lines)

    def add(self, key: str, message: str) -> None:
        line = f"{self.file}: {key}: {message}" if key else f"{self.file}: {message}"
        if line not in self.lines:
            self.lines.append(line)

    def raise_any(self) -> None:
        if self.lines:
            raise StationError("\n".join(self.lines))

    def table(self, key: str, value: object) -> dict[str, Any]:
        """`value` if it is a table, or else an empty one."""
        if isinstance(value, dict):
            return value
        self.add(key, f"this must be a table, such as [{key}].")
        return {}

    def validate(self, model: type[M], key: str, value: object, also: Sequence[str] = ()) -> M | None:
        """The model, or None. `also` lists keys that the caller has taken out, for suggestions."""
        table = _with_model_keys(model, self.table(key, value))
        if not isinstance(value, dict):
            return None
        try:
            valid = model.model_validate(table)
        except pydantic.ValidationError as failure:
            errors = failure.errors()
        else:
            for path, given in _truths_as_numbers(key, table, valid):
                self.add(path, f"{_as_toml(given)} must be a number.")
            return valid
        for error in errors:
            path = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in _path(error, table))
            self.add(f"{key}{path}", _message(error, model, also))
        # An unknown key must not hide the mistakes that later checks would find.
        unknown = {e["loc"][0] for e in errors if e["type"] == "extra_forbidden" and len(e["loc"]) == 1}
        if len(unknown) == len(errors):
            return self.validate(model, key, {k: v for k, v in table.items() if k not in unknown})
        return None


def with_known_keys(table: Mapping[str, Any], known: Sequence[str]) -> dict[str, Any]:
    """The table with keys that differ from known ones by case and spaces alone put right."""
    result: dict[str, Any] = {}
    for key, value in table.items():
        proper = match_field(key, known) or key
        result[key if proper != key and (proper in table or proper in result) else proper] = value
    return result


def _with_model_keys(model: type[pydantic.BaseModel], value: Any) -> Any:
    """`with_known_keys`, for the tables within the table too."""
    if isinstance(value, list):
        return [_with_model_keys(model, item) for item in value]
    if not isinstance(value, dict):
        return value
    table = with_known_keys(value, _keys(model))
    for name, info in model.model_fields.items():
        inner = next(_models_in(info.annotation), None) if isinstance(table.get(name), dict | list) else None
        if inner and issubclass(model, Section):
            table[name] = _with_model_keys(inner, table[name])
    return table


def _truths_as_numbers(key: str, given: object, valid: object) -> Iterator[tuple[str, bool]]:
    """The places where pydantic has taken true for 1, or false for 0."""
    if isinstance(given, bool) and not isinstance(valid, bool):
        yield key, given
    elif isinstance(given, dict) and isinstance(valid, pydantic.BaseModel):
        for name, item in given.items():
            yield from _truths_as_numbers(f"{key}.{name}", item, getattr(valid, name, item))
    elif isinstance(given, list) and isinstance(valid, list):
        for number, pair in enumerate(zip(given, valid, strict=False), 1):
            yield from _truths_as_numbers(f"{key}[{number}]", *pair)


def _keys(model: type[pydantic.BaseModel]) -> list[str]:
    return [info.alias or name for name, info in model.model_fields.items()]


def _path(error: ErrorDetails, value: Any) -> Iterator[str | int]:
    """The error's place in the user's file, without pydantic's names for the members of a union."""
    for part in error["loc"]:
        is_index = isinstance(value, list) and isinstance(part, int) and part < len(value)
        if is_index or (isinstance(value, dict) and part in value):
            value = value[part]
            yield part
        elif isinstance(value, dict) and part == error["loc"][-1] and str(part).islower():
            yield part


def _owner(model: type[pydantic.BaseModel], path: Sequence[str | int]) -> type[pydantic.BaseModel]:
    """The model that holds the last key of `path`."""
    for part in path[:-1]:
        info = model.model_fields.get(str(part))
        model = next(_models_in(info.annotation), model) if info else model
    return model


def _models_in(annotation: Any) -> Iterator[type[pydantic.BaseModel]]:
    if isinstance(annotation, type(pydantic.BaseModel)):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)


def _message(error: ErrorDetails, model: type[pydantic.BaseModel], also: Sequence[str]) -> str:
    kind, owner = error["type"], _owner(model, error["loc"])
    name = str(error["loc"][-1]) if error["loc"] else ""
    if kind == "extra_forbidden":
        return f"unknown key. {suggest(name, [*_keys(owner), *also])}"
    if kind == "missing":
        info = owner.model_fields.get(name)
        example = info.examples[0] if info and info.examples else _EXAMPLES.get(name)
        return f"missing. Add it, as in {name} = {example}." if example else "missing. Add it."
    if kind == "value_error":
        message = str(error["ctx"]["error"])
        return message if message.endswith((".", "?")) else f"{message}."
    given = error["input"]
    shown = "this" if isinstance(given, dict | list) or "password" in name else _as_toml(given)
    if kind in _TYPES:
        return f"{shown} must be {_TYPES[kind]}."
    if error["msg"].startswith("Input should"):
        return f"{shown} must{error['msg'].removeprefix('Input should')}.".replace("'", '"')
    return f"{error['msg'].rstrip('.')}."


def _as_toml(value: object) -> str:
    if isinstance(value, str):
        return f'"{value}"'
    return str(value).lower() if isinstance(value, bool) else str(value)
