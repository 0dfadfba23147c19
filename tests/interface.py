"""Lists the commands and the keys of settings, by introspection."""

from typing import get_args

import pydantic
import typer

from acquisition.cli.main import app


def walk_commands(command=None, words=()):
    """(words, command) for the program itself, each group and each command."""
    command = command or typer.main.get_command(app)
    yield words, command
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from walk_commands(command.get_command(None, name), (*words, name))


def every_command():
    """Names such as "check" and "server push"."""
    return [" ".join(words) for words, one in walk_commands() if not hasattr(one, "list_commands")]


def keys_of(model, table):
    """The dotted keys that a pydantic model takes, with those of its nested tables."""
    for name, field in model.model_fields.items():
        key = f"{table}.{field.alias or name}"
        yield key
        for inner in _models_in(field.annotation):
            yield from keys_of(inner, key)


def _models_in(annotation):
    if not get_args(annotation) and isinstance(annotation, type):
        return [annotation] if issubclass(annotation, pydantic.BaseModel) else []
    return [model for argument in get_args(annotation) for model in _models_in(argument)]
