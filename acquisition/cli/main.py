"""The entry point. A subcommand's module is imported only when it is called, to keep the daemon small."""

import errno
import gc
import io
import os
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from acquisition.errors import BadInput, Failure, suggest
from acquisition.secrets import redact
from acquisition.service.memory import keep_freed_memory

# Each module has `command`: a function, or a Typer of its own subcommands.
COMMANDS = {
    "Set up": ("demo", "init", "check", "probe", "simulate"),
    "Operate": (
        "run",
        "status",
        "diagnose",
        "web",
        "log",
        "cavity",
        "backup",
        "restore",
        "server",
        "network",
    ),
    "Data": ("import", "read", "export", "report", "archive", "explain", "reprocess", "repair", "calibrate"),
}
PANELS = {name: panel for panel, names in COMMANDS.items() for name in names}
BULK_COMMANDS = ("import", "restore", "reprocess", "export", "report", "archive", "repair")
# The exit status, and the next step.
FILE_ERRORS: dict[int | None, tuple[int, str]] = {
    errno.ENOENT: (2, "Check the path."),
    errno.ENOTDIR: (2, "Check the path."),
    errno.EISDIR: (2, "Name a file."),
    errno.EACCES: (1, "Check its permissions and its folder's, or run this as their owner."),
    errno.EROFS: (1, "Name a place that can be written."),
    errno.ENOSPC: (1, "Free some space, and run this again."),
}


class LazyGroup(TyperGroup):
    """The group of commands, which imports each only when it is needed."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(PANELS)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in PANELS and not args[0].startswith("-"):
            raise BadInput(f'There is no command "{args[0]}". {suggest(args[0], PANELS)}')
        return super().resolve_command(ctx, args)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in PANELS:
            return None
        module = "import_files" if cmd_name == "import" else cmd_name
        command = import_module(f"acquisition.cli.{module}").command
        holder = typer.Typer(add_completion=False, rich_markup_mode="markdown")
        if isinstance(command, typer.Typer):
            holder.add_typer(command, name=cmd_name, rich_help_panel=PANELS[cmd_name])
        else:
            holder.command(cmd_name, rich_help_panel=PANELS[cmd_name])(command)
        return _plain_flags(typer.main.get_group(holder).commands[cmd_name])

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _plain_flags(self)
        super().format_help(ctx, formatter)


def _plain_flags(command: Any) -> Any:
    """Typer shows `<bool>` after a flag, as if it took a value."""
    for parameter in command.get_params(typer.Context(command)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for subcommand in getattr(command, "commands", {}).values():
        _plain_flags(subcommand)
    return command


app = typer.Typer(
    cls=LazyGroup,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)


def _show_version(requested: bool) -> None:
    if requested:
        print(f"heliodaq {version('heliodaq')}")
        raise typer.Exit


@app.callback()
def heliodaq(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The acquisition service of a solar radiometry station. Start with `heliodaq demo`."""


def main(arguments: list[str] | None = None) -> None:
    # Our arrays are short, and BLAS threads would cost the daemon memory for nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The default would search for cycles hundreds of times during the imports alone.
    gc.set_threshold(20_000)
    if arguments is None and sys.argv[1:2] and sys.argv[1] in BULK_COMMANDS:
        keep_freed_memory()
    for stream in (sys.stdout, sys.stderr):
        # Units have signs such as ² and µ, which a bare "C" locale cannot print.
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8")
    try:
        app(args=arguments, prog_name="heliodaq")
    except Failure as failure:
        print(redact(str(failure)), file=sys.stderr)
        sys.exit(failure.exit_status)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        status, step = FILE_ERRORS.get(error.errno, (1, ""))
        print(redact(f"{where}{error.strerror or error}. {step}".rstrip()), file=sys.stderr)
        sys.exit(status)
