"""`ch2d skill`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import ch2d
from ch2d.cli.options import End, NoReport, Out, Overwrite, Start
from ch2d.cli.reading import reading_options
from ch2d.errors import InputError


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


@reading_options()
def command(
    modelled: Annotated[
        Path, typer.Argument(help="A run folder, or a CSV in the form of stations.csv.")
    ],
    observed: Annotated[list[Path], typer.Argument(help="One data file or more.")],
    out: Out,
    variable: Annotated[list[str] | None, _option("NAME", "Score only this variable.")] = None,
    station: Annotated[
        list[str] | None,
        _option("NAME[=MODELLED]", "Score only this gauge, at the model's station if named."),
    ] = None,
    start: Start = None,
    end: End = None,
    offset: Annotated[
        list[str] | None, _option("[STATION=]VALUE", "Add this to the observed level.")
    ] = None,
    column: Annotated[str | None, _option("NAME", "The column that holds --variable.")] = None,
    averaging: Annotated[
        str | None, _option("SPAN", 'Each observed stamp starts a mean this long: "1 d".')
    ] = None,
    model_averaging: Annotated[str | None, _option("SPAN", "The same for the model.")] = None,
    max_gap: Annotated[
        str | None, _option("SPAN", "The longest gap to interpolate. Default: three steps.")
    ] = None,
    baseline: Annotated[
        str | None, _option("WHAT", "mean, persistence, a gauge to copy, a file or a run.")
    ] = None,
    compare: Annotated[
        list[str] | None, _option("[NAME=]RUN", "Another run for the Taylor diagram.")
    ] = None,
    tolerance: Annotated[
        list[str] | None, _option("VARIABLE=VALUE", "The error for central_frequency.")
    ] = None,
    speed_class: Annotated[str | None, _option("SPEED", "The width of a speed class.")] = None,
    transect: Annotated[str | None, _option("A,B,C", "Stations along a line, in order.")] = None,
    log: Annotated[list[str] | None, _option("NAME", "Score this variable in logarithms.")] = None,
    fail_above: Annotated[
        list[str] | None, _option("[VARIABLE.]STATISTIC=LIMIT", "Exit 1 if one is larger.")
    ] = None,
    fail_below: Annotated[
        list[str] | None, _option("[VARIABLE.]STATISTIC=LIMIT", "Exit 1 if one is smaller.")
    ] = None,
    overwrite: Overwrite = False,
    no_report: NoReport = False,
    **reading: Any,
) -> None:
    """Score a model against observations."""
    from ch2d.workflows.skill.limits import Limit

    limits = [Limit.parse(text, above=True) for text in fail_above or ()]
    limits += [Limit.parse(text, above=False) for text in fail_below or ()]
    scores = ch2d.skill(
        modelled,
        observed,
        out,
        variables=variable,
        stations={name or text: text for name, text in _split(station, "--station")} or None,
        start=start,
        end=end,
        offsets=dict(_split(offset, "--offset")),
        averaging=averaging,
        model_averaging=model_averaging,
        max_gap=max_gap,
        baseline=baseline,
        compare={name or path: path for name, path in _split(compare, "--compare")},
        tolerances=dict(_split(tolerance, "--tolerance")),
        speed_class=speed_class,
        transect=[name.strip() for name in transect.split(",")] if transect else None,
        column=column,
        log=log,
        report=not no_report,
        overwrite=overwrite,
        **reading,
    )
    print(scores)
    print(f"Written to {out}", file=sys.stderr)
    breaches = [line for limit in limits for line in limit.breaches(scores.table)]
    for line in breaches:
        print(f"failed: {line}", file=sys.stderr)
    if scores.unread:
        raise InputError("not every file of observations could be read, as noted above.")
    if breaches:
        raise typer.Exit(1)


def _split(assignments: list[str] | None, option: str) -> list[tuple[str, str]]:
    """Each NAME=VALUE as a pair, with an empty name where there is only a value."""
    pairs = [
        (a.rpartition("=")[0].strip(), a.rpartition("=")[2].strip()) for a in assignments or ()
    ]
    names = [name for name, _ in pairs if name]
    if len(set(names)) < len(names):
        raise InputError("a name is given twice", place=option, remedy="Give each once")
    return pairs
