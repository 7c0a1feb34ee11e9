"""The `ch2d` command: finds its subcommands, and turns errors into messages and exit codes."""

import gc
import inspect
import logging
import pkgutil
import re
import sys
from functools import cache
from importlib import import_module
from typing import Annotated, Any

import typer

from ch2d.cli import commands
from ch2d.cli.options import Command, Strict, with_options
from ch2d.errors import InputError, RunError
from ch2d.notices import DOUBT, collecting, log, require_no_doubts
from ch2d.ownership import held_open
from ch2d.version import VERSION

BAD_INPUT, FAILED_RUN, INTERRUPTED = 2, 1, 130


@cache
def _flags(name: str) -> frozenset[str]:
    command = getattr(typer.main.get_command(build_app()), "commands", {}).get(name)
    return frozenset(
        flag for parameter in getattr(command, "params", ()) for flag in parameter.opts
    )


def _for_command(text: str, name: str) -> str:
    """A remedy gives a key and then its flag in brackets, which only some commands have."""
    return re.sub(r" \((--[a-z-]+)\)", lambda found: found[0] * (found[1] in _flags(name)), text)


class _Notices(logging.Handler):
    def __init__(self, command: str) -> None:
        super().__init__()
        self._command = command

    def emit(self, record: logging.LogRecord) -> None:
        # sys.stderr is looked up each time, since a progress bar redirects it.
        text = _for_command(record.getMessage(), self._command)
        print(text if text.startswith(DOUBT) else f"note: {text}", file=sys.stderr)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ch2d {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Currents and water quality in bays and lakes. Start with: ch2d run green_bay --out bay"""


def _with_strict(command: Command) -> Command:
    """Give --strict to a command that has none of its own: it fails at the end if in doubt."""
    if "strict" in inspect.signature(command).parameters:
        return command

    def strict_command(*, strict: bool, **arguments: Any) -> None:
        if not strict:
            command(**arguments)
            return
        with collecting() as notices:
            command(**arguments)
        require_no_doubts(notices)

    return with_options(strict_command, command, {"strict": Strict}, False)


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for module in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name)(command if module.name == "new" else _with_strict(command))
    return app


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    name = next(iter(sys.argv[1:] if arguments is None else arguments), "")
    handler = _Notices(name)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        build_app()(args=arguments, prog_name="ch2d")
    except InputError as error:
        _fail([_for_command(problem, name) for problem in error.problems], BAD_INPUT)
    except (RunError, OSError) as error:
        if isinstance(error, OSError) and held_open(error.filename):
            _fail([f"another program has {error.filename} open. Close it there."], FAILED_RUN)
        _fail([str(error)], FAILED_RUN)
    except MemoryError:
        _fail(["the memory ran out. Use fewer cells, jobs or variables."], FAILED_RUN)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        log.removeHandler(handler)


def program() -> None:
    """`main` as a process of its own, which can spare itself most garbage collection."""
    # The libraries load many objects that live to the end; scanning them costs a second.
    gc.set_threshold(100_000)
    try:
        main()
    finally:
        gc.freeze()


def _fail(messages: list[str], status: int) -> None:
    for message in messages:
        print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
