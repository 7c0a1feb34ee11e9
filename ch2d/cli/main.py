"""The `ch2d` command: finds its subcommands, and turns errors into messages and exit codes."""

import gc
import logging
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from ch2d.cli import commands
from ch2d.errors import InputError, RunError
from ch2d.notices import log
from ch2d.version import VERSION

BAD_INPUT, FAILED_RUN, INTERRUPTED = 2, 1, 130


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # sys.stderr is looked up each time, since a progress bar redirects it.
        print(f"note: {record.getMessage()}", file=sys.stderr)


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
        app.command(module.name)(import_module(f"{commands.__name__}.{module.name}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    handler = _Notices()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        build_app()(args=arguments, prog_name="ch2d")
    except InputError as error:
        _fail(error.problems, BAD_INPUT)
    except (RunError, OSError) as error:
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
