"""Arguments and options that several commands share."""

import inspect
import tomllib
from collections.abc import Callable, Mapping
from functools import update_wrapper
from pathlib import Path
from typing import Annotated, Any

import typer

from ch2d.errors import InputError

Command = Callable[..., None]

CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or an example's name.")]
StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or an example's name.")
]
Jobs = Annotated[int | None, typer.Option(min=1, help="Runs at a time. Default: one a core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Of a Dask cluster.")]
Out = Annotated[Path, typer.Option("--out", help="The folder to write.", show_default=False)]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from where the work stopped.")]
Strict = Annotated[bool, typer.Option("--strict", help="Make every warning an error.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Leave out the HTML report.")]
OverwriteOthers = Annotated[
    bool, typer.Option("--overwrite", help="Use a folder that holds other results than these.")
]
Start = Annotated[str | None, typer.Option(metavar="TIME", help="Leave out what is earlier.")]
End = Annotated[str | None, typer.Option(metavar="TIME", help="Leave out what is later.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: flow.manning=0.03"),
]


def with_options(
    wrapper: Command, command: Command, options: Mapping[str, Any], default: Any
) -> Command:
    """Show typer the wrapper as the command with these further options, by name and annotation."""
    signature = inspect.signature(command, eval_str=True)
    parameters = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
        for name, kind in options.items()
    ]
    update_wrapper(wrapper, command)
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def parse_settings(assignments: list[str] | None, option: str = "--set") -> dict[str, Any]:
    """Each value is TOML if it reads as such, and text otherwise. An empty one removes the key."""
    settings: dict[str, Any] = {}
    for assignment in assignments or []:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(
                f"'{assignment}' sets nothing", place=option, remedy="Write it as KEY=VALUE"
            )
        try:
            settings[key] = tomllib.loads(f"value = {text}")["value"]
        except ValueError:
            settings[key] = text or None
    return settings
