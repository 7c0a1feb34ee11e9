"""What a sensitivity analysis varies: from its own file, from options, or by default."""

from collections import Counter
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from ch2d.case.case import Case
from ch2d.case.faults import explain
from ch2d.case.fields import Duration, Length, Name, quantity
from ch2d.case.loading import CaseLike, load_case, read_toml
from ch2d.errors import InputError
from ch2d.examples import locate
from ch2d.section import Section
from ch2d.workflows.study.file import Settings, StationTable, TransectTable

FILE = "sensitivity.toml"
Kind = Literal["refine", "step", "flows", "depth", "set"]
_KINDS: tuple[Kind, ...] = ("refine", "step", "flows", "depth", "set")

_DEFAULT_DEEPENING = 0.3


def _listed(value: Any) -> Any:
    return value if value is None or isinstance(value, list | tuple) else [value]


Factor = Annotated[float, Field(ge=0.1, le=20), quantity("1")]
Many = BeforeValidator(_listed)


class Variation(Section):
    """One input and the values that it takes, beside the case's own.

    An empty `refine`, `step` or `flows` asks for the usual family.
    """

    name: Name
    refine: Annotated[tuple[Factor, ...] | None, Many] = None
    region: Name | None = None
    step: Annotated[tuple[Duration, ...] | None, Many] = None
    flows: Annotated[tuple[Duration, ...] | None, Many] = None
    depth: Annotated[tuple[Length, ...] | None, Many] = None
    set: Annotated[tuple[Settings, ...] | None, Many] = None

    @property
    def kind(self) -> Kind:
        return next(kind for kind in _KINDS if getattr(self, kind) is not None)

    @model_validator(mode="after")
    def _one_input(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError(f"a test varies one input. Give one of {', '.join(_KINDS)}")
        if self.region and self.kind != "refine":
            raise ValueError("region says where to refine. Add refine, or remove it")
        if self.kind in ("depth", "set") and not getattr(self, self.kind):
            raise ValueError(f"{self.kind} is empty. Give the change to try")
        return self


class SensitivityFile(Section):
    format_version: Annotated[int, Field(le=1)] = 1
    title: str = ""
    description: str = ""
    case: str = ""
    set: Settings = Field(default_factory=dict)
    spin_up: Annotated[float, Field(ge=0), quantity("s")] = 0.0
    variables: tuple[str, ...] | None = None
    scenario: dict[Name, Settings] = Field(default_factory=dict)
    test: tuple[Variation, ...] = ()
    station: tuple[StationTable, ...] = ()
    transect: tuple[TransectTable, ...] = ()

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        for table in ("test", "station", "transect"):
            for name, count in Counter(item.name.lower() for item in getattr(self, table)).items():
                if count > 1:
                    raise ValueError(f"{count} [[{table}]] are named '{name}'. Give each its own")
        return self


def load_sensitivity(
    source: CaseLike, options: Mapping[str, Any]
) -> tuple[SensitivityFile, Case, Path]:
    """The analysis, its case, and the file that its paths are relative to.

    `source` is a sensitivity file, or a case. A folder or an example means its sensitivity file if
    it has one. `options` take the place of the file's keys.
    """
    tables: dict[str, Any] = {}
    if isinstance(source, Case):
        case, path = source, source.path
    else:
        path = _locate(source)
        if "case" in (found := read_toml(path)):
            tables, beside = found, path.parent / str(found["case"])
            case = load_case(beside if beside.exists() else str(found["case"]))
        else:
            case = load_case(path)
    tables |= options
    if not tables.get("test"):
        tables["test"] = _usual_tests(case)
    try:
        return SensitivityFile.model_validate(tables, context={"folder": path.parent}), case, path
    except ValidationError as error:
        explain(error, SensitivityFile, tables, path).raise_if_any()
        raise


def _locate(source: str | PathLike[str]) -> Path:
    try:
        return locate(source, FILE)
    except InputError:
        return locate(source, "case.toml")


def _usual_tests(case: Case) -> list[dict[str, Any]]:
    tests: list[dict[str, Any]] = [
        {"name": "grid", "refine": []},
        {"name": "time step", "step": []},
    ]
    if not case.is_lake:
        tests.append({"name": "depth", "depth": _DEFAULT_DEEPENING})
        if case.quality and case.flow.linkage == "intratidal":
            tests.append({"name": "flow interval", "flows": []})
    return tests
