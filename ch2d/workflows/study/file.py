"""The tables of a study file."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationError, model_validator

from ch2d.case.faults import explain
from ch2d.case.fields import Duration, Name, Point, PositiveLength, Shape, quantity
from ch2d.case.loading import read_toml
from ch2d.case.schema import Region
from ch2d.errors import InputError, Problems, suggest
from ch2d.section import Section
from ch2d.workflows.study.allocation_table import AllocationTable

FORMAT_VERSION = 1


def _flatten(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Settings by dotted key.

    TOML reads an unquoted `flow.manning = 0.03` as a table `flow`, which must not replace the
    case's whole [flow]. Only a table under a quoted, dotted key stands as one value.
    """
    settings = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and "." not in key:
            settings.update(_flatten(value, f"{prefix}{key}."))
        else:
            settings[prefix + key] = value
    return settings


Settings = Annotated[dict[str, Any], AfterValidator(_flatten)]


class Alternative(Section):
    name: Name
    description: str = ""
    set: Settings = Field(default_factory=dict)
    remove: tuple[str, ...] = ()
    edit: tuple[dict[str, Any], ...] = ()


class StandardTable(Section):
    """The limits are converted once the variable's units are known."""

    variable: Name
    minimum: Any = None
    maximum: Any = None
    average: Duration | None = None
    geometric: bool = False
    percentile: Annotated[float, Field(gt=0, le=100)] | None = None
    rolling: bool | None = None
    over_baseline: bool = False
    lasting: Duration | None = None
    region: Name | None = None
    name: Name | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.minimum is None and self.maximum is None:
            raise ValueError("a standard needs a limit. Give minimum or maximum")
        if self.lasting and (self.average or None not in (self.minimum, self.maximum)):
            raise ValueError(
                "lasting goes with one limit and no average. Write a standard for each"
            )
        if self.over_baseline and self.geometric:
            raise ValueError("a difference has no geometric mean. Remove one of the two keys")
        if self.geometric and self.percentile is not None:
            raise ValueError("it is both a geometric mean and a percentile. Write two standards")
        if self.average is None and (self.geometric or self.percentile or self.rolling):
            raise ValueError('this statistic needs a window. Give one, such as average = "30 d"')
        return self


class TransectTable(Section):
    name: Name
    line: Shape


class BoxTable(Section):
    name: Name
    transects: Annotated[tuple[str, ...], Field(min_length=1)]


class StationTable(Section):
    name: Name
    at: Point


class Resuspension(Section):
    """One design wave from `fetch` and `depth`, or a wave for each cell from `wind_from`."""

    wind_speed: Annotated[float, Field(ge=0, le=80), quantity("m/s")]
    fetch: PositiveLength | None = None
    depth: PositiveLength | None = None
    wind_from: Annotated[float, Field(ge=0, le=360), quantity("degree")] | None = None
    open_fetch: Annotated[float, Field(ge=0), quantity("m")] = 0.0
    roughness: Annotated[float, Field(gt=0, le=1), quantity("m")] = 0.01
    critical_stress: Annotated[float, Field(gt=0), quantity("Pa")] = 0.5

    @model_validator(mode="after")
    def _one_method(self) -> Self:
        design = [self.fetch is not None, self.depth is not None]
        if design != [self.wind_from is None] * 2 or (self.open_fetch and all(design)):
            raise ValueError(
                "the waves need one method. Give fetch and depth for one design wave, or "
                "wind_from (and perhaps open_fetch) for a wave in each cell"
            )
        return self


class FinerGrid(Section):
    refine: Annotated[float, Field(gt=1, le=8), quantity("1")] = 2.0
    scenarios: tuple[str, ...] = ()


class StudyFile(Section):
    format_version: Annotated[int, Field(le=FORMAT_VERSION)] = FORMAT_VERSION
    title: str = ""
    description: str = ""
    case: str
    set: Settings = Field(default_factory=dict)
    spin_up: Annotated[float, Field(ge=0), quantity("s")] = 0.0
    variables: tuple[str, ...] = ()
    baseline: str | None = None
    flushing: bool = True
    dischargers: Literal["worst", "all", "none"] = "worst"
    factor: dict[Name, Annotated[dict[Name, Settings], Field(min_length=1)]] = Field(
        default_factory=dict
    )
    scenario: dict[Name, dict[str, str]] = Field(default_factory=dict)
    alternative: Annotated[tuple[Alternative, ...], Field(min_length=1)] = (
        Alternative(name="baseline"),
    )
    standard: tuple[StandardTable, ...] = ()
    transect: tuple[TransectTable, ...] = ()
    box: tuple[BoxTable, ...] = ()
    region: tuple[Region, ...] = ()
    station: tuple[StationTable, ...] = ()
    resuspension: Resuspension | None = None
    finer_grid: FinerGrid | None = None
    allocation: AllocationTable | None = None


def read_study(path: Path) -> StudyFile:
    """Read a study file, and list all that is wrong with it."""
    tables = read_toml(path)
    if "case" not in tables and "grid" in tables:
        remedy = "Run it with `ch2d run`, or name it as the `case` of a study file"
        raise InputError("this is a case file, not a study", file=path, remedy=remedy)
    problems = Problems()
    try:
        study = StudyFile.model_validate(tables, context={"folder": path.parent})
    except ValidationError as error:
        problems = explain(error, StudyFile, tables, path)
    else:
        for key, cause, remedy in _contradictions(study):
            problems.add(InputError(cause, file=path, place=key, remedy=remedy))
    problems.raise_if_any()
    return study


def _contradictions(study: StudyFile) -> Iterator[tuple[str, str, str]]:
    names = {
        table: [item.name for item in getattr(study, table)]
        for table in ("alternative", "transect", "box", "region", "station")
    }
    for table, listed in names.items():
        for name, count in Counter(listed).items():
            if count > 1:
                yield f"{table}.{name}", f"the name is used {count} times", "Give each its own"

    def known(key: str, kind: str, name: str, choices: Any) -> Iterator[tuple[str, str, str]]:
        if name not in choices:
            yield key, f"there is no {kind} '{name}'", suggest(name, choices)

    if study.baseline is not None:
        yield from known("baseline", "alternative", study.baseline, names["alternative"])
    for box in study.box:
        for name in box.transects:
            yield from known(f"box.{box.name}", "transect", name, names["transect"])
    for name, levels in study.scenario.items():
        for factor, level in levels.items():
            yield from known(f"scenario.{name}", "factor", factor, study.factor)
            if factor in study.factor:
                yield from known(f"scenario.{name}.{factor}", "level", level, study.factor[factor])
        for factor in sorted(study.factor.keys() - levels.keys()):
            yield f"scenario.{name}", f"it gives no level of '{factor}'", "Add one"
    setters: dict[str, str] = {}
    for factor, choices in study.factor.items():
        for key in sorted({key for settings in choices.values() for key in settings}):
            if (first := setters.setdefault(key, factor)) != factor:
                yield f"factor.{factor}", f"factor '{first}' sets {key} too", "Set it in only one"
