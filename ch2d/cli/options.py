"""Arguments and options that several commands share."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from ch2d.errors import InputError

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
Decimal = Annotated[str | None, typer.Option(help="The decimal mark, for numbers like 1,234.")]
Encoding = Annotated[str | None, typer.Option(help="A code page, such as cp1251.")]
Sheet = Annotated[str | None, typer.Option(help="A workbook's sheet, or a GIS file's layer.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: flow.manning=0.03"),
]


def parse_units(given: list[str] | None) -> str | dict[str, str] | None:
    """One `--unit ft`, or `--unit COLUMN=UNIT` for each column."""
    if not given or (len(given) == 1 and "=" not in given[0]):
        return given[0] if given else None
    if not all("=" in item for item in given):
        raise InputError("several units need their columns", remedy="Write --unit COLUMN=UNIT")
    return dict(item.rsplit("=", 1) for item in given)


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
